//! Mixed literals: Christ, Hoenicke and Nutz, "Proof Tree Preserving Interpolation", TACAS 2013.
//!
//! A cut or a branch may add up local variables of both sides, and theory combination may equate them. Such a literal
//! is split by an auxiliary variable `x`, of which each side gets half:
//!
//! | Literal | `A` knows | `B` knows |
//! |---|---|---|
//! | `a + b ≤ 0` | `a ≤ x` | `x + b ≤ 0` |
//! | Its negation | `x ≤ a` | `x + b > 0` |
//! | `a = b` | `a = x` | `x = b` |
//! | Its negation | `test(a)` | `¬test(b)`, for an unknown predicate |
//!
//! Where the atom is the pivot, `x` is eliminated, and the partial interpolant that has `x` becomes the test.
//!
//! Invariant: the variable of an inequality occurs only in a *bound pattern* `(s, k, F)`, which stands for `F`. That is
//! false if `s > 0`, true if `s < -k`, and monotone in between. Both kinds of pattern occur only positively.

use super::{Interpolator, unsupported};
use crate::num::Rational;
use crate::prover::Result;
use crate::resolute::{Expr, Literal, Op};
use crate::term::{Feature, Function, Linear, Node, Relation, Sort, Term, TermMap, Terms};
use crate::thresholds;

/// Patterns are applications of this function, so that substitution works on them: a bound pattern to its three
/// parts, and a test to the number of its variable and to the tested value.
const PATTERN: Function = Function(u32::MAX);

/// A bound pattern, read for one of its variables `x`: its `s` is a positive multiple of `rest + x` or `rest - x`.
struct Bound {
    rest: Linear,
    is_upper: bool,
    /// The pattern's `k`, scaled like `rest`.
    slack: Rational,
    formula: Term,
    /// Whether the formula is just `s ≤ 0`, or `s < 0`.
    is_weak: bool,
    is_strict: bool,
}

fn pattern(term: Term, terms: &Terms) -> &[Term] {
    if let Node::Apply(PATTERN, _, parts) = terms.node(term) { parts } else { &[] }
}

/// The outermost subterms that are wanted, among those that can have the variable, and all nodes above them.
fn find(root: Term, variable: Term, terms: &Terms, is_wanted: impl Fn(Term) -> bool) -> (Vec<Term>, Vec<Term>) {
    let mut found = Vec::new();
    let above = terms.post_order(&[root], |term| {
        let is_found = term >= variable && is_wanted(term);
        found.extend(is_found.then_some(term));
        is_found || term < variable
    });
    (found, above)
}

fn replace(root: Term, above: &[Term], pairs: impl IntoIterator<Item = (Term, Term)>, terms: &mut Terms) -> Term {
    let mut images = TermMap::default();
    for (term, image) in pairs {
        images[term] = Some(image);
    }
    terms.rebuild_all(above, &mut images);
    images.image(root)
}

impl Interpolator<'_, '_> {
    fn substitute(&mut self, root: Term, variable: Term, value: Term) -> Result<Term> {
        let (_, above) = find(root, variable, self.prover.terms, |term| term == variable);
        self.prover.cx.budget.spend(30 * above.len());
        self.prover.cx.poll()?;
        Ok(replace(root, &above, [(variable, value)], self.prover.terms))
    }

    /// The monomials with local symbols of `A` in the left side of a comparison minus its right side.
    fn local_sum(&mut self, atom: Expr) -> Result<Term> {
        let [left, right] = self.sides(atom)?;
        if !self.prover.terms.sort(left).is_number() {
            return unsupported();
        }
        let mut difference = Linear::difference(self.prover.terms, left, right);
        difference.flatten(self.prover.terms);
        let mut local = Linear::default();
        for (leaf, factor) in difference.monomials {
            match self.colour(leaf) {
                colour if colour.is_mixed() => return unsupported(),
                colour => local.monomials.extend(colour.has_a.then_some((leaf, factor))),
            }
        }
        Ok(self.prover.terms.sum(local))
    }

    fn is_equation(&self, atom: Expr) -> bool {
        self.prover.dag.exprs.as_application(atom, Op::Eq).is_some()
    }

    /// The term that the variable of a mixed atom stands for, and its sign in the left side minus the right side.
    pub(super) fn a_side(&mut self, atom: Expr) -> Result<(Term, Rational)> {
        let [left, right] = self.sides(atom)?;
        let [left_colour, right_colour] = [left, right].map(|side| self.colour(side));
        Ok(match self.is_equation(atom) {
            true if !left_colour.has_b && !right_colour.has_a => (left, Rational::ONE),
            true if !left_colour.has_a && !right_colour.has_b => (right, Rational::MINUS_ONE),
            _ => (self.local_sum(atom)?, Rational::ONE),
        })
    }

