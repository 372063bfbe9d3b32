//! Algebraic datatypes: their declarations, and the constructors and selectors of each instance.
//!
//! A declaration may have parameters. An instance, such as `(List Int)`, is a sort with functions of its own. A tester
//! needs none: `t` is built by `C` exactly if `t = C(s₁(t), …, sₙ(t))`.
//!
//! Invariant: each instance has a value of finite height, and no recursion passes through an array.

use rustc_hash::FxHashSet;

use super::sorts::Entry;
use super::{Function, Shape, Size, Sort, Sorts, Term, Terms};

/// One sort may bring at most this many instances with it, so that recursion with ever new arguments ends.
const MOST_INSTANCES: usize = 500;

#[derive(Clone)]
pub struct Field {
    pub name: String,
    pub sort: Sort,
}

/// In a declaration, the sorts of the fields may have parameters.
#[derive(Clone)]
pub struct Constructor {
    pub name: String,
    pub fields: Vec<Field>,
}

/// An instance of a declaration.
pub struct Datatype {
    pub constructors: Vec<Constructor>,
    /// The function of each constructor. Those of its selectors follow it.
    functions: Vec<Function>,
    /// A constructor that gives a value of the least height.
    pub base: usize,
    pub is_recursive: bool,
}

/// What a function of a datatype does: it is a constructor, or the selector of one of its fields.
#[derive(Clone, Copy)]
pub struct Role {
    pub sort: Sort,
    pub constructor: usize,
    pub field: Option<usize>,
}

#[derive(Default)]
pub(super) struct DatatypeTable {
    /// The constructors of each declaration, which has none while it is being read, and the text of its command.
    declarations: Vec<(Vec<Constructor>, String)>,
    roles: Vec<Role>,
    /// Whether instances are being completed, so that new ones wait for that to end.
    is_completing: bool,
}

impl Datatype {
    pub fn constructor(&self, position: usize) -> Function {
        self.functions[position]
    }

    pub fn selector(&self, constructor: usize, field: usize) -> Function {
        Function(self.functions[constructor].0 + 1 + field as u32)
    }
}

impl Sorts {
    /// The number of a new declaration, whose constructors are still to be read.
    pub fn begin_declaration(&mut self) -> usize {
        self.datatypes.declarations.push(Default::default());
        self.datatypes.declarations.len() - 1
    }

    /// Gives the declarations from `first` on their constructors. It returns false if some instance that their text has
    /// named is not well founded, or is beyond satt.
    pub fn end_declarations(&mut self, first: usize, all: Vec<Vec<Constructor>>, text: &str) -> bool {
        for (declaration, constructors) in self.datatypes.declarations[first..].iter_mut().zip(all) {
            *declaration = (constructors, text.into());
        }
        let is_new = |entry: &Entry| matches!(entry.shape, Shape::Datatype(_, number, _) if number >= first);
        let start = self.entries.iter().position(is_new).unwrap_or(self.entries.len());
        self.complete_from(start).is_some()
    }

    pub fn declaration(&self, number: usize) -> &[Constructor] {
        &self.datatypes.declarations[number].0
    }

    /// The command that has made a declaration.
    pub fn declaration_text(&self, number: usize) -> &str {
        &self.datatypes.declarations[number].1
    }

    #[inline]
    pub fn datatype(&self, sort: Sort) -> Option<&Datatype> {
        self.entry(sort)?.datatype.as_ref()
    }

    #[inline]
    pub fn role(&self, function: Function) -> Option<Role> {
        self.datatypes.roles.get(function.0.checked_sub(Function::FIRST_OF_DATATYPES)? as usize).copied()
    }

    /// The sorts of the fields of a datatype, or of the indices and elements of an array.
    pub fn parts(&self, sort: Sort) -> Vec<Sort> {
        match self.datatype(sort) {
            Some(datatype) => datatype
                .constructors
                .iter()
                .flat_map(|constructor| &constructor.fields)
                .map(|field| field.sort)
                .collect(),
            None => self.array(sort).into_iter().flatten().collect(),
        }
    }

