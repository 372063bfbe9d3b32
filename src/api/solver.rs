//! A solver driven by method calls, whose handles know when they have gone stale.

use std::fmt;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use super::{Number, Type, Value};
use crate::context::{Config, OptionInfo, Options};
use crate::smtlib::{Lexer, Names, Parser, Stacks, Typed};
use crate::solver::{self, Failure, Verdict};
use crate::term::{self, Sort};

/// Every level of every solver gets a stamp of its own.
static NEXT_STAMP: AtomicU64 = AtomicU64::new(0);

/// A formula, a number or another object. It belongs to one solver, until the level in which it was made is popped.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Term {
    term: term::Term,
    sort: Sort,
    level: usize,
    stamp: u64,
}

impl Term {
    /// The term's sort. Any other than these counts as `Int`, as its elements are numbered; see [`Solver::type_of`].
    pub fn sort(self) -> super::Sort {
        match self.sort {
            Sort::Bool => super::Sort::Bool,
            Sort::Int | Sort::Other(_) => super::Sort::Int,
            Sort::Real => super::Sort::Real,
        }
    }
}

macro_rules! operators {
    ($($operator:ident $name:literal)*) => {
        /// An operator, with the arguments and the meaning that it has in SMT-LIB.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Op {
            $(#[doc = concat!("`", $name, "`")] $operator,)*
        }

        impl Op {
            fn name(self) -> &'static str {
                match self {
                    $(Op::$operator => $name,)*
                }
            }
        }
    };
}

operators! {
    Not "not" And "and" Or "or" Xor "xor" Implies "=>" Ite "ite" Eq "=" Distinct "distinct"
    Le "<=" Lt "<" Ge ">=" Gt ">" Add "+" Sub "-" Mul "*" Divide "/" Div "div" Mod "mod" Abs "abs"
    ToReal "to_real" ToInt "to_int" IsInt "is_int" Rem "rem" Power "^" Select "select" Store "store"
}

/// The outcome of a check.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Answer {
    /// There is a model: see [`Solver::value`].
    Sat,
    /// There is none: see [`Solver::core`].
    Unsat,
    /// The check ran out of time, or has quantifiers that satt cannot decide. The solver stays usable.
    Unknown,
}

/// Why a call did nothing.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// A term is from a popped level or from another solver.
    StaleTerm,
    /// The arguments are ill-sorted or nonlinear, or the call is not allowed now.
    Invalid(String),
    /// A model or a proof failed satt's own check.
    Internal(String),
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Error::StaleTerm => formatter.write_str("the term is from a popped level or from another solver"),
            Error::Invalid(cause) => formatter.write_str(cause),
            Error::Internal(cause) => write!(formatter, "internal error: {cause}"),
        }
    }
}

impl std::error::Error for Error {}

/// An incremental solver; the [crate's front page](crate) has an example.
pub struct Solver {
    pub(super) engine: solver::Solver,
    pub(super) declared_types: usize,
    /// The parameters and the result of each function.
    pub(super) signatures: Vec<(Vec<Sort>, Sort)>,
    stacks: Stacks,
    /// Of the base level and each pushed one.
    pub(super) stamps: Vec<u64>,
    assertions: Vec<Term>,
    assumptions: Vec<Term>,
    /// Of the last check, until the assertions change.
    pub(super) answer: Option<Answer>,
}

impl Default for Solver {
    fn default() -> Solver {
        Solver::new(Options::default())
    }
}

impl Solver {
    /// A solver without assertions.
    pub fn new(options: Options) -> Solver {
        Solver {
            engine: solver::Solver::new((&options).into()),
            declared_types: 0,
            signatures: Vec::new(),
            stacks: Stacks::default(),
            stamps: vec![NEXT_STAMP.fetch_add(1, Ordering::Relaxed)],
            assertions: Vec::new(),
            assumptions: Vec::new(),
            answer: None,
        }
    }

    /// Every option that [`Solver::set_option`] knows: those of [`Options`], and further switches.
    pub const OPTIONS: &[OptionInfo] = Config::TABLE;

    /// Sets the option with this long name, as its flag does.
    pub fn set_option(&mut self, name: &str, value: u32) -> Result<(), Error> {
        self.engine.context.set_option(name, value).map_err(Error::Invalid)
    }

    /// Limits the time of each check.
    pub fn set_timeout(&mut self, timeout: Option<Duration>) {
        self.engine.context.budget.limits.timeout = timeout;
    }

    /// A fresh variable.
    pub fn declare(&mut self, sort: super::Sort) -> Term {
        let sort = Type::from(sort).sort;
        let term = self.engine.terms.variable(sort);
        self.handle(Typed { term, sort })
    }

    /// `true` or `false`.
    pub fn boolean(&self, value: bool) -> Term {
        self.handle(Typed { term: value.into(), sort: Sort::Bool })
    }

    /// A constant, of sort `Int` if it is whole. An integer may stand wherever a real is wanted.
    pub fn number(&mut self, value: impl Into<Number>) -> Term {
        let term = self.engine.terms.number(value.into().0);
        self.handle(Typed { term, sort: self.engine.terms.sort(term) })
    }

