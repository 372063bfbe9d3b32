//! Different values for the classes of datatypes.
//!
//! A class with a constructor gets its value from those of its fields. Any other is of a recursive sort, and gets a
//! fresh value: one with a number that nothing else has, or else one that is much higher than all before it. So a value
//! that is built on one fresh value equals no other.
//!
//! Invariant: two classes coincide only if they have one constructor, on fields that have equal values.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::classes::Classes;
use crate::num::{Int, Rational};
use crate::term::{Sort, Sorts, Value};
use crate::theory::enodes::ENodes;

/// A way down from a datatype: each step is a sort, one of its constructors, and one of that's fields.
type Path = Vec<(Sort, usize, usize)>;

/// A shortest path of at least one step, through datatypes, to a sort that is wanted.
fn path_to(start: Sort, is_wanted: impl Fn(Sort) -> bool, sorts: &Sorts) -> Option<Path> {
    let mut seen = vec![start];
    let mut queue = VecDeque::from([(start, Path::new())]);
    while let Some((sort, path)) = queue.pop_front() {
        for (position, constructor) in
            sorts.datatype(sort).into_iter().flat_map(|datatype| &datatype.constructors).enumerate()
        {
            for (field, part) in constructor.fields.iter().map(|field| field.sort).enumerate() {
                let longer = [&path[..], &[(sort, position, field)]].concat();
                if is_wanted(part) {
                    return Some(longer);
                } else if !seen.contains(&part) {
                    seen.push(part);
                    queue.push_back((part, longer));
                }
            }
        }
    }
    None
}

/// The value that has `inner` at the end of a path, and default values beside that.
fn wrap(mut inner: Value, path: &Path, sorts: &Sorts) -> Value {
    for &(sort, constructor, field) in path.iter().rev() {
        let declared = &sorts.datatype(sort).expect("a path leads through datatypes").constructors[constructor].fields;
        let mut fields: Vec<Value> = declared.iter().map(|field| Value::default_of(field.sort, sorts)).collect();
        fields[field] = inner;
        inner = Value::construct(constructor, fields);
    }
    inner
}

struct FreshValues<'a> {
    sorts: &'a Sorts,
    /// No value has a number from this on.
    next_number: Int,
    /// The greatest height so far, and by how much a fresh value must pass that.
    height: usize,
    gap: usize,
    /// For each sort, its highest fresh value.
    highest: FxHashMap<Sort, Value>,
}

impl FreshValues<'_> {
    fn next(&mut self, sort: Sort) -> Value {
        if let Some(path) = path_to(sort, Sort::is_number, self.sorts) {
            let number = Rational::from(self.next_number.clone());
            self.next_number += &Int::ONE;
            let value = wrap(Value::Number(number), &path, self.sorts);
            self.height = self.height.max(value.height());
            return value;
        }
        let cycle = path_to(sort, |part| part == sort, self.sorts).expect("a class without a constructor is recursive");
        let value = self.highest.entry(sort).or_insert_with(|| Value::default_of(sort, self.sorts));
        while value.height() <= self.height + self.gap {
            *value = wrap(value.clone(), &cycle, self.sorts);
        }
        self.height = value.height();
        value.clone()
    }
}

/// Gives each class a value, in this order. It returns pairs of applications of one constructor that have got the same.
pub fn assign(
    classes: &Classes,
    order: &[usize],
    enodes: &ENodes,
    values: &mut [Option<Value>],
    sorts: &Sorts,
) -> Vec<[usize; 2]> {
    // No chain of constructors above a fresh value is longer than this.
    let mut depths = vec![0; classes.list.len()];
    for &class in order {
        let below = classes.fields(class, enodes).iter().filter_map(|&field| classes.of(field, enodes));
        depths[class] = 1 + below.map(|part| depths[part]).max().unwrap_or(0);
    }
    let numbers = values
        .iter()
        .filter_map(|value| if let Some(Value::Number(number)) = value { Some(number.floor()) } else { None });
    let mut fresh = FreshValues {
        next_number: numbers.fold(Int::ZERO, Int::max) + Int::ONE,
        height: values.iter().flatten().map(Value::height).max().unwrap_or(0),
        gap: depths.into_iter().max().unwrap_or(0),
        highest: FxHashMap::default(),
        sorts,
    };
    let mut owners = FxHashMap::default();
    let mut coincidences = Vec::new();
    for &position in order {
        let class = &classes.list[position];
        let fields = classes.fields(position, enodes);
        let value = match class.construction {
            Some((_, constructor)) => Value::construct(
                constructor,
                fields.iter().map(|&field| values[field].clone().expect("a field has its value")).collect(),
            ),
            None => fresh.next(class.sort),
        };
        if let Some((member, _)) = class.construction {
            let owner = *owners.entry((class.sort, value.clone())).or_insert(member);
            coincidences.extend((owner != member).then_some([owner, member]));
        }
        for &member in &class.members {
            values[member] = Some(value.clone());
        }
    }
    coincidences
}
