//! Random well-sorted linear terms over the symbols in scope, with every operator.

use std::rc::Rc;

use super::builder::{Builder, apply, constant};
use super::case::{Sort, Symbol};
use super::eval::Meaning;
use super::sexp::Sexp;

impl Builder {
    pub fn any_sort(&mut self) -> Sort {
        let others: Vec<Sort> =
            self.other_sorts.iter().copied().filter(|&sort| !self.in_scope(sort).is_empty()).collect();
        match self.rng.u32(..3) {
            _ if !others.is_empty() && !self.one_in(3) => self.pick(&others),
            0 => Sort::Bool,
            _ => self.numeric_sort(),
        }
    }

    pub fn term(&mut self, sort: Sort, depth: u32) -> String {
        let Some(below) = depth.checked_sub(1) else { return self.leaf(sort) };
        match self.rng.u32(..16) {
            0 | 1 => self.leaf(sort),
            2 | 3 => {
                let name = self.pick(&["ite", "ite", "ite", "if"]);
                apply(name, &[self.term(Sort::Bool, below), self.term(sort, below), self.term(sort, below)])
            }
            4 => self.let_term(sort, below),
            5..8 if self.scope.iter().any(|symbol| symbol.returns(sort)) => self.call(sort, below),
            8..12 if let Some(array @ Sort::Array(&[index, _])) = self.array_of(sort) => {
                apply("select", &[self.term(array, below), self.term(index, below.min(1))])
            }
            _ => match sort {
                Sort::Bool => self.formula(below),
                Sort::Int | Sort::Real => self.arithmetic(sort, below),
                Sort::Array(&[index, element]) => {
                    apply("store", &[self.term(sort, below), self.term(index, below.min(1)), self.term(element, below)])
                }
                _ if self.scope.iter().any(|symbol| symbol.returns(sort)) => self.call(sort, below),
                _ => self.leaf(sort),
            },
        }
    }

    /// The sort of some array in scope with these elements.
    fn array_of(&self, element: Sort) -> Option<Sort> {
        self.scope
            .iter()
            .map(|symbol| symbol.sort)
            .rfind(|sort| matches!(sort, Sort::Array(parts) if parts[1] == element))
    }

    fn operation(&mut self, operator: &str, sort: Sort, depth: u32) -> String {
        let most = if self.one_in(3) { 4 } else { 2 };
        apply(operator, &self.some(2..=most, |b| b.term(sort, depth)))
    }

    fn leaf(&mut self, sort: Sort) -> String {
        let names = self.in_scope(sort);
        match sort {
            _ if !names.is_empty() && !self.one_in(8) => self.pick(&names),
            // Other solvers know no abstract values, and a constant array over them may leave satt without an answer.
            Sort::Thing | Sort::Array([Sort::Thing, _]) if !names.is_empty() => self.pick(&names),
            Sort::Array(&[_, element]) => format!("((as const {sort}) {})", self.leaf(element)),
            Sort::Bool | Sort::Thing | Sort::Colour => self.ground(sort),
            _ if self.one_in(4) => constant(sort, 0),
            _ => self.coefficient(sort),
        }
    }

    fn formula(&mut self, depth: u32) -> String {
        let sort = self.numeric_sort();
        match self.rng.u32(..20) {
            0 | 1 => format!("(not {})", self.term(Sort::Bool, depth)),
            2..8 => {
                let connective = self.pick(&["and", "and", "or", "or", "or", "=>", "xor", "=", "distinct"]);
                self.operation(connective, Sort::Bool, depth)
            }
            8..11 => {
                let relation = self.pick(&["<", "<=", ">", ">=", "=", "distinct"]);
                self.operation(relation, sort, depth)
            }
            13 if self.one_in(3) => {
                apply(self.pick(&["iff", "implies"]), &self.some(2..=2, |b| b.term(Sort::Bool, depth)))
            }
            14 if self.one_in(2) => {
                let formulas = self.some(1..=5, |b| b.term(Sort::Bool, depth.min(1)));
                self.counting(&formulas)
            }
            15 if self.other_sorts.contains(&Sort::Colour) => {
                format!("((_ is red) {})", self.term(Sort::Colour, depth))
            }
            11 if self.sorts.len() == 2 => format!("(is_int {})", self.term(Sort::Real, depth)),
            12 if sort == Sort::Int && self.one_in(3) => {
                format!("((_ divisible {}) {})", self.integer().abs(), self.term(sort, depth))
            }
            _ => {
                let term = self.term(sort, depth + 1);
                self.atom_on(sort, &term)
            }
        }
    }

    /// One of Z3's counting operators on these formulas.
    pub fn counting(&mut self, formulas: &[String]) -> String {
        let operator = self.pick(&["at-most", "at-least", "pble", "pbge", "pbeq"]);
        let weights = if operator.starts_with("pb") { formulas.len() } else { 0 };
        let weights = self.some(weights..=weights, |b| b.rng.usize(1..9));
        let limit = self.rng.usize(..=formulas.len().max(weights.iter().sum()));
        let weights: String = weights.iter().map(|weight| format!(" {weight}")).collect();
        apply(&format!("(_ {operator} {limit}{weights})"), formulas)
    }

    /// A number that is constant, and not zero, in each case of its conditions.
    fn cases(&mut self, sort: Sort, depth: u32) -> String {
        let Some(below) = depth.checked_sub(1) else { return self.coefficient(sort) };
        let then = self.rng.u32(..=below);
        apply("ite", &[self.term(Sort::Bool, 1), self.cases(sort, then), self.cases(sort, below)])
    }

