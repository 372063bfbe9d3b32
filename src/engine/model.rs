//! The values that the last satisfying assignment gives the encoded variables and functions.

use std::collections::BTreeMap;

use bitvec::vec::BitVec;

use super::Engine;
use crate::context::Stop;
use crate::literal::Var;
use crate::sat::Cdcl;
use crate::term::{Function, FunctionTable, Model, Term, Terms, Value};
use crate::theory::Interpretation;

/// The last satisfying assignment. It is a copy, so it survives backtracking.
#[derive(Default)]
pub(super) struct SavedModel {
    truths: BitVec,
    /// The variables whose values have changed since the last [`Engine::take_changes`].
    changed: Vec<Var>,
    /// Whether `truths` was copied from the trail, so that the trail's changes suffice to update it.
    follows_trail: bool,
    pub interpretation: Interpretation,
}

impl SavedModel {
    fn set(&mut self, var: Var, truth: bool) {
        if self.truths.replace(var.index(), truth) != truth {
            self.changed.push(var);
        }
    }

    /// Copies the complete assignment of the SAT solver.
    pub fn copy_from(&mut self, sat: &mut Cdcl) {
        if self.follows_trail && !sat.has_eliminated() {
            self.truths.resize(sat.var_count(), false);
            for lit in sat.take_changes().iter() {
                self.set(lit.var(), lit.is_positive());
            }
        } else {
            sat.take_changes();
            self.adopt(sat.model());
            self.follows_trail = true;
        }
    }

    /// Takes a complete assignment that need not be the one on the trail.
    pub fn adopt(&mut self, truths: BitVec) {
        self.truths.resize(truths.len(), false);
        for (var, truth) in (0..).map(Var).zip(truths) {
            self.set(var, truth);
        }
        self.follows_trail = false;
    }
}

impl Engine {
    /// The value of a variable, if it is encoded.
    pub fn value(&self, variable: Term) -> Option<Value> {
        if let Some(lit) = self.encoder.lit(variable) {
            return Some(Value::Bool(self.saved.truths[lit.var().index()]));
        }
        if let Some(theory_var) = self.encoder.theory_var(variable) {
            return Some(Value::Number(self.arithmetic.solution.value(theory_var)));
        }
        let position = self.enodes.as_ref()?.position(variable)?;
        self.saved.interpretation.values[position].clone()
    }

    pub fn functions(&self) -> &BTreeMap<Function, FunctionTable> {
        &self.saved.interpretation.functions
    }

    /// The values of all encoded variables, and the functions.
    pub fn model(&self, terms: &Terms) -> Model {
        let mut model = Model::default();
        for variable in self.encoder.leaves().chain(self.other_terms(terms)).filter(|&leaf| terms.is_variable(leaf)) {
            model.assign(variable, self.value(variable).expect("a leaf is encoded"));
        }
        model.functions.clone_from(self.functions());
        model
    }

    /// [`Engine::model`], in which the terms of the e-graph have their values already.
    pub fn model_of_enodes(&self, terms: &Terms) -> Result<Model, Stop> {
        let mut model = self.model(terms);
        let enodes = self.enodes.iter().flat_map(|enodes| &enodes.list);
        for (enode, value) in enodes.clone().zip(&self.saved.interpretation.values) {
            if let Some(value) = value.as_ref().filter(|_| enode.function(terms).is_some()) {
                model.assign(enode.term, value.clone());
            }
        }
        // A term that has a value must have those of its arguments too.
        model.evaluate_all(terms, &Vec::from_iter(enodes.map(|enode| enode.term)))?;
        Ok(model)
    }

    /// Right after [`super::Outcome::Sat`], the class of a term in the e-graph, if it is there.
    pub fn class(&self, term: Term) -> Option<u32> {
        let enodes = self.enodes.as_ref()?;
        Some(enodes.class(enodes.position(term)?))
    }

    /// The variables that have been encoded, or have changed their values, since the last call.
    pub fn take_changes(&mut self, terms: &Terms) -> Vec<Term> {
        let mut changed: Vec<Term> =
            self.saved.changed.drain(..).filter_map(|var| self.encoder.leaf_of_var(var)).collect();
        let numbers = self.arithmetic.solution.take_changes();
        changed.extend(numbers.into_iter().filter_map(|theory_var| self.encoder.leaf_of_theory_var(theory_var)));
        changed.extend(self.encoder.take_new_leaves());
        // Changes are not tracked for the other sorts, so all their variables count as changed.
        changed.extend(self.other_terms(terms));
        changed.retain(|&leaf| terms.is_variable(leaf));
        changed
    }

    /// The terms in the e-graph that are neither formulas nor numbers.
    fn other_terms<'a>(&'a self, terms: &'a Terms) -> impl Iterator<Item = Term> + 'a {
        let enodes = self.enodes.iter().flat_map(|enodes| &enodes.list);
        enodes.map(|enode| enode.term).filter(|&term| terms.sort(term).is_other())
    }
}