    pub(super) fn auxiliary(&mut self, atom: Expr) -> Result<Term> {
        if let Some(&known) = self.auxiliaries.get(&atom) {
            return Ok(known);
        }
        let (side, _) = self.a_side(atom)?;
        let mut sort = self.prover.terms.sort(side);
        // The test for an equation is applied to the other side too.
        if self.is_equation(atom) && self.sides(atom)?.iter().any(|&side| self.prover.terms.sort(side) == Sort::Real) {
            sort = Sort::Real;
        }
        let variable = self.prover.terms.variable(sort);
        self.auxiliaries.insert(atom, variable);
        Ok(variable)
    }

    /// The term that `A` knows to be at most zero if a mixed literal is true.
    pub(super) fn share(&mut self, literal: Literal) -> Result<Term> {
        let (side, sign) = self.a_side(literal.atom())?;
        let variable = self.auxiliary(literal.atom())?;
        let terms = &mut *self.prover.terms;
        let difference = terms.sum(Linear::difference(terms, side, variable));
        Ok(terms.affine(&if literal.is_positive() { sign } else { -sign }, difference, Rational::ZERO))
    }

    fn has_auxiliary(&self, sum: &Linear) -> bool {
        sum.monomials.iter().any(|monomial| self.auxiliaries.values().any(|&variable| variable == monomial.0))
    }

    pub(super) fn bound_pattern(&mut self, mut sum: Linear, slack: Rational, formula: Term) -> Term {
        sum.flatten(self.prover.terms);
        if !self.has_auxiliary(&sum) || formula.positive() == Term::TRUE {
            return formula;
        }
        let terms = &mut *self.prover.terms;
        let parts = [terms.sum(sum), terms.number(slack), formula];
        terms.apply(PATTERN, Sort::Bool, &parts)
    }

    pub(super) fn test_pattern(&mut self, equation: Expr, value: Term) -> Result<Term> {
        let variable = self.auxiliary(equation)?;
        let number = self.prover.terms.number((variable.index() as i64).into());
        Ok(self.prover.terms.apply(PATTERN, Sort::Bool, &[number, value]))
    }

    /// A formula with each bound pattern replaced by what it stands for.
    pub(super) fn without_patterns(&mut self, root: Term) -> Term {
        let terms = &mut *self.prover.terms;
        let mut images = TermMap::default();
        for term in terms.post_order(&[root], |term| !terms.contains(term, Feature::Application)) {
            if let [_, _, formula] = *pattern(term, terms) {
                images[term] = Some(images.image(formula));
            }
            terms.rebuild_all(&[term], &mut images);
        }
        images.image(root)
    }

    /// The partial interpolant of a resolvent, from those of the premises with a mixed pivot and with its negation.
    pub(super) fn resolve_mixed(&mut self, pivot: Literal, with_pivot: Term, with_negation: Term) -> Result<Term> {
        let variable = self.auxiliary(pivot.atom())?;
        let [positive, negative] =
            if pivot.is_positive() { [with_pivot, with_negation] } else { [with_negation, with_pivot] };
        if self.is_equation(pivot.atom()) {
            self.replace_tests(variable, positive, negative)
        } else {
            self.join_bounds(variable, positive, negative)
        }
    }

    fn replace_tests(&mut self, variable: Term, root: Term, predicate: Term) -> Result<Term> {
        let number = self.prover.terms.number((variable.index() as i64).into());
        let terms = &*self.prover.terms;
        let (tests, above) =
            find(root, variable, terms, |term| matches!(*pattern(term, terms), [own, _] if own == number));
        let mut pairs = Vec::new();
        for test in tests {
            let mut value = pattern(test, self.prover.terms)[1];
            if self.prover.terms.sort(variable) == Sort::Int {
                value = self.prover.terms.floor(value);
            }
            pairs.push((test, self.substitute(predicate, variable, value)?));
        }
        Ok(replace(root, &above, pairs, self.prover.terms))
    }

    /// Replaces each bound of one formula by the other formula, in which each bound is joined with that one.
    fn join_bounds(&mut self, variable: Term, outer: Term, inner: Term) -> Result<Term> {
        let terms = &*self.prover.terms;
        let is_bound = |term: Term| matches!(*pattern(term, terms), [sum, _, _] if terms.form(sum).leaves().any(|leaf| leaf == variable));
        let [(outer_bounds, outer_above), (inner_bounds, inner_above)] =
            [outer, inner].map(|root| find(root, variable, terms, is_bound));
        let mut pairs = Vec::new();
        for first in outer_bounds {
            let mut inner_pairs = Vec::new();
            for &second in &inner_bounds {
                self.prover.cx.budget.spend(30 * inner_above.len());
                let bounds = [first, second].map(|bound| self.read_bound(bound, variable));
                inner_pairs.push((second, self.eliminate(variable, bounds)?));
            }
            pairs.push((first, replace(inner, &inner_above, inner_pairs, self.prover.terms)));
        }
        Ok(replace(outer, &outer_above, pairs, self.prover.terms))
    }

