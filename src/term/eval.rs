//! Models, and exact evaluation of terms in them.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::{Array, Function, Node, Number, Role, Sort, Sum, Term, TermMap, Terms, Value};
use crate::context::Stop;
use crate::num::Rational;

/// The results of a function by its arguments. At any other point it has the default value of its sort.
pub type FunctionTable<N = Rational> = BTreeMap<Vec<Value<N>>, Value<N>>;

/// An interpretation of all variables and functions, with the values computed from it so far.
#[derive(Default)]
pub struct Model<N: Number = Rational> {
    pub(super) values: TermMap<Option<Value<N>>>,
    /// The keys of `values`, except those that a [`super::Monitor`] keeps up to date.
    known: Vec<Term>,
    pub functions: BTreeMap<Function, FunctionTable<N>>,
}

impl<N: Number> Model<N> {
    /// Forgets all values that are not monitored.
    pub(super) fn forget(&mut self) {
        for term in self.known.drain(..) {
            self.values[term] = None;
        }
    }

    /// A mark for [`Model::truncate`].
    pub fn len(&self) -> usize {
        self.known.len()
    }

    /// Forgets the values of the terms that [`Terms::truncate`] drops at `len`. They were all evaluated after `mark`.
    pub fn truncate(&mut self, mark: usize, len: usize) {
        for term in self.known.extract_if(mark.., |term| term.index() >= len) {
            self.values[term] = None;
        }
    }

    /// Gives a variable its value, before any term that contains it is evaluated.
    pub fn assign(&mut self, variable: Term, value: Value<N>) {
        if self.values[variable].replace(value).is_none() {
            self.known.push(variable);
        }
    }

    /// The value of a term, which must be free of quantifiers and nonlinear operators.
    pub fn evaluate(&mut self, terms: &Terms, term: Term) -> Result<Value<N>, Stop> {
        self.evaluate_all(terms, &[term])?;
        Ok(self.value(term))
    }

    /// Whether all the formulas are true and all integer terms are integral. Cached values are discarded first.
    pub fn satisfies(&mut self, terms: &Terms, formulas: &[Term]) -> Result<bool, Stop> {
        self.forget_computed(terms);
        self.evaluate_all(terms, formulas)?;
        Ok(formulas.iter().all(|&formula| self.truth(formula)) && self.is_well_sorted(terms))
    }

    fn is_well_sorted(&self, terms: &Terms) -> bool {
        self.known.iter().all(|&term| self.values[term].as_ref().is_some_and(|value| value.fits(terms.sort(term))))
    }

    pub fn has_value(&self, term: Term) -> bool {
        self.values[term].is_some()
    }

    /// Forgets the values of all terms but the variables.
    pub fn forget_computed(&mut self, terms: &Terms) {
        for term in self.known.extract_if(.., |term| !terms.is_variable(*term)) {
            self.values[term] = None;
        }
    }

    pub fn known_value(&self, term: Term) -> Option<&Value<N>> {
        self.values[term].as_ref()
    }

    /// Each term that has a value so far, with that value.
    pub fn assignments(&self) -> impl Iterator<Item = (Term, &Value<N>)> {
        self.values.iter().filter_map(|(term, value)| Some((term, value.as_ref()?)))
    }

    /// A copy of the variables and functions, without the cached values of other terms.
    pub fn variables(&self, terms: &Terms) -> Model<N> {
        let mut model = Model { functions: self.functions.clone(), ..Model::default() };
        for (variable, value) in self.assignments().filter(|pair| terms.is_variable(pair.0)) {
            model.assign(variable, value.clone());
        }
        model
    }

    /// [`Model::variables`] with each number converted. The conversion must be strictly monotone on the numbers in
    /// arrays, whose canonical form depends on their order.
    pub fn map_numbers<M: Number>(&self, terms: &Terms, convert: impl Fn(&N) -> M) -> Model<M> {
        let mut model = Model::default();
        for (variable, value) in self.assignments().filter(|pair| terms.is_variable(pair.0)) {
            model.assign(variable, value.map(&convert));
        }
        for (function, table) in &self.functions {
            let converted = model.functions.entry(*function).or_default();
            for (point, value) in table {
                converted.insert(point.iter().map(|argument| argument.map(&convert)).collect(), value.map(&convert));
            }
        }
        model
    }

    pub fn holds(&mut self, terms: &Terms, formula: Term) -> Result<bool, Stop> {
        self.evaluate_all(terms, &[formula])?;
        Ok(self.truth(formula))
    }

    pub fn evaluate_number(&mut self, terms: &Terms, term: Term) -> Result<N, Stop> {
        self.evaluate_all(terms, &[term])?;
        Ok(self.number(term).clone())
    }

    pub fn evaluate_all(&mut self, terms: &Terms, roots: &[Term]) -> Result<(), Stop> {
        for term in terms.post_order(roots, |term| self.values[term].is_some()) {
            let value = self.compute(terms, term);
            terms.cancellation.result()?;
            self.assign(term, value);
        }
        Ok(())
    }

