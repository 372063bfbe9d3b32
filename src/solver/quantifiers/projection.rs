//! Model-based projection: variables are eliminated from a conjunction in the one case that a model
//! satisfies. Bjørner and Janota, "Playing with Quantified Satisfaction", LPAR 2015.
//!
//! From `a < x`, `b < x` and `x < c`, where the model has `b ≤ a`, comes `b ≤ a ∧ a < c`: the tightest
//! bound stands in for `x` (Loos and Weispfenning, 1993). Integers take the real or the dark shadow of
//! Pugh's Omega test, 1991, where the model allows, and else an equation, which goes by Euclid's algorithm.
//!
//! Invariant: the model satisfies the result, which implies that the variables have values. One
//! conjunction has finitely many results.

use rustc_hash::FxHashMap;

use crate::context::{Context, Stop};
use crate::num::{Int, Rational};
use crate::preprocess::Range;
use crate::term::{Linear, Model, Node, Operator, Relation, Sort, Term, Terms};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    Weak,
    Strict,
    Equation,
}

/// `linear ≤ 0`, `< 0` or `= 0`; the sum is flat.
#[derive(Clone)]
struct Row {
    linear: Linear,
    kind: Kind,
}

impl Row {
    fn coefficient(&self, variable: Term) -> Option<&Rational> {
        let monomials = &self.linear.monomials;
        monomials.binary_search_by_key(&variable, |monomial| monomial.0).ok().map(|position| &monomials[position].1)
    }

    /// Scaled so that the variable has the coefficient 1 or -1.
    fn unit(&self, variable: Term) -> Linear {
        scaled(&self.linear, &self.coefficient(variable).expect("the row holds it").abs().recip())
    }
}

fn scaled(linear: &Linear, factor: &Rational) -> Linear {
    let monomials = linear.monomials.iter().map(|(term, coefficient)| (*term, coefficient * factor)).collect();
    Linear { monomials, constant: &linear.constant * factor }
}

/// `a + factor · b`, not yet merged.
fn combined(mut a: Linear, factor: &Rational, b: &Linear) -> Linear {
    let b = scaled(b, factor);
    a.monomials.extend(b.monomials);
    a.constant += &b.constant;
    a
}

struct Projection<'a> {
    terms: &'a mut Terms,
    model: &'a mut Model,
    /// The variables to eliminate, with values that satisfy the rows.
    values: FxHashMap<Term, Rational>,
    /// Each holds such a variable.
    rows: Vec<Row>,
    result: Vec<Term>,
}

/// Literals without the terms that `is_open` accepts, from the literals of an implicant.
pub fn project(
    literals: Vec<Term>,
    is_open: impl Fn(Term) -> bool,
    model: &mut Model,
    terms: &mut Terms,
    cx: &mut Context,
) -> Result<Vec<Term>, Stop> {
    cx.stats.projections += 1;
    let mut projection =
        Projection { terms, model, values: FxHashMap::default(), rows: Vec::new(), result: Vec::new() };
    for literal in literals {
        let Projection { terms, model, values, .. } = &mut projection;
        let open = |sum: Term| Vec::from_iter(terms.form(sum).leaves().filter(|&leaf| is_open(leaf)));
        let Some((sum, Range { lower, upper, .. })) =
            Range::of(terms, literal).filter(|range| !open(range.0).is_empty())
        else {
            projection.result.push(literal);
            continue;
        };
        for leaf in open(sum) {
            values.insert(leaf, model.evaluate_number(terms, leaf)?);
        }
        let sign = if upper.is_some() { Rational::ONE } else { Rational::MINUS_ONE };
        let is_equation = lower == upper;
        let end = upper.or(lower).expect("a literal has an end");
        let kind = if is_equation {
            Kind::Equation
        } else if end.delta.is_zero() {
            Kind::Weak
        } else {
            Kind::Strict
        };
        let linear = scaled(&Linear { constant: -end.real, ..terms.form(sum).into_linear() }, &sign);
        projection.add(linear, kind);
    }
    while !projection.rows.is_empty() {
        cx.budget.spend(projection.rows.iter().map(|row| 10 * row.linear.monomials.len()).sum());
        projection.terms.cancellation.result().and(cx.poll())?;
        let equations = (0..projection.rows.len()).filter(|&position| projection.rows[position].kind == Kind::Equation);
        match equations.min_by_key(|&position| projection.simplest(&projection.rows[position]).0) {
            Some(position) => projection.solve(position),
            None => projection.resolve(projection.next_variable())?,
        }
    }
    Ok(tightest(projection.result, projection.terms))
}

