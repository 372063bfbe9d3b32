; Blend three kinds of scrap into a bronze of exactly 80% copper and 12% tin.
; The answer is exact; when a further wish cannot be met, the core names the wishes that clash.
(set-option :produce-unsat-cores true)
(set-option :minimize-unsat-cores true)
(set-logic QF_LRA)

; The share of each in the blend.
(declare-const wire Real)   ; 100% copper
(declare-const bells Real)  ; 78% copper, 22% tin
(declare-const brass Real)  ; 65% copper, 35% zinc
(assert (and (>= wire 0) (>= bells 0) (>= brass 0) (= (+ wire bells brass) 1)))

(assert (! (= (+ wire (* 0.78 bells) (* 0.65 brass)) 0.80) :named copper))
(assert (! (= (* 0.22 bells) 0.12) :named tin))
(check-sat)               ; prints: sat
(get-value (bells brass)) ; prints: ((bells (/ 6 11)) (brass (/ 8 35)))

(assert (! (< bells 0.5) :named spare-the-bells))
(check-sat)               ; prints: unsat
(get-unsat-core)          ; prints: (tin spare-the-bells)