    pub(super) fn value(&self, term: Term) -> Value<N> {
        match self.values[term] {
            Some(Value::Bool(_)) => Value::Bool(self.truth(term)),
            ref value => value.clone().expect("a term is evaluated before its parents"),
        }
    }

    pub(super) fn truth(&self, term: Term) -> bool {
        match self.values[term] {
            Some(Value::Bool(value)) => value != term.is_negated(),
            _ => unreachable!("a formula is evaluated before its parents"),
        }
    }

    pub(super) fn number(&self, term: Term) -> &N {
        match &self.values[term] {
            Some(Value::Number(value)) => value,
            _ => unreachable!("a number is evaluated before its parents"),
        }
    }

    pub(super) fn compute(&self, terms: &Terms, term: Term) -> Value<N> {
        match terms.node(term) {
            Node::True => Value::Bool(true),
            Node::Variable { .. } => Value::default_of(terms.sort(term), &terms.sorts),
            &Node::Element(_, number) => Value::Element(number),
            &Node::Equal([a, b]) => Value::Bool(self.values[a] == self.values[b]),
            Node::And(conjuncts) => Value::Bool(conjuncts.iter().all(|&conjunct| self.truth(conjunct))),
            Node::Distinct(operands) => {
                let mut seen = FxHashSet::with_capacity_and_hasher(operands.len(), Default::default());
                Value::Bool(operands.iter().all(|&operand| seen.insert(&self.values[operand])))
            }
            &Node::Xor([a, b]) => Value::Bool(self.truth(a) != self.truth(b)),
            &Node::Ite([condition, then, otherwise]) => {
                self.value(if self.truth(condition) { then } else { otherwise })
            }
            Node::Compare(relation, sum, constant) => {
                Value::Bool(relation.holds(self.number(*sum).compare_with(constant)))
            }
            Node::Sum(Sum { summands, constant }) => {
                let mut sum = N::from(constant.clone());
                for (summand, coefficient) in summands.iter().take_while(|_| !terms.cancellation.is_cancelled()) {
                    sum.add_multiple(coefficient, self.number(*summand));
                }
                Value::Number(sum)
            }
            &Node::Floor(argument) => Value::Number(self.number(argument).rounded_down()),
            Node::Apply(function, sort, arguments) => self.compute_application(terms, *function, *sort, arguments),
            Node::Exists(_) => unreachable!("a quantifier is given its value by the solver"),
            Node::Nonlinear(..) => unreachable!("nonlinear terms are refused when they are read"),
        }
    }

    fn compute_application(&self, terms: &Terms, function: Function, sort: Sort, arguments: &[Term]) -> Value<N> {
        let arguments: Vec<Value<N>> = arguments.iter().map(|&argument| self.value(argument)).collect();
        let canonical = |array: Array<N>| {
            let [index_sort, _] = terms.sorts.array(sort).expect("the term is an array");
            array.into_value(index_sort, &terms.sorts)
        };
        let role = terms.sorts.role(function);
        match (function, &arguments[..]) {
            _ if let Some(Role { constructor, field: None, .. }) = role => Value::construct(constructor, arguments),
            (_, [Value::Constructed(value)])
                if let Some(Role { constructor, field: Some(field), .. }) = role
                    && constructor == value.constructor =>
            {
                value.fields[field].clone()
            }
            (Function::SELECT, [Value::Array(array), index]) => array.get(index).clone(),
            (Function::STORE, [Value::Array(array), index, element]) => {
                let mut array = Array::clone(array);
                array.set(index.clone(), element.clone());
                canonical(array)
            }
            (Function::CONSTANT, [element]) => canonical(Array::constant(element.clone())),
            _ => {
                let entry = self.functions.get(&function).and_then(|table| table.get(&arguments));
                entry.cloned().unwrap_or_else(|| Value::default_of(sort, &terms.sorts))
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::term::Relation;

    fn half() -> Rational {
        Rational::new(1.into(), 2.into())
    }

    #[test]
    fn a_fraction_is_no_model_of_an_integer() {
        let mut terms = Terms::default();
        for (sort, expected) in [(Sort::Real, true), (Sort::Int, false)] {
            let x = terms.variable(sort);
            let formula = terms.bound(Relation::Le, x, &Rational::ONE);
            let mut model = Model::default();
            model.assign(x, Value::Number(half()));
            assert_eq!(model.satisfies(&terms, &[formula]), Ok(expected));
        }
    }

    #[test]
    fn a_stale_value_hides_no_violation() {
        let mut terms = Terms::default();
        let mut model = <Model>::default();
        let x = terms.variable(Sort::Real);
        let formula = terms.bound(Relation::Le, x, &Rational::ZERO);
        assert_eq!(model.evaluate(&terms, formula), Ok(Value::Bool(true)));
        model.assign(x, Value::Number(half()));
        assert_eq!(model.satisfies(&terms, &[formula]), Ok(false));
    }
}
