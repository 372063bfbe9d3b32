//! AND-ITE compression: Burch, "Techniques for Verifying Superscalar Microprocessors", DAC 1996; SPASS-SATT,
//! section 4.
//!
//! The constructors write `ite(a, ite(b, c, false), false)` as `a ∧ (b ∧ c)`, and this pass makes it `a ∧ b ∧ c`.
//! A shared conjunction is not merged into its parents, so that the clause form names it once.
//!
//! The paper's gain is over a clause form that names every conjunction. The encoder here already multiplies out
//! unshared conjunctions, so the pass gains little, and runs only on problems with if-then-else terms.

use crate::context::Stop;
use crate::preprocess::problem::Problem;
use crate::term::{Node, Term, TermMap};

impl Problem<'_> {
    pub fn compress_ites(&mut self) -> Result<(), Stop> {
        let occurrences = self.occurrences();
        let mut is_merged: TermMap<bool> = TermMap::default();
        let mut has_merges = false;
        for &term in self.post_order().iter() {
            let Node::And(parts) = self.terms.node(term) else { continue };
            for &part in parts {
                if !part.is_negated()
                    && occurrences[part] == 1
                    && !self.history.is_frozen(part)
                    && matches!(self.terms.node(part), Node::And(_))
                {
                    is_merged[part] = true;
                    has_merges = true;
                }
            }
        }
        if !has_merges {
            return Ok(());
        }
        self.rewrite(|problem, term, images| {
            if is_merged[term] {
                return Ok(term);
            }
            if !problem.terms.node(term).children().any(|child| is_merged[child]) {
                return Ok(problem.rebuild(term, images));
            }
            problem.cx.stats.ites_compressed += 1;
            let mut conjuncts = Vec::new();
            let mut stack: Vec<Term> = problem.terms.node(term).children().collect();
            while let Some(part) = stack.pop() {
                if is_merged[part] {
                    if let Some(log) = &mut problem.log {
                        log.note_merged(term, part);
                    }
                    stack.extend(problem.terms.node(part).children());
                } else {
                    conjuncts.push(images.image(part));
                }
            }
            Ok(problem.terms.and(conjuncts))
        })
    }
}
