//! The values that the last satisfying assignment gives the encoded variables and functions.

use std::collections::BTreeMap;

use bitvec::vec::BitVec;

use super::Engine;
use crate::literal::Var;
use crate::sat::Cdcl;
use crate::term::{Function, FunctionTable, Model, Term, Terms, Value};
use crate::theory::Interpretation;

/// A copy of the propositional part, which outlasts the trail, and what is new in it.
#[derive(Default)]
pub(super) struct Reading {
    truths: BitVec,
    changed: Vec<Var>,
    /// Whether `truths` is from the trail as it last was, so that the trail's changes will do.
    follows_trail: bool,
    pub interpretation: Interpretation,
}

impl Reading {
    fn set(&mut self, var: Var, truth: bool) {
        if self.truths.replace(var.index(), truth) != truth {
            self.changed.push(var);
        }
    }

    pub fn follow(&mut self, sat: &mut Cdcl) {
        if self.follows_trail && !sat.has_eliminated() {
            self.truths.resize(sat.var_count(), false);
            sat.take_changes().iter().for_each(|lit| self.set(lit.var(), lit.is_positive()));
        } else {
            sat.take_changes();
            self.adopt(sat.model());
            self.follows_trail = true;
        }
    }

    pub fn adopt(&mut self, truths: BitVec) {
        self.truths.resize(truths.len(), false);
        (0..).map(Var).zip(truths).for_each(|(var, truth)| self.set(var, truth));
        self.follows_trail = false;
    }
}

impl Engine {
    /// The value of a variable, if it is encoded.
    pub fn value(&self, variable: Term) -> Option<Value> {
        let truth = self.encoder.lit(variable).map(|lit| Value::Bool(self.reading.truths[lit.var().index()]));
        let number = || Some(Value::Number(self.arithmetic.solution.value(self.encoder.theory_var(variable)?)));
        let other = || self.reading.interpretation.values[self.enodes.as_ref()?.position(variable)?].clone();
        truth.or_else(number).or_else(other)
    }

    pub fn functions(&self) -> &BTreeMap<Function, FunctionTable> {
        &self.reading.interpretation.functions
    }

    /// The values of all encoded variables, and the functions.
    pub fn model(&self, terms: &Terms) -> Model {
        let mut model = Model::default();
        for variable in self.encoder.leaves().chain(self.other_variables(terms)).filter(|&leaf| terms.is_variable(leaf))
        {
            model.assign(variable, self.value(variable).expect("a leaf is encoded"));
        }
        model.functions.clone_from(self.functions());
        model
    }

    /// The variables that have been encoded, or have changed their values, since the last call.
    pub fn take_changes(&mut self, terms: &Terms) -> Vec<Term> {
        let new: Vec<Term> = self.encoder.take_new_leaves().collect();
        let formulas = self.reading.changed.drain(..).filter_map(|var| self.encoder.leaf_of_var(var));
        let numbers = self
            .arithmetic
            .solution
            .take_changes()
            .into_iter()
            .filter_map(|theory_var| self.encoder.leaf_of_theory_var(theory_var));
        let changed: Vec<Term> = formulas.chain(numbers).collect();
        changed
            .into_iter()
            .chain(new)
            .chain(self.other_variables(terms))
            .filter(|&leaf| terms.is_variable(leaf))
            .collect()
    }

    /// The encoded variables that are neither formulas nor numbers.
    fn other_variables<'a>(&'a self, terms: &'a Terms) -> impl Iterator<Item = Term> + 'a {
        let enodes = self.enodes.iter().flat_map(|enodes| &enodes.list);
        enodes.map(|enode| enode.term).filter(|&term| terms.sort(term).is_other())
    }
}
