; The relaxation lets the soft formula be false at x = 3, where it is true. That point must not end the search.
(declare-const x Real)
(assert (< 0 x 4))
(assert-soft (<= x 3) :weight -2 :id g)
(check-sat)
(get-objectives)
