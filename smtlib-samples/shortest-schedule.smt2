; Three jobs go through the lathe and then the mill, one at a time on each. When can all be done?
(declare-const a1 Int) (declare-const a2 Int)
(declare-const b1 Int) (declare-const b2 Int)
(declare-const c1 Int) (declare-const c2 Int)
(declare-const end Int)
(define-fun job ((first Int) (length Int) (second Int) (rest Int)) Bool
  (and (<= 0 first) (<= (+ first length) second) (<= (+ second rest) end)))
(define-fun apart ((x Int) (x-length Int) (y Int) (y-length Int)) Bool
  (or (<= (+ x x-length) y) (<= (+ y y-length) x)))
(assert (and (job a1 3 a2 6) (job b1 5 b2 2) (job c1 1 c2 2)))
(assert (and (apart a1 3 b1 5) (apart a1 3 c1 1) (apart b1 5 c1 1)))
(assert (and (apart a2 6 b2 2) (apart a2 6 c2 2) (apart b2 2 c2 2)))
(minimize end)
; Among the shortest schedules, one that grants the weightier wish.
(assert-soft (= b1 0) :weight 1 :id wishes)
(assert-soft (= a1 0) :weight 2 :id wishes)
(check-sat) ; prints: sat
(get-objectives)
; prints: (objectives
; prints:  (end 12)
; prints:  (wishes 3)
; prints: )