    fn read_bound(&mut self, bound: Term, variable: Term) -> Bound {
        let terms = &mut *self.prover.terms;
        let [sum, slack, formula] = *pattern(bound, terms) else { unreachable!("the term is a bound pattern") };
        let coefficient =
            terms.form(sum).iter().find(|monomial| monomial.0 == variable).map(|monomial| monomial.1.clone());
        let coefficient = coefficient.expect("the bound has the variable");
        let scale = coefficient.abs().recip();
        let mut rest = Linear::default();
        rest.add(terms, &scale, sum);
        rest.monomials.retain(|monomial| monomial.0 != variable);
        Bound {
            rest,
            is_upper: coefficient.is_positive(),
            slack: terms.as_number(slack).expect("the slack is a number") * &scale,
            formula,
            is_weak: formula == terms.bound(Relation::Le, sum, &Rational::ZERO),
            is_strict: formula == !terms.bound(Relation::Ge, sum, &Rational::ZERO),
        }
    }

    /// The value at which a bound's `s` is zero, which for an integer is rounded to where `s` is less, and then moved
    /// this many further steps that way.
    fn extreme_value(&mut self, bound: &Bound, is_integer: bool, steps: i64) -> Term {
        let terms = &mut *self.prover.terms;
        let rest = terms.sum(bound.rest.clone());
        let mut room = terms.affine(&Rational::MINUS_ONE, rest, Rational::ZERO);
        if is_integer {
            room = terms.floor(room);
        }
        let sign = if bound.is_upper { Rational::ONE } else { Rational::MINUS_ONE };
        terms.affine(&sign, room, -(&sign * &Rational::from(steps)))
    }

    /// The pattern that some value of the variable satisfies both an upper and a lower bound.
    fn eliminate(&mut self, variable: Term, mut bounds: [Bound; 2]) -> Result<Term> {
        let is_integer = self.prover.terms.sort(variable) == Sort::Int;
        // The variable takes its value from the bound that leaves the fewest cases, and the simplest.
        bounds.sort_by_cached_key(|bound| {
            let rest = self.prover.terms.sum(bound.rest.clone());
            let needs_floor = is_integer && self.prover.terms.sort(rest) != Sort::Int;
            (!bound.is_weak, bound.slack.clone(), needs_floor, self.has_auxiliary(&bound.rest))
        });
        let [first, second] = &bounds;
        let mut sum = first.rest.clone();
        sum.monomials.extend_from_slice(&second.rest.monomials);
        sum.constant += &second.rest.constant;
        let mut slack = &first.slack + &second.slack;
        let value = self.extreme_value(first, is_integer, 0);
        let rest = self.prover.terms.sum(first.rest.clone());
        let is_rounded = is_integer && self.prover.terms.sort(rest) != Sort::Int;
        let steps = first.slack.floor().to_i64().filter(|&steps| steps < thresholds::most_interpolant_cases());
        let formula = if first.is_weak {
            if is_rounded && !self.has_auxiliary(&first.rest) {
                // The rounded value is one more shared term, so the second bound keeps its shape.
                sum = second.rest.clone();
                sum.add(self.prover.terms, &if second.is_upper { Rational::ONE } else { Rational::MINUS_ONE }, value);
            } else if is_rounded {
                slack += &Rational::ONE;
            }
            self.substitute(second.formula, variable, value)?
        } else if let (true, Some(steps)) = (is_integer, steps) {
            slack += &Rational::ONE;
            let both = self.prover.terms.and([first.formula, second.formula]);
            let mut cases = Vec::new();
            for step in 0..=steps + 1 {
                let value = self.extreme_value(first, true, step);
                cases.push(self.substitute(both, variable, value)?);
            }
            self.prover.terms.or(cases)
        } else if !is_integer && slack.is_zero() {
            let has_room = !self.prover.terms.compare_with_zero(Relation::Ge, sum.clone());
            let both = self.prover.terms.and([first.formula, second.formula]);
            let is_open = first.is_strict || second.is_strict;
            let at_the_bound = if is_open { Term::FALSE } else { self.substitute(both, variable, value)? };
            self.prover.terms.or([has_room, at_the_bound])
        } else {
            // The cases are too many or not known, so quantifier elimination has to find them.
            slack += &Rational::from(i64::from(is_integer));
            let both = self.prover.terms.and([first.formula, second.formula]);
            let witness = self.prover.terms.variable(self.prover.terms.sort(variable));
            let body = self.substitute(both, variable, witness)?;
            self.prover.terms.exists(&[witness], body)
        };
        Ok(self.bound_pattern(sum, slack, formula))
    }
}
