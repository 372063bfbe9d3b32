//! Terms as they were written, but for `let`. Nothing is simplified, so `(+ x 0)` and `x` are different terms.
//!
//! Invariants: equal terms have one index, a term's arguments come before it, and every term is well sorted.

use std::hash::BuildHasher;
use std::ops::{Index, Not};

use hashbrown::HashTable;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::Result;
use crate::num::Rational;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Expr(u32);

impl Expr {
    pub fn index(self) -> usize {
        self.0 as usize
    }

    pub fn positive(self) -> Literal {
        Literal(self.0 << 1)
    }

    pub fn negative(self) -> Literal {
        !self.positive()
    }
}

/// A formula with a sign. A negative literal is not the term `(not ...)`, which is a formula of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Literal(u32);

impl Literal {
    pub fn atom(self) -> Expr {
        Expr(self.0 >> 1)
    }

    pub fn is_positive(self) -> bool {
        self.0 & 1 == 0
    }

    pub fn negate_if(self, negate: bool) -> Literal {
        Literal(self.0 ^ u32::from(negate))
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl Not for Literal {
    type Output = Literal;

    fn not(self) -> Literal {
        self.negate_if(true)
    }
}

/// An interned piece of text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Name(pub(super) u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Sort(u32);

impl Sort {
    pub const BOOL: Sort = Sort(0);
    pub const INT: Sort = Sort(1);
    pub const REAL: Sort = Sort(2);

    pub fn is_number(self) -> bool {
        self == Sort::INT || self == Sort::REAL
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum SortShape {
    Builtin(&'static str),
    Array([Sort; 2]),
    Declared(Name, Vec<Sort>),
    /// The number tells it from an earlier sort of the same name, which has had other constructors.
    Enumeration(Name, usize),
}

macro_rules! operators {
    ($($operator:ident $name:literal)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Op {
            $($operator,)*
        }

        impl Op {
            pub const ALL: &[Op] = &[$(Op::$operator,)*];

            pub fn name(self) -> &'static str {
                match self {
                    $(Op::$operator => $name,)*
                }
            }
        }
    };
}

operators! {
    True "true" False "false" Not "not" And "and" Or "or" Implies "=>" Xor "xor" Ite "ite" Eq "=" Distinct "distinct"
    Le "<=" Lt "<" Ge ">=" Gt ">" Add "+" Sub "-" Mul "*" Divide "/" Div "div" Mod "mod" Abs "abs"
    ToReal "to_real" ToInt "to_int" IsInt "is_int" Select "select" Store "store" Diff "@diff"
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Binder {
    Forall,
    Exists,
    /// Hilbert's choice: a value of the variable that satisfies the body, if there is one.
    Choose,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Head {
    Op(Op),
    /// A declared or defined function or constant, by its position in [`Exprs::functions`].
    Function(u32),
    /// A numeral or a decimal, by its text.
    Number(Name, Sort),
    /// A bound variable. The number tells it from an outer one of the same name, which it must not capture.
    Variable(Name, u32, Sort),
    /// The arguments are the bound variables, and last the body.
    Binder(Binder),
    /// `(! term attributes)`, by the text of the attributes.
    Annotation(Name),
    /// `(_ divisible n)`, where the term is the numeral.
    Divisible(Expr),
    /// `(as const sort)`.
    ConstantArray(Sort),
    /// `(_ is c)`, by the position of the constructor among the functions.
    Tester(u32),
}

pub struct Node {
    pub head: Head,
    pub sort: Sort,
    pub arguments: Box<[Expr]>,
    /// The free variables, sorted.
    pub free: Box<[Expr]>,
}

pub struct Function {
    pub name: Name,
    pub parameters: Vec<Sort>,
    pub result: Sort,
    /// The variables that stand for the parameters, and the body.
    pub definition: Option<(Vec<Expr>, Expr)>,
}

/// The store of all names, sorts, functions and terms.
pub struct Exprs {
    nodes: Vec<Node>,
    table: HashTable<(u64, Expr)>,
    names: Vec<Box<[u8]>>,
    name_table: HashTable<Name>,
    sorts: Vec<SortShape>,
    sort_table: FxHashMap<SortShape, Sort>,
    pub functions: Vec<Function>,
    /// The functions that are constructors, by position, each with its selectors.
    pub constructors: FxHashMap<u32, Vec<Head>>,
    /// The constructors of each sort that has no other elements.
    pub datatypes: FxHashMap<Sort, Vec<u32>>,
    /// The value of the text of each numeral and decimal.
    pub(super) values: FxHashMap<Name, Rational>,
}

impl Default for Exprs {
    fn default() -> Exprs {
        Exprs {
            nodes: Vec::new(),
            table: HashTable::new(),
            names: Vec::new(),
            name_table: HashTable::new(),
            sorts: ["Bool", "Int", "Real"].map(SortShape::Builtin).into(),
            sort_table: FxHashMap::default(),
            functions: Vec::new(),
            constructors: FxHashMap::default(),
            datatypes: FxHashMap::default(),
            values: FxHashMap::default(),
        }
    }
}

impl Index<Expr> for Exprs {
    type Output = Node;

    fn index(&self, expr: Expr) -> &Node {
        &self.nodes[expr.index()]
    }
}

impl Exprs {
    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    /// All terms, each after its arguments.
    pub fn all(&self) -> impl DoubleEndedIterator<Item = Expr> + use<> {
        (0..self.nodes.len() as u32).map(Expr)
    }

    pub fn name(&mut self, text: &[u8]) -> Name {
        let Exprs { names, name_table, .. } = self;
        let hash = |text: &[u8]| FxBuildHasher.hash_one(text);
        if let Some(&name) = name_table.find(hash(text), |name| *names[name.0 as usize] == *text) {
            return name;
        }
        let name = Name(names.len() as u32);
        names.push(text.into());
        name_table.insert_unique(hash(text), name, |name| hash(&names[name.0 as usize]));
        name
    }

    pub fn text(&self, name: Name) -> &[u8] {
        &self.names[name.0 as usize]
    }

    pub fn names(&self) -> impl Iterator<Item = &[u8]> {
        self.names.iter().map(|name| &**name)
    }

    pub fn sort(&mut self, shape: SortShape) -> Sort {
        *self.sort_table.entry(shape).or_insert_with_key(|shape| {
            self.sorts.push(shape.clone());
            Sort(self.sorts.len() as u32 - 1)
        })
    }

    pub fn shape(&self, sort: Sort) -> &SortShape {
        &self.sorts[sort.0 as usize]
    }

    /// The sorts of the indices and the elements.
    pub fn array(&self, sort: Sort) -> Option<[Sort; 2]> {
        if let SortShape::Array(parts) = self.shape(sort) { Some(*parts) } else { None }
    }

    /// The term with this head and these arguments, if it is well sorted.
    pub fn make(&mut self, head: Head, arguments: &[Expr]) -> Result<Expr> {
        let hash = FxBuildHasher.hash_one((head, arguments));
        let is_same = |&(_, expr): &(u64, Expr)| self[expr].head == head && *self[expr].arguments == *arguments;
        if let Some(&(_, expr)) = self.table.find(hash, is_same) {
            return Ok(expr);
        }
        let sort = self.sort_of(head, arguments)?;
        let expr = Expr(u32::try_from(2 * self.nodes.len()).map_err(|_| "there are too many terms")? / 2);
        let mut free: Vec<Expr> = arguments.iter().flat_map(|&argument| &self[argument].free).copied().collect();
        match head {
            Head::Variable(..) => free.push(expr),
            Head::Binder(_) => free.retain(|variable| !arguments[..arguments.len() - 1].contains(variable)),
            _ => {}
        }
        free.sort_unstable();
        free.dedup();
        self.nodes.push(Node { head, sort, arguments: arguments.into(), free: free.into() });
        self.table.insert_unique(hash, (hash, expr), |entry| entry.0);
        Ok(expr)
    }

    /// Adds a function, which is new even if its name is not.
    pub fn declare(&mut self, function: Function) -> Head {
        self.functions.push(function);
        Head::Function(self.functions.len() as u32 - 1)
    }

    pub fn declare_constant(&mut self, name: Name, result: Sort) -> Result<Expr> {
        let head = self.declare(Function { name, parameters: Vec::new(), result, definition: None });
        self.make(head, &[])
    }

    /// Adds a sort whose elements are new constants with these names, of which there must be some.
    pub fn declare_enumeration(&mut self, name: Name, elements: &[Name]) -> Sort {
        let sort = self.sort(SortShape::Enumeration(name, self.datatypes.len()));
        let constructors =
            elements.iter().map(|&element| self.declare_constructor(element, sort, Vec::new())).collect();
        self.datatypes.insert(sort, constructors);
        sort
    }

    /// Adds a constructor with a selector for each field, and returns its position.
    pub fn declare_constructor(&mut self, name: Name, result: Sort, fields: Vec<Sort>) -> u32 {
        let selector =
            |&field: &Sort| self.declare(Function { name, parameters: vec![result], result: field, definition: None });
        let selectors = fields.iter().map(selector).collect();
        self.constructors.insert(self.functions.len() as u32, selectors);
        self.declare(Function { name, parameters: fields, result, definition: None });
        self.functions.len() as u32 - 1
    }

    /// The constructor that a term is an application of, if it is one.
    pub fn constructor(&self, expr: Expr) -> Option<u32> {
        if let Head::Function(position) = self[expr].head {
            self.constructors.contains_key(&position).then_some(position)
        } else {
            None
        }
    }

    /// Whether one term is below another, with only constructors in between.
    pub fn is_proper_part(&self, part: Expr, whole: Expr) -> bool {
        let mut seen = FxHashSet::default();
        let mut open = vec![whole];
        while let Some(expr) = open.pop() {
            let fields = self.constructor(expr).map_or(&[][..], |_| &self[expr].arguments);
            open.extend(fields.iter().filter(|&&field| seen.insert(field)));
        }
        seen.contains(&part)
    }

    pub fn apply(&mut self, operator: Op, arguments: &[Expr]) -> Result<Expr> {
        self.make(Head::Op(operator), arguments)
    }

    /// The arguments, if the term is an application of this operator.
    pub fn as_application(&self, expr: Expr, operator: Op) -> Option<&[Expr]> {
        (self[expr].head == Head::Op(operator)).then_some(&self[expr].arguments)
    }

    /// Replaces free variables by closed terms, which no binder can capture.
    pub fn substitute(&mut self, root: Expr, variables: &[Expr], values: &[Expr]) -> Result<Expr> {
        let mut result = root;
        for (&variable, &value) in variables.iter().zip(values) {
            result = self.substitute_one(result, variable, value)?;
        }
        Ok(result)
    }

    fn substitute_one(&mut self, root: Expr, variable: Expr, value: Expr) -> Result<Expr> {
        let mut images = FxHashMap::from_iter([(variable, value)]);
        let mut stack = vec![root];
        while let Some(&expr) = stack.last() {
            let is_pending = |expr: &Expr| self[*expr].free.contains(&variable) && !images.contains_key(expr);
            if !is_pending(&expr) {
                stack.pop();
                continue;
            }
            let height = stack.len();
            stack.extend(self[expr].arguments.iter().copied().filter(is_pending));
            if stack.len() == height {
                let image = |argument: &Expr| *images.get(argument).unwrap_or(argument);
                let arguments: Vec<Expr> = self[expr].arguments.iter().map(image).collect();
                images.insert(expr, self.make(self[expr].head, &arguments)?);
            }
        }
        Ok(*images.get(&root).unwrap_or(&root))
    }
}
