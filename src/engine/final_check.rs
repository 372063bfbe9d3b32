//! The final check: a complete assignment is extended to a model of all theories, or is ruled out by lemmas.

use super::Engine;
use crate::context::{Context, Stop};
use crate::term::Terms;
use crate::theory::{self, Assignment, Finding, THEORIES};

impl Engine {
    fn assignment<'a>(&'a self, terms: &'a Terms) -> Assignment<'a> {
        Assignment {
            terms,
            trail: self.sat.trail(),
            arithmetic: &self.arithmetic,
            enodes: self.enodes.as_deref(),
            atoms: self.encoder.atoms(),
        }
    }

    /// Returns whether the assignment extends to a model. If not, lemmas are added and the search can go on.
    pub(super) fn complete_model(&mut self, terms: &mut Terms, cx: &mut Context) -> Result<bool, Stop> {
        let mut finding = theory::check(THEORIES, &self.assignment(terms), cx)?;
        // Model repair is cheaper than lemmas, and often a violation is only a coincidence of values.
        if let Finding::Violation(_) = finding {
            let groups: Vec<_> =
                THEORIES.iter().flat_map(|theory| theory.keep_apart(&self.assignment(terms), cx)).collect();
            if self.arithmetic.spread(&groups, self.sat.trail(), cx)? {
                finding = theory::check(THEORIES, &self.assignment(terms), cx)?;
            }
        }
        match finding {
            Finding::Model(interpretation) => {
                self.saved.interpretation = interpretation;
                Ok(true)
            }
            Finding::Unshared(lemmas) | Finding::Violation(lemmas) => self.translate(&[], terms, cx, |translation| {
                for lemma in lemmas {
                    lemma(translation)?;
                    translation.run()?;
                }
                Ok(false)
            }),
        }
    }
}
