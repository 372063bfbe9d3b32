; Simplifying the argument makes another application, which must give the function its value.
(declare-const p Bool)
(declare-const x Real)
(declare-fun f (Bool) Real)
(assert (<= (f (= (ite p 1.0 x) 1.0)) (- 1.0)))
(check-sat)
