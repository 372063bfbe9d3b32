//! The values of terms. Values are canonical, so `==` is semantic equality, for arrays too.

use std::collections::BTreeMap;
use std::sync::Arc;

use rpds::RedBlackTreeMapSync;

use super::{Constructed, Number, Shape, Size, Sort, Sorts};
use crate::num::Rational;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Value<N: Ord = Rational> {
    Bool(bool),
    Number(N),
    /// An element of a declared sort or an enumeration, or a constructor without fields, by its number.
    Element(u32),
    Constructed(Arc<Constructed<N>>),
    Array(Arc<Array<N>>),
}

/// Invariant: `default` is the element at the most indices, ties going to the least element, and no entry has it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Array<N: Ord = Rational> {
    pub default: Value<N>,
    /// The map is persistent, so that a chain of stores does not copy it at each store.
    pub entries: RedBlackTreeMapSync<Value<N>, Value<N>>,
}

impl<N: Number> Array<N> {
    pub fn constant(default: Value<N>) -> Array<N> {
        Array { default, entries: RedBlackTreeMapSync::new_sync() }
    }

    pub fn get(&self, index: &Value<N>) -> &Value<N> {
        self.entries.get(index).unwrap_or(&self.default)
    }

    /// Changes an element. The invariant holds again after [`Array::into_value`].
    pub fn set(&mut self, index: Value<N>, element: Value<N>) {
        if element == self.default {
            self.entries.remove_mut(&index);
        } else {
            self.entries.insert_mut(index, element);
        }
    }

    /// Makes the array canonical. The default can lose its majority only if the entries cover half the indices.
    pub fn into_value(mut self, index_sort: Sort, sorts: &Sorts) -> Value<N> {
        if matches!(sorts.size(index_sort), Size::Finite(size) if size <= 2 * self.entries.size() as u64) {
            let indices = Value::all(index_sort, sorts);
            let mut counts: BTreeMap<&Value<N>, usize> = BTreeMap::new();
            for index in &indices {
                *counts.entry(self.get(index)).or_default() += 1;
            }
            let commonest = counts.into_iter().rev().max_by_key(|count| count.1).expect("no sort is empty").0;
            let mut array = Array::constant(commonest.clone());
            for index in &indices {
                array.set(index.clone(), self.get(index).clone());
            }
            self = array;
        }
        Value::Array(Arc::new(self))
    }
}

impl<N: Number> Value<N> {
    /// Whether the value is integral if the sort is `Int`. No other mismatch of sorts can go unnoticed.
    pub fn fits(&self, sort: Sort) -> bool {
        sort != Sort::Int || matches!(self, Value::Number(number) if number.is_integral())
    }

    /// The same value with each number converted.
    pub fn map<M: Number>(&self, convert: &impl Fn(&N) -> M) -> Value<M> {
        match self {
            &Value::Bool(truth) => Value::Bool(truth),
            Value::Number(number) => Value::Number(convert(number)),
            &Value::Element(number) => Value::Element(number),
            Value::Constructed(value) => {
                Value::construct(value.constructor, value.fields.iter().map(|field| field.map(convert)).collect())
            }
            Value::Array(array) => {
                let mut converted = Array::constant(array.default.map(convert));
                for (index, element) in &array.entries {
                    converted.set(index.map(convert), element.map(convert));
                }
                Value::Array(Arc::new(converted))
            }
        }
    }

    /// The value of a variable or function application that a model leaves unspecified.
    pub fn default_of(sort: Sort, sorts: &Sorts) -> Value<N> {
        match sort {
            Sort::Bool => Value::Bool(false),
            Sort::Int | Sort::Real => Value::Number(N::default()),
            Sort::Other(_) if let Some(datatype) = sorts.datatype(sort) => {
                let fields = &datatype.constructors[datatype.base].fields;
                Value::construct(
                    datatype.base,
                    fields.iter().map(|field| Value::default_of(field.sort, sorts)).collect(),
                )
            }
            Sort::Other(_) => match sorts.array(sort) {
                Some([_, element]) => Value::Array(Arc::new(Array::constant(Value::default_of(element, sorts)))),
                None => Value::Element(0),
            },
        }
    }

    /// All values of a sort whose size is [`Size::Finite`].
    pub fn all(sort: Sort, sorts: &Sorts) -> Vec<Value<N>> {
        if sorts.size(sort) == Size::Finite(1) {
            return vec![Value::default_of(sort, sorts)];
        }
        match sorts.shape(sort) {
            Some(Shape::Enumeration(_, names)) => (0..names.len() as u32).map(Value::Element).collect(),
            _ if let Some(datatype) = sorts.datatype(sort) => {
                let mut values = Vec::new();
                for (position, constructor) in datatype.constructors.iter().enumerate() {
                    let mut tuples = vec![Vec::new()];
                    for field in &constructor.fields {
                        let choices = Value::all(field.sort, sorts);
                        let extend = |tuple: &Vec<Value<N>>| {
                            choices
                                .iter()
                                .map(|choice| [&tuple[..], std::slice::from_ref(choice)].concat())
                                .collect::<Vec<_>>()
                        };
                        tuples = tuples.iter().flat_map(extend).collect();
                    }
                    values.extend(tuples.into_iter().map(|fields| Value::construct(position, fields)));
                }
                values
            }
            Some(&Shape::Array([index_sort, element_sort])) => {
                let elements = Value::all(element_sort, sorts);
                let mut arrays = vec![Array::constant(elements[0].clone())];
                for index in Value::all(index_sort, sorts) {
                    let mut extended = Vec::new();
                    for array in &arrays {
                        for element in &elements {
                            let mut variant = array.clone();
                            variant.set(index.clone(), element.clone());
                            extended.push(variant);
                        }
                    }
                    arrays = extended;
                }
                arrays.into_iter().map(|array| array.into_value(index_sort, sorts)).collect()
            }
            _ => vec![Value::Bool(false), Value::Bool(true)],
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_array_over_few_indices_has_one_form() {
        let mut sorts = Sorts::default();
        let number = |value: i64| Value::Number(Rational::from(value));
        let mut overwritten = Array::constant(number(0));
        overwritten.set(Value::Bool(false), number(1));
        overwritten.set(Value::Bool(true), number(1));
        assert_eq!(
            overwritten.into_value(Sort::Bool, &sorts),
            Array::constant(number(1)).into_value(Sort::Bool, &sorts)
        );
        let sort = sorts.intern(Shape::Array([Sort::Bool; 2])).unwrap();
        let all: std::collections::BTreeSet<Value> = Value::all(sort, &sorts).into_iter().collect();
        assert_eq!((all.len(), sorts.size(sort)), (4, Size::Finite(4)));
    }
}
