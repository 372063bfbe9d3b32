; Verification conditions for the midpoint of a binary search, in 32-bit signed arithmetic.
; Each check looks for an input that puts the midpoint outside [low, high]: unsat is a proof.
(set-logic QF_LIA)
(declare-const low Int)
(declare-const high Int)
(assert (<= 0 low high 2147483647))

; Two's complement wrap-around.
(define-fun int32 ((n Int)) Int (- (mod (+ n 2147483648) 4294967296) 2147483648))

; mid = (low + high) >> 1 can overflow.
(push 1)
(assert (not (<= low (div (int32 (+ low high)) 2) high)))
(check-sat)                               ; prints: sat
(get-value ((> (+ low high) 2147483647))) ; prints: (((> (+ low high) 2147483647) true))
(pop 1)

; mid = low + ((high - low) >> 1) cannot.
(push 1)
(assert (not (<= low (int32 (+ low (div (int32 (- high low)) 2))) high)))
(check-sat)                               ; prints: unsat
(pop 1)
