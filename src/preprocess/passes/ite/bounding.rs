//! Constant if-then-else bounding: SPASS-SATT, section 4.
//!
//! A topmost `ite(p, 10, ite(q, 30, 70))` becomes `10 + 20x` for a new integer `0 ≤ x ≤ 3`, where 20 is the gcd of
//! the differences of the leaves. The LP relaxation then sees the range, and atoms are rounded by the step.
//!
//! Invariant: the definition `ite(p, x ≤ 0, ite(q, x = 1, x ≥ 3))` makes `x` integral without any branching.

use rustc_hash::FxHashMap;

use crate::context::Stop;
use crate::num::Rational;
use crate::preprocess::analysis::DependencySet;
use crate::preprocess::log::{Justification, Meaning};
use crate::preprocess::problem::{Images, Problem};
use crate::term::{Feature, Node, Relation, Term, TermMap, Terms};

/// All values of a term are `least + k · step`, up to `greatest`.
struct StridedInterval {
    least: Rational,
    greatest: Rational,
    step: Rational,
}

type StridedIntervals = TermMap<Option<Box<StridedInterval>>>;

fn values_of_ite(terms: &Terms, term: Term, known: &StridedIntervals) -> Option<StridedInterval> {
    let Node::Ite([_, then, otherwise]) = *terms.node(term) else { return None };
    if !terms.has_constant_cases(term) {
        return None;
    }
    let a = values_of_branch(terms, then, known)?;
    let b = values_of_branch(terms, otherwise, known)?;
    let step = a.step.gcd(&b.step).gcd(&(&a.least - &b.least));
    Some(StridedInterval { least: a.least.min(b.least), greatest: a.greatest.max(b.greatest), step })
}

fn values_of_branch(terms: &Terms, branch: Term, known: &StridedIntervals) -> Option<StridedInterval> {
    let form = terms.form(branch);
    let constant = form.constant();
    let mut sum = StridedInterval { least: constant.clone(), greatest: constant.clone(), step: Rational::ZERO };
    for (leaf, coefficient) in form.iter().take_while(|_| !terms.cancellation.is_cancelled()) {
        let values = known[leaf].as_ref()?;
        let a = &values.least * coefficient;
        let b = &values.greatest * coefficient;
        sum.least += (&a).min(&b);
        sum.greatest += (&a).max(&b);
        sum.step = sum.step.gcd(&(&values.step * coefficient));
    }
    Some(sum)
}

