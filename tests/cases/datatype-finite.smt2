; An option of a truth value has three values.
(declare-datatypes ((Option 1)) ((par (T) ((nothing) (just (content T))))))
(declare-const a (Option Bool))
(declare-const b (Option Bool))
(declare-const c (Option Bool))
(declare-const d (Option Bool))
(check-sat-assuming ((distinct a b c)))
(check-sat-assuming ((distinct a b c d)))
