; A magic square of order three, in the one orientation with a < c < g.
(declare-const a Int) (declare-const b Int) (declare-const c Int)
(declare-const d Int) (declare-const e Int) (declare-const f Int)
(declare-const g Int) (declare-const h Int) (declare-const i Int)
(define-fun line ((x Int) (y Int) (z Int)) Bool (and (<= 1 x 9) (<= 1 y 9) (<= 1 z 9) (= (+ x y z) 15)))
(assert (distinct a b c d e f g h i))
(assert (and (line a b c) (line d e f) (line g h i) (line a d g) (line b e h) (line c f i) (line a e i) (line c e g)))
(assert (< a c g))
(check-sat) ; prints: sat
(get-value (a b c)) ; prints: ((a 2) (b 9) (c 4))
