; A mixed-integer program: which warehouses should open to deliver 100 tonnes most cheaply?
(declare-const north Int) (declare-const south Int) (declare-const west Int)
(assert (and (<= 0 north 1) (<= 0 south 1) (<= 0 west 1)))

; Only an open warehouse ships, up to its capacity.
(declare-const from-north Real) (declare-const from-south Real) (declare-const from-west Real)
(assert (<= 0 from-north (* 70 north)))
(assert (<= 0 from-south (* 50 south)))
(assert (<= 0 from-west (* 60 west)))
(assert (= (+ from-north from-south from-west) 100))

; Each costs its rent, and a price for each tonne.
(define-fun cost () Real
  (+ (* 300 north) (* 120 south) (* 200 west) (* 2 from-north) (* 4 from-south) (* 3.5 from-west)))
(minimize cost)
(check-sat) ; prints: sat
(get-value (north south west cost)) ; prints: ((north 1) (south 1) (west 0) (cost 680.0))
