; A congruence lemma is the first assertion of the innermost level, and must still count.
(declare-fun f (Int) Int)
(declare-const a Int)
(declare-const b Int)
(assert (<= a b a))
(assert (< (f a) (f b)))
(push 1)
(check-sat)