/// Without the inequalities that another on the same sum implies.
fn tightest(mut literals: Vec<Term>, terms: &Terms) -> Vec<Term> {
    literals.sort_unstable();
    literals.dedup();
    let mut ranges: FxHashMap<Term, Vec<(Term, Range)>> = FxHashMap::default();
    for (literal, (sum, range)) in literals.iter().filter_map(|&literal| Some((literal, Range::of(terms, literal)?))) {
        let known = ranges.entry(sum).or_default();
        if !known.iter().any(|other| other.1.is_within(&range)) {
            known.retain(|other| !range.is_within(&other.1));
            known.push((literal, range));
        }
    }
    literals.retain(|&literal| match (Range::of(terms, literal), terms.node(literal)) {
        (Some((sum, _)), _) => ranges[&sum].iter().any(|known| known.0 == literal),
        (None, node) => *node != Node::True,
    });
    literals
}

impl Projection<'_> {
    fn open<'r>(&'r self, row: &'r Row) -> impl Iterator<Item = &'r (Term, Rational)> {
        row.linear.monomials.iter().filter(|monomial| self.values.contains_key(&monomial.0))
    }

    fn is_integer(&self, term: Term) -> bool {
        self.terms.sort(term) == Sort::Int
    }

    fn value(&mut self, linear: &Linear) -> Result<Rational, Stop> {
        linear.monomials.iter().try_fold(linear.constant.clone(), |sum, (term, coefficient)| {
            let value =
                self.values.get(term).cloned().map_or_else(|| self.model.evaluate_number(self.terms, *term), Ok)?;
            Ok(sum + value * coefficient)
        })
    }

    /// Takes in a row. If its variables are all integers, it gets coprime whole numbers and is not strict.
    fn add(&mut self, mut linear: Linear, kind: Kind) {
        linear.flatten(self.terms);
        let mut row = Row { linear, kind };
        let Some(first) = self.open(&row).next() else {
            let relation = [Relation::Le, Relation::Ge, Relation::Eq][kind as usize];
            return self
                .result
                .push(self.terms.compare_with_zero(relation, row.linear).negate_if(kind == Kind::Strict));
        };
        if self.open(&row).all(|monomial| self.is_integer(monomial.0)) {
            let is_integral = row.linear.monomials.iter().all(|monomial| self.is_integer(monomial.0));
            let counted =
                row.linear.monomials.iter().filter(|monomial| is_integral || self.values.contains_key(&monomial.0));
            row.linear =
                scaled(&row.linear, &counted.fold(first.1.abs(), |gcd, monomial| gcd.gcd(&monomial.1)).recip());
            if !is_integral {
                self.round_rest(&mut row);
            }
            let constant = &row.linear.constant;
            row.linear.constant =
                if row.kind == Kind::Strict { constant.floor() + Int::ONE } else { constant.ceil() }.into();
            row.kind = if row.kind == Kind::Strict { Kind::Weak } else { row.kind };
        }
        self.rows.push(row);
    }

    /// Where whole variables stand beside free reals, those count only by their floor.
    fn round_rest(&mut self, row: &mut Row) {
        let rest = row.linear.monomials.extract_if(.., |monomial| !self.values.contains_key(&monomial.0)).collect();
        let rest = Linear { monomials: rest, constant: std::mem::take(&mut row.linear.constant) };
        let sign = if row.kind == Kind::Weak { Rational::MINUS_ONE } else { Rational::ONE };
        let rest = self.terms.sum(scaled(&rest, &sign));
        let floor = self.terms.floor(rest);
        if row.kind == Kind::Equation {
            self.result.push(self.terms.equal(rest, floor));
        }
        row.linear.add(self.terms, &sign, floor);
        row.linear.flatten(self.terms);
    }

    fn take_rows(&mut self, variable: Term) -> Vec<Row> {
        self.rows.extract_if(.., |row| row.coefficient(variable).is_some()).collect()
    }

    /// Adds to each row its coefficient of the variable, times `change`.
    fn shift(&mut self, variable: Term, change: &Linear) {
        for row in self.take_rows(variable) {
            let factor = row.coefficient(variable).expect("the row holds it").clone();
            self.add(combined(row.linear, &factor, change), row.kind);
        }
    }

    /// The variable that an equation is best solved for: a real, or the integer with the least coefficient.
    fn simplest(&self, row: &Row) -> ((bool, Rational), Term) {
        let cost = |(term, coefficient): &(Term, Rational)| ((self.is_integer(*term), coefficient.abs()), *term);
        self.open(row).map(cost).min().expect("a row has a variable")
    }

    fn solve(&mut self, position: usize) {
        let row = self.rows[position].clone();
        let ((is_integer, size), variable) = self.simplest(&row);
        let solution = scaled(&row.linear, &-row.coefficient(variable).expect("the row holds it").recip());
        let others: Vec<Term> = self.open(&row).map(|monomial| monomial.0).filter(|&other| other != variable).collect();
        if is_integer && !size.is_one() && !others.is_empty() {
            // A step of Euclid's algorithm: a change of variables that leaves the others their remainders.
            let quotients = solution.monomials.iter().filter(|monomial| others.contains(&monomial.0));
            let monomials = quotients.map(|(other, ratio)| (*other, ratio.round().into())).collect();
            let change = Linear { monomials, constant: Rational::ZERO };
            let value = change.monomials.iter().fold(self.values[&variable].clone(), |value, (other, quotient)| {
                value - quotient * &self.values[other]
            });
            self.values.insert(variable, value);
            return self.shift(variable, &change);
        } else if is_integer && !size.is_one() {
            let remainder = |number: &Rational| Rational::from(number.numerator().modulo(size.numerator()));
            let rest = row.linear.monomials.iter().map(|(term, coefficient)| (*term, remainder(coefficient))).collect();
            let (rest, modulus) =
                (self.terms.sum(Linear { monomials: rest, constant: Rational::ZERO }), self.terms.number(size.clone()));
            let residue = self.terms.operate(Operator::Mod, rest, modulus);
            self.result.push(self.terms.bound(Relation::Eq, residue, &remainder(&-&row.linear.constant)));
        }
        self.shift(variable, &solution);
    }

    /// Reals first, then integers whose shadow is exact, and of those the one with the fewest rows.
    fn next_variable(&self) -> Term {
        let mut uses: FxHashMap<Term, ([bool; 2], usize)> = FxHashMap::default();
        for (variable, coefficient) in self.rows.iter().flat_map(|row| self.open(row)) {
            let (is_scaled, count) = uses.entry(*variable).or_default();
            is_scaled[usize::from(coefficient.is_positive())] |= !coefficient.abs().is_one();
            *count += 1;
        }
        let cost =
            |(variable, (is_scaled, count))| (self.is_integer(variable), is_scaled == [true; 2], count, variable);
        uses.into_iter().map(cost).min().expect("a row has a variable").3
    }

    /// Eliminates a variable that only inequalities hold.
    fn resolve(&mut self, variable: Term) -> Result<(), Stop> {
        let is_upper = |row: &Row| row.coefficient(variable).is_some_and(Rational::is_positive);
        let size = |row: &Row| row.coefficient(variable).expect("the row holds it").abs();
        let (uppers, lowers): (Vec<Row>, Vec<Row>) = self.take_rows(variable).into_iter().partition(is_upper);
        let mut sides = [lowers, uppers];
        sides.sort_by_key(Vec::len);
        if sides[0].is_empty() {
            return Ok(());
        }
        for side in &mut sides {
            let mut best = None;
            for (position, row) in side.iter().enumerate() {
                best = best.max(Some((self.value(&row.unit(variable))?, row.kind, -size(row), position)));
            }
            side.swap(0, best.expect("both sides have a row").3);
        }
        for [own, opposite] in [[&sides[0], &sides[1]], [&sides[1], &sides[0]]] {
            let (pivot, mut rows, mut holds) = (&own[0], Vec::new(), true);
            for row in opposite {
                let mut shadow = combined(row.unit(variable), &Rational::ONE, &pivot.unit(variable));
                if self.is_integer(variable) {
                    let (a, b) = (size(pivot), size(row));
                    shadow.constant += &((&a - &Rational::ONE) * (&b - &Rational::ONE) / (a * b));
                    holds &= !self.value(&shadow)?.is_positive();
                }
                rows.push((shadow, row.kind.max(pivot.kind)));
            }
            if holds {
                for row in &own[1..] {
                    let kind = if row.kind > pivot.kind { Kind::Strict } else { Kind::Weak };
                    rows.push((combined(row.unit(variable), &Rational::MINUS_ONE, &pivot.unit(variable)), kind));
                }
                rows.into_iter().for_each(|(linear, kind)| self.add(linear, kind));
                return Ok(());
            }
        }
        let pivot = sides.iter().map(|side| &side[0]).min_by_key(|row| (self.open(row).count() > 1, size(row)));
        let pivot = pivot.expect("there are two sides").clone();
        self.rows.extend(sides.into_iter().flatten());
        self.pin(variable, pivot)
    }

    /// Moves an integer as close to a bound as it can get, and keeps it there.
    fn pin(&mut self, variable: Term, bound: Row) -> Result<(), Stop> {
        let mut unit = bound.unit(variable);
        let sign = if bound.coefficient(variable).is_some_and(Rational::is_positive) {
            Rational::ONE
        } else {
            Rational::MINUS_ONE
        };
        if self.open(&bound).count() == 1 {
            // With a floor there is no case for each remainder, of which there may be 2³².
            unit.monomials.retain(|monomial| monomial.0 != variable);
            let limit = self.terms.sum(scaled(&unit, &Rational::MINUS_ONE));
            let mut change = Linear { monomials: vec![(variable, Rational::MINUS_ONE)], constant: Rational::ZERO };
            let floor = self.terms.floor(limit);
            change.add(self.terms, &sign, floor);
            self.shift(variable, &change);
        } else {
            let steps = Rational::from((-self.value(&unit)?).floor());
            *self.values.get_mut(&variable).expect("it is to be eliminated") += &(steps * sign);
            let constant = &bound.linear.constant - &self.value(&bound.linear)?;
            self.add(Linear { constant, ..bound.linear }, Kind::Equation);
        }
        Ok(())
    }
}
