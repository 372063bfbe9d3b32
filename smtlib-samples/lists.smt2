; Lists of numbers, as an algebraic datatype.
(declare-datatype Chain ((end) (link (head Int) (tail Chain))))
(define-fun first-or-zero ((chain Chain)) Int (match chain ((end 0) ((link first rest) first))))
(declare-const digits Chain)

; Which two digits add up to 9, with the first twice the second?
(assert ((_ is link) digits))
(assert ((_ is link) (tail digits)))
(assert (= (tail (tail digits)) end))
(assert (= (+ (head digits) (first-or-zero (tail digits))) 9))
(assert (= (head digits) (* 2 (head (tail digits)))))
(check-sat) ; prints: sat
(get-value (digits)) ; prints: ((digits (link 6 (link 3 end))))

; No list is a part of itself.
(declare-const ring Chain)
(assert (= ring (link 1 (link 2 ring))))
(check-sat) ; prints: unsat
