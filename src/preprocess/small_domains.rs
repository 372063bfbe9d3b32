//! Variables with few values, which the SAT solver handles better than the theory.
//!
//! A clause `x = a ∨ x = b ∨ …` gives `x` bounds and a step. Disequalities between such variables
//! become clauses over their values, if no other constraint then links any two variables. A variable
//! with two values that nothing links becomes a Boolean one.

use rustc_hash::FxHashMap;

use super::problem::Images;
use super::ranges::Range;
use super::{Problem, Support};
use crate::context::Stop;
use crate::num::Rational;
use crate::term::{Feature, Node, Relation, Sort, Term, TermMap};
use crate::thresholds;

impl Problem<'_> {
    /// Bounds each sum that a clause enumerates, and rescales a variable whose values are spaced out.
    pub(super) fn bound_enumerations(&mut self) -> Result<(), Stop> {
        let (mut definitions, mut supports) = (Images::default(), TermMap::<Support>::default());
        let mut rescaled = false;
        for position in 0..self.assertions.len() {
            self.spend(4)?;
            let Some((sum, values)) = self.enumeration(self.assertions[position]) else { continue };
            self.cx.stats.domains_bounded += 1;
            let (least, greatest) = (&values[0], &values[values.len() - 1]);
            let bounds = [self.terms.bound(Relation::Ge, sum, least), self.terms.bound(Relation::Le, sum, greatest)];
            bounds.into_iter().for_each(|bound| self.derive(bound, self.supports[position]));
            let step = values.iter().fold(Rational::ZERO, |step, value| step.gcd(&(value - least)));
            if step > Rational::ONE && self.is_removable(sum) && self.terms.sort(sum) == Sort::Int {
                let index = self.terms.variable(Sort::Int);
                definitions[sum] = Some(self.terms.affine(&step, index, least.clone()));
                (supports[sum], rescaled) = (self.supports[position], true);
            }
        }
        if rescaled { self.substitute(&mut definitions, supports) } else { Ok(()) }
    }

    /// The sum and its sorted values, if the formula is a disjunction of equations on one sum.
    pub(super) fn enumeration(&self, formula: Term) -> Option<(Term, Vec<Rational>)> {
        let equation = |part: Term| match self.terms.node(part) {
            Node::Compare(Relation::Eq, sum, value) if !part.is_negated() => Some((*sum, value)),
            _ => None,
        };
        let Node::And(parts) = self.terms.node(formula) else { return None };
        let (sum, _) = parts.iter().find_map(|&part| equation(!part))?;
        let values = self
            .terms
            .disjuncts(formula, thresholds::most_enumerated_values())?
            .into_iter()
            .map(|part| equation(part).filter(|found| found.0 == sum).map(|found| found.1.clone()));
        let mut values: Vec<Rational> = values.collect::<Option<_>>()?;
        values.sort();
        Some((sum, values))
    }

    /// The two integer variables of `x - y`.
    fn difference(&self, sum: Term) -> Option<[Term; 2]> {
        let is_integer = |term: Term| self.terms.is_variable(term) && self.terms.sort(term) == Sort::Int;
        self.terms.form(sum).as_difference().filter(|&[x, y]| is_integer(x) && is_integer(y))
    }

    /// If all atoms are differences, any solution can be translated. So the variable that is in the
    /// most inequalities can be zero, which turns those into the bounds that disequalities need.
    pub(super) fn fix_origin(&mut self) -> Result<(), Stop> {
        if !self.carried.is_empty() || !self.assertions.iter().any(|&formula| self.disequality(formula).is_some()) {
            return Ok(());
        }
        let mut counts: FxHashMap<Term, usize> = FxHashMap::default();
        for &term in self.order().iter() {
            let is_shifted = |operand: Term| {
                let variable = self.terms.form(operand).as_shifted_leaf().map(|shifted| shifted.0);
                self.terms.sort(operand) == Sort::Int
                    && variable.is_some_and(|variable| self.terms.is_variable(variable))
            };
            if self.terms.contains(term, Feature::Application)
                || matches!(self.terms.node(term), Node::Distinct(operands) if !operands.iter().all(|&operand| is_shifted(operand)))
            {
                return Ok(());
            }
            if let Node::Compare(relation, sum, _) = self.terms.node(term) {
                let Some(variables) = self.difference(*sum) else { return Ok(()) };
                variables.into_iter().for_each(|variable| {
                    *counts.entry(variable).or_default() += usize::from(*relation != Relation::Eq)
                });
            }
        }
        let Some((origin, _)) = counts.into_iter().max_by_key(|&(variable, count)| (count, variable)) else {
            return Ok(());
        };
        let mut definitions = Images::default();
        definitions[origin] = Some(self.terms.number(Rational::ZERO));
        self.substitute(&mut definitions, TermMap::default())
    }

    /// The parts of `x - y ≠ offset`.
    pub(super) fn disequality(&self, formula: Term) -> Option<([Term; 2], i64)> {
        match self.terms.node(formula) {
            Node::Compare(Relation::Eq, sum, offset) if formula.is_negated() => {
                Some((self.difference(*sum)?, offset.to_i64()?))
            }
            _ => None,
        }
    }

    pub(super) fn expand_disequalities(&mut self) -> Result<(), Stop> {
        // A `distinct` links variables too.
        if self.contains(Feature::Distinct)
            || !self.assertions.iter().any(|&formula| self.disequality(formula).is_some())
        {
            return Ok(());
        }
        let ranges = self.ranges();
        // For each assertion `x - y ≠ offset`, the values of `y` that matter.
        let overlap = |position: usize| {
            let ([x, y], offset) = self.disequality(self.assertions[position])?;
            let (of_x, of_y) = (ranges.get(&x)?.words()?, ranges.get(&y)?.words()?);
            Some((
                position,
                [x, y],
                offset,
                of_y.0.max(of_x.0.checked_sub(offset)?),
                of_y.1.min(of_x.1.checked_sub(offset)?),
            ))
        };
        let expansions: Vec<_> = (0..self.assertions.len()).filter_map(overlap).collect();
        let clauses = expansions
            .iter()
            .map(|&(.., low, high)| high.saturating_sub(low).clamp(0, thresholds::most_disequality_clauses()) + 1)
            .sum::<i64>();
        let order = self.order();
        let links = order.iter().filter(
            |&&term| matches!(self.terms.node(term), Node::Compare(_, sum, _) if !self.terms.is_variable(*sum)),
        );
        if clauses > thresholds::most_disequality_clauses() || links.count() > expansions.len() {
            return Ok(());
        }
        for (position, [x, y], offset, low, high) in expansions {
            self.cx.stats.domains_expanded += 1;
            self.assertions[position] = Term::TRUE;
            let support = [x, y].iter().fold(self.supports[position], |all, end| self.with_range(all, &ranges[end]));
            for value in low..=high {
                self.spend(30)?;
                let both = [(x, value + offset), (y, value)]
                    .map(|(variable, value)| self.terms.atom(Relation::Eq, variable, value.into()));
                let clause = !self.terms.and(both);
                self.derive(clause, support);
            }
        }
        Ok(())
    }

    pub(super) fn make_booleans(&mut self) -> Result<(), Stop> {
        let ranges = self.ranges();
        let mut is_linked: TermMap<bool> = TermMap::default();
        for node in
            self.order().iter().map(|&term| self.terms.node(term)).filter(|node| !matches!(node, Node::Compare(..)))
        {
            node.children().for_each(|child| is_linked[child] = true);
        }
        self.carried.iter().for_each(|&term| is_linked[term] = true);
        let (mut choices, mut replacements) = (Images::default(), Images::default());
        let (mut supports, mut definitions) = (TermMap::<Support>::default(), Vec::new());
        for &atom in self.order().iter() {
            self.spend(4)?;
            let Node::Compare(relation, variable, constant) = self.terms.node(atom).clone() else { continue };
            let is_free = self.is_removable(variable) && self.terms.sort(variable) == Sort::Int && !is_linked[variable];
            let Some(lower) = ranges.get(&variable).filter(|_| is_free).and_then(Range::lower_of_two) else { continue };
            let values = [&lower + &Rational::ONE, lower];
            let [above, below] = values.each_ref().map(|value| Term::from(relation.holds(value.cmp(&constant))));
            let choice = *choices[variable].get_or_insert_with(|| {
                self.cx.stats.booleans_made += 1;
                let (choice, [high, low]) =
                    (self.terms.variable(Sort::Bool), values.map(|value| self.terms.number(value)));
                definitions.push((variable, self.terms.ite(choice, high, low)));
                choice
            });
            replacements[atom] = Some(self.terms.ite(choice, above, below));
            supports[atom] = self.with_range(Support::EMPTY, &ranges[&variable]);
        }
        if !definitions.is_empty() {
            self.replace(&replacements, supports)?;
            definitions.into_iter().for_each(|(variable, value)| self.define(variable, value));
        }
        Ok(())
    }
}
