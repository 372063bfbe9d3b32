//! Sorts, and the table of those that are not built in.
//!
//! Invariant: equal shapes are one sort, and the arguments of a sort come before it. Sorts are shallow,
//! so walks over them may recurse.

use rustc_hash::FxHashMap;

use super::datatypes::{Datatype, DatatypeTable};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Sort {
    Bool,
    Int,
    Real,
    /// By its position in [`Sorts`].
    Other(u16),
}

impl Sort {
    #[inline]
    pub fn is_number(self) -> bool {
        matches!(self, Sort::Int | Sort::Real)
    }

    #[inline]
    pub fn is_other(self) -> bool {
        matches!(self, Sort::Other(_))
    }
}

/// The structure of a sort. Names are stored as they are printed.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Shape {
    /// A name with its arguments. The sort has any positive number of elements.
    Declared(String, Vec<Sort>),
    /// A name, and the names of all elements.
    Enumeration(String, Vec<String>),
    /// A datatype with fields: its name, the number of its declaration, and its arguments.
    Datatype(String, usize, Vec<Sort>),
    /// The index sort and the element sort.
    Array([Sort; 2]),
    /// A parameter of a sort definition, by position. No term has this sort.
    Parameter(usize),
    /// A sort of the named theory, which satt does not support. No term has this sort.
    Foreign(&'static str),
}

/// The number of elements of a sort.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Size {
    Finite(u64),
    /// Infinite, or more than any formula can name.
    Huge,
    /// The size depends on the model.
    Open,
}

pub(super) struct Entry {
    pub shape: Shape,
    name: String,
    pub size: Size,
    depth: usize,
    pub is_abstract: bool,
    pub datatype: Option<Datatype>,
}

#[derive(Default)]
pub struct Sorts {
    pub(super) entries: Vec<Entry>,
    pub(super) by_shape: FxHashMap<Shape, Sort>,
    pub(super) datatypes: DatatypeTable,
}

impl Sorts {
    pub const DEEPEST: usize = 32;
    /// The limit on the printed name of a sort, whose length can double with each nested definition.
    const LONGEST_NAME: usize = 1 << 16;

    /// The sort of this shape, or `None` if it is too deep, its name is too long, or the table is full.
    pub fn intern(&mut self, shape: Shape) -> Option<Sort> {
        if let Some(&sort) = self.by_shape.get(&shape) {
            return Some(sort);
        }
        let (head, parts, size): (&str, &[Sort], _) = match &shape {
            Shape::Declared(name, arguments) => (name, arguments, Size::Open),
            Shape::Datatype(name, _, arguments) => (name, arguments, Size::Open),
            Shape::Enumeration(name, elements) => (name, &[], Size::Finite(elements.len() as u64)),
            Shape::Array(parts) => ("Array", parts, self.array_size(*parts)),
            Shape::Parameter(_) | Shape::Foreign(_) => ("_", &[], Size::Open),
        };
        let depth = 1 + parts.iter().filter_map(|&part| self.entry(part)).map(|part| part.depth).max().unwrap_or(0);
        let length: usize = parts.iter().map(|&part| self.name(part).len()).sum();
        if depth > Sorts::DEEPEST || length > Sorts::LONGEST_NAME {
            return None;
        }
        let is_abstract = parts.iter().any(|&part| self.is_abstract(part));
        let names: Vec<&str> = parts.iter().map(|&part| self.name(part)).collect();
        let name = if parts.is_empty() { head.into() } else { format!("({head} {})", names.join(" ")) };
        let sort = Sort::Other(u16::try_from(self.entries.len()).ok()?);
        self.by_shape.insert(shape.clone(), sort);
        self.entries.push(Entry { shape, name, size, depth, is_abstract, datatype: None });
        self.complete_datatypes(sort)
    }

    /// A declared sort that stands for one of a theory that satt lacks.
    pub fn abstraction(&mut self, name: String, arguments: Vec<Sort>) -> Option<Sort> {
        let sort @ Sort::Other(position) = self.intern(Shape::Declared(name, arguments))? else { return None };
        self.entries[usize::from(position)].is_abstract = true;
        Some(sort)
    }

    /// Whether the sort, or some part of it, stands for one of a theory that satt lacks.
    #[inline]
    pub fn is_abstract(&self, sort: Sort) -> bool {
        self.entry(sort).is_some_and(|entry| entry.is_abstract)
    }

    pub(super) fn array_size(&self, [index, element]: [Sort; 2]) -> Size {
        match (self.size(index), self.size(element)) {
            (_, Size::Finite(1)) => Size::Finite(1),
            (Size::Finite(indices), Size::Finite(elements)) => {
                let size = u32::try_from(indices).ok().and_then(|indices| elements.checked_pow(indices));
                size.map_or(Size::Huge, Size::Finite)
            }
            (_, Size::Huge) | (Size::Huge, Size::Finite(_)) => Size::Huge,
            _ => Size::Open,
        }
    }

    pub(super) fn entry(&self, sort: Sort) -> Option<&Entry> {
        if let Sort::Other(position) = sort { Some(&self.entries[usize::from(position)]) } else { None }
    }

    pub fn shape(&self, sort: Sort) -> Option<&Shape> {
        self.entry(sort).map(|entry| &entry.shape)
    }

    /// The index and element sorts of an array.
    pub fn array(&self, sort: Sort) -> Option<[Sort; 2]> {
        if let Some(&Shape::Array(parts)) = self.shape(sort) { Some(parts) } else { None }
    }

    /// The names of the elements of an enumeration.
    pub fn constructors(&self, sort: Sort) -> Option<&[String]> {
        if let Some(Shape::Enumeration(_, names)) = self.shape(sort) { Some(names) } else { None }
    }

    /// The sort as SMT-LIB text.
    pub fn name(&self, sort: Sort) -> &str {
        match sort {
            Sort::Bool => "Bool",
            Sort::Int => "Int",
            Sort::Real => "Real",
            Sort::Other(position) => &self.entries[usize::from(position)].name,
        }
    }

    pub fn size(&self, sort: Sort) -> Size {
        match sort {
            Sort::Bool => Size::Finite(2),
            Sort::Int | Sort::Real => Size::Huge,
            Sort::Other(position) => self.entries[usize::from(position)].size,
        }
    }

    /// The unsupported theory that the sort, or some part of it, belongs to.
    pub fn foreign(&self, sort: Sort) -> Option<&'static str> {
        match self.shape(sort)? {
            Shape::Foreign(theory) => Some(theory),
            Shape::Array(parts) => parts.iter().find_map(|&part| self.foreign(part)),
            _ => None,
        }
    }

    /// The sort with these arguments for its parameters.
    pub fn instantiate(&mut self, sort: Sort, arguments: &[Sort]) -> Option<Sort> {
        let mut shape = match self.shape(sort) {
            Some(&Shape::Parameter(position)) => return Some(arguments[position]),
            Some(shape @ (Shape::Array(_) | Shape::Declared(..) | Shape::Datatype(..))) => shape.clone(),
            _ => return Some(sort),
        };
        let is_abstract = self.is_abstract(sort);
        let parts = match &mut shape {
            Shape::Array(parts) => &mut parts[..],
            Shape::Declared(_, parts) | Shape::Datatype(.., parts) => parts,
            _ => &mut [],
        };
        for part in parts {
            *part = self.instantiate(*part, arguments)?;
        }
        match shape {
            Shape::Declared(name, parts) if is_abstract => self.abstraction(name, parts),
            _ => self.intern(shape),
        }
    }
}