    /// The sorts that the values of a sort can hold, at any depth.
    pub fn contents(&self, sort: Sort) -> FxHashSet<Sort> {
        let mut found = FxHashSet::default();
        let mut open = self.parts(sort);
        while let Some(part) = open.pop() {
            if found.insert(part) {
                open.extend(self.parts(part));
            }
        }
        found
    }

    /// A number that is greater than that of each sort in this one, but for datatypes in a datatype.
    pub fn rank(&self, sort: Sort) -> usize {
        let arrays = self.contents(sort).into_iter().filter(|&part| self.array(part).is_some()).count();
        // No array holds itself, so one that is held by a sort holds fewer arrays than that does.
        match self.shape(sort) {
            Some(Shape::Array(_)) => 2 * arrays + 2,
            Some(Shape::Datatype(..)) => 2 * arrays + 1,
            _ => 0,
        }
    }

    /// Whether a sort has no parameter and no datatype that is still being read.
    fn is_ground(&self, sort: Sort) -> bool {
        match self.shape(sort) {
            Some(Shape::Parameter(_)) => false,
            Some(Shape::Datatype(_, number, _)) if self.declaration(*number).is_empty() => false,
            Some(Shape::Datatype(.., parts) | Shape::Declared(_, parts)) => {
                parts.iter().all(|&part| self.is_ground(part))
            }
            Some(Shape::Array(parts)) => parts.iter().all(|&part| self.is_ground(part)),
            _ => true,
        }
    }

    /// Completes a sort that has just been added, if it is an instance of a datatype.
    pub(super) fn complete_datatypes(&mut self, sort: Sort) -> Option<Sort> {
        if matches!(self.shape(sort), Some(Shape::Datatype(..))) && !self.datatypes.is_completing {
            self.complete_from(self.entries.len() - 1)?;
        }
        Some(sort)
    }

    /// Completes the instances from this position on, and those that they need. If that fails, it forgets all of those.
    fn complete_from(&mut self, start: usize) -> Option<()> {
        self.datatypes.is_completing = true;
        let result = self.add_constructors(start).and_then(|instances| self.analyse(&instances, start));
        self.datatypes.is_completing = false;
        if result.is_none() {
            for entry in self.entries.drain(start..) {
                self.by_shape.remove(&entry.shape);
            }
        }
        result
    }

    fn add_constructors(&mut self, start: usize) -> Option<Vec<Sort>> {
        let mut instances = Vec::new();
        let mut position = start;
        while let Some(entry) = self.entries.get(position) {
            let sort = Sort::Other(position as u16);
            if let Shape::Datatype(_, number, arguments) = entry.shape.clone()
                && entry.datatype.is_none()
                && self.is_ground(sort)
            {
                let mut datatype = Datatype {
                    constructors: self.declaration(number).to_vec(),
                    functions: Vec::new(),
                    base: 0,
                    is_recursive: false,
                };
                for (constructor, Constructor { fields, .. }) in datatype.constructors.iter_mut().enumerate() {
                    datatype.functions.push(Function(Function::FIRST_OF_DATATYPES + self.datatypes.roles.len() as u32));
                    let selectors = (0..fields.len()).map(Some);
                    self.datatypes.roles.extend([None].into_iter().chain(selectors).map(|field| Role {
                        sort,
                        constructor,
                        field,
                    }));
                    for field in fields {
                        field.sort = self.instantiate(field.sort, &arguments)?;
                    }
                }
                self.entries[position].datatype = Some(datatype);
                instances.push(sort);
            }
            position += 1;
            if instances.len() > MOST_INSTANCES {
                return None;
            }
        }
        Some(instances)
    }

