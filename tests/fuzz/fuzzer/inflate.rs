//! Inflation: a small query is blown up past the solver's true thresholds, in ways that keep its answer and its
//! optima. Lowered thresholds reach the same code, but not the sizes at which words and floats give out.

use std::rc::Rc;

use fastrand::Rng;
use rug::Integer;

use super::builder::{EDGES, constant};
use super::case::{Assertion, Case, Check, Command, Goal, Query, Sort, Symbol};
use super::eval::{Meaning, Value};
use super::sexp::Sexp;

/// The copies of a query have no more parts than this together.
const MOST_COPIED_PARTS: usize = 6000;

/// A script with one check, which has the same answer and optima as the query.
pub fn inflate(query: &Query, seed: u64) -> Case {
    let mut rng = Rng::with_seed(seed);
    let mut symbols = query.symbols.clone();
    let mut formulas: Vec<Sexp> = query.formulas().cloned().collect();
    let mut goals = query.check.goals.clone();
    let copies = rng.bool();
    if copies {
        let mut parts = 1;
        for formula in &formulas {
            formula.walk(&mut |_| parts += 1);
        }
        for copy in 0..rng.usize(1..=40).min(MOST_COPIED_PARTS / parts) {
            let rename = |term: &Sexp| renamed(term, query, copy);
            symbols.extend(query.symbols.iter().map(|symbol| Rc::new(renamed_symbol(symbol, &rename))));
            formulas.extend(query.formulas().map(rename));
        }
    }
    if !copies || rng.bool() {
        let padding = Padding::new(query, &mut rng);
        formulas = formulas.iter().map(|formula| padding.pad_atoms(formula, &mut rng)).collect();
        for goal in &mut goals {
            if let Goal::Minimize(term) | Goal::Maximize(term) = goal {
                *term = Sexp::new(&padding.pad(&term.to_string(), &mut rng));
            }
        }
        symbols.extend(padding.symbols());
        formulas.extend(padding.constraints());
    }
    let mut commands: Vec<Command> = symbols.into_iter().map(Command::Introduce).collect();
    commands.extend(formulas.into_iter().map(|formula| Command::Assert(Assertion { formula, label: None })));
    commands.push(Command::Check(Check { goals, priority: query.check.priority, ..Check::default() }));
    Case { commands, ..Case::default() }
}

/// A term over the names of this copy. Names that shadow declared ones are renamed with them.
fn renamed(term: &Sexp, query: &Query, copy: usize) -> Sexp {
    match term {
        Sexp::Symbol(name) if query.symbols.iter().any(|symbol| symbol.name == *name) => {
            Sexp::new(&format!("{name}.{copy}"))
        }
        Sexp::List(items) => Sexp::List(items.iter().map(|item| renamed(item, query, copy)).collect()),
        _ => term.clone(),
    }
}

fn renamed_symbol(symbol: &Symbol, rename: &impl Fn(&Sexp) -> Sexp) -> Symbol {
    let new_name = |name: &Rc<str>| rename(&Sexp::Symbol(name.clone())).to_string().into();
    let new_meaning = |meaning: &Meaning| match meaning {
        Meaning::Function { parameters, body } => {
            Meaning::Function { parameters: parameters.iter().map(new_name).collect(), body: rename(body) }
        }
        constant => constant.clone(),
    };
    Symbol {
        name: new_name(&symbol.name),
        parameters: symbol.parameters.clone(),
        candidates: symbol.candidates.iter().map(new_meaning).collect(),
        ..*symbol
    }
}

/// Variables that are all zero, though no single assertion says so.
struct Padding {
    names: Vec<String>,
    sort: Sort,
    scales_rows: bool,
}

impl Padding {
    fn new(query: &Query, rng: &mut Rng) -> Padding {
        let has_integers = query.symbols.iter().any(|symbol| symbol.sort == Sort::Int);
        let count = [3, 25, 33, 70, 210][rng.usize(..5)];
        Padding {
            names: (0..count).map(|number| format!("pad{number}")).collect(),
            sort: if has_integers { Sort::Int } else { Sort::Real },
            scales_rows: rng.bool(),
        }
    }

    fn symbols(&self) -> impl Iterator<Item = Rc<Symbol>> {
        let zero = || vec![Meaning::Constant(Value::Number(0.into()))];
        self.names.iter().map(move |name| Rc::new(Symbol { candidates: zero(), ..Symbol::new(name, self.sort) }))
    }

    fn constraints(&self) -> impl Iterator<Item = Sexp> {
        let total = Sexp::new(&format!("(<= (+ {}) 0)", self.names.join(" ")));
        self.names.iter().map(|name| Sexp::new(&format!("(>= {name} 0)"))).chain([total])
    }

    /// The term plus the padding, written so that the sum is copied, scaled or nested.
    fn pad(&self, term: &str, rng: &mut Rng) -> String {
        let names = self.names.join(" ");
        match rng.u32(..3) {
            0 => format!("(+ {term} {names})"),
            1 => format!("(- (- (+ {names}) {term}))"),
            _ => format!("(let ((padded (- (+ {names}) {term}))) (- (* 2 padded) (* 3 padded)))"),
        }
    }

    /// Pads some inequalities, and multiplies both their sides by a number at the edge of a word.
    fn pad_atoms(&self, term: &Sexp, rng: &mut Rng) -> Sexp {
        match term.items() {
            // The evaluator reads the range of a bound variable from its form.
            [binder, ..] if binder.is("forall") || binder.is("exists") => term.clone(),
            [relation, left, right] if ["<", "<=", ">", ">="].iter().any(|name| relation.is(name)) && rng.bool() => {
                let bits = if self.scales_rows { EDGES[rng.usize(..EDGES.len())] } else { 0 };
                let factor = constant(Sort::Int, (Integer::from(1) << bits) + rng.u32(..2));
                Sexp::new(&format!(
                    "({relation} {} (* {factor} {right}))",
                    self.pad(&format!("(* {factor} {left})"), rng)
                ))
            }
            [] => term.clone(),
            items => Sexp::List(items.iter().map(|item| self.pad_atoms(item, rng)).collect()),
        }
    }
}
