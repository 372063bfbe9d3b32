; A quantifier over a fixed range is decided, whatever is under it.
(declare-fun f (Int) Int)
(assert (= (f 0) 0))
(assert (forall ((k Int)) (=> (<= 0 k 2) (= (f (+ k 1)) (+ (f k) 1)))))
(check-sat)
(get-value ((f 3)))
(check-sat-assuming ((< (f 2) 2)))
