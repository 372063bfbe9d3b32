//! A script under construction, and the pieces that all shapes are made of.
//!
//! Each symbol gets a hidden value when it is declared. Constants are chosen near the value of the
//! other side at that point, so that even with huge coefficients most atoms can go either way, and
//! so that a solution can be planted by leaving out the assertions that the point violates.

use std::ops::RangeInclusive;
use std::rc::Rc;

use fastrand::Rng;
use rug::{Integer, Rational};

use super::case::{Assertion, COLOURS, Command, Sort, Symbol};
use super::eval::{Interpretation, Meaning, Value};
use super::sexp::Sexp;

/// Powers of two at which some representation of numbers runs out.
pub const EDGES: [u32; 10] = [15, 30, 31, 32, 53, 61, 62, 63, 64, 127];
const RELATIONS: [&str; 7] = ["<=", "<=", ">=", ">=", "<", ">", "="];

pub struct Builder {
    pub rng: Rng,
    pub commands: Vec<Command>,
    /// The sorts of arithmetic in this script: one, or both.
    pub sorts: &'static [Sort],
    /// Further sorts that terms and functions may have.
    pub other_sorts: Vec<Sort>,
    /// Whether shared variables get bounds, which lets brute force decide.
    pub bounded: bool,
    /// Whether some numbers lie at the edges of machine words.
    pub huge: bool,
    /// Whether to leave out the assertions that the hidden point violates.
    pub planted: bool,
    /// Whether to label assertions for unsat cores.
    pub labelled: bool,
    /// Whether every check gets objectives, and not only some.
    pub optimizes: bool,
    /// A term for the next objective, which is forgotten at a `pop`.
    pub cost: Option<String>,
    /// The symbols in scope, with the parameters and `let` bindings around the current term last.
    pub scope: Vec<Rc<Symbol>>,
    point: Interpretation,
}

/// `(operator arguments...)`
pub fn apply(operator: &str, arguments: &[String]) -> String {
    format!("({operator} {})", arguments.join(" "))
}

/// A constant as a term of this sort.
pub fn constant(sort: Sort, value: impl Into<Rational>) -> String {
    let value: Rational = value.into();
    let magnitude = value.numer().as_abs();
    let text = match sort {
        Sort::Int => magnitude.to_string(),
        _ if *value.denom() == 1 => format!("{}.0", *magnitude),
        _ => format!("(/ {}.0 {}.0)", *magnitude, value.denom()),
    };
    if value < 0 { format!("(- {text})") } else { text }
}

impl Builder {
    pub fn new(mut rng: Rng) -> Builder {
        let theories: [&[Sort]; 4] = [&[Sort::Int], &[Sort::Int], &[Sort::Real], &[Sort::Int, Sort::Real]];
        Builder {
            sorts: theories[rng.usize(..theories.len())],
            other_sorts: Vec::new(),
            bounded: rng.bool(),
            huge: rng.u32(..5) == 0,
            planted: rng.u32(..4) == 0,
            labelled: false,
            optimizes: false,
            cost: None,
            rng,
            commands: Vec::new(),
            scope: Vec::new(),
            point: Interpretation::default(),
        }
    }

    pub fn one_in(&mut self, odds: u32) -> bool {
        self.rng.u32(..odds) == 0
    }

