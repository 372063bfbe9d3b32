//! Arithmetic for local steps: Gaussian and Fourier-Motzkin elimination, with rounding over the integers.
//!
//! From `x = 2y` and `x = 1`, elimination leaves `2y = 1`, which is rounded to `y ≤ 0` and `y ≥ 1`. The method is
//! incomplete and can take exponential space, but a local step has only a few comparisons.

use rustc_hash::FxHashMap;

use super::Local;
use crate::context::Context;
use crate::num::Rational;
use crate::prover::Result;
use crate::prover::dag::{Dag, Proof};
use crate::prover::farkas::{Bound, Combination, merge};
use crate::resolute::{Expr, Linear, Op, Sort};

/// Elimination gives up before it would make more new rows than this in one step.
const MOST_NEW_ROWS: usize = 400;

/// `sum ⋈ 0`, with the bounds that add up to it.
#[derive(Clone)]
struct Row {
    relation: Op,
    sum: Linear,
    origin: Combination,
}

impl Row {
    fn new(bound: Bound, dag: &mut Dag) -> Row {
        let (relation, sum) = (*dag.comparison(bound.atom)).clone();
        Row { relation, sum, origin: vec![(bound, Rational::ONE)] }
    }

    fn coefficient(&self, leaf: Expr) -> Option<&Rational> {
        let position = self.sum.monomials.binary_search_by_key(&leaf, |monomial| monomial.0).ok()?;
        Some(&self.sum.monomials[position].1)
    }

    /// This row plus the multiple of another in which the leaf cancels.
    fn without(&self, leaf: Expr, other: &Row) -> Option<Row> {
        let factor = -(self.coefficient(leaf)? / other.coefficient(leaf)?);
        let mut origin = self.origin.clone();
        origin.extend(other.origin.iter().map(|(bound, multiplier)| (*bound, multiplier * &factor)));
        merge(&mut origin);
        let relation = if other.relation == Op::Lt { Op::Lt } else { self.relation };
        Some(Row { relation, sum: Linear::combine([(&Rational::ONE, &self.sum), (&factor, &other.sum)]), origin })
    }

    /// The other half of an equation.
    fn mirrored(&self) -> Row {
        let origin = self.origin.iter().map(|(bound, multiplier)| (*bound, -multiplier)).collect();
        Row { relation: self.relation, sum: Linear::combine([(&Rational::MINUS_ONE, &self.sum)]), origin }
    }
}

struct Elimination<'a> {
    dag: &'a mut Dag,
    rounds: bool,
    /// Whether some row could have been rounded.
    could_round: bool,
    equations: Vec<Row>,
    inequalities: Vec<Row>,
    refutation: Option<Proof>,
}