    /// Finds the base constructors of new instances, and then the sizes of all sorts from `start` on.
    fn analyse(&mut self, instances: &[Sort], start: usize) -> Option<()> {
        let mut empty: FxHashSet<Sort> = instances.iter().copied().collect();
        while !empty.is_empty() {
            let has_values =
                |constructor: &Constructor| constructor.fields.iter().all(|field| !empty.contains(&field.sort));
            let base = |&sort: &Sort| Some((sort, self.datatype(sort)?.constructors.iter().position(has_values)?));
            let bases: Vec<(Sort, usize)> =
                instances.iter().filter(|sort| empty.contains(sort)).filter_map(base).collect();
            bases.first()?;
            for (sort, base) in bases {
                empty.remove(&sort);
                let is_recursive = self.contents(sort).contains(&sort);
                let Sort::Other(position) = sort else { continue };
                let datatype = self.entries[usize::from(position)].datatype.as_mut()?;
                datatype.base = base;
                datatype.is_recursive = is_recursive;
            }
        }
        // A sort needs the sizes of its parts. Those have fewer contents than it has, unless they are recursive.
        let with_contents = |position: usize| (self.contents(Sort::Other(position as u16)), position);
        let mut sorts: Vec<(FxHashSet<Sort>, usize)> = (start..self.entries.len()).map(with_contents).collect();
        sorts.sort_by_key(|(contents, position)| (!contents.contains(&Sort::Other(*position as u16)), contents.len()));
        for (contents, position) in sorts {
            let sort = Sort::Other(position as u16);
            self.entries[position].is_abstract |= contents.iter().any(|&part| self.is_abstract(part));
            self.entries[position].size = match (self.array(sort), self.datatype(sort)) {
                (Some(_), _) if contents.contains(&sort) => return None,
                (Some(parts), _) => self.array_size(parts),
                (_, Some(datatype)) => self.datatype_size(datatype),
                _ => continue,
            };
        }
        Some(())
    }

    fn datatype_size(&self, datatype: &Datatype) -> Size {
        let combine = |a: Size, b: Size, operation: fn(u64, u64) -> Option<u64>| match (a, b) {
            (Size::Finite(a), Size::Finite(b)) => operation(a, b).map_or(Size::Huge, Size::Finite),
            (Size::Huge, _) | (_, Size::Huge) => Size::Huge,
            _ => Size::Open,
        };
        let products = datatype.constructors.iter().map(|constructor| {
            constructor
                .fields
                .iter()
                .fold(Size::Finite(1), |product, field| combine(product, self.size(field.sort), u64::checked_mul))
        });
        if datatype.is_recursive {
            Size::Huge
        } else {
            products.fold(Size::Finite(0), |sum, product| combine(sum, product, u64::checked_add))
        }
    }
}

impl Terms {
    fn instance(&self, sort: Sort) -> &Datatype {
        self.sorts.datatype(sort).expect("the sort is a datatype")
    }

    /// The value that a constructor makes of these fields. One without fields is an element, and so a constant.
    pub fn construct(&mut self, sort: Sort, constructor: usize, fields: &[Term]) -> Term {
        if fields.is_empty() {
            return self.element(sort, constructor as u32);
        }
        self.apply(self.instance(sort).constructor(constructor), sort, fields)
    }

    /// A field of a term. If the term has another constructor, that is some function of the term.
    pub fn field(&mut self, term: Term, constructor: usize, field: usize) -> Term {
        let datatype = self.instance(self.sort(term));
        self.apply(
            datatype.selector(constructor, field),
            datatype.constructors[constructor].fields[field].sort,
            &[term],
        )
    }

    /// The formula that a term of a datatype or an enumeration has this constructor.
    pub fn has_constructor(&mut self, term: Term, constructor: usize) -> Term {
        let sort = self.sort(term);
        let count = self.sorts.datatype(sort).map_or(0, |datatype| datatype.constructors[constructor].fields.len());
        let fields: Vec<Term> = (0..count).map(|field| self.field(term, constructor, field)).collect();
        let rebuilt = self.construct(sort, constructor, &fields);
        self.equal(term, rebuilt)
    }
}
