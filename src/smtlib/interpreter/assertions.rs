//! The assertion stack: `assert`, `push`, `pop` and the resets.

use super::objectives::Heading;
use super::settings::Settings;
use super::{Interpreter, Response};
use crate::context::Config;
use crate::smtlib::error::{Error, Result};
use crate::smtlib::lexer::Lexer;
use crate::smtlib::names::{NameMark, Names};
use crate::smtlib::output::Channel;
use crate::smtlib::parser::PathLabel;
use crate::smtlib::{Dialect, print};
use crate::solver::Solver;

/// One level of the solver. It stands for all the levels of one `push`, which are empty but the last.
struct Level {
    count: u64,
    names: NameMark,
    path_labels: usize,
}

pub struct NamedAssertion {
    /// The position among the solver's assertions.
    pub position: usize,
    pub label: String,
    pub tracked: bool,
}

/// What the script knows about the stack and the solver does not.
#[derive(Default)]
pub struct Stack {
    levels: Vec<Level>,
    pub depth: u64,
    pub named: Vec<NamedAssertion>,
    /// The position of each assertion with an `:interpolation-group`, and that group.
    pub groups: Vec<(usize, Box<[u8]>)>,
    /// The position and the text of the assertions made under `:produce-assertions`.
    pub written: Vec<(usize, String)>,
    pub path_labels: Vec<PathLabel>,
    /// The heading of each objective. Those of popped objectives stay at the end until the next one is added.
    pub headings: Vec<Heading>,
    /// How many functions were ever declared; numbers are not used again.
    pub functions: u32,
    /// The lowest level with an assertion that was refused as unsupported.
    refused_assertion: Option<usize>,
    /// The lowest level at which an unsupported command may have meant to declare names, and its error.
    refused_names: Option<(usize, String)>,
    refused_global_names: Option<String>,
    /// Whether a refused definition that outlives every level stands for an assertion.
    pub refused_global_assertion: bool,
}

impl Stack {
    pub fn level_count(&self) -> usize {
        self.levels.len()
    }

    pub fn refuse_assertion(&mut self) {
        self.refused_assertion.get_or_insert(self.levels.len());
    }

    /// Whether the solver has all the assertions that the script has.
    pub fn is_complete(&self) -> bool {
        self.refused_assertion.is_none() && !self.refused_global_assertion
    }

    /// Whether any assertion or declaration was refused.
    pub fn has_refusals(&self) -> bool {
        !self.is_complete() || self.refused_names().is_some()
    }

    pub fn refuse_names(&mut self, cause: String, global: bool) {
        if global {
            self.refused_global_names.get_or_insert(cause);
        } else {
            self.refused_names.get_or_insert((self.levels.len(), cause));
        }
    }

    /// The error of a refused command that may have declared names, which would explain an unknown name.
    pub fn refused_names(&self) -> Option<&str> {
        self.refused_names.as_ref().map(|refusal| &*refusal.1).or(self.refused_global_names.as_deref())
    }
}

impl Interpreter {
    pub(super) fn assert(&mut self, lexer: &mut Lexer) -> Result<()> {
        let start = lexer.clone();
        let (formula, is_exact) = self.parser(lexer).assertion()?;
        if self.is_loading && !is_exact {
            return Err(Error::unsupported(
                start.next_at(),
                "nonlinear terms, bit-vectors, floating-point numbers and strings",
            ));
        }
        let end = lexer.clone();
        lexer.close()?;
        let position = self.solver.assertion_count();
        if self.settings.produce_assertions {
            self.stack.written.push((position, print::as_written(end.since(start.next_at()))));
        }
        let label =
            self.stacks.labels.iter().find(|(_, label)| label.is_top_level).map(|(name, _)| print::symbol(name));
        let tracked = label.is_some() && self.settings.produce_unsat_cores;
        if let Some(label) = label {
            self.stack.named.push(NamedAssertion { position, label, tracked });
        }
        self.stack.groups.extend(self.stacks.interpolation_group.take().map(|group| (position, group)));
        self.bind_labels();
        self.solver.assert(formula, tracked);
        if !is_exact {
            self.stack.refuse_assertion();
        }
        self.answer = None;
        Ok(())
    }

    pub(super) fn push(&mut self, lexer: &mut Lexer) -> Result<Response> {
        let (count, at) = level_count(lexer)?;
        if self.stack.depth.checked_add(count).is_none() {
            return Err(Error::invalid(at, "the stack cannot have 2^64 levels"));
        }
        self.open_levels(count);
        Ok(Response::Success)
    }

