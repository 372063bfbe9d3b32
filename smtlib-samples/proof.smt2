; No number is both negative and positive, with a proof that `satt --verify` or SMTInterpol's checker can confirm.
(set-option :produce-proofs true)
(set-logic QF_LRA)
(declare-const x Real)
(assert (< x 0.0))
(assert (< 0.0 x))
(check-sat)
(get-proof)
; prints: unsat
; prints: (let ((@1 (< x 0.0)))
; prints: (let ((@2 (< 0.0 x)))
; prints: (let ((@3 (<= x 0.0)))
; prints: (res @1 (assume @1) (res @3 (res @2 (total x 0.0) (farkas 1 @1 1 @2)) (res @2 (assume @2) (farkas 1 @2 1 @3)))))))
