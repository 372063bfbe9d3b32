; Axioms as a program verifier writes them. Each is instantiated at the terms that match its pattern.
(declare-sort Stack 0)
(declare-fun put (Stack Int) Stack)
(declare-fun rest (Stack) Stack)
(declare-fun depth (Stack) Int)
(assert (forall ((s Stack) (x Int)) (! (= (rest (put s x)) s) :pattern ((put s x)))))
(assert (forall ((s Stack) (x Int)) (! (= (depth (put s x)) (+ (depth s) 1)) :pattern ((put s x)))))

; Putting two numbers and taking one leaves the stack one deeper.
(declare-const before Stack)
(assert (not (= (depth (rest (put (put before 1) 2))) (+ (depth before) 1))))
(check-sat) ; prints: unsat
