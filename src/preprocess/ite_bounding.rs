//! Constant if-then-else bounding: each topmost such term becomes `least + step · x`, where the step
//! is the rational gcd of the differences of its leaves and `x` is whole and tightly bounded.
//!
//! The rational relaxation then sees the range, and atoms round by the step. SPASS-SATT, section 4.

use rustc_hash::FxHashMap;

use super::problem::Images;
use super::{Problem, Support};
use crate::context::Stop;
use crate::num::Rational;
use crate::term::{Feature, Node, Relation, Term, TermMap};

/// All values of a term are `least + k · step`, up to `greatest`.
#[derive(Clone)]
struct Grid {
    least: Rational,
    greatest: Rational,
    step: Rational,
}

impl Problem<'_> {
    pub(super) fn bound_ites(&mut self) -> Result<(), Stop> {
        if !self.contains(Feature::NumericIte) {
            return Ok(());
        }
        let mut grids: TermMap<Option<Box<Grid>>> = TermMap::default();
        let mut is_topmost: TermMap<bool> = TermMap::default();
        for &term in self.order().iter() {
            self.spend(2)?;
            grids[term] = self.grid_of_ite(term, &grids).map(Box::new);
            if grids[term].is_none() {
                self.terms.node(term).children().for_each(|child| is_topmost[child] = true);
            }
        }
        self.carried.iter().for_each(|&term| is_topmost[term] = true);
        let limit = self.pass_limit();
        let mut definitions = Vec::new();
        self.rewrite(|problem, term, images| match (&grids[term], problem.terms.node(term)) {
            (Some(grid), Node::Ite(_))
                if is_topmost[term]
                    && !problem.terms.is_indicator(term)
                    && !grid.step.is_zero()
                    && problem.cx.budget.ticks() < limit =>
            {
                problem.cx.stats.ites_bounded += 1;
                let variable = problem.terms.defined_integer();
                let steps = (&grid.greatest - &grid.least) / &grid.step;
                definitions.extend([
                    problem.terms.atom(Relation::Ge, variable, Rational::ZERO),
                    problem.terms.atom(Relation::Le, variable, steps),
                ]);
                let value = problem.terms.affine(&grid.step, variable, grid.least.clone());
                definitions.push(problem.define_by_leaves(term, value, grid, &is_topmost, images));
                Ok(value)
            }
            _ => Ok(problem.rebuild(term, images)),
        })?;
        definitions.into_iter().for_each(|definition| self.derive(definition, Support::EMPTY));
        Ok(())
    }

    fn grid_of_ite(&self, term: Term, grids: &TermMap<Option<Box<Grid>>>) -> Option<Grid> {
        let Node::Ite([_, then, otherwise]) = *self.terms.node(term) else { return None };
        if !self.terms.has_constant_cases(term) {
            return None;
        }
        let a = self.grid_of_branch(then, grids)?;
        let b = self.grid_of_branch(otherwise, grids)?;
        let step = a.step.gcd(&b.step).gcd(&(&a.least - &b.least));
        Some(Grid { least: a.least.min(b.least), greatest: a.greatest.max(b.greatest), step })
    }

    fn grid_of_branch(&self, branch: Term, grids: &TermMap<Option<Box<Grid>>>) -> Option<Grid> {
        let form = self.terms.form(branch);
        let mut sum = Grid { least: form.constant().clone(), greatest: form.constant().clone(), step: Rational::ZERO };
        for (leaf, coefficient) in form.iter().take_while(|_| !self.terms.cancellation.is_cancelled()) {
            let grid = grids[leaf].as_ref()?;
            let (a, b) = (&grid.least * coefficient, &grid.greatest * coefficient);
            sum.least += (&a).min(&b);
            sum.greatest += (&a).max(&b);
            sum.step = sum.step.gcd(&(&grid.step * coefficient));
        }
        Some(sum)
    }

    /// The nest under `root`, with each leaf turned into the formula that `value` equals it.
    fn define_by_leaves(
        &mut self,
        root: Term,
        value: Term,
        grid: &Grid,
        is_topmost: &TermMap<bool>,
        images: &Images,
    ) -> Term {
        let mut formulas: FxHashMap<Term, Term> = FxHashMap::default();
        let mut stack = vec![root];
        while let Some(&term) = stack.last() {
            self.cx.budget.spend(30);
            let formula = match *self.terms.node(term) {
                Node::Ite([condition, then, otherwise]) if term == root || !is_topmost[term] => {
                    if let Some(waiting) = [then, otherwise].into_iter().find(|branch| !formulas.contains_key(branch)) {
                        stack.push(waiting);
                        continue;
                    }
                    self.terms.ite(images.image(condition), formulas[&then], formulas[&otherwise])
                }
                _ => {
                    let relation = match self.terms.as_number(term) {
                        Some(leaf) if *leaf == grid.least => Relation::Le,
                        Some(leaf) if *leaf == grid.greatest => Relation::Ge,
                        _ => Relation::Eq,
                    };
                    self.terms.compare(relation, value, images.image(term))
                }
            };
            formulas.insert(term, formula);
            stack.pop();
        }
        formulas[&root]
    }
}
