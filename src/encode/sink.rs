//! The encoder as a [`ClauseSink`], through which the theories add their lemmas.

use super::{Expansion, Goal, Job, Path, Translation};
use crate::context::{Context, Stop};
use crate::egraph::Id;
use crate::literal::Lit;
use crate::proof::Step;
use crate::term::{Node, Sort, Term, Terms};
use crate::theory::arith::Arithmetic;
use crate::theory::{ClauseSink, TheoryAtom};

impl ClauseSink for Translation<'_> {
    fn terms(&mut self) -> &mut Terms {
        self.terms
    }

    fn context(&mut self) -> &mut Context {
        self.cx
    }

    fn arithmetic(&mut self) -> &mut Arithmetic {
        self.arithmetic
    }

    fn imply(&mut self, premise: Option<Lit>, formula: Term) {
        self.jobs.push(Job::definition(Vec::from_iter(premise.map(|lit| !lit)), Goal::Formula(formula)));
    }

    fn separate(&mut self, name: Lit, distinct: Term, positions: [usize; 2]) {
        let Node::Distinct(operands) = self.terms.node(distinct) else { unreachable!("the term is a distinct") };
        let [a, b] = positions.map(|position| operands[position]);
        let differ = !self.terms.equal(a, b);
        let path = self.extend(Path::default(), Expansion::Pair(distinct, positions.map(|position| position as u32)));
        self.jobs.push(Job { path, ..Job::definition(vec![!name], Goal::Formula(differ)) });
    }

    fn insist_on_name(&mut self, formula: Term) {
        self.encoder.insist_on_name(formula);
    }

    fn equivalent(&mut self, formula: Term) -> Result<Lit, Stop> {
        self.encoder.insist_on_name(formula);
        self.name(!formula)?;
        let lit = self.name(formula)?;
        self.sat.freeze(lit.var(), self.cx);
        Ok(lit)
    }

    fn add_lemma(&mut self, clause: &[Lit], step: Step) {
        self.cx.record(step);
        self.sat.add_clause(clause, self.cx);
    }

    fn add_atom(&mut self, lit: Lit, formula: Term) -> &TheoryAtom {
        self.sat.freeze(lit.var(), self.cx);
        let is_number = |&operand: &Term| self.terms.sort(operand).is_number();
        let operands: Vec<Term> = self.terms.node(formula).children().filter(is_number).collect();
        let numbers = operands.into_iter().map(|operand| self.affine(operand)).collect();
        // The literal may be from an outer scope, so it cannot tell when to forget the atom.
        let vars = self.scope_mark();
        self.encoder.atoms.push_mut(TheoryAtom { formula, lit, numbers, vars })
    }

    fn scope_mark(&mut self) -> usize {
        self.fresh_lit(false).var().index() + 1
    }

    fn node(&mut self, term: Term) -> Id {
        self.enode(term)
    }

    fn equation(&mut self, sides: [Term; 2], is_binding: bool) -> Result<Option<(Lit, Id)>, Stop> {
        let formula = self.terms.equal(sides[0], sides[1]);
        // A proof cannot see that the sides differ syntactically, so it needs the literal and its unit.
        if formula == Term::FALSE && !self.cx.proving() {
            return Ok(None);
        }
        let is_binding = is_binding || formula == Term::FALSE || self.terms.sort(sides[0]) == Sort::Bool;
        let lit = if is_binding { self.equivalent_literal(formula) } else { self.literal(formula) };
        self.arithmetic.atoms.need(lit);
        let node = self.add_equation(sides, lit);
        self.run()?;
        Ok(Some((lit, node)))
    }

    fn is_argument(&self, term: Term) -> bool {
        self.encoder.encodings[term].is_argument
    }

    fn presume_large_sorts(&mut self) {
        self.encoder.presumes_large_sorts = true;
    }
}
