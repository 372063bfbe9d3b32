//! A generated script, its text, and the assertion stack that each of its checks sees.

use std::fmt::{self, Display, Formatter};
use std::rc::Rc;

use super::enumerate::has_zero_divisor;
use super::eval::Meaning;
use super::sexp::{Name, Sexp};

/// Added to the limit for each command, so that the large Boolean problems always get a long search.
const TICKS_PER_COMMAND: u64 = 15_000;

/// The ticks that a check may take.
#[derive(Clone, Copy, Default)]
pub enum Patience {
    /// With a technique off the search for integers need not end, so there is no point in waiting.
    Low = 500_000,
    /// Keeps the rare hard problem from taking most of a run.
    #[default]
    Normal = 20_000_000,
    /// No generated problem should need this many.
    High = 200_000_000,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sort {
    Bool,
    Int,
    Real,
    /// The declared sort and the enumeration of [`PRELUDE`].
    Thing,
    Colour,
    Array(&'static [Sort; 2]),
}

pub const PRELUDE: &str = "(declare-sort Thing 0) (declare-datatype Colour ((red) (green) (blue)))";
pub const COLOURS: [&str; 3] = ["red", "green", "blue"];

impl Display for Sort {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        match self {
            Sort::Array([index, element]) => write!(out, "(Array {index} {element})"),
            sort => write!(out, "{sort:?}"),
        }
    }
}

#[derive(Clone)]
pub enum Goal {
    Minimize(Sexp),
    Maximize(Sexp),
    Soft(Vec<(Sexp, i32)>),
}

pub struct Symbol {
    pub name: Name,
    pub parameters: Vec<Sort>,
    pub sort: Sort,
    /// The meanings that brute force tries; the first is the hidden one.
    pub candidates: Vec<Meaning>,
    /// Whether the assertions leave it no other meanings.
    pub exhaustive: bool,
    /// Whether the script defines it, as its one candidate.
    pub defined: bool,
}

impl Symbol {
    pub fn new(name: &str, sort: Sort) -> Symbol {
        Symbol { name: name.into(), parameters: vec![], sort, candidates: vec![], exhaustive: false, defined: false }
    }

    /// Whether it is a function with arguments and this result.
    pub fn returns(&self, sort: Sort) -> bool {
        self.sort == sort && !self.parameters.is_empty()
    }
}

#[derive(Clone)]
pub struct Assertion {
    pub formula: Sexp,
    pub label: Option<Name>,
}

#[derive(Clone, Default)]
pub struct Check {
    pub assumptions: Vec<Sexp>,
    /// Terms to ask the value of.
    pub probes: Vec<Sexp>,
    /// A resource limit that is meant to interrupt it.
    pub interrupt: Option<u64>,
    /// Objectives, in a level of their own, and the value of `:opt.priority` for them.
    pub goals: Vec<Goal>,
    pub priority: &'static str,
    /// A formula whose quantifiers are to be eliminated after it.
    pub elimination: Option<Sexp>,
}

#[derive(Clone)]
pub enum Command {
    Introduce(Rc<Symbol>),
    Assert(Assertion),
    Push(usize),
    Pop(usize),
    ResetAssertions,
    Check(Check),
}

#[derive(Clone, Default)]
pub struct Case {
    /// Options by name, the solver's and the standard's.
    pub options: Vec<(String, String)>,
    pub commands: Vec<Command>,
    /// Counts only with all techniques on.
    pub patience: Patience,
    /// The seed with which to inflate the last query, if it is to be.
    pub inflation: Option<u64>,
}

/// One check, with all that is in scope there.
#[derive(Clone, Default)]
pub struct Query {
    pub symbols: Vec<Rc<Symbol>>,
    pub assertions: Vec<Assertion>,
    pub check: Check,
}

impl Query {
    /// The assertions and assumptions.
    pub fn formulas(&self) -> impl Iterator<Item = &Sexp> {
        self.assertions.iter().map(|assertion| &assertion.formula).chain(&self.check.assumptions)
    }

