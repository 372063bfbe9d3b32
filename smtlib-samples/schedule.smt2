; Three jobs each need the saw and then the lathe, and a machine does one job at a time.
;
;           saw  lathe
;   chair    3     6
;   table    5     2
;   shelf    1     2
;
; All can be done in 12 hours, but not in 11.
(set-logic QF_LIA)

; When each step starts.
(declare-const saw-chair Int)
(declare-const saw-table Int)
(declare-const saw-shelf Int)
(declare-const lathe-chair Int)
(declare-const lathe-table Int)
(declare-const lathe-shelf Int)
(declare-const end Int)

(define-fun job ((saw Int) (sawing Int) (lathe Int) (turning Int)) Bool
  (and (<= 0 saw) (<= (+ saw sawing) lathe) (<= (+ lathe turning) end)))
(define-fun apart ((a Int) (a-hours Int) (b Int) (b-hours Int)) Bool
  (or (<= (+ a a-hours) b) (<= (+ b b-hours) a)))

(assert (job saw-chair 3 lathe-chair 6))
(assert (job saw-table 5 lathe-table 2))
(assert (job saw-shelf 1 lathe-shelf 2))
(assert (and (apart saw-chair 3 saw-table 5) (apart saw-chair 3 saw-shelf 1) (apart saw-table 5 saw-shelf 1)))
(assert (and (apart lathe-chair 6 lathe-table 2) (apart lathe-chair 6 lathe-shelf 2) (apart lathe-table 2 lathe-shelf 2)))

(check-sat-assuming ((<= end 12))) ; prints: sat
(get-value (end))                  ; prints: ((end 12))
(check-sat-assuming ((<= end 11))) ; prints: unsat
