//! A solver driven by method calls, whose handles know when they have gone stale.

use std::sync::atomic::{AtomicU64, Ordering};

use rustc_hash::FxHashMap;

use super::{Answer, Error, Number, Op, Reason, Term, TermKind, Type, Value};
use crate::context::{Config, OptionInfo, Options};
use crate::smtlib::{Lexer, NameMark, Names, Parser, Stacks, Typed};
use crate::solver::{self, Failure, Verdict};
use crate::term::{self, Sort};

/// Every level of every solver gets a stamp of its own.
static NEXT_STAMP: AtomicU64 = AtomicU64::new(0);

/// The base level of the assertion stack, or a pushed one.
pub(super) struct Level {
    /// A handle is valid while the level that it was made in still has its stamp.
    pub(super) stamp: u64,
    /// The numbers of terms and names that existed when the level was opened.
    terms: usize,
    names: NameMark,
    /// What [`Solver::inspect`] has returned for each quantifier, so that a second call returns the same variables.
    pub(super) opened_quantifiers: FxHashMap<term::Term, TermKind>,
}

impl Level {
    fn new(terms: usize, names: &Names) -> Level {
        let stamp = NEXT_STAMP.fetch_add(1, Ordering::Relaxed);
        Level { stamp, terms, names: names.mark(), opened_quantifiers: FxHashMap::default() }
    }
}

/// An incremental solver; the [crate's front page](crate) has an example.
pub struct Solver {
    pub(super) engine: solver::Solver,
    pub(super) declared_types: usize,
    pub(super) signatures: Vec<super::types::Signature>,
    pub(super) names: Names,
    /// The parser's scratch space.
    pub(super) stacks: Stacks,
    pub(super) levels: Vec<Level>,
    assertions: Vec<Term>,
    assumptions: Vec<Term>,
    /// The answer of the last check, until the assertions change.
    pub(super) answer: Option<Answer>,
    pub(super) reason: Option<Reason>,
}

impl Default for Solver {
    fn default() -> Solver {
        Solver::new(Options::default())
    }
}

impl Solver {
    /// A solver without assertions.
    pub fn new(options: Options) -> Solver {
        Solver::with_engine(solver::Solver::new((&options).into()))
    }

    fn with_engine(engine: solver::Solver) -> Solver {
        let names = Names::default();
        Solver {
            engine,
            declared_types: 0,
            signatures: Vec::new(),
            levels: vec![Level::new(0, &names)],
            names,
            stacks: Stacks::default(),
            assertions: Vec::new(),
            assumptions: Vec::new(),
            answer: None,
            reason: None,
        }
    }

