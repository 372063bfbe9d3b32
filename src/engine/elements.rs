//! Values for the classes of the congruence closure that arithmetic gives none.

use rustc_hash::FxHashMap;

use crate::egraph;
use crate::encode::Objects;
use crate::term::{Array, Node, Shape, Sort, Terms, Value};

/// Numbers for the classes of declared sorts.
pub(super) struct Elements {
    by_class: FxHashMap<egraph::Id, u32>,
    next: FxHashMap<Sort, u32>,
    next_number: i64,
}

impl Elements {
    pub(super) fn new(objects: &Objects, terms: &Terms) -> Elements {
        let mut elements = Elements { by_class: FxHashMap::default(), next: FxHashMap::default(), next_number: 0 };
        for object in &objects.list {
            if let Node::Element(sort, number) = *terms.node(object.term) {
                elements.by_class.insert(object.node, number);
                let next = elements.next.entry(sort).or_default();
                *next = (number + 1).max(*next);
            }
        }
        elements
    }

    fn fresh(&mut self, sort: Sort) -> u32 {
        let next = self.next.entry(sort).or_default();
        std::mem::replace(next, *next + 1)
    }

    /// None for an array.
    pub(super) fn of_class(&mut self, root: egraph::Id, sort: Sort, terms: &Terms) -> Option<Value> {
        if terms.sorts.array(sort).is_some() {
            return None;
        }
        let number = self.by_class.get(&root).copied().unwrap_or_else(|| self.fresh(sort));
        self.by_class.insert(root, number);
        Some(Value::Element(number))
    }

    /// A value that is likely to keep unrelated arrays apart, which saves their extensionality lemmas.
    pub(super) fn filler(&mut self, sort: Sort, terms: &Terms) -> Value {
        match terms.sorts.shape(sort) {
            Some(Shape::Declared(..)) => Value::Element(self.fresh(sort)),
            Some(&Shape::Array([index, element])) => {
                Array::constant(self.filler(element, terms)).into_value(index, &terms.sorts)
            }
            None if sort.is_number() => {
                self.next_number += 1;
                Value::Number((self.next_number - 1).into())
            }
            _ => Value::default_of(sort, &terms.sorts),
        }
    }
}
