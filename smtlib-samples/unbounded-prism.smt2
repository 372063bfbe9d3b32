; An endless prism along (1, 1, 1) that slips between the integer points.
; With a = x - z and b = y - z, its cross-section is a triangle that holds (1/2, 1/2) but no whole point.
; Branching on x, y and z only moves along the prism; satt branches in the directions that are bounded.
(set-logic QF_LIA)
(declare-const x Int)
(declare-const y Int)
(declare-const z Int)
(assert (>= (+ (* 2 x) y (* (- 3) z)) 1))       ; 2a + b >= 1
(assert (>= (+ (* (- 3) x) (* 2 y) z) (- 1)))   ; 3a - 2b <= 1
(assert (<= (+ x (* 4 y) (* (- 5) z)) 3))       ; a + 4b <= 3
(check-sat) ; prints: unsat