impl Problem<'_> {
    pub fn bound_ites(&mut self) -> Result<(), Stop> {
        // A proof cannot have an integer variable in a logic of reals.
        if !self.contains(Feature::NumericIte) || !self.terms.has_integers() {
            return Ok(());
        }
        let mut known = StridedIntervals::default();
        let mut is_topmost: TermMap<bool> = TermMap::default();
        for &term in self.post_order().iter() {
            self.spend(2)?;
            known[term] = values_of_ite(self.terms, term, &known).map(Box::new);
            if known[term].is_none() {
                for child in self.terms.node(term).children() {
                    is_topmost[child] = true;
                }
            }
        }
        for &term in &self.protected {
            is_topmost[term] = true;
        }
        let limit = self.pass_limit();
        let mut axioms = Vec::new();
        let mut lemmas = TermMap::<Vec<Term>>::default();
        self.rewrite(|problem, term, images| {
            let logged_variable = known[term].as_ref().and_then(|values| problem.log_steps(term, values, &mut lemmas));
            if let Some(values) = &known[term]
                && is_topmost[term]
                && !problem.terms.is_indicator(term)
                && !values.step.is_zero()
                && problem.cx.budget.ticks() < limit
            {
                problem.cx.stats.ites_bounded += 1;
                let variable = logged_variable.unwrap_or_else(|| problem.terms.defined_integer());
                let steps = (&values.greatest - &values.least) / &values.step;
                axioms.push(problem.terms.atom(Relation::Ge, variable, Rational::ZERO));
                axioms.push(problem.terms.atom(Relation::Le, variable, steps));
                let image = problem.terms.affine(&values.step, variable, values.least.clone());
                if let Some(log) = &mut problem.log {
                    log.note_lemma(term, lemmas[term][0]);
                }
                axioms.push(problem.define_by_leaves(term, image, values, &is_topmost, images));
                Ok(image)
            } else {
                Ok(problem.rebuild(term, images))
            }
        })?;
        for axiom in axioms {
            self.derive(axiom, DependencySet::EMPTY);
        }
        Ok(())
    }

    /// For a proof, gives a term its number of steps as a variable, and notes the lemmas that the term is
    /// `least + step · variable` and that the variable is in its range. They follow from the lemmas of its branches.
    fn log_steps(&mut self, term: Term, values: &StridedInterval, lemmas: &mut TermMap<Vec<Term>>) -> Option<Term> {
        let log = self.log.as_mut()?;
        let terms = &mut *self.terms;
        let variable = terms.defined_integer();
        let step = if values.step.is_zero() { Rational::ONE } else { values.step.clone() };
        log.meanings.insert(variable, Meaning::Floor(terms.affine(&step.recip(), term, -(&values.least / &step))));
        let image = terms.affine(&step, variable, values.least.clone());
        let equation = terms.equal(term, image);
        let mut premises = Vec::new();
        for branch in terms.node(term).children().skip(1) {
            premises.extend(terms.form(branch).leaves().flat_map(|leaf| &lemmas[leaf]));
        }
        let most_steps = (&values.greatest - &values.least) / &step;
        let bounds =
            [terms.atom(Relation::Ge, variable, Rational::ZERO), terms.atom(Relation::Le, variable, most_steps)];
        for lemma in [equation, bounds[0], bounds[1]] {
            log.note(
                lemma,
                Justification::Follows { premises: premises.clone(), about: vec![term, variable], stage: None },
            );
            premises.push(lemma);
            lemmas[term].push(lemma);
        }
        Some(variable)
    }

    /// For a proof, notes that `formula` holds if the root equals this node of its tree.
    fn log_case(&mut self, root: Term, node: Term, formula: Term, cases: &mut FxHashMap<Term, Term>) {
        let Some(log) = &mut self.log else { return };
        let is_here = self.terms.equal(root, node);
        let lemma = self.terms.or([!is_here, formula]);
        let premises = self.terms.node(node).children().filter_map(|child| cases.get(&child).copied()).collect();
        let stage = Some(log.stage());
        log.note(lemma, Justification::Follows { premises, about: vec![root, node, is_here, formula], stage });
        cases.insert(node, lemma);
    }

    /// The if-then-else tree under `root`, with each leaf turned into the formula that `image` equals the leaf.
    fn define_by_leaves(
        &mut self,
        root: Term,
        image: Term,
        values: &StridedInterval,
        is_topmost: &TermMap<bool>,
        images: &Images,
    ) -> Term {
        let mut formulas: FxHashMap<Term, Term> = FxHashMap::default();
        let mut cases = FxHashMap::default();
        let mut stack = vec![root];
        while let Some(&term) = stack.last() {
            self.cx.budget.spend(30);
            let formula = match *self.terms.node(term) {
                Node::Ite([condition, then, otherwise]) if term == root || !is_topmost[term] => {
                    if let Some(pending) = [then, otherwise].into_iter().find(|branch| !formulas.contains_key(branch)) {
                        stack.push(pending);
                        continue;
                    }
                    self.terms.ite(images.image(condition), formulas[&then], formulas[&otherwise])
                }
                _ => {
                    // At an extreme leaf, the bound of the variable is the other half of the equation.
                    let relation = match self.terms.as_number(term) {
                        Some(leaf) if *leaf == values.least => Relation::Le,
                        Some(leaf) if *leaf == values.greatest => Relation::Ge,
                        _ => Relation::Eq,
                    };
                    self.terms.compare(relation, image, images.image(term))
                }
            };
            self.log_case(root, term, formula, &mut cases);
            formulas.insert(term, formula);
            stack.pop();
        }
        formulas[&root]
    }
}
