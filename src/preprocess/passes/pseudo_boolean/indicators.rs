//! A normal form for pseudo-Boolean sums: the summand `ite(c, 5, 2)` is equivalent to `2 + 3[c]`.
//!
//! All sums over one condition then share its indicator, so the LP relaxation sees how they compete, as the weight
//! and the value of a knapsack do.

use crate::context::Stop;
use crate::preprocess::problem::Problem;
use crate::term::{Feature, Node, Term, TermMap};

impl Problem<'_> {
    pub fn make_indicators(&mut self) -> Result<(), Stop> {
        if !self.contains(Feature::NumericIte) {
            return Ok(());
        }
        let mut is_summand: TermMap<bool> = TermMap::default();
        for &term in self.post_order().iter() {
            let node = self.terms.node(term);
            if self.terms.is_sum(term) && self.terms.contains(term, Feature::NumericIte) && node.children().count() > 1
            {
                for summand in node.children() {
                    is_summand[summand] = true;
                }
            }
        }
        self.rewrite(|problem, term, images| {
            let rebuilt = problem.rebuild(term, images);
            Ok(if is_summand[term] { problem.as_scaled_indicator(rebuilt).unwrap_or(rebuilt) } else { rebuilt })
        })
    }

    fn as_scaled_indicator(&mut self, term: Term) -> Option<Term> {
        let Node::Ite([condition, then, otherwise]) = *self.terms.node(term) else { return None };
        let offset = self.terms.as_number(otherwise)?.clone();
        let step = self.terms.as_number(then)? - &offset;
        self.cx.stats.indicators_made += 1;
        let indicator = self.terms.indicator(condition);
        Some(self.terms.affine(&step, indicator, offset))
    }
}
