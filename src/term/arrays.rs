//! Constructors of elements and arrays.
//!
//! `select`, `store` and constant arrays are applications of reserved functions, so congruence holds for them as
//! for any other function. Reads are simplified as they are built: `select(store(a, x + 1, v), x)` is `select(a, x)`.

use super::{Function, Node, Sort, Term, Terms, Value};
use crate::thresholds;

impl Terms {
    /// The element with this number. Elements with different numbers are different values.
    pub fn element(&mut self, sort: Sort, number: u32) -> Term {
        self.intern(Node::Element(sort, number), sort)
    }

    /// Whether a term is a number, a truth value or an element.
    pub fn is_constant(&self, term: Term) -> bool {
        matches!(self.node(term), Node::True | Node::Element(..)) || self.as_number(term).is_some()
    }

    /// Whether two terms differ in every model for syntactic reasons, as `1` and `2` do, or `x` and `x + 1`.
    fn differ_syntactically(&self, a: Term, b: Term) -> bool {
        if !self.sort(a).is_number() {
            return a != b && self.is_constant(a) && self.is_constant(b);
        }
        // Opening nested sums at each store of a chain would be quadratic.
        if self.has_nested_sums(a) || self.has_nested_sums(b) {
            return false;
        }
        let [a, b] = [a, b].map(|term| self.form(term));
        a.monomials() == b.monomials() && a.constant() != b.constant()
    }

    pub fn select(&mut self, mut array: Term, index: Term) -> Term {
        for _ in 0..thresholds::most_passed_stores() {
            match self.node(array) {
                Node::Apply(Function::CONSTANT, _, element) => return element[0],
                Node::Apply(Function::STORE, _, parts) if parts[1] == index => return parts[2],
                Node::Apply(Function::STORE, _, parts) if self.differ_syntactically(parts[1], index) => {
                    array = parts[0]
                }
                _ => break,
            }
        }
        self.plain_select(array, index)
    }

    /// A `select` that is not simplified, for lemmas that need the read itself as an e-node.
    pub fn plain_select(&mut self, array: Term, index: Term) -> Term {
        let [_, element] = self.sorts.array(self.sort(array)).expect("only an array is read");
        self.intern(Node::Apply(Function::SELECT, element, [array, index].into()), element)
    }

    pub fn store(&mut self, mut array: Term, index: Term, element: Term) -> Term {
        if let Node::Apply(Function::STORE, _, parts) = self.node(array)
            && parts[1] == index
        {
            array = parts[0];
        }
        let is_read =
            matches!(self.node(element), Node::Apply(Function::SELECT, _, parts) if **parts == [array, index]);
        if is_read && !element.is_negated() {
            return array;
        }
        let sort = self.sort(array);
        self.intern(Node::Apply(Function::STORE, sort, [array, index, element].into()), sort)
    }

    pub fn apply(&mut self, function: Function, sort: Sort, arguments: &[Term]) -> Term {
        match function {
            Function::SELECT => self.select(arguments[0], arguments[1]),
            Function::STORE => self.store(arguments[0], arguments[1], arguments[2]),
            _ => self.intern(Node::Apply(function, sort, arguments.into()), sort),
        }
    }

    /// A term that has this value in every model.
    pub fn constant(&mut self, value: &Value, sort: Sort) -> Term {
        match value {
            &Value::Bool(truth) => truth.into(),
            Value::Number(number) => self.number(number.clone()),
            &Value::Element(number) => self.element(sort, number),
            Value::Constructed(value) => {
                let declared =
                    self.sorts.datatype(sort).expect("the value has the sort").constructors[value.constructor].clone();
                let fields: Vec<Term> = value
                    .fields
                    .iter()
                    .zip(declared.fields)
                    .map(|(value, field)| self.constant(value, field.sort))
                    .collect();
                self.construct(sort, value.constructor, &fields)
            }
            Value::Array(array) => {
                let [index_sort, element_sort] = self.sorts.array(sort).expect("the value has the sort");
                let default = self.constant(&array.default, element_sort);
                let mut term = self.apply(Function::CONSTANT, sort, &[default]);
                for (index, element) in &array.entries {
                    let index = self.constant(index, index_sort);
                    let element = self.constant(element, element_sort);
                    term = self.store(term, index, element);
                }
                term
            }
        }
    }
}