impl Elimination<'_> {
    fn add(&mut self, row: Row) -> Result<()> {
        let Linear { monomials, constant } = &row.sum;
        if self.refutation.is_some() {
            return Ok(());
        }
        if monomials.is_empty() {
            if constant.is_positive() || constant.is_zero() && row.relation == Op::Lt {
                self.refutation = Some(self.dag.refute(row.origin)?);
            } else if constant.is_negative() && row.relation == Op::Eq {
                self.refutation = Some(self.dag.refute(row.mirrored().origin)?);
            }
            return Ok(());
        }
        if monomials.iter().all(|monomial| self.dag.exprs[monomial.0].sort == Sort::INT) {
            let gcd = monomials.iter().fold(Rational::ZERO, |gcd, monomial| gcd.gcd(&monomial.1));
            let is_loose = row.relation == Op::Lt || !(constant / &gcd).is_integer();
            self.could_round |= is_loose;
            if is_loose && self.rounds {
                let other_half = (row.relation == Op::Eq).then(|| row.mirrored());
                for half in other_half.into_iter().chain([row]) {
                    let bound = self.dag.round(half.origin, &half.sum, half.relation == Op::Lt)?;
                    let rounded = Row::new(bound, self.dag);
                    self.add_inequality(rounded);
                }
                return Ok(());
            }
        }
        if row.relation == Op::Eq {
            self.equations.push(row);
        } else {
            self.add_inequality(row);
        }
        Ok(())
    }

    /// Of two bounds on the same side of one leaf only the tighter is kept, as the cases of a domain give many.
    fn add_inequality(&mut self, row: Row) {
        let side = |row: &Row| match &row.sum.monomials[..] {
            [(leaf, coefficient)] => Some((*leaf, coefficient.is_positive())),
            _ => None,
        };
        let tightness = |row: &Row| (&row.sum.constant / &row.sum.monomials[0].1.abs(), row.relation == Op::Lt);
        match side(&row).and_then(|own| self.inequalities.iter_mut().find(|other| side(other) == Some(own))) {
            Some(other) if tightness(other) < tightness(&row) => *other = row,
            Some(_) => {}
            None => self.inequalities.push(row),
        }
    }

    /// Eliminates one leaf of an equation: a real if there is one, and otherwise one with the least coefficient.
    fn solve(&mut self, equation: &Row, cx: &mut Context) -> Result<()> {
        let cost = |monomial: &&(Expr, Rational)| (self.dag.exprs[monomial.0].sort == Sort::INT, monomial.1.abs());
        let &(leaf, _) = equation.sum.monomials.iter().min_by_key(cost).expect("a row has a leaf");
        let has_leaf = |row: &mut Row| row.coefficient(leaf).is_some();
        let mut rows: Vec<Row> = self.equations.extract_if(.., has_leaf).collect();
        rows.extend(self.inequalities.extract_if(.., has_leaf));
        for row in rows.iter().filter_map(|row| row.without(leaf, equation)) {
            cx.budget.spend(10 * (row.sum.monomials.len() + row.origin.len()));
            self.add(row)?;
        }
        Ok(())
    }

    /// The leaf whose elimination makes the fewest new rows, if those are few enough.
    fn cheapest_leaf(&self) -> Option<Expr> {
        let mut counts: FxHashMap<Expr, [usize; 2]> = FxHashMap::default();
        for (leaf, coefficient) in self.inequalities.iter().flat_map(|row| &row.sum.monomials) {
            counts.entry(*leaf).or_default()[usize::from(coefficient.is_positive())] += 1;
        }
        let (new_rows, leaf) = counts.into_iter().map(|(leaf, [lower, upper])| (lower * upper, leaf)).min()?;
        (new_rows <= MOST_NEW_ROWS).then_some(leaf)
    }

    fn run(&mut self, rows: Vec<Row>, cx: &mut Context) -> Result<Option<Proof>> {
        self.equations.clear();
        self.inequalities.clear();
        for row in rows {
            self.add(row)?;
        }
        while self.refutation.is_none() {
            cx.budget.spend(10 * (self.equations.len() + self.inequalities.len()));
            cx.poll()?;
            if let Some(equation) = self.equations.pop() {
                self.solve(&equation, cx)?;
                continue;
            }
            let Some(leaf) = self.cheapest_leaf() else { break };
            let rows = self.inequalities.extract_if(.., |row| row.coefficient(leaf).is_some());
            let (upper, lower): (Vec<Row>, Vec<Row>) =
                rows.partition(|row| row.coefficient(leaf).is_some_and(Rational::is_positive));
            for row in upper.iter().flat_map(|upper| lower.iter().filter_map(|lower| upper.without(leaf, lower))) {
                cx.budget.spend(10 * (row.sum.monomials.len() + row.origin.len()));
                self.add(row)?;
            }
        }
        Ok(self.refutation)
    }
}

impl Local {
    /// Adds a lemma that the comparisons on the trail violate, and tells whether it has found one.
    pub(super) fn check_arithmetic(&mut self, dag: &mut Dag, cx: &mut Context) -> Result<bool> {
        let mut rows = Vec::new();
        for &(literal, _) in &self.trail {
            if let Some(bound) = dag.bound(literal)? {
                rows.push(Row::new(bound, dag));
            }
        }
        let (equations, inequalities) = Default::default();
        let mut elimination =
            Elimination { dag, rounds: false, could_round: false, equations, inequalities, refutation: None };
        // Rounding makes the proof longer, so it is the second resort.
        let mut lemma = elimination.run(rows.clone(), cx)?;
        if lemma.is_none() && elimination.could_round {
            elimination.rounds = true;
            lemma = elimination.run(rows, cx)?;
        }
        self.clauses.extend(lemma);
        Ok(lemma.is_some())
    }
}
