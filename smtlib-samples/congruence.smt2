; 2 = 3x (mod 9), from the SPASS-SATT slides. A multiple of 3 leaves 0, 3 or 6, never 2.
; Over the reals there are solutions without end, so plain branch and bound would never stop.
(set-logic QF_LIA)
(declare-const x Int)
(assert (= 2 (mod (* 3 x) 9)))
(check-sat) ; prints: unsat
