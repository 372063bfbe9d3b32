//! AND-ITE compression: a chain `ite(a, ite(b, c, false), false)` whose inner links are unshared
//! becomes one conjunction. A shared link ends a chain, and is named once in the clause form.
//!
//! The constructors have already written each link as a binary `and`. Burch, "Techniques for
//! Verifying Superscalar Microprocessors", DAC 1996; SPASS-SATT, section 4.
//!
//! The paper's gain is over a clause form that names each link. Ours multiplies unshared conjunctions
//! out by itself, so there is little left to gain, and a problem without if-then-else terms is left alone.

use super::Problem;
use crate::context::Stop;
use crate::term::{Node, Term, TermMap};

impl Problem<'_> {
    pub(super) fn compress_ites(&mut self) -> Result<(), Stop> {
        let occurrences = self.occurrences();
        let mut is_link: TermMap<bool> = TermMap::default();
        let mut has_links = false;
        for &term in self.order().iter() {
            if let Node::And(parts) = self.terms.node(term) {
                let links = parts.iter().filter(|part| {
                    !part.is_negated()
                        && occurrences[**part] == 1
                        && !self.history.is_settled(**part)
                        && matches!(self.terms.node(**part), Node::And(_))
                });
                links.for_each(|&link| (is_link[link], has_links) = (true, true));
            }
        }
        if !has_links {
            return Ok(());
        }
        self.rewrite(|problem, term, images| {
            if is_link[term] {
                return Ok(term);
            }
            if !problem.terms.node(term).children().any(|child| is_link[child]) {
                return Ok(problem.rebuild(term, images));
            }
            problem.cx.stats.ites_compressed += 1;
            let mut conjuncts = Vec::new();
            let mut stack: Vec<Term> = problem.terms.node(term).children().collect();
            while let Some(part) = stack.pop() {
                if is_link[part] {
                    stack.extend(problem.terms.node(part).children())
                } else {
                    conjuncts.push(images.image(part))
                }
            }
            Ok(problem.terms.and(conjuncts))
        })
    }
}
