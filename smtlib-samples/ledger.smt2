; Arrays over a declared sort: a transfer keeps the sum of two balances only if the accounts differ.
(declare-sort Account 0)
(declare-datatype Kind ((savings) (current)))
(declare-fun kind (Account) Kind)
(declare-const before (Array Account Int))
(declare-const from Account)
(declare-const to Account)
(define-const after (Array Account Int)
  (store (store before from (- (select before from) 10)) to (+ (select before to) 10)))
(assert (distinct (+ (select after from) (select after to)) (+ (select before from) (select before to))))
(check-sat) ; prints: sat
(get-value ((= from to))) ; prints: (((= from to) true))
(assert (and (= (kind from) savings) (= (kind to) current)))
(check-sat) ; prints: unsat
