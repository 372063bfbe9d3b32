//! The two ways to derive a clause: as an axiom, and by resolution. `--verify` and `--check` both end here.
//!
//! `(res p P Q)` needs `p` in the clause of `P` and `¬p` in that of `Q`, and gives their union without those two.
//!
//! Invariant: a [`Clause`] can be made only in this file, so each follows from the premises of its [`Kernel`].

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::Result;
use super::expr::{Expr, Exprs, Literal};
use super::rules::{Argument, Rule};

/// Sorted, distinct literals.
#[derive(Clone)]
pub struct Clause(Rc<Vec<Literal>>);

pub struct Kernel {
    premises: FxHashSet<Expr>,
}

impl Kernel {
    /// A kernel whose proofs may assume these formulas.
    pub fn new(premises: impl IntoIterator<Item = Expr>) -> Kernel {
        Kernel { premises: premises.into_iter().collect() }
    }

    /// The terms must be closed.
    pub fn axiom(&self, rule: Rule, arguments: &[Argument], exprs: &mut Exprs) -> Result<Clause> {
        let literals = exprs.conclusion(rule, arguments).map_err(|cause| format!("{}: {cause}", rule.name()))?;
        if rule == Rule::Assume && !self.premises.contains(&literals[0].atom()) {
            return Err("assume: the formula is neither asserted nor assumed".into());
        }
        Ok(Clause(Rc::new(literals)))
    }
}

impl Clause {
    pub fn resolve(pivot: Expr, Clause(first): Clause, Clause(second): Clause) -> Result<Clause> {
        let positive = first.binary_search(&pivot.positive()).map_err(|_| "res: the first premise lacks the pivot")?;
        let negative =
            second.binary_search(&pivot.negative()).map_err(|_| "res: the second premise lacks the negated pivot")?;
        // In a chain of resolutions the longer premise is not shared, and can become the resolvent.
        let mut premises = [(first, positive), (second, negative)];
        if premises[0].0.len() > premises[1].0.len() {
            premises.swap(0, 1);
        }
        let [(short, skipped), (mut long, removed)] = premises;
        let literals = Rc::make_mut(&mut long);
        literals.remove(removed);
        for literal in short[..skipped].iter().chain(&short[skipped + 1..]) {
            if let Err(position) = literals.binary_search(literal) {
                literals.insert(position, *literal);
            }
        }
        Ok(Clause(long))
    }

    /// Accepts the last clause of a refutation.
    pub fn require_empty(&self) -> Result<()> {
        match self.0.len() {
            0 => Ok(()),
            len => Err(format!("the last clause is not empty, but has {len} literals")),
        }
    }
}
