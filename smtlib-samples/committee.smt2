; Z3's dialect: choose three of five people, for at most 12 hours, with Ada or Bo but not both.
(declare-const ada Bool)
(declare-const bo Bool)
(declare-const cy Bool)
(declare-const di Bool)
(declare-const ed Bool)
(assert (= (+ ada bo cy di ed) 3))
(assert ((_ pble 12 5 7 3 4 6) ada bo cy di ed))
(assert (iff ada (not bo)))
(check-sat) ; prints: sat
(get-value (ada bo cy di ed)) ; prints: ((ada true) (bo false) (cy true) (di true) (ed false))