    /// Whether satt may answer `unknown`, since a quantifier may be over a function, another sort or a division by zero.
    pub fn may_be_incomplete(&self) -> bool {
        let is_plain = |symbol: &Symbol| {
            (symbol.defined || symbol.parameters.is_empty())
                && matches!(symbol.sort, Sort::Bool | Sort::Int | Sort::Real)
        };
        let mut bodies = self.symbols.iter().flat_map(|symbol| &symbol.candidates).filter_map(Meaning::body);
        let may_hide_functions = !self.symbols.iter().all(|symbol| is_plain(symbol)) || bodies.any(has_zero_divisor);
        let is_foreign = |word: &Sexp| {
            let symbol = self.symbols.iter().find(|symbol| word.is(&symbol.name));
            ["Thing", "Colour", "Array"].iter().any(|sort| word.is(sort))
                || symbol.is_some_and(|symbol| !is_plain(symbol) || symbol.defined && may_hide_functions)
        };
        let mut is_undecidable = false;
        for formula in self.formulas().chain(&self.check.elimination) {
            formula.walk(&mut |part| {
                if part.items().first().is_some_and(|head| head.is("forall") || head.is("exists")) {
                    is_undecidable |= has_zero_divisor(part);
                    part.walk(&mut |word| is_undecidable |= is_foreign(word));
                }
            });
        }
        is_undecidable
    }

    /// Whether some number is so long that a tiny change of one variable can move another far.
    pub fn has_long_numbers(&self) -> bool {
        let goals = self.check.goals.iter().flat_map(|goal| match goal {
            Goal::Minimize(term) | Goal::Maximize(term) => vec![term],
            Goal::Soft(parts) => parts.iter().map(|part| &part.0).collect(),
        });
        let bodies = self.symbols.iter().flat_map(|symbol| &symbol.candidates).filter_map(Meaning::body);
        let mut is_long = false;
        for term in self.formulas().chain(goals).chain(bodies) {
            term.walk(&mut |part| {
                is_long |= part.is("^") || matches!(part, Sexp::Number(number) if number.0.len() > 6)
            });
        }
        is_long
    }

    /// The same question with nothing but declarations, plain assertions and one `check-sat`.
    pub fn flattened(&self) -> Vec<Command> {
        let symbols = self.symbols.iter().cloned().map(Command::Introduce);
        let assertions =
            self.formulas().map(|formula| Command::Assert(Assertion { formula: formula.clone(), label: None }));
        symbols.chain(assertions).chain([Command::Check(Check::default())]).collect()
    }
}

impl Case {
    pub fn set(&mut self, option: &str, value: impl Display) {
        self.options.retain(|(name, _)| name != option);
        self.options.push((option.into(), value.to_string()));
    }

    pub fn enables(&self, option: &str) -> bool {
        self.options.iter().any(|(name, value)| name == option && value == "true")
    }

    pub fn has_all_techniques(&self) -> bool {
        self.options.iter().all(|(name, value)| value != "false" && !name.starts_with("threshold."))
    }

    pub fn limit(&self) -> u64 {
        let patience = if self.has_all_techniques() { self.patience } else { Patience::Low };
        patience as u64 + TICKS_PER_COMMAND * self.commands.len() as u64
    }