    /// Drops all assertions, objectives, their priority, names and statistics, and makes every handle stale. The options, the limits
    /// and the [`Interrupter`](super::Interrupter)s stay.
    ///
    /// ```
    /// # use satt::{Answer, Error, Solver};
    /// let mut solver = Solver::default();
    /// let absurd = solver.boolean(false);
    /// solver.assert(absurd)?;
    /// solver.reset();
    /// assert_eq!(solver.check(&[])?, Answer::Sat);
    /// assert_eq!(solver.assert(absurd), Err(Error::StaleTerm));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn reset(&mut self) {
        let mut engine = solver::Solver::new(self.engine.context.options.clone());
        engine.context.budget.limits = self.engine.context.budget.limits.clone();
        *self = Solver::with_engine(engine);
    }

    /// Every option that [`Solver::set_option`] knows: those of [`Options`], and further switches.
    pub const OPTIONS: &[OptionInfo] = Config::TABLE;

    /// Sets the option with this long name, as its flag does.
    pub fn set_option(&mut self, name: &str, value: u32) -> Result<(), Error> {
        self.engine.context.set_option(name, value).map_err(Error::Invalid)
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

    /// A constant, of sort `Int` if it is integral. An integer may stand wherever a real is wanted.
    pub fn number(&mut self, value: impl Into<Number>) -> Term {
        let term = self.engine.terms.number(value.into().0);
        self.handle(Typed { term, sort: self.engine.terms.sort(term) })
    }

    /// Applies an operator; the result must be linear.
    pub fn apply(&mut self, operator: Op, arguments: &[Term]) -> Result<Term, Error> {
        let arguments = self.resolve_all(arguments)?;
        let value = self.with_size_limits(|solver| {
            let mut parser = Parser {
                lexer: &mut Lexer::new(operator.name().as_bytes()),
                terms: &mut solver.engine.terms,
                names: &mut Names::default(),
                stacks: &mut solver.stacks,
            };
            parser.application(&arguments)
        });
        let value = value.map_err(|error| Error::Invalid(error.message))?;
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
        self.levels.push(Level::new(self.engine.terms.len(), &self.names));
        self.engine.push();
        self.answer = None;
    }

    /// Closes the newest level, and frees its assertions, terms and names.
    pub fn pop(&mut self) -> Result<(), Error> {
        let is_pushed = self.levels.len() > 1;
        let Some(level) = self.levels.pop_if(|_| is_pushed) else {
            return Err(Error::Invalid("there is no level to pop".into()));
        };
        self.engine.pop();
        self.names.truncate(level.names);
        self.assertions.truncate(self.engine.assertion_count());
        self.answer = None;
        Ok(())
    }

    /// Decides the assertions together with these formulas.
    pub fn check(&mut self, assumptions: &[Term]) -> Result<Answer, Error> {
        let formulas = assumptions.iter().map(|&term| self.formula(term)).collect::<Result<Vec<_>, _>>()?;
        self.answer = None;
        self.assumptions = assumptions.to_vec();
        let answer = match self.interruptible(|engine| engine.check(&formulas)) {
            Ok(Verdict::Sat) => Answer::Sat,
            Ok(Verdict::Unsat) => Answer::Unsat,
            Err(Failure::Stopped(reason)) => {
                self.reason = Some(reason);
                Answer::Unknown
            }
            Err(Failure::Internal(cause)) => return Err(Error::Internal(cause)),
        };
        self.answer = Some(answer);
        Ok(answer)
    }

    /// The value of a term in the model of the last check, or in the best model that an optimisation had found when
    /// it was stopped. An element of a declared sort or an enumeration is given by its number, and an array only
    /// through its reads. A value of any other datatype is given by the position of its constructor, and its fields through
    /// their selectors.
    pub fn value(&mut self, term: Term) -> Result<Value, Error> {
        if self.answer != Some(Answer::Unknown) || !self.engine.objectives.has_model {
            self.require(Answer::Sat)?;
        }
        let term = self.resolve(term)?.term;
        let value = self.engine.value(term).map_err(|failure| self.failure_error(failure))?;
        Ok(match value {
            term::Value::Bool(truth) => Value::Bool(truth),
            term::Value::Number(number) => Value::Number(Number(number)),
            term::Value::Element(number) => Value::Number(i64::from(number).into()),
            term::Value::Constructed(value) => Value::Number((value.constructor as i64).into()),
            term::Value::Array(_) => return Err(Error::Invalid("an array has a value only at an index".into())),
        })
    }

    /// Tracked assertions and assumptions of the last check that contradict the untracked assertions.
    /// If `minimal`, none of them can be left out, which takes further checks to find. Should a limit stop
    /// those, the result is [`Error::Stopped`], and `core(false)` still gives a core.
    pub fn core(&mut self, minimal: bool) -> Result<Vec<Term>, Error> {
        self.require(Answer::Unsat)?;
        let core = self.interruptible(|engine| engine.core(minimal)).map_err(|failure| match failure {
            Failure::Stopped(reason) => Error::Stopped(reason),
            Failure::Internal(cause) => Error::Internal(cause),
        })?;
        if let Some(reason) = core.stop.filter(|_| minimal) {
            return Err(Error::Stopped(reason));
        }
        let assertions = core.assertions.iter().map(|&position| self.assertions[position]);
        Ok(assertions.chain(core.assumptions.iter().map(|&position| self.assumptions[position])).collect())
    }

    /// Runs the parser under its limits on the size of numbers. The limits must end with it: no other call tests the
    /// cancellation token, and a term that is built while the token is set is meaningless.
    pub(super) fn with_size_limits<T>(&mut self, parse: impl FnOnce(&mut Solver) -> T) -> T {
        let unlimited = std::mem::take(&mut self.engine.terms.cancellation);
        self.engine.terms.cancellation.start_command();
        let result = parse(self);
        self.engine.terms.cancellation = unlimited;
        result
    }

    /// The error for a quantifier elimination or an evaluation that has no result.
    pub(super) fn failure_error(&self, failure: Failure) -> Error {
        match failure {
            Failure::Stopped(Reason::Incomplete) => Error::Invalid("a quantifier is not over arithmetic alone".into()),
            Failure::Stopped(Reason::Timeout) => Error::Invalid("the time is up".into()),
            Failure::Stopped(reason) => {
                self.clear_interrupt();
                Error::Stopped(reason)
            }
            Failure::Internal(cause) => Error::Internal(cause),
        }
    }

    pub(super) fn add(&mut self, formula: Term, tracked: bool) -> Result<(), Error> {
        self.engine.assert(self.formula(formula)?, tracked);
        self.assertions.push(formula);
        self.answer = None;
        Ok(())
    }

    /// The assumptions of the last check.
    pub(super) fn assumed(&self) -> Result<Vec<term::Term>, Error> {
        self.assumptions.iter().map(|&assumption| self.formula(assumption)).collect()
    }

    pub(super) fn require(&self, answer: Answer) -> Result<(), Error> {
        if self.answer != Some(answer) {
            return Err(Error::Invalid(format!("this needs the answer {answer:?} for the present assertions")));
        }
        Ok(())
    }

    pub(super) fn handle(&self, Typed { term, sort }: Typed) -> Term {
        let level = self.levels.len() - 1;
        Term { term, sort, level, stamp: self.levels[level].stamp }
    }

    /// A handle that lasts as long as the term does. For a variable, it equals the handle that declared it.
    pub(super) fn lasting_handle(&self, Typed { term, sort }: Typed) -> Term {
        let level = self.levels.partition_point(|level| level.terms <= term.index()) - 1;
        Term { term, sort, level, stamp: self.levels[level].stamp }
    }

    /// The stamp that marks the sorts and functions of this solver.
    pub(super) fn identity(&self) -> u64 {
        self.levels[0].stamp
    }

    pub(super) fn resolve_all(&self, terms: &[Term]) -> Result<Vec<Typed>, Error> {
        terms.iter().map(|&term| self.resolve(term)).collect()
    }

    pub(super) fn resolve(&self, Term { term, sort, level, stamp }: Term) -> Result<Typed, Error> {
        let is_live = self.levels.get(level).is_some_and(|level| level.stamp == stamp);
        if is_live { Ok(Typed { term, sort }) } else { Err(Error::StaleTerm) }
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
