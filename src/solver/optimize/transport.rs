//! Carries a model to another point of its region, with its functions and arrays.
//!
//! If `x` moves from 1 to 4 and `a[x]` from 7 to 9, the array `[1 ↦ 7]` must become `[4 ↦ 9]`. The region keeps
//! the order of all indices, and of all elements, so the moves are a one-to-one renaming of numbers. An array is
//! renamed as a whole, and a function gets one entry for each of its applications.
//!
//! Invariant: two arrays are equal after the move exactly if they were equal before it.

use std::collections::{BTreeMap, BTreeSet};

use crate::context::Stop;
use crate::num::Rational;
use crate::term::{Array, Function, Model, Node, Number, Sort, Term, Terms, Value};

/// The old values of the variables, and of the applications that the region needs.
pub(super) struct Transport {
    variables: Model,
    /// Arguments come before their applications.
    applications: Vec<(Term, Value)>,
    /// The numbers that arrays are applied to, and that they hold, with their old values.
    array_parts: Vec<(Role, Term, Rational)>,
}

/// Whether a number is an index or an element, and which sort the array gives it.
type Role = (bool, Sort);

impl Transport {
    pub fn new(mut applications: Vec<Term>, model: &mut Model, terms: &Terms) -> Result<Transport, Stop> {
        applications.sort_unstable();
        let mut transport =
            Transport { variables: model.variables(terms), applications: Vec::new(), array_parts: Vec::new() };
        for term in applications {
            transport.applications.push((term, model.evaluate(terms, term)?));
            let (array, index, element) = match terms.node(term) {
                Node::Apply(Function::SELECT, _, parts) => (parts[0], Some(parts[1]), term),
                Node::Apply(Function::STORE, _, parts) => (term, Some(parts[1]), parts[2]),
                Node::Apply(Function::CONSTANT, _, parts) => (term, None, parts[0]),
                _ => continue,
            };
            let [index_sort, element_sort] = terms.sorts.array(terms.sort(array)).expect("the term is an array");
            for (role, part) in [((true, index_sort), index), ((false, element_sort), Some(element))] {
                if let Some(part) = part.filter(|_| role.1.is_number()) {
                    transport.array_parts.push((role, part, model.evaluate_number(terms, part)?));
                }
            }
        }
        Ok(transport)
    }

    /// The model in which the leaves have these new values, and those without one keep the old.
    pub fn apply<'a, N: Number + 'a>(
        &self,
        moved: impl Fn(Term) -> Option<&'a N>,
        terms: &Terms,
    ) -> Result<Model<N>, Stop> {
        let mut renaming = Renaming::default();
        for (role, part, old) in &self.array_parts {
            let form = terms.form(*part);
            // A number that is in no literal of the region is the only one in its role, and may still have moved.
            let mut new = N::from(form.constant().clone());
            for (leaf, coefficient) in form.iter() {
                match moved(leaf) {
                    Some(value) => new.add_multiple(coefficient, value),
                    None => new.add_multiple(coefficient, &N::from(self.old_number(leaf))),
                }
            }
            renaming.insert(*role, old.clone(), new);
        }
        let mut carry = |term: Term, old: &Value| match (moved(term), old) {
            (Some(number), _) => Value::Number(number.clone()),
            (None, Value::Number(number)) => Value::Number(number.clone().into()),
            (None, _) => renaming.rename(old, (false, terms.sort(term)), terms),
        };
        let mut model = Model::default();
        for (variable, old) in self.variables.assignments() {
            model.assign(variable, carry(variable, old));
        }
        for (term, old) in &self.applications {
            if let Node::Apply(function, _, arguments) = terms.node(*term)
                && !function.is_of_arrays()
            {
                let point =
                    arguments.iter().map(|&argument| model.evaluate(terms, argument)).collect::<Result<_, _>>()?;
                model.functions.entry(*function).or_default().insert(point, carry(*term, old));
            }
        }
        // Arguments may have held applications that the region does not need, and that had no entries yet.
        model.forget_computed(terms);
        terms.cancellation.result()?;
        Ok(model)
    }

    fn old_number(&self, leaf: Term) -> Rational {
        let position = self.applications.binary_search_by_key(&leaf, |application| application.0);
        match position.ok().map(|position| &self.applications[position].1).or(self.variables.known_value(leaf)) {
            Some(Value::Number(number)) => number.clone(),
            _ => unreachable!("any other leaf is in a literal of the region"),
        }
    }
}

/// For each role, a one-to-one map from old numbers to new ones.
#[derive(Default)]
struct Renaming<N> {
    images: BTreeMap<(Role, Rational), N>,
    taken: BTreeSet<(Role, N)>,
    next_spare: i64,
}

impl<N: Number> Renaming<N> {
    fn insert(&mut self, role: Role, old: Rational, new: N) {
        self.taken.insert((role, new.clone()));
        self.images.insert((role, old), new);
    }

    /// The new value of a number. A number that is no term's value keeps its value if that is free, and
    /// otherwise takes a spare integer.
    fn image(&mut self, role: Role, old: &Rational) -> N {
        if let Some(new) = self.images.get(&(role, old.clone())) {
            return new.clone();
        }
        let mut new = N::from(old.clone());
        while self.taken.contains(&(role, new.clone())) {
            new = N::from(self.next_spare.into());
            self.next_spare += 1;
        }
        self.insert(role, old.clone(), new.clone());
        new
    }

    fn rename(&mut self, value: &Value, role: Role, terms: &Terms) -> Value<N> {
        match value {
            &Value::Bool(truth) => Value::Bool(truth),
            &Value::Element(number) => Value::Element(number),
            // A datatype that an objective depends on holds no number.
            Value::Constructed(_) => value.map(&|number| number.clone().into()),
            Value::Number(number) => Value::Number(self.image(role, number)),
            Value::Array(old) => {
                let [index_sort, element_sort] = terms.sorts.array(role.1).expect("the value has the sort");
                let mut new = Array::constant(self.rename(&old.default, (false, element_sort), terms));
                for (index, element) in &old.entries {
                    new.set(
                        self.rename(index, (true, index_sort), terms),
                        self.rename(element, (false, element_sort), terms),
                    );
                }
                new.into_value(index_sort, &terms.sorts)
            }
        }
    }
}
