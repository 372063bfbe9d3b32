//! Model reconstruction: a stack of steps that give values to the eliminated variables.
//!
//! Invariant: a step mentions only variables that remain or that later steps eliminate, so the steps can be
//! replayed from last to first.

use crate::context::Stop;
use crate::num::Int;
use crate::term::{Model, Node, Term, Terms, Value};

enum Step {
    /// The variable equals this term.
    Equal(Term),
    /// The variable replaces this application to constants, and gives the function its value at that point.
    Application(Term),
    /// The variable is an integer above all these terms, or below them all.
    Beyond { limits: Vec<Term>, above: bool },
}

#[derive(Default)]
pub struct Reconstruction {
    steps: Vec<(Term, Step)>,
}

impl Reconstruction {
    pub(super) fn define(&mut self, variable: Term, value: Term) {
        self.steps.push((variable, Step::Equal(value)));
    }

    pub(super) fn define_application(&mut self, application: Term, variable: Term) {
        self.steps.push((variable, Step::Application(application)));
    }

    pub(super) fn define_beyond(&mut self, variable: Term, limits: Vec<Term>, above: bool) {
        self.steps.push((variable, Step::Beyond { limits, above }));
    }

    /// Extends a model of the preprocessed assertions to a model of the original assertions.
    pub fn extend(&self, terms: &Terms, model: &mut Model) -> Result<(), Stop> {
        for (variable, step) in self.steps.iter().rev() {
            let value = match step {
                Step::Equal(term) => model.evaluate(terms, *term)?,
                Step::Application(application) => {
                    let Node::Apply(function, _, arguments) = terms.node(*application) else {
                        unreachable!("the step holds an application")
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
                        let limit = model.evaluate_number(terms, limit)?;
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