    pub fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())].clone()
    }

    /// A random number of results of `make`.
    pub fn some<T>(&mut self, count: RangeInclusive<usize>, mut make: impl FnMut(&mut Builder) -> T) -> Vec<T> {
        (0..self.rng.usize(count)).map(|_| make(self)).collect()
    }

    /// Distinct choices, in random order.
    pub fn subset(&mut self, choices: &[String], count: RangeInclusive<usize>) -> Vec<String> {
        let mut positions: Vec<usize> = Vec::new();
        for _ in 0..self.rng.usize(count).min(choices.len()) {
            positions
                .extend(std::iter::repeat_with(|| self.rng.usize(..choices.len())).find(|at| !positions.contains(at)));
        }
        positions.into_iter().map(|position| choices[position].clone()).collect()
    }

    /// The arguments in random order.
    pub fn commuted(&mut self, operator: &str, mut arguments: Vec<String>) -> String {
        self.rng.shuffle(&mut arguments);
        apply(operator, &arguments)
    }

    pub fn numeric_sort(&mut self) -> Sort {
        self.pick(self.sorts)
    }

    /// Never zero; mostly small, and in a script with huge numbers often next to an edge.
    pub fn integer(&mut self) -> Integer {
        let magnitude = match self.rng.u32(..12) {
            0..4 if self.huge => (Integer::from(1) << self.pick(&EDGES)) + self.rng.i32(-2..=2),
            4 => self.rng.u32(1..50).into(),
            5..8 => 1.into(),
            _ => self.rng.u32(1..6).into(),
        };
        if self.rng.bool() { magnitude } else { -magnitude }
    }

    /// A constant that is not zero.
    pub fn coefficient(&mut self, sort: Sort) -> String {
        match self.rng.u32(..10) {
            0 if sort == Sort::Real => constant(sort, (self.integer(), self.integer())),
            1 if sort == Sort::Real => format!("{}.{}", self.rng.u32(..3), self.pick(&["5", "25", "10", "001"])),
            _ => constant(sort, self.integer()),
        }
    }

    /// Names depend only on the size of the scope, so that after a `pop` they return with new meanings.
    pub fn introduce(&mut self, prefix: &str, mut symbol: Symbol) -> String {
        let name = format!("{prefix}{}", self.scope.len());
        symbol.name = name.as_str().into();
        self.point.symbols.insert(symbol.name.clone(), symbol.candidates[0].clone());
        let symbol = Rc::new(symbol);
        self.scope.push(symbol.clone());
        self.commands.push(Command::Introduce(symbol));
        name
    }

    /// Declares a constant, whose hidden value is the first candidate.
    fn declare(&mut self, sort: Sort, candidates: impl IntoIterator<Item = Value>, exhaustive: bool) -> String {
        let candidates = candidates.into_iter().map(Meaning::Constant).collect();
        self.introduce("v", Symbol { candidates, exhaustive, ..Symbol::new("", sort) })
    }

    pub fn fresh_boolean(&mut self) -> String {
        let hidden = self.rng.bool();
        self.declare(Sort::Bool, [hidden, !hidden].map(Value::Bool), true)
    }

    /// A term without variables, as a model might write it.
    pub fn ground(&mut self, sort: Sort) -> String {
        match sort {
            Sort::Bool => self.rng.bool().to_string(),
            Sort::Int | Sort::Real => constant(sort, self.rng.u32(..3)),
            Sort::Thing => format!("(as @Thing_{} Thing)", self.rng.u32(..3)),
            Sort::Colour => self.pick(&COLOURS).into(),
            Sort::Array(&[_, element]) => format!("((as const {sort}) {})", self.ground(element)),
        }
    }

    /// A new variable that is neither a formula nor a number.
    pub fn fresh_object(&mut self, sort: Sort) -> String {
        let candidates = self.some(3..=3, |b| Interpretation::default().value(&Sexp::new(&b.ground(sort))));
        self.declare(sort, candidates.into_iter().flatten(), false)
    }

    /// A new variable without bounds, with this hidden value.
    pub fn fresh_at(&mut self, sort: Sort, hidden: impl Into<Rational>) -> String {
        let hidden: Rational = hidden.into();
        self.declare(sort, [0, 1, -1].map(|step| Value::Number(hidden.clone() + step)), false)
    }

    /// A new variable without bounds.
    pub fn fresh(&mut self, sort: Sort) -> String {
        let denominator = if sort == Sort::Real { self.rng.u32(1..4) } else { 1 };
        let hidden = (self.integer() + self.rng.i32(-1..=1), denominator);
        self.fresh_at(sort, hidden)
    }

    /// A new variable, with the bounds `low` and `low + width` asserted.
    pub fn fresh_within(&mut self, sort: Sort, low: impl Into<Integer>, width: u32) -> String {
        let low: Integer = low.into();
        let mut values: Vec<Value> = (0..=width).map(|step| Value::Number((low.clone() + step).into())).collect();
        self.rng.shuffle(&mut values);
        let name = self.declare(sort, values, sort == Sort::Int);
        let (high, low) = (constant(sort, low.clone() + width), constant(sort, low));
        if self.rng.bool() {
            self.assert(&format!("(<= {low} {name} {high})"));
        } else {
            self.assert(&format!("(>= {name} {low})"));
            self.assert(&format!("(not (> {name} {high}))"));
        }
        name
    }

    /// The symbols of this sort that take no arguments.
    pub fn in_scope(&self, sort: Sort) -> Vec<String> {
        let fitting = self.scope.iter().filter(|symbol| symbol.sort == sort && symbol.parameters.is_empty());
        fitting.map(|symbol| symbol.name.to_string()).collect()
    }

    /// Distinct variables, declared only if the scope has too few.
    pub fn variables(&mut self, sort: Sort, count: RangeInclusive<usize>) -> Vec<String> {
        let count = self.rng.usize(count);
        let mut names = self.in_scope(sort);
        while names.len() < count {
            names.push(match sort {
                Sort::Bool => self.fresh_boolean(),
                Sort::Thing | Sort::Colour | Sort::Array(_) => self.fresh_object(sort),
                _ if self.bounded => {
                    let (low, width) = (self.integer() - 1, self.rng.u32(1..=4));
                    self.fresh_within(sort, low, width)
                }
                _ => self.fresh(sort),
            });
        }
        self.subset(&names, count..=count)
    }

    /// The formula or its negation.
    pub fn signed(&mut self, formula: &str) -> String {
        if self.rng.bool() { formula.into() } else { format!("(not {formula})") }
    }

    pub fn literal(&mut self, formulas: &[String]) -> String {
        let position = self.rng.usize(..formulas.len());
        self.signed(&formulas[position])
    }

    /// A sum of multiples of some of the terms.
    pub fn sum(&mut self, sort: Sort, terms: &[String], count: RangeInclusive<usize>) -> String {
        let terms = self.subset(terms, count);
        let mut monomials: Vec<String> = terms.into_iter().map(|term| self.multiple(sort, term)).collect();
        if monomials.len() == 1 { monomials.remove(0) } else { apply("+", &monomials) }
    }

    pub fn multiple(&mut self, sort: Sort, term: String) -> String {
        if self.one_in(4) {
            return term;
        }
        let coefficient = self.coefficient(sort);
        self.commuted("*", vec![coefficient, term])
    }

    /// The value of a term at the hidden point; zero if it has a bound name.
    pub fn hidden(&self, term: &str) -> Rational {
        self.point.number(&Sexp::new(term)).unwrap_or_default()
    }

    /// Compares a term with its hidden value plus `offset`.
    pub fn offset_atom(&mut self, relation: &str, sort: Sort, term: &str, offset: impl Into<Rational>) -> String {
        let bound = constant(sort, self.hidden(term) + offset.into());
        if self.one_in(4) {
            let mirrored = relation.chars().map(|c| match c {
                '<' => '>',
                '>' => '<',
                _ => c,
            });
            format!("({} {bound} {term})", mirrored.collect::<String>())
        } else {
            format!("({relation} {term} {bound})")
        }
    }

    pub fn relation(&mut self) -> &'static str {
        self.pick(&RELATIONS)
    }

    /// Compares a term with a constant near its hidden value.
    pub fn atom_on(&mut self, sort: Sort, term: &str) -> String {
        let (relation, offset) = (self.relation(), self.pick(&[0, 0, 0, 1, -1, 1, -1, 2, -2, 5, -5]));
        self.offset_atom(relation, sort, term, offset)
    }

    /// A linear atom on a few of the terms.
    pub fn atom(&mut self, sort: Sort, terms: &[String]) -> String {
        let sum = self.sum(sort, terms, 1..=3);
        self.atom_on(sort, &sum)
    }

    pub fn assert(&mut self, formula: &str) {
        let formula = Sexp::new(formula);
        if !self.planted || self.point.satisfies(&formula) {
            let label = (self.labelled && !self.one_in(4)).then(|| format!("a{}", self.commands.len()).into());
            self.commands.push(Command::Assert(Assertion { formula, label }));
        }
    }

    /// Asserts a random number of results of `make`.
    pub fn assert_some(&mut self, count: RangeInclusive<usize>, mut make: impl FnMut(&mut Builder) -> String) {
        for _ in 0..self.rng.usize(count) {
            let formula = make(self);
            self.assert(&formula);
        }
    }

    /// Asserts clauses over results of `make`.
    pub fn assert_clauses(&mut self, count: RangeInclusive<usize>, mut make: impl FnMut(&mut Builder) -> String) {
        self.assert_some(count, |b| {
            let literals = b.some(1..=3, |b| {
                let formula = make(b);
                if b.one_in(3) { format!("(not {formula})") } else { formula }
            });
            if let [unit] = &literals[..] { unit.clone() } else { apply("or", &literals) }
        });
    }
}