    fn arithmetic(&mut self, sort: Sort, depth: u32) -> String {
        match (self.rng.u32(..14), sort) {
            (0..4, _) => self.operation("+", sort, depth),
            (4 | 5, _) => self.operation("-", sort, depth),
            (6, _) => format!("(- {})", self.term(sort, depth)),
            (7, Sort::Int) => format!("(abs {})", self.term(sort, depth)),
            (8, _) => {
                let dividend = self.term(sort, depth);
                self.division(sort, &dividend)
            }
            (9 | 10, Sort::Int) if self.sorts.len() == 2 => format!("(to_int {})", self.term(Sort::Real, depth)),
            (9..12, Sort::Real) if self.sorts.len() == 2 => format!("(to_real {})", self.term(Sort::Int, depth)),
            (12, _) if self.one_in(2) => {
                let (term, cases) = (self.term(sort, depth), self.cases(sort, 2));
                match self.rng.u32(..3) {
                    0 => {
                        apply(if sort == Sort::Real { "/" } else { self.pick(&["div", "mod", "rem"]) }, &[term, cases])
                    }
                    1 => self.commuted("*", vec![term, cases]),
                    _ => format!("(* (+ {cases} {}) {term})", self.cases(sort, 1)),
                }
            }
            (13, Sort::Int) if self.one_in(2) => {
                let summands = vec![self.term(sort, depth), self.term(Sort::Bool, depth)];
                self.commuted("+", summands)
            }
            _ => {
                let mut factors = self.some(1..=2, |b| b.coefficient(sort));
                factors.push(self.term(sort, depth));
                self.commuted("*", factors)
            }
        }
    }

    pub fn division(&mut self, sort: Sort, dividend: &str) -> String {
        let operator = if sort == Sort::Real { "/" } else { self.pick(&["div", "mod"]) };
        let divisor = if self.one_in(16) { constant(sort, 0) } else { self.coefficient(sort) };
        format!("({operator} {dividend} {divisor})")
    }

    /// Applies a function in scope that returns this sort.
    pub fn call(&mut self, sort: Sort, depth: u32) -> String {
        let functions: Vec<_> = self.scope.iter().filter(|symbol| symbol.returns(sort)).cloned().collect();
        let function = self.pick(&functions);
        apply(&function.name, &function.parameters.iter().map(|&sort| self.term(sort, depth)).collect::<Vec<_>>())
    }

    /// A term under a binder of these names.
    fn body(&mut self, bound: &[(String, Sort)], sort: Sort, depth: u32) -> String {
        let outer = self.scope.len();
        self.scope.extend(bound.iter().map(|(name, sort)| Rc::new(Symbol::new(name, *sort))));
        let body = self.term(sort, depth);
        self.scope.truncate(outer);
        body
    }

    /// Distinct names to bind, some of which shadow a name of the same sort.
    pub fn bound_names(&mut self, count: usize) -> Vec<(String, Sort)> {
        let mut bound: Vec<(String, Sort)> = Vec::new();
        for position in 0..count {
            let sort = self.any_sort();
            let mut names = self.in_scope(sort);
            names.retain(|name| bound.iter().all(|(other, _)| other != name));
            let shadow = !names.is_empty() && self.one_in(3);
            bound.push((if shadow { self.pick(&names) } else { format!("?{}", self.scope.len() + position) }, sort));
        }
        bound
    }

    fn let_term(&mut self, sort: Sort, depth: u32) -> String {
        let count = self.rng.usize(1..=2);
        let bound = self.bound_names(count);
        let bindings: String =
            bound.iter().map(|(name, sort)| format!("({name} {})", self.term(*sort, depth))).collect();
        format!("(let ({bindings}) {})", self.body(&bound, sort, depth))
    }

    /// Adds a `define-fun`.
    pub fn define(&mut self) {
        let (count, sort) = (self.rng.usize(0..=2), self.any_sort());
        let bound = self.bound_names(count);
        let symbol = self.function(&bound, sort, 1);
        self.introduce("d", Symbol { defined: true, exhaustive: true, ..symbol });
    }

    /// Declares an uninterpreted function. Its candidate meanings are random terms over its parameters.
    pub fn declare_function(&mut self, sort: Sort) {
        let bound: Vec<_> =
            (0..self.rng.usize(1..=2)).map(|position| (format!("p{position}"), self.any_sort())).collect();
        let outer = std::mem::take(&mut self.scope);
        let symbol = self.function(&bound, sort, 3);
        self.scope = outer;
        self.introduce("f", symbol);
    }

    /// Declares a function from a sort to itself, which is hidden as the identity.
    pub fn declare_unary(&mut self, sort: Sort) -> String {
        let candidates = vec![Meaning::Function { parameters: vec!["p0".into()], body: Sexp::new("p0") }];
        self.introduce("f", Symbol { parameters: vec![sort], candidates, ..Symbol::new("", sort) })
    }

    fn function(&mut self, bound: &[(String, Sort)], sort: Sort, meanings: usize) -> Symbol {
        let candidates = self.some(meanings..=meanings, |b| Meaning::Function {
            parameters: bound.iter().map(|(name, _)| name.as_str().into()).collect(),
            body: Sexp::new(&b.body(bound, sort, 2)),
        });
        Symbol { parameters: bound.iter().map(|&(_, sort)| sort).collect(), candidates, ..Symbol::new("", sort) }
    }
}
