//! A normal form for pseudo-Boolean sums: the summand `ite(c, 5, 2)` is equivalent to `2 + 3[c]`.
//!
//! All sums over one condition then share its indicator, so the LP relaxation sees how they compete, as the weight
//! and the value of a knapsack do.

use rustc_hash::FxHashMap;

use crate::context::Stop;
use crate::preprocess::problem::Problem;
use crate::term::{Feature, Node, Term};

impl Problem<'_> {
    pub fn make_indicators(&mut self) -> Result<(), Stop> {
        if !self.contains(Feature::NumericIte) {
            return Ok(());
        }
        self.rewrite(|problem, term, images| {
            let summands: Vec<Term> = match problem.terms.node(term) {
                node @ Node::Sum(_) if problem.terms.contains(term, Feature::NumericIte) => node.children().collect(),
                _ => Vec::new(),
            };
            if summands.len() < 2 {
                return Ok(problem.rebuild(term, images));
            }
            let mut replacements = FxHashMap::default();
            for summand in summands {
                let image = images.image(summand);
                replacements.insert(summand, problem.as_scaled_indicator(image).unwrap_or(image));
            }
            Ok(problem.terms.rebuild(term, |summand| replacements[&summand]))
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
