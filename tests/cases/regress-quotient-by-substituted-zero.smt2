; Substitution gives the uninterpreted quotient a constant divisor. The candidate model must still fit the input.
(set-logic ALL)
(declare-const i Int)
(declare-const j Int)
(assert (< 1 (div i j)))
(assert (= i j))
(assert (= i 0))
(check-sat)
