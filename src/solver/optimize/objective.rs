//! Objectives, and the one form in which they are minimised.

use std::fmt;

use crate::num::{Delta, Rational};
use crate::term::{Linear, Relation, Term, Terms};

#[derive(Clone)]
pub enum Objective {
    Minimize(Term),
    Maximize(Term),
    /// The least total weight of the formulas that are false.
    Soft(Vec<(Term, Rational)>),
}

/// How several objectives are combined.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Priority {
    /// Each is optimised among the optima of those before it.
    #[default]
    Lexicographic,
    /// Each is optimised by itself; the model is that of the first.
    Box,
    /// Each check gives another model that no other betters in one objective without a loss in another.
    Pareto,
}

/// A value of an objective, which may be infinite, or infinitesimally off a number.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Extent {
    Below,
    At(Delta),
    Above,
}

impl fmt::Display for Extent {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Extent::Below => out.write_str("-oo"),
            Extent::At(Delta { real, delta }) if delta.is_zero() => write!(out, "{real}"),
            Extent::At(Delta { real, delta }) => {
                write!(out, "{real} {} epsilon", if delta.is_positive() { '+' } else { '-' })
            }
            Extent::Above => out.write_str("oo"),
        }
    }
}

impl Extent {
    /// Only the sign of the infinitesimal means anything.
    pub fn near(Delta { real, delta }: Delta) -> Extent {
        Extent::At(Delta::new(real, delta.sign() as i64))
    }
}

impl Objective {
    pub fn terms(&self) -> Vec<Term> {
        match self {
            Objective::Minimize(term) | Objective::Maximize(term) => vec![*term],
            Objective::Soft(parts) => parts.iter().map(|part| part.0).collect(),
        }
    }

    /// The same objective on the next of these terms, in place of its own.
    pub fn with(&self, terms: &mut impl Iterator<Item = Term>) -> Objective {
        let mut next = || terms.next().expect("each term has an image");
        match self {
            Objective::Minimize(_) => Objective::Minimize(next()),
            Objective::Maximize(_) => Objective::Maximize(next()),
            Objective::Soft(parts) => Objective::Soft(parts.iter().map(|part| (next(), part.1.clone())).collect()),
        }
    }

    /// The term whose value it reports.
    pub fn value(&self, terms: &mut Terms) -> Term {
        match self {
            Objective::Minimize(term) | Objective::Maximize(term) => *term,
            Objective::Soft(parts) => {
                let mut sum = Linear::default();
                for (formula, weight) in parts {
                    let violation = terms.indicator(!*formula);
                    sum.add(terms, weight, violation);
                }
                terms.sum(sum)
            }
        }
    }
}

/// An objective as `factor · term + offset`, where the term is to be least. Its coefficients are
/// coprime integers, unless the objective is soft.
pub(super) struct Cost {
    pub term: Term,
    factor: Rational,
    offset: Rational,
    pub soft: Option<Vec<(Term, Rational)>>,
    /// Of the term: what no model is below, and what some model reaches or approaches.
    pub lower: Extent,
    pub upper: Extent,
}

impl Cost {
    pub fn new(objective: &Objective, images: &mut impl Iterator<Item = Term>, terms: &mut Terms) -> Cost {
        let objective = objective.with(images);
        let (term, factor, offset) = (objective.value(terms), Rational::ONE, Rational::ZERO);
        let plain = Cost { term, factor, offset, soft: None, lower: Extent::Below, upper: Extent::Above };
        if let Objective::Soft(parts) = objective {
            return Cost { soft: Some(parts), ..plain };
        }
        let (factor, sum, offset) = terms.normalize(term);
        let is_rising = factor.is_positive() == matches!(objective, Objective::Minimize(_));
        let sign = if is_rising { Rational::ONE } else { Rational::MINUS_ONE };
        let sum = sum.unwrap_or_else(|| terms.number(Rational::ZERO));
        Cost { term: terms.affine(&sign, sum, Rational::ZERO), factor: factor * sign, offset, ..plain }
    }

    pub fn is_settled(&self) -> bool {
        self.lower >= self.upper
    }

    pub fn compare(&self, relation: Relation, value: &Rational, terms: &mut Terms) -> Term {
        terms.bound(relation, self.term, value)
    }

    /// The formula that a model is better than all so far.
    pub fn improvement(&self, terms: &mut Terms) -> Term {
        match &self.upper {
            Extent::At(upper) if upper.delta.is_zero() => !self.compare(Relation::Ge, &upper.real, terms),
            Extent::At(upper) => self.compare(Relation::Le, &upper.real, terms),
            extent => (*extent == Extent::Above).into(),
        }
    }

    /// The ends between which the objective itself has its optimum.
    pub fn interval(&self) -> [Extent; 2] {
        let mut ends = [(&self.lower).min(&self.upper), &self.upper].map(|end| match end {
            Extent::At(end) => {
                Extent::near(Delta { real: &end.real * &self.factor + &self.offset, delta: &end.delta * &self.factor })
            }
            infinite if (*infinite == Extent::Above) == self.factor.is_positive() => Extent::Above,
            _ => Extent::Below,
        });
        ends.sort();
        ends
    }
}
