//! Model-based projection: variables are eliminated from a conjunction in the one case that a model
//! satisfies. Bjørner and Janota, "Playing with Quantified Satisfaction", LPAR 2015.
//!
//! From `a < x`, `b < x` and `x < c`, where the model has `b ≤ a`, comes `b ≤ a ∧ a < c`: the tightest
//! bound stands in for `x` (Loos and Weispfenning, 1993). Integers take the real or the dark shadow of
//! Pugh's Omega test, 1991, where the model satisfies it. Otherwise the variable is fixed at a bound by an equation,
//! and equations are eliminated by Euclid's algorithm.
//!
//! Invariant: the model satisfies the result, and the result implies the existential closure of the conjunction
//! over the eliminated variables. One conjunction has finitely many results.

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

    /// The row's sum, scaled so that the variable has the coefficient 1 or -1.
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
    /// The constraints that still contain a variable to eliminate.
    rows: Vec<Row>,
    result: Vec<Term>,
}

/// Eliminates the leaves that `is_open` accepts from the literals of an implicant.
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

/// Drops each inequality that another inequality on the same sum implies.
fn tightest(mut literals: Vec<Term>, terms: &Terms) -> Vec<Term> {
    literals.sort_unstable();
    literals.dedup();
    let mut ranges: FxHashMap<Term, Vec<(Term, Range)>> = FxHashMap::default();
    for &literal in &literals {
        let Some((sum, range)) = Range::of(terms, literal) else { continue };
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
        let mut sum = linear.constant.clone();
        for (term, coefficient) in &linear.monomials {
            let value = match self.values.get(term) {
                Some(value) => value.clone(),
                None => self.model.evaluate_number(self.terms, *term)?,
            };
            sum = sum + value * coefficient;
        }
        Ok(sum)
    }

    /// Adds a row. If its variables to eliminate are all integers, it is normalised to coprime integral
    /// coefficients and a weak relation. A row without such variables goes to the result.
    fn add(&mut self, mut linear: Linear, kind: Kind) {
        linear.flatten(self.terms);
        let mut row = Row { linear, kind };
        let Some(first) = self.open(&row).next() else {
            let literal = match kind {
                Kind::Weak => self.terms.compare_with_zero(Relation::Le, row.linear),
                Kind::Strict => !self.terms.compare_with_zero(Relation::Ge, row.linear),
                Kind::Equation => self.terms.compare_with_zero(Relation::Eq, row.linear),
            };
            self.result.push(literal);
            return;
        };
        if self.open(&row).all(|monomial| self.is_integer(monomial.0)) {
            let is_integral = row.linear.monomials.iter().all(|monomial| self.is_integer(monomial.0));
            let counted =
                row.linear.monomials.iter().filter(|monomial| is_integral || self.values.contains_key(&monomial.0));
            let gcd = counted.fold(first.1.abs(), |gcd, monomial| gcd.gcd(&monomial.1));
            row.linear = scaled(&row.linear, &gcd.recip());
            if !is_integral {
                self.round_rest(&mut row);
            }
            if row.kind == Kind::Strict {
                row.linear.constant = (row.linear.constant.floor() + Int::ONE).into();
                row.kind = Kind::Weak;
            } else {
                row.linear.constant = row.linear.constant.ceil().into();
            }
        }
        self.rows.push(row);
    }

    /// Rounds the free part of a row whose variables to eliminate are integers, so that the row becomes integral.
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

    /// Substitutes `variable + change` for the variable in every row.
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

    /// Solves the equation at this position for one variable, or takes one step of Euclid's algorithm towards that.
    fn solve(&mut self, position: usize) {
        let row = self.rows[position].clone();
        let ((is_integer, size), variable) = self.simplest(&row);
        let solution = scaled(&row.linear, &-row.coefficient(variable).expect("the row holds it").recip());
        let others: Vec<Term> = self.open(&row).map(|monomial| monomial.0).filter(|&other| other != variable).collect();
        if is_integer && !size.is_one() && !others.is_empty() {
            // This change of variables reduces the other coefficients to their remainders.
            let quotients = solution.monomials.iter().filter(|monomial| others.contains(&monomial.0));
            let monomials = quotients.map(|(other, ratio)| (*other, ratio.round().into())).collect();
            let change = Linear { monomials, constant: Rational::ZERO };
            let mut value = self.values[&variable].clone();
            for (other, quotient) in &change.monomials {
                value = value - quotient * &self.values[other];
            }
            self.values.insert(variable, value);
            self.shift(variable, &change);
            return;
        }
        if is_integer && !size.is_one() {
            // The equation has an integral solution only if the coefficient divides the rest.
            let remainder = |number: &Rational| Rational::from(number.numerator().modulo(size.numerator()));
            let rest = row.linear.monomials.iter().map(|(term, coefficient)| (*term, remainder(coefficient))).collect();
            let rest = self.terms.sum(Linear { monomials: rest, constant: Rational::ZERO });
            let modulus = self.terms.number(size.clone());
            let residue = self.terms.operate(Operator::Mod, rest, modulus);
            self.result.push(self.terms.bound(Relation::Eq, residue, &remainder(&-&row.linear.constant)));
        }
        self.shift(variable, &solution);
    }

    /// Chooses the variable to eliminate. Reals go first, then integers with an exact shadow, and then those with
    /// small coefficients, whose dark shadows leave out least. Fewer rows break ties.
    fn next_variable(&self) -> Term {
        // For each variable, its largest coefficient in a lower and in an upper bound, and the number of its rows.
        let mut uses: FxHashMap<Term, ([Rational; 2], usize)> = FxHashMap::default();
        for (variable, coefficient) in self.rows.iter().flat_map(|row| self.open(row)) {
            let (largest, count) = uses.entry(*variable).or_insert(([Rational::ONE; 2], 0));
            let side = &mut largest[usize::from(coefficient.is_positive())];
            *side = coefficient.abs().max(side.clone());
            *count += 1;
        }
        let cost = |(variable, ([lower, upper], count)): (Term, ([Rational; 2], usize))| {
            (self.is_integer(variable), lower.min(upper), count, variable)
        };
        uses.into_iter().map(cost).min().expect("a row has a variable").3
    }

    /// Eliminates a variable that occurs only in inequalities.
    fn resolve(&mut self, variable: Term) -> Result<(), Stop> {
        let is_upper = |row: &Row| row.coefficient(variable).is_some_and(Rational::is_positive);
        let size = |row: &Row| row.coefficient(variable).expect("the row holds it").abs();
        let (uppers, lowers): (Vec<Row>, Vec<Row>) = self.take_rows(variable).into_iter().partition(is_upper);
        let mut sides = [lowers, uppers];
        sides.sort_by_key(Vec::len);
        if sides[0].is_empty() {
            return Ok(());
        }
        // The bound that is tightest in the model moves to the front of each side.
        for side in &mut sides {
            let mut best = None;
            for (position, row) in side.iter().enumerate() {
                best = best.max(Some((self.value(&row.unit(variable))?, row.kind, -size(row), position)));
            }
            side.swap(0, best.expect("both sides have a row").3);
        }
        for [own, opposite] in [[&sides[0], &sides[1]], [&sides[1], &sides[0]]] {
            let pivot = &own[0];
            let mut rows = Vec::new();
            let mut holds = true;
            for row in opposite {
                let mut shadow = combined(row.unit(variable), &Rational::ONE, &pivot.unit(variable));
                if self.is_integer(variable) {
                    // The dark shadow leaves room for an integer between the two bounds.
                    let a = size(pivot);
                    let b = size(row);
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
                for (linear, kind) in rows {
                    self.add(linear, kind);
                }
                return Ok(());
            }
        }
        let pivot = sides.iter().map(|side| &side[0]).min_by_key(|row| (self.open(row).count() > 1, size(row)));
        let pivot = pivot.expect("there are two sides").clone();
        self.rows.extend(sides.into_iter().flatten());
        self.pin(variable, pivot)
    }

    /// Fixes an integer at its nearest value to a bound, when the model satisfies neither dark shadow.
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
            *self.values.get_mut(&variable).expect("the variable is to be eliminated") += &(steps * sign);
            let constant = &bound.linear.constant - &self.value(&bound.linear)?;
            self.add(Linear { constant, ..bound.linear }, Kind::Equation);
        }
        Ok(())
    }
}
