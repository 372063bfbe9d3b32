; Nuggets come in boxes of 6, 9 and 20. What is the largest number that cannot be bought?
(define-fun buyable ((n Int)) Bool
  (exists ((a Int) (b Int) (c Int)) (and (>= a 0) (>= b 0) (>= c 0) (= n (+ (* 6 a) (* 9 b) (* 20 c))))))
(declare-const largest Int)
(assert (not (buyable largest)))
(assert (forall ((n Int)) (=> (> n largest) (buyable n))))
(check-sat) ; prints: sat
(get-value (largest)) ; prints: ((largest 43))
(declare-const low Real)
(declare-const high Real)
(get-qe (exists ((x Real)) (< low x high))) ; prints: (< low high)
