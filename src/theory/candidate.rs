//! A complete assignment of the SAT solver, and the candidate model that the theories build on it.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::arith::{Affine, Arithmetic};
use super::enodes::ENodes;
use super::interface::TheoryAtom;
use crate::num::Rational;
use crate::sat::Trail;
use crate::term::{Array, Function, FunctionTable, Shape, Sort, Terms, Value};

/// An assignment that arithmetic and congruence closure accept.
#[derive(Clone, Copy)]
pub struct Assignment<'a> {
    pub terms: &'a Terms,
    pub trail: &'a Trail,
    pub arithmetic: &'a Arithmetic,
    /// There is no e-graph if the problem has no functions and no sorts but `Bool`, `Int` and `Real`.
    pub enodes: Option<&'a ENodes>,
    pub atoms: &'a [TheoryAtom],
}

impl Assignment<'_> {
    pub fn value(&self, number: &Affine) -> Rational {
        number.value(&self.arithmetic.atoms, &self.arithmetic.solution)
    }

    /// The theory atoms whose literals are true.
    pub fn true_atoms(&self) -> impl Iterator<Item = &TheoryAtom> {
        self.atoms.iter().filter(|atom| self.trail.is_true(atom.lit))
    }

    /// The numeric arguments of applications, in groups with one number for each class. `group_of` maps a function
    /// and an argument position to the key of a group, or to `None` to leave that argument out.
    pub fn argument_groups(&self, group_of: impl Fn(Function, usize) -> Option<(Function, usize)>) -> Vec<Vec<Affine>> {
        let Some(enodes) = self.enodes else { return Vec::new() };
        let mut groups: BTreeMap<_, Vec<Affine>> = BTreeMap::new();
        let mut seen = FxHashSet::default();
        for enode in &enodes.list {
            let Some(function) = enode.function(self.terms) else { continue };
            for (position, &argument) in enode.arguments.iter().enumerate() {
                if let Some(number) = &enodes.list[argument].number
                    && let Some(group) = group_of(function, position)
                    && seen.insert((group, enodes.class(argument)))
                {
                    groups.entry(group).or_default().push(number.clone());
                }
            }
        }
        groups.into_values().collect()
    }
}

/// The values of the e-nodes, by position, and the tables of the functions.
#[derive(Default)]
pub struct Interpretation {
    pub values: Vec<Option<Value>>,
    pub functions: BTreeMap<Function, FunctionTable>,
}

/// An interpretation under construction.
pub struct Candidate<'a> {
    pub terms: &'a Terms,
    pub trail: &'a Trail,
    pub enodes: &'a ENodes,
    pub interpretation: Interpretation,
    pub fresh: FreshValues,
}

/// A source of fresh values.
#[derive(Default)]
pub struct FreshValues {
    next_element: FxHashMap<Sort, u32>,
    next_number: i64,
}

impl FreshValues {
    /// Notes that the element with this number is in use.
    pub fn reserve(&mut self, sort: Sort, number: u32) {
        let next = self.next_element.entry(sort).or_default();
        *next = (number + 1).max(*next);
    }

    pub fn element(&mut self, sort: Sort) -> Value {
        let next = self.next_element.entry(sort).or_default();
        *next += 1;
        Value::Element(*next - 1)
    }

    /// A value that differs from those returned earlier, as far as the sort allows.
    pub fn value(&mut self, sort: Sort, terms: &Terms) -> Value {
        match terms.sorts.shape(sort) {
            Some(Shape::Declared(..)) => self.element(sort),
            Some(&Shape::Array([index, element])) => {
                Array::constant(self.value(element, terms)).into_value(index, &terms.sorts)
            }
            None if sort.is_number() => {
                self.next_number += 1;
                Value::Number((self.next_number - 1).into())
            }
            _ => Value::default_of(sort, &terms.sorts),
        }
    }
}
