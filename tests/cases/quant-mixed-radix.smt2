; Each second of a week has a day, an hour and a rest. Eliminating the day first would take a step for each remainder.
(declare-const t Int)
(assert (<= 0 t 604799))
(assert (not (exists ((day Int) (hour Int) (rest Int))
  (and (<= 0 day 6) (<= 0 hour 23) (<= 0 rest 3599) (= t (+ (* 86400 day) (* 3600 hour) rest))))))
(check-sat)