    /// Applies an operator; the result must be linear.
    pub fn apply(&mut self, operator: Op, arguments: &[Term]) -> Result<Term, Error> {
        let arguments = self.resolve_all(arguments)?;
        let mut parser = Parser {
            lexer: &mut Lexer::new(operator.name().as_bytes()),
            terms: &mut self.engine.terms,
            names: &mut Names::default(),
            stacks: &mut self.stacks,
        };
        let value = parser.application(&arguments).map_err(|error| Error::Invalid(error.message))?;
        Ok(self.handle(value))
    }

    /// Asserts a formula until the present level is popped.
    pub fn assert(&mut self, formula: Term) -> Result<(), Error> {
        self.add(formula, false)
    }

    /// Asserts a formula that can appear in a core.
    pub fn assert_tracked(&mut self, formula: Term) -> Result<(), Error> {
        self.add(formula, true)
    }

    /// Opens a level.
    pub fn push(&mut self) {
        self.engine.push();
        self.stamps.push(NEXT_STAMP.fetch_add(1, Ordering::Relaxed));
        self.answer = None;
    }

    /// Closes the newest level, and frees its assertions and terms.
    pub fn pop(&mut self) -> Result<(), Error> {
        if self.stamps.len() == 1 {
            return Err(Error::Invalid("there is no level to pop".into()));
        }
        self.engine.pop();
        self.stamps.pop();
        self.assertions.truncate(self.engine.assertion_count());
        self.answer = None;
        Ok(())
    }

    /// Decides the assertions together with these formulas.
    pub fn check(&mut self, assumptions: &[Term]) -> Result<Answer, Error> {
        let formulas = assumptions.iter().map(|&term| self.formula(term)).collect::<Result<Vec<_>, _>>()?;
        (self.answer, self.assumptions) = (None, assumptions.to_vec());
        let answer = match self.engine.check(&formulas) {
            Ok(Verdict::Sat) => Answer::Sat,
            Ok(Verdict::Unsat) => Answer::Unsat,
            Err(Failure::Stopped(_)) => Answer::Unknown,
            Err(Failure::Internal(cause)) => return Err(Error::Internal(cause)),
        };
        Ok(*self.answer.insert(answer))
    }

    /// The value of a term in the model of the last check, or in the best one that it has found before its time
    /// was up. An element of a declared sort or an
    /// enumeration is given by its number, and an array only through its reads.
    pub fn value(&mut self, term: Term) -> Result<Value, Error> {
        if self.answer != Some(Answer::Unknown) || !self.engine.objectives.has_model {
            self.require(Answer::Sat)?;
        }
        let term = self.resolve(term)?.term;
        Ok(match self.engine.value(term).map_err(|stop| Error::Invalid(format!("no value: {stop:?}")))? {
            term::Value::Bool(truth) => Value::Bool(truth),
            term::Value::Number(number) => Value::Number(Number(number)),
            term::Value::Element(number) => Value::Number(i64::from(number).into()),
            term::Value::Array(_) => return Err(Error::Invalid("an array has a value only at an index".into())),
        })
    }

    /// Tracked assertions and assumptions of the last check that contradict the untracked assertions.
    /// If `minimal`, none of them can be left out, which takes further checks to find.
    pub fn core(&mut self, minimal: bool) -> Result<Vec<Term>, Error> {
        self.require(Answer::Unsat)?;
        let core = self.engine.core(minimal).map_err(|failure| Error::Internal(format!("{failure:?}")))?;
        let assertions = core.assertions.iter().map(|&position| self.assertions[position]);
        Ok(assertions.chain(core.assumptions.iter().map(|&position| self.assumptions[position])).collect())
    }

    fn add(&mut self, formula: Term, tracked: bool) -> Result<(), Error> {
        self.engine.assert(self.formula(formula)?, tracked);
        self.assertions.push(formula);
        self.answer = None;
        Ok(())
    }

    pub(super) fn require(&self, answer: Answer) -> Result<(), Error> {
        let refusal = || Error::Invalid(format!("this needs the answer {answer:?} for the present assertions"));
        (self.answer == Some(answer)).then_some(()).ok_or_else(refusal)
    }

    pub(super) fn handle(&self, Typed { term, sort }: Typed) -> Term {
        let level = self.stamps.len() - 1;
        Term { term, sort, level, stamp: self.stamps[level] }
    }

    pub(super) fn resolve_all(&self, terms: &[Term]) -> Result<Vec<Typed>, Error> {
        terms.iter().map(|&term| self.resolve(term)).collect()
    }

    pub(super) fn resolve(&self, Term { term, sort, level, stamp }: Term) -> Result<Typed, Error> {
        if self.stamps.get(level) == Some(&stamp) { Ok(Typed { term, sort }) } else { Err(Error::StaleTerm) }
    }

    pub(super) fn formula(&self, term: Term) -> Result<term::Term, Error> {
        match self.resolve(term)? {
            Typed { term, sort: Sort::Bool } => Ok(term),
            Typed { sort, .. } => Err(Error::Invalid(format!(
                "expected a formula, found a term of sort {}",
                self.engine.terms.sorts.name(sort)
            ))),
        }
    }
}
