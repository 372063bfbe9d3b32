//! The proof of constant if-then-else simplification, which pushes a comparison down a chain of cases.
//!
//! For `t = ite(s = 1, a, ite(s = 2, b, c))` there are three lemmas `s = 1 → t = a`, `s = 2 → t = b`, and that
//! `t = c` otherwise. All comparisons of `t` share them. `t = 5` is then equivalent to its formula, since `a = 5`,
//! `b = 5` and `c = 5` are to theirs.

use std::sync::Arc;

use super::dag::Proof;
use super::local::Hints;
use super::{Goal, Prover, Result};
use crate::preprocess::IteChain;
use crate::resolute::{Literal, Op, Rule, Sort};
use crate::term::{Node, Relation, Term};
use crate::thresholds;

/// `chain ⋈ number`.
type Comparison = (Relation, Term, Term);

/// What all comparisons of one chain share.
pub struct Cases {
    lemmas: Vec<Proof>,
    branches: Vec<(Term, Literal)>,
}

impl Prover<'_> {
    fn chain(&self, stage: u32, term: Term) -> Arc<IteChain> {
        self.log.comparisons(stage).0.chain(term).clone()
    }

    fn ite_parts(&self, ite: Term) -> [Term; 3] {
        let Node::Ite(parts) = *self.terms.node(ite) else { unreachable!("a spine has only if-then-else terms") };
        parts
    }

    /// The literal of `term ⋈ number`, as the term was before the stage.
    fn comparison(&mut self, (relation, term, number): Comparison) -> Result<Literal> {
        let value = self.terms.as_number(number).expect("a chain is compared with a number").clone();
        let atom = match self.terms.as_number(term) {
            Some(leaf) => relation.holds(leaf.cmp(&value)).into(),
            None => self.terms.bound(relation, term, &value),
        };
        self.literal(atom)
    }

    /// What the stage has made of a comparison, if it has come by it.
    fn pushed(&mut self, stage: u32, comparison: Comparison) -> Option<Term> {
        let (cache, images) = self.log.comparisons(stage);
        cache.is_read(comparison.1).then(|| cache.known(comparison, images, self.terms))?
    }

    /// Adds the premises that a comparison is equivalent to what has become of it, and returns its literal.
    fn hint_comparison(&mut self, stage: u32, comparison: Comparison, hints: &mut Hints) -> Result<Literal> {
        let old = self.comparison(comparison)?;
        if self.terms.as_number(comparison.1).is_none()
            && let Some(formula) = self.pushed(stage, comparison)
        {
            let new = self.literal(formula)?;
            let goal = Goal::Comparison(stage, comparison.0, comparison.1, comparison.2);
            if old != new && formula != Term::TRUE {
                hints.premises.push(self.defer(goal, &[!old, new]));
            }
            if old != new && formula != Term::FALSE {
                hints.premises.push(self.defer(goal, &[old, !new]));
            }
        }
        Ok(old)
    }

    /// Adds the premises by which an atom is equivalent to its image in the stage.
    pub(super) fn hint_pushed(&mut self, stage: u32, atom: Term, hints: &mut Hints) -> Result<()> {
        let Node::Compare(relation, sum, constant) = self.terms.node(atom).clone() else {
            unreachable!("only comparisons are pushed")
        };
        let mut monomials = self.terms.form(sum).into_linear().monomials;
        monomials.sort_by_key(|monomial| self.chain(stage, monomial.0).leaves.numbers.len());
        let [(s, a), (t, b)] = &monomials[..] else {
            let number = self.terms.number(constant);
            return self.hint_comparison(stage, (relation, sum, number), hints).map(drop);
        };
        // The image has a case for each value of `s`.
        hints.premises.push(self.leaves(stage, *s)?);
        self.hint_disjuncts(self.log.image(stage, atom), hints)?;
        let whole = self.literal(atom)?;
        let relation = if b.is_negative() { relation.mirrored() } else { relation };
        for &number in self.chain(stage, *s).leaves.numbers.iter() {
            let value = self.terms.as_number(number).expect("the leaf is a number");
            let rest = self.terms.number((&constant - &(a * value)) / b);
            let case = self.hint_comparison(stage, (Relation::Eq, *s, number), hints)?;
            let part = self.hint_comparison(stage, (relation, *t, rest), hints)?;
            hints.premises.extend([self.valid(&[!case, !whole, part]), self.valid(&[!case, whole, !part])]);
        }
        Ok(())
    }

    /// Has a formula unfolded, and the conjunctions that it is a disjunction of.
    fn hint_disjuncts(&mut self, formula: Term, hints: &mut Hints) -> Result<()> {
        hints.terms.push(self.literal(formula)?.atom());
        if let Node::And(parts) = self.terms.node(formula).clone() {
            for part in
                parts.into_iter().filter(|&part| matches!(self.terms.node(part), Node::And(_))).collect::<Vec<_>>()
            {
                hints.terms.push(self.literal(part)?.atom());
            }
        }
        Ok(())
    }

    /// The equation between a term and one of its branches, in the sort of the term.
    fn branch_equation(&mut self, term: Term, branch: Term) -> Result<Literal> {
        let image = self.image(term)?;
        let branch = self.image_as(branch, self.dag.exprs[image].sort)?;
        Ok(self.dag.equation(image, branch)?.positive())
    }

    /// Adds the lemmas for the cases of a chain, and returns each branch with the equation that the term is that.
    fn hint_cases(&mut self, stage: u32, term: Term, hints: &mut Hints) -> Result<Vec<(Term, Literal)>> {
        if !self.chain_cases.contains_key(&(stage, term)) {
            let mut lemmas = Hints::default();
            let branches = self.state_cases(stage, term, &mut lemmas)?;
            self.chain_cases.insert((stage, term), Cases { lemmas: lemmas.premises, branches });
        }
        let Cases { lemmas, branches } = &self.chain_cases[&(stage, term)];
        hints.premises.extend(lemmas);
        Ok(branches.clone())
    }

    fn state_cases(&mut self, stage: u32, term: Term, hints: &mut Hints) -> Result<Vec<(Term, Literal)>> {
        let chain = self.chain(stage, term);
        let mut branches = Vec::new();
        let mut conditions = Vec::new();
        for (case, &(ite, branch)) in chain.spine.iter().enumerate() {
            let [condition, ..] = self.ite_parts(ite);
            let literal = self.literal(condition)?;
            if conditions.contains(&literal) {
                continue;
            }
            conditions.push(literal);
            self.hint_leaves(stage, condition, hints)?;
            let equation = self.branch_equation(term, branch)?;
            hints.premises.push(self.defer(Goal::Case(stage, term, case as u32), &[!literal, equation]));
            branches.push((branch, equation));
        }
        let [.., default] = self.ite_parts(chain.spine[chain.spine.len() - 1].0);
        hints.premises.push(self.prefix(stage, term, chain.spine.len())?);
        branches.push((default, self.branch_equation(term, default)?));
        Ok(branches)
    }

    /// The lemma that one of the first `count` conditions of a chain holds, or the term equals what follows them.
    fn prefix(&mut self, stage: u32, term: Term, count: usize) -> Result<Proof> {
        let spine = &self.chain(stage, term).spine;
        let goal = Goal::Case(stage, term, (spine.len() + count) as u32);
        let equation = self.branch_equation(term, self.ite_parts(spine[count - 1].0)[2])?;
        if let Some(&known) = self.deferred.get(&(goal, [equation; 3])) {
            return Ok(known);
        }
        let mut clause = vec![equation];
        for &(ite, _) in &spine[..count] {
            clause.push(self.literal(self.ite_parts(ite)[0])?);
        }
        let proof = self.pending(goal, clause);
        self.deferred.insert((goal, [equation; 3]), proof);
        Ok(proof)
    }

    /// Proves the lemma for one case of a chain. The numbers past the cases stand for the prefixes.
    pub(super) fn prove_case(&mut self, stage: u32, term: Term, case: usize, goal: &[Literal]) -> Result<Proof> {
        let spine = &self.chain(stage, term).spine;
        let is_prefix = case >= spine.len();
        let position = if is_prefix { case - spine.len() - 1 } else { case };
        let (ite, branch) = spine[position];
        let [condition, then, otherwise] = self.ite_parts(ite);
        let mut hints = Hints { terms: vec![self.image(ite)?], ..Hints::default() };
        if position > 0 {
            hints.premises.push(self.prefix(stage, term, position)?);
            let sort = self.sort_image(self.terms.sort(term));
            let steps = [term, ite, if is_prefix { otherwise } else { then }].map(|step| self.image_as(step, sort));
            let steps: Vec<_> = steps.into_iter().collect::<Result<_>>()?;
            hints.premises.push(self.dag.axiom(Rule::Trans, &steps)?);
        }
        if !is_prefix {
            let literal = self.literal(condition)?;
            for &(earlier, _) in &spine[..position] {
                let other = self.literal(self.ite_parts(earlier)[0])?;
                hints.premises.push(self.exclusion(literal, other));
            }
            if branch != then {
                // The branch has the value of the selector in place of the selector.
                let is_special = self.branch_equation(then, branch)?;
                let mut inner = Hints { terms: vec![is_special.atom()], ..Hints::default() };
                self.hint_tree(then, thresholds::specialised_depth(), &mut inner)?;
                self.hint_tree(branch, thresholds::specialised_depth(), &mut inner)?;
                hints.premises.push(self.locally(&[!literal, is_special], inner)?);
                hints.terms.push(self.branch_equation(term, branch)?.atom());
            }
        }
        self.locally(goal, hints)
    }

    /// The lemma that two equations for one selector do not both hold.
    fn exclusion(&mut self, a: Literal, b: Literal) -> Proof {
        self.valid(&[!a.min(b), !a.max(b)])
    }

    fn hint_tree(&mut self, term: Term, depth: usize, hints: &mut Hints) -> Result<()> {
        if let Node::Ite([_, then, otherwise]) = *self.terms.node(term)
            && depth > 0
        {
            hints.terms.push(self.image(term)?);
            self.hint_tree(then, depth - 1, hints)?;
            self.hint_tree(otherwise, depth - 1, hints)?;
        }
        Ok(())
    }

    /// Adds the lemma that if `term = branch`, then `from` implies `to`. Those are like comparisons of the two.
    fn transfer(&mut self, equation: Literal, from: Literal, to: Literal, hints: &mut Hints) -> Result<()> {
        let truth = self.literal(Term::TRUE)?;
        let sides = |literal: Literal| match self.dag.exprs.as_application(literal.atom(), Op::Eq) {
            Some(&[a, b]) if literal.is_positive() => Some([a, b]),
            _ => None,
        };
        match [equation, from, to].map(sides) {
            _ if from == !truth || to == truth || equation == to => {}
            _ if from == truth => hints.premises.push(self.valid(&[!equation, to])),
            _ if to == !truth => hints.premises.push(self.valid(&[(!equation).min(!from), (!equation).max(!from)])),
            [Some([term, branch]), Some([left, number]), Some(other)] if left == branch && other == [term, number] => {
                hints.premises.push(self.dag.axiom(Rule::Trans, &[term, branch, number])?);
            }
            [Some([term, branch]), Some([left, number]), Some(other)] if left == term && other == [branch, number] => {
                hints.premises.push(self.dag.axiom(Rule::Symm, &[branch, term])?);
                hints.premises.push(self.dag.axiom(Rule::Trans, &[branch, term, number])?);
            }
            _ => hints.premises.push(self.valid(&[!equation, !from, to])),
        }
        Ok(())
    }

    /// Proves one implication between a comparison and what the stage has made of it.
    pub(super) fn prove_comparison(&mut self, stage: u32, comparison: Comparison, goal: &[Literal]) -> Result<Proof> {
        let (relation, term, number) = comparison;
        let chain = self.chain(stage, term);
        let atom = self.comparison(comparison)?;
        let mut hints = Hints::default();
        if chain.spine.is_empty() {
            hints.terms.extend(goal.iter().map(|literal| literal.atom()));
            self.hint_leaves(stage, term, &mut hints)?;
            return self.locally(goal, hints);
        }
        let formula = self.pushed(stage, comparison).expect("the goal comes from the cache");
        self.hint_disjuncts(formula, &mut hints)?;
        if let Some(guard) = self.log.comparisons(stage).0.default_guards[term] {
            hints.terms.push(self.literal(guard)?.atom());
        }
        let is_forward = goal.contains(&!atom);
        let branches = self.hint_cases(stage, term, &mut hints)?;
        for &(branch, equation) in &branches {
            let part = self.hint_comparison(stage, (relation, branch, number), &mut hints)?;
            let (from, to) = if is_forward { (atom, part) } else { (part, atom) };
            self.transfer(equation, from, to, &mut hints)?;
        }
        // If the default is the selector, the formula leaves out its guard, since its equation excludes all conditions.
        if chain.excluded.is_some() && relation == Relation::Eq && !is_forward {
            let default = self.comparison((relation, branches[branches.len() - 1].0, number))?;
            for &(ite, _) in &chain.spine {
                let condition = self.literal(self.ite_parts(ite)[0])?;
                hints.premises.extend((condition != default).then(|| self.exclusion(condition, default)));
            }
        }
        self.locally(goal, hints)
    }

    /// The lemma that a term equals one of its leaves.
    fn leaves(&mut self, stage: u32, term: Term) -> Result<Proof> {
        let image = self.image_as(term, Sort::REAL)?.positive();
        if let Some(&known) = self.deferred.get(&(Goal::Leaves(stage, term), [image; 3])) {
            return Ok(known);
        }
        let numbers = self.chain(stage, term).leaves.numbers.clone();
        let clause =
            numbers.iter().map(|&number| self.comparison((Relation::Eq, term, number))).collect::<Result<_>>()?;
        let proof = self.pending(Goal::Leaves(stage, term), clause);
        self.deferred.insert((Goal::Leaves(stage, term), [image; 3]), proof);
        Ok(proof)
    }

    pub(super) fn prove_leaves(&mut self, stage: u32, term: Term, goal: &[Literal]) -> Result<Proof> {
        let mut hints = Hints::default();
        if !self.chain(stage, term).spine.is_empty() {
            for (branch, equation) in self.hint_cases(stage, term, &mut hints)? {
                if !self.log.comparisons(stage).0.is_read(branch) || self.chain(stage, branch).leaves.is_incomplete {
                    continue;
                }
                hints.premises.push(self.leaves(stage, branch)?);
                for &number in self.chain(stage, branch).leaves.numbers.iter() {
                    let part = self.comparison((Relation::Eq, branch, number))?;
                    let whole = self.comparison((Relation::Eq, term, number))?;
                    self.transfer(equation, part, whole, &mut hints)?;
                }
            }
        }
        self.locally(goal, hints)
    }
}