    /// Follows the stack through the script.
    pub fn queries(&self) -> Vec<Query> {
        let (mut stack, mut levels, mut queries) = (Query::default(), Vec::new(), Vec::new());
        for command in &self.commands {
            match command {
                Command::Introduce(symbol) => stack.symbols.push(symbol.clone()),
                Command::Assert(assertion) => stack.assertions.push(assertion.clone()),
                Command::Push(count) => levels.extend(vec![(stack.symbols.len(), stack.assertions.len()); *count]),
                Command::Pop(count) => {
                    if let Some((symbols, assertions)) = levels.drain(levels.len().saturating_sub(*count)..).next() {
                        stack.symbols.truncate(symbols);
                        stack.assertions.truncate(assertions);
                    }
                }
                Command::ResetAssertions => (stack, levels) = Default::default(),
                Command::Check(check) => queries.push(Query { check: check.clone(), ..stack.clone() }),
            }
        }
        queries
    }
}

/// The script cannot know the answers, so after each check it asks for both model and core.
impl Display for Case {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let limit = |out: &mut Formatter, ticks| writeln!(out, "(set-option :reproducible-resource-limit {ticks})");
        self.options.iter().try_for_each(|(name, value)| writeln!(out, "(set-option :{name} {value})"))?;
        limit(out, self.limit())?;
        writeln!(out, "{PRELUDE}")?;
        for command in &self.commands {
            let Command::Check(check) = command else {
                writeln!(out, "{command}")?;
                continue;
            };
            if let Some(ticks) = check.interrupt {
                limit(out, ticks)?;
            }
            if !check.goals.is_empty() {
                write!(out, "(push 1) (set-option :opt.priority {}) ", check.priority)?;
            }
            for (position, goal) in check.goals.iter().enumerate() {
                match goal {
                    Goal::Minimize(term) => write!(out, "(minimize {term}) ")?,
                    Goal::Maximize(term) => write!(out, "(maximize {term}) ")?,
                    Goal::Soft(wishes) => wishes.iter().try_for_each(|(formula, weight)| {
                        write!(out, "(assert-soft {formula} :weight {weight} :id g{position}) ")
                    })?,
                }
            }
            let ticks = if check.interrupt.is_some() { " (get-info :all-statistics) " } else { "" };
            write!(out, "{ticks}{command}{ticks} (get-info :reason-unknown) (get-model)")?;
            check.probes.iter().try_for_each(|probe| write!(out, " (get-value ({probe}))"))?;
            if self.enables("produce-unsat-cores") {
                write!(out, " (get-unsat-core)")?;
            }
            write!(out, "{}", if check.assumptions.is_empty() { "" } else { " (get-unsat-assumptions)" })?;
            writeln!(out, "{}", if check.goals.is_empty() { "" } else { " (get-objectives) (pop 1)" })?;
            check.elimination.iter().try_for_each(|formula| writeln!(out, "(get-qe {formula})"))?;
            if check.interrupt.is_some() {
                limit(out, self.limit())?;
            }
        }
        Ok(())
    }
}

impl Display for Command {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        match self {
            Command::Introduce(symbol) => symbol.fmt(out),
            Command::Assert(Assertion { formula, label: None }) => write!(out, "(assert {formula})"),
            Command::Assert(Assertion { formula, label: Some(label) }) => {
                write!(out, "(assert (! {formula} :named {label}))")
            }
            Command::Push(count) => write!(out, "(push {count})"),
            Command::Pop(count) => write!(out, "(pop {count})"),
            Command::ResetAssertions => write!(out, "(reset-assertions) {PRELUDE}"),
            Command::Check(Check { assumptions, .. }) if assumptions.is_empty() => write!(out, "(check-sat)"),
            Command::Check(Check { assumptions, .. }) => {
                write!(out, "(check-sat-assuming {})", Sexp::List(assumptions[..].into()))
            }
        }
    }
}

impl Display for Symbol {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let Symbol { name, sort, parameters: sorts, .. } = self;
        match &self.candidates[..] {
            [Meaning::Function { parameters, body }] if self.defined => {
                let sorted: String =
                    parameters.iter().zip(sorts).map(|(name, sort)| format!("({name} {sort})")).collect();
                write!(out, "(define-fun {name} ({sorted}) {sort} {body})")
            }
            _ if sorts.is_empty() => write!(out, "(declare-const {name} {sort})"),
            _ => {
                let sorts: Vec<String> = sorts.iter().map(|sort| sort.to_string()).collect();
                write!(out, "(declare-fun {name} ({}) {sort})", sorts.join(" "))
            }
        }
    }
}
