; Rounding, a quotient, an if-then-else term, a definition and a name.
(set-logic QF_LIA)
(declare-const n Int)
(declare-const odd Bool)
(define-fun half ((k Int)) Int (div k 2))
(assert (! (= n (+ (* 2 (half n)) (ite odd 1 0))) :named parity))
(assert (xor odd (> (mod n 2) 0)))
(check-sat)
