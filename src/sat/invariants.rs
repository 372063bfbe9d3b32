//! The invariants of the trail and the watches, executable for debug builds.

use super::{Cdcl, Reason};
use crate::literal::Lit;

/// Problems with more variables are not checked, since each check reads all clauses and there may be many models.
const LARGEST_CHECKED: usize = 2000;

impl Cdcl {
    /// Panics if an invariant is broken, and otherwise returns true for `debug_assert!`. Propagation must be complete.
    pub(super) fn invariants_hold(&self) -> bool {
        if self.var_count() > LARGEST_CHECKED {
            return true;
        }
        self.check_trail();
        self.check_watches();
        true
    }

    fn check_trail(&self) {
        let trail = &self.trail;
        assert_eq!(
            trail.values.iter().filter(|&&value| value > 0).count(),
            trail.len(),
            "the trail lists what is true"
        );
        let ordinary = trail.above(0).iter().filter(|lit| trail.level_of(lit.var()) > 0);
        assert!(ordinary.clone().is_sorted_by_key(|lit| trail.level_of(lit.var())), "levels rise along the trail");
        for &lit in ordinary {
            let forces = |lits: &[Lit]| {
                lits.iter().all(|&other| {
                    other == lit || trail.is_false(other) && trail.level_of(other.var()) <= trail.level_of(lit.var())
                })
            };
            let justified = match trail.reason(lit.var()) {
                Reason::Decision => trail.above(trail.level_of(lit.var()) - 1)[0] == lit,
                Reason::Binary(other) => forces(&[other]),
                Reason::Clause(clause) => forces(self.arena.lits(clause)),
                Reason::Explained => forces(&self.explanations[lit.var().index()]),
                Reason::Theory(_) => true,
            };
            assert!(trail.is_true(lit) && justified, "a reason forces its literal");
        }
    }

    fn check_watches(&self) {
        let mut long_watches = 0;
        for (index, watches) in self.watches.iter().enumerate() {
            let lit = Lit(index as u32);
            for watch in watches {
                let binary = [lit, watch.blocker];
                let lits = if watch.clause.is_binary() { &binary } else { self.arena.lits(watch.clause) };
                long_watches += usize::from(!watch.clause.is_binary());
                assert!(lits[..2].contains(&lit) && lits.contains(&watch.blocker), "a watch belongs to its clause");
                assert!(
                    !self.trail.is_false(lit) || lits.iter().any(|&other| self.trail.is_true(other)),
                    "a clause with a false watch is satisfied"
                );
            }
        }
        assert_eq!(long_watches, 2 * self.arena.clauses().count(), "each clause has two watches");
    }
}