    pub(super) fn pop(&mut self, lexer: &mut Lexer) -> Result<Response> {
        let (mut count, at) = level_count(lexer)?;
        if count > self.stack.depth {
            return Err(Error::invalid(at, format!("cannot pop {count}: the stack has {} levels", self.stack.depth)));
        }
        while count > 0 {
            let closed = self.close_level();
            self.open_levels(closed.saturating_sub(count));
            count = count.saturating_sub(closed);
        }
        Ok(Response::Success)
    }

    fn open_levels(&mut self, count: u64) {
        if count > 0 {
            self.stack.levels.push(Level {
                count,
                names: self.names.mark(),
                path_labels: self.stack.path_labels.len(),
            });
            self.stack.depth += count;
            self.solver.push();
            self.answer = None;
        }
    }

    /// Closes one level of the solver, and returns how many levels of the script it stood for.
    fn close_level(&mut self) -> u64 {
        let stack = &mut self.stack;
        let Level { count, names, path_labels } = stack.levels.pop().expect("the depth was checked");
        self.solver.pop();
        self.names.truncate(names);
        let levels = stack.levels.len();
        self.transcript.drop_from(levels + 1, self.settings.global_declarations);
        let assertions = self.solver.assertion_count();
        stack.named.truncate(stack.named.partition_point(|named| named.position < assertions));
        stack.groups.truncate(stack.groups.partition_point(|group| group.0 < assertions));
        stack.written.truncate(stack.written.partition_point(|written| written.0 < assertions));
        stack.refused_assertion.take_if(|level| *level > levels);
        stack.refused_names.take_if(|refusal| refusal.0 > levels);
        if !self.settings.global_declarations {
            stack.path_labels.truncate(path_labels);
        }
        // A global definition keeps its labels, as it does its terms.
        let terms = self.solver.terms.len();
        let newer = stack.path_labels.split_off(path_labels);
        stack.path_labels.extend(newer.into_iter().filter(|label| label.formula.index() < terms));
        stack.depth -= count;
        self.answer = None;
        count
    }

    pub(super) fn reset_assertions(&mut self) -> Response {
        // Z3 keeps the declarations of the outermost level, and its clients rely on that.
        let keeps_names = self.setup.dialect == Dialect::Z3;
        if keeps_names {
            while !self.stack.levels.is_empty() {
                self.close_level();
            }
        } else {
            self.names.symbols.scoped.truncate(0);
            self.names.sorts.scoped.truncate(0);
        }
        self.transcript.drop_from(0, keeps_names || self.settings.global_declarations);
        let old = std::mem::take(&mut self.stack);
        self.stack.functions = old.functions;
        self.stack.refused_names = old.refused_names.filter(|_| keeps_names);
        self.stack.refused_global_names = old.refused_global_names;
        self.stack.refused_global_assertion = old.refused_global_assertion;
        self.answer = None;
        if keeps_names || self.names.symbols.global.len() + self.names.sorts.global.len() > 0 {
            self.solver.reset_assertions();
        } else {
            self.renew_solver(self.solver.context.options.clone());
        }
        Response::Success
    }

    pub(super) fn reset(&mut self) -> Response {
        self.settings = Settings { print_success: self.settings.print_success, ..Settings::new(&self.setup) };
        self.names = Names::default();
        self.stack = Stack::default();
        self.transcript = Default::default();
        self.answer = None;
        self.exhausted = None;
        self.renew_solver(self.setup.options.clone());
        self.solver.set_limits(self.setup.limits.clone());
        for (channel, target) in [(Channel::Regular, "stdout"), (Channel::Diagnostic, "stderr")] {
            self.output.redirect(channel, target).expect("the standard streams need no opening");
        }
        Response::Success
    }

    /// Frees all terms, and keeps the limits and the statistics.
    fn renew_solver(&mut self, options: Config) {
        let old = std::mem::replace(&mut self.solver, Solver::new(options)).context;
        self.solver.context.stats = old.stats;
        self.solver.context.budget = old.budget;
        self.solver.set_limits(self.solver.context.budget.limits.clone());
        self.install_reporter();
    }
}

/// The argument of `push` or `pop`, and its place.
fn level_count(lexer: &mut Lexer) -> Result<(u64, usize)> {
    let at = lexer.at();
    if lexer.take_close() {
        return Ok((1, at));
    }
    let count = lexer.numeral()?;
    lexer.close().map(|()| (count, at))
}
