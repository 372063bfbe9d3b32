; An uninterpreted function stands for a computation whose results are cached.
; Whatever it computes, a hit returns what a fresh call would, provided the cache was right before.
(set-logic QF_UFLIA)
(declare-fun compute (Int) Int)
(declare-const cached-key Int)
(declare-const cached-value Int)
(declare-const key Int)

(define-const result Int (ite (= key cached-key) cached-value (compute key)))
(define-const cache-is-right Bool (= cached-value (compute cached-key)))

(assert (distinct result (compute key)))
(check-sat)                           ; prints: sat
(check-sat-assuming (cache-is-right)) ; prints: unsat
