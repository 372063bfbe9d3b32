; Fractions, a mixed sum and a Skolem term.
(declare-const r Real)
(assert (exists ((k Int)) (and (< (to_real k) (/ r 3)) (<= r (* 1.5 (- (to_real k) 1))) (>= k 0))))
(check-sat)
