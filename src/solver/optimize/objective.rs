//! Objectives, their values, and the one form in which they are minimised.

use std::cmp::Ordering;
use std::fmt;

use crate::num::{Delta, Rational};
use crate::term::{Asymptotic, Linear, Relation, Term, Terms};

#[derive(Clone)]
pub enum Objective {
    Minimize(Term),
    Maximize(Term),
    /// The least total weight of the formulas that are false.
    Soft(Vec<(Term, Rational)>),
}

/// How several objectives are combined.
///
/// `examples/optimize.rs` shows how to set one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Priority {
    /// Each is optimised among the optima of those before it.
    #[default]
    Lexicographic,
    /// Each is optimised by itself, and the model is that of the first.
    Box,
    /// Each check gives another model that no other betters in one objective without a loss in another.
    Pareto,
}

/// What the values of an objective tend to along a sequence of models.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Extent {
    MinusInfinity,
    /// The limit, and whether the values stay below it, at it or above it.
    Finite(Rational, Ordering),
    PlusInfinity,
}

impl fmt::Display for Extent {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Extent::MinusInfinity => out.write_str("-oo"),
            Extent::Finite(limit, Ordering::Less) => write!(out, "{limit} - epsilon"),
            Extent::Finite(limit, Ordering::Equal) => write!(out, "{limit}"),
            Extent::Finite(limit, Ordering::Greater) => write!(out, "{limit} + epsilon"),
            Extent::PlusInfinity => out.write_str("oo"),
        }
    }
}

impl From<Rational> for Extent {
    fn from(value: Rational) -> Extent {
        Extent::Finite(value, Ordering::Equal)
    }
}

impl From<Delta> for Extent {
    fn from(value: Delta) -> Extent {
        Extent::Finite(value.real, value.delta.sign())
    }
}

impl From<Asymptotic> for Extent {
    fn from(value: Asymptotic) -> Extent {
        match value.slope.sign() {
            Ordering::Less => Extent::MinusInfinity,
            Ordering::Equal => value.finite.into(),
            Ordering::Greater => Extent::PlusInfinity,
        }
    }
}

impl Extent {
    /// Whether a single model can have this value.
    pub fn is_attained(&self) -> bool {
        matches!(self, Extent::Finite(_, Ordering::Equal))
    }
}

impl Objective {
    pub fn terms(&self) -> Vec<Term> {
        match self {
            Objective::Minimize(term) | Objective::Maximize(term) => vec![*term],
            Objective::Soft(parts) => parts.iter().map(|part| part.0).collect(),
        }
    }

    /// A copy of the objective whose terms are taken from the iterator, in the order of [`Objective::terms`].
    pub fn with_terms(&self, terms: &mut impl Iterator<Item = Term>) -> Objective {
        let mut next = || terms.next().expect("each term has an image");
        match self {
            Objective::Minimize(_) => Objective::Minimize(next()),
            Objective::Maximize(_) => Objective::Maximize(next()),
            Objective::Soft(parts) => Objective::Soft(parts.iter().map(|part| (next(), part.1.clone())).collect()),
        }
    }

    /// The term whose value is reported.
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

/// The terms that the optimiser's probes are about: the sum in each bound on an objective, and each soft formula.
pub fn probed_terms(objectives: &[Objective], terms: &mut Terms) -> Vec<Term> {
    let mut probed = Vec::new();
    for objective in objectives {
        match objective {
            Objective::Minimize(term) | Objective::Maximize(term) => probed.extend(terms.normalize(*term).1),
            Objective::Soft(parts) => probed.extend(parts.iter().map(|part| part.0)),
        }
    }
    probed
}

/// An objective as `factor · term + offset`, where the term is minimised. The coefficients of the term are
/// coprime integers, unless the objective is soft.
pub(super) struct Cost {
    pub term: Term,
    factor: Rational,
    offset: Rational,
    pub soft: Option<Vec<(Term, Rational)>>,
    /// No model has a value of the term below this.
    pub lower: Extent,
    /// Some model, or sequence of models, has this value of the term.
    pub upper: Extent,
}

impl Cost {
    pub fn new(objective: &Objective, terms: &mut Terms) -> Cost {
        let mut cost = Cost {
            term: objective.value(terms),
            factor: Rational::ONE,
            offset: Rational::ZERO,
            soft: None,
            lower: Extent::MinusInfinity,
            upper: Extent::PlusInfinity,
        };
        if let Objective::Soft(parts) = objective {
            cost.soft = Some(parts.clone());
            return cost;
        }
        let (factor, sum, offset) = terms.normalize(cost.term);
        let is_rising = factor.is_positive() == matches!(objective, Objective::Minimize(_));
        let sign = if is_rising { Rational::ONE } else { Rational::MINUS_ONE };
        let sum = sum.unwrap_or_else(|| terms.number(Rational::ZERO));
        Cost { term: terms.affine(&sign, sum, Rational::ZERO), factor: factor * sign, offset, ..cost }
    }

    pub fn is_settled(&self) -> bool {
        self.lower >= self.upper
    }

    pub fn at_most(&self, value: &Rational, terms: &mut Terms) -> Term {
        terms.bound(Relation::Le, self.term, value)
    }

    pub fn at_least(&self, value: &Rational, terms: &mut Terms) -> Term {
        terms.bound(Relation::Ge, self.term, value)
    }

    /// A bound that each model, or eventually each sequence, with a value below `extent` satisfies.
    pub fn below(&self, extent: &Extent, terms: &mut Terms) -> Term {
        match extent {
            Extent::MinusInfinity => Term::FALSE,
            Extent::Finite(limit, Ordering::Greater) => self.at_most(limit, terms),
            Extent::Finite(limit, _) => !self.at_least(limit, terms),
            Extent::PlusInfinity => Term::TRUE,
        }
    }

    /// The same cost in the units of the objective, so that its term is the objective or the negation of that.
    pub fn in_own_units(&self, terms: &mut Terms) -> Cost {
        let sign = Rational::from(self.factor.sign() as i64);
        let scale = self.factor.abs();
        let shift = &self.offset * &sign;
        let convert = |extent: &Extent| match extent {
            Extent::Finite(limit, side) => Extent::Finite(limit * &scale + &shift, *side),
            infinite => infinite.clone(),
        };
        Cost {
            lower: convert(&self.lower),
            upper: convert(&self.upper),
            term: terms.affine(&scale, self.term, shift),
            factor: sign,
            offset: Rational::ZERO,
            soft: None,
        }
    }

    /// Converts a value of the minimised term into the value of the user's objective.
    pub fn objective_at(&self, extent: &Extent) -> Extent {
        let is_rising = self.factor.is_positive();
        match extent {
            Extent::Finite(limit, side) => {
                Extent::Finite(limit * &self.factor + &self.offset, if is_rising { *side } else { side.reverse() })
            }
            infinite if (*infinite == Extent::PlusInfinity) == is_rising => Extent::PlusInfinity,
            _ => Extent::MinusInfinity,
        }
    }

    /// The lower and upper bound on the optimum of the user's objective.
    pub fn interval(&self) -> [Extent; 2] {
        let mut ends = [(&self.lower).min(&self.upper), &self.upper].map(|end| self.objective_at(end));
        ends.sort();
        ends
    }
}
