; A read of a lambda, also through a store, is its body.
(declare-const i Int)
(define-fun doubled () (Array Int Int) (store (lambda ((k Int)) (* 2 k)) 0 7))
(assert (= (select doubled i) 42))
(check-sat)
(get-value (i))
(check-sat-assuming ((= (select doubled (+ i 1)) 7)))
