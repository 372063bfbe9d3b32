; A counter starts at zero and twice gains an even amount. Why can it not be 7?
; The interpolants say what must be known after each step: that it is even.
(set-option :produce-interpolants true)
(set-logic QF_LIA)
(declare-const x0 Int)
(declare-const x1 Int)
(declare-const x2 Int)
(declare-const first Int)
(declare-const second Int)
(assert (! (= x0 0) :named start))
(assert (! (= x1 (+ x0 (* 2 first))) :named step1))
(assert (! (= x2 (+ x1 (* 2 second))) :named step2))
(assert (! (= x2 7) :named bad))
(check-sat) ; prints: unsat
(get-interpolants start step1 step2 bad) ; prints: ((= x0 0) (<= (mod x1 2) 0) (distinct x2 7))
