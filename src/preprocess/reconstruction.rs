//! How to give values to the variables that passes have removed.
//!
//! Invariant: a step mentions only variables that are still there or that later steps remove, so
//! the steps can be taken from last to first.

use crate::context::Stop;
use crate::num::Int;
use crate::term::{Model, Node, Term, Terms, Value};

enum Step {
    Equal(Term),
    /// The variable has stood for this application to constants, and gives the function its value there.
    Entry(Term),
    /// Above all these terms, or below them all.
    Beyond {
        limits: Vec<Term>,
        above: bool,
    },
}

#[derive(Default)]
pub struct Reconstruction {
    steps: Vec<(Term, Step)>,
}

impl Reconstruction {
    pub(super) fn define(&mut self, variable: Term, value: Term) {
        self.steps.push((variable, Step::Equal(value)));
    }

    pub(super) fn tabulate(&mut self, application: Term, variable: Term) {
        self.steps.push((variable, Step::Entry(application)));
    }

    pub(super) fn push_beyond(&mut self, variable: Term, limits: Vec<Term>, above: bool) {
        self.steps.push((variable, Step::Beyond { limits, above }));
    }

    /// Extends a model of the preprocessed assertions to one of the originals.
    pub fn extend(&self, terms: &Terms, model: &mut Model) -> Result<(), Stop> {
        for (variable, step) in self.steps.iter().rev() {
            let value = match step {
                Step::Equal(term) => model.evaluate(terms, *term)?,
                Step::Entry(application) => {
                    let Node::Apply(function, _, arguments) = terms.node(*application) else {
                        unreachable!("an entry is for an application")
                    };
                    let point =
                        arguments.iter().map(|&argument| model.evaluate(terms, argument)).collect::<Result<_, _>>()?;
                    let value = model.evaluate(terms, *variable)?;
                    model.functions.entry(*function).or_default().insert(point, value);
                    continue;
                }
                Step::Beyond { limits, above } => {
                    let mut value = Int::ZERO;
                    for &limit in limits {
                        let Value::Number(limit) = model.evaluate(terms, limit)? else {
                            unreachable!("a limit is a number")
                        };
                        value = if *above {
                            value.max(limit.floor() + Int::ONE)
                        } else {
                            value.min(limit.ceil() - Int::ONE)
                        };
                    }
                    Value::Number(value.into())
                }
            };
            model.assign(*variable, value);
        }
        Ok(())
    }
}
