//! A value that a constructor has made of other values.
//!
//! Such values share their parts, and a list may be very long. So they are compared and dropped without recursion, and
//! a comparison visits each pair of parts once.

use std::cmp::Ordering;
use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::Arc;

use rustc_hash::{FxBuildHasher, FxHashSet};

use super::{Number, Value};

#[derive(Debug)]
pub struct Constructed<N: Ord> {
    pub constructor: usize,
    pub fields: Vec<Value<N>>,
    /// The length of the longest chain of constructors.
    pub height: usize,
    hash: u64,
}

impl<N: Number> Value<N> {
    /// The value of a constructor with these fields. Without any, it is an element.
    pub fn construct(constructor: usize, fields: Vec<Value<N>>) -> Value<N> {
        if fields.is_empty() {
            return Value::Element(constructor as u32);
        }
        let height = 1 + fields.iter().map(Value::height).max().unwrap_or(0);
        let hash = FxBuildHasher.hash_one((constructor, &fields));
        Value::Constructed(Arc::new(Constructed { constructor, fields, height, hash }))
    }

    pub fn height(&self) -> usize {
        if let Value::Constructed(value) = self { value.height } else { 0 }
    }
}

impl<N: Ord> Ord for Constructed<N> {
    fn cmp(&self, other: &Constructed<N>) -> Ordering {
        let mut seen = FxHashSet::default();
        let mut pairs = vec![(self, other)];
        while let Some((a, b)) = pairs.pop() {
            let mut order = (a.height, a.hash, a.constructor).cmp(&(b.height, b.hash, b.constructor));
            for pair in a.fields.iter().zip(&b.fields) {
                match pair {
                    (Value::Constructed(a), Value::Constructed(b)) => {
                        if !Arc::ptr_eq(a, b) && seen.insert((Arc::as_ptr(a), Arc::as_ptr(b))) {
                            pairs.push((a, b));
                        }
                    }
                    (a, b) => order = order.then_with(|| a.cmp(b)),
                }
            }
            if order.is_ne() {
                return order;
            }
        }
        Ordering::Equal
    }
}

impl<N: Ord> PartialOrd for Constructed<N> {
    fn partial_cmp(&self, other: &Constructed<N>) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<N: Ord> PartialEq for Constructed<N> {
    fn eq(&self, other: &Constructed<N>) -> bool {
        self.cmp(other).is_eq()
    }
}

impl<N: Ord> Eq for Constructed<N> {}

impl<N: Ord> Hash for Constructed<N> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.hash.hash(state);
    }
}

impl<N: Ord> Drop for Constructed<N> {
    fn drop(&mut self) {
        while let Some(field) = self.fields.pop() {
            if let Value::Constructed(part) = field
                && let Some(mut last) = Arc::into_inner(part)
            {
                self.fields.append(&mut last.fields);
            }
        }
    }
}
