//! The logic, options and information flags.

use std::time::Duration;

use super::{Interpreter, Response, Setup};
use crate::context::{Config, OptionInfo};
use crate::smtlib::encoding::text;
use crate::smtlib::error::{Error, Result};
use crate::smtlib::lexer::{Lexer, Token};
use crate::smtlib::logic::Logic;
use crate::smtlib::output::Channel;
use crate::smtlib::{Dialect, print};
use crate::solver::Priority;
use crate::suggestion::did_you_mean;
use crate::thresholds::{self, Lowered};

/// Options of other solvers that change nothing here. They succeed because clients abort on `unsupported`.
const IGNORED: [&str; 3] = ["incremental", "smtlib2_compliant", "produce-abducts"];
/// Z3's names for the options of instantiation, with satt's.
const Z3_NAMES: [(&str, &str); 2] = [("smt.mbqi", "model-instances"), ("smt.qi.max_instances", "max-instances")];
const IGNORED_PREFIXES: [&str; 5] = ["opt.", "pp.", "model.", "smt.", "sat."];
/// Z3's way to say that there is no timeout.
const ENDLESS_TIMEOUT: u64 = u32::MAX as u64;

/// The options of SMT-LIB and of other solvers that a suggestion may name.
const OPTIONS: [&str; 18] = [
    "print-success",
    "global-declarations",
    "produce-models",
    "produce-assignments",
    "produce-proofs",
    "produce-interpolants",
    "produce-unsat-cores",
    "produce-unsat-assumptions",
    "produce-assertions",
    "minimize-unsat-cores",
    "regular-output-channel",
    "diagnostic-output-channel",
    "opt.priority",
    "verbosity",
    "timeout",
    "reproducible-resource-limit",
    "rlimit",
    "random-seed",
];

const PRIORITIES: [(&str, Priority); 3] =
    [("lex", Priority::Lexicographic), ("box", Priority::Box), ("pareto", Priority::Pareto)];

#[derive(Default)]
pub struct Settings {
    pub has_logic: bool,
    /// Whether the script has declared an integer, whatever its logic says.
    pub has_integers: bool,
    pub print_success: bool,
    pub global_declarations: bool,
    pub produce_unsat_cores: bool,
    pub minimize_unsat_cores: bool,
    pub model_v2: bool,
    pub produce_assertions: bool,
    pub produce_proofs: bool,
    pub produce_interpolants: bool,
    /// These three can only be read back: what they enable costs nothing until it is asked for.
    pub produce_models: bool,
    pub produce_assignments: bool,
    pub produce_unsat_assumptions: bool,

    pub priority: Priority,
    pub verbosity: u64,
    pub seed: u64,
    pub channels: [String; 2],
    /// Present once the script has lowered a threshold.
    pub lowered: Option<Lowered>,
}

impl Settings {
    pub fn new(setup: &Setup) -> Settings {
        Settings {
            verbosity: setup.verbosity,
            seed: setup.options.seed.into(),
            produce_unsat_cores: setup.produce_unsat_cores,
            produce_proofs: setup.collects_proofs,
            channels: ["stdout".into(), "stderr".into()],
            ..Settings::default()
        }
    }

    fn switch(&mut self, name: &str) -> Option<&mut bool> {
        Some(match name {
            "print-success" => &mut self.print_success,
            "global-declarations" | "global-decls" => &mut self.global_declarations,
            "produce-proofs" => &mut self.produce_proofs,
            "produce-interpolants" => &mut self.produce_interpolants,
            "produce-models" => &mut self.produce_models,
            "produce-assignments" => &mut self.produce_assignments,
            "produce-unsat-cores" => &mut self.produce_unsat_cores,
            "produce-unsat-assumptions" => &mut self.produce_unsat_assumptions,
            "produce-assertions" | "interactive-mode" => &mut self.produce_assertions,

            "model.v2" => &mut self.model_v2,
            "minimize-unsat-cores" | "smt.core.minimize" => &mut self.minimize_unsat_cores,
            _ => return None,
        })
    }
}

fn channel(name: &str) -> Option<Channel> {
    match name {
        "regular-output-channel" => Some(Channel::Regular),
        "diagnostic-output-channel" => Some(Channel::Diagnostic),
        _ => None,
    }
}

/// The position in the table of the threshold that an option such as `threshold.longest-copied-sum` names.
fn threshold(option: &str) -> Option<usize> {
    let name = option.strip_prefix("threshold.")?;
    thresholds::TABLE.iter().position(|row| row.name() == name)
}

fn keyword(lexer: &mut Lexer) -> Result<String> {
    Ok(text(&lexer.expect(Token::Keyword, "a keyword such as :name")?[1..]).into())
}

/// Reads the last argument of a command.
fn last<'a, T>(lexer: &mut Lexer<'a>, read: impl FnOnce(&mut Lexer<'a>) -> Result<T>) -> Result<T> {
    let value = read(lexer)?;
    lexer.close().map(|()| value)
}

fn boolean(lexer: &mut Lexer) -> Result<bool> {
    match lexer.name("true or false")? {
        b"true" => Ok(true),
        b"false" => Ok(false),
        _ => Err(lexer.unexpected("true or false")),
    }
}

fn boolean_or_numeral(lexer: &mut Lexer) -> Result<u64> {
    if lexer.peek() == Token::Number { lexer.numeral() } else { boolean(lexer).map(u64::from) }
}

impl Interpreter {
    pub(super) fn set_logic(&mut self, lexer: &mut Lexer) -> Result<Response> {
        let at = lexer.at();
        let logic = last(lexer, |lexer| lexer.name("the name of a logic"))?;
        if self.settings.has_logic {
            return Err(Error::invalid(at, "the logic is already set"));
        }
        self.settings.has_logic = true;
        self.names.logic = Logic::named(&text(logic));
        Ok(Response::Success)
    }

    pub(super) fn set_option(&mut self, lexer: &mut Lexer) -> Result<Response> {
        let mut name = keyword(lexer)?;
        let at = lexer.next_at();
        if self.setup.dialect == Dialect::Z3 {
            name.make_ascii_lowercase();
        }
        if let Some(&(_, own)) = Z3_NAMES.iter().find(|names| names.0 == name) {
            name = own.into();
        }
        let context = &mut self.solver.context;
        match name.as_str() {
            name if let Some(switch) = self.settings.switch(name) => *switch = last(lexer, boolean)?,
            name if let Some(channel) = channel(name) => {
                let target = last(lexer, Lexer::string)?;
                let refused = |cause| Error::invalid(at, format!("cannot write to '{target}': {cause}"));
                self.output.redirect(channel, &target).map_err(refused)?;
                self.settings.channels[channel as usize] = target;
            }
            "opt.priority" => {
                self.settings.priority = last(lexer, |lexer| {
                    let name = lexer.name("lex, box or pareto")?;
                    let row = PRIORITIES.iter().find(|row| row.0.as_bytes() == name);
                    row.map(|row| row.1).ok_or_else(|| lexer.unexpected("lex, box or pareto"))
                })?;
            }
            "verbosity" => {
                self.settings.verbosity = last(lexer, Lexer::numeral)?;
                self.install_reporter();
            }
            "timeout" => {
                let time = Some(last(lexer, Lexer::numeral)?).filter(|&time| time != 0 && time != ENDLESS_TIMEOUT);
                context.budget.limits.timeout = time.map(Duration::from_millis);
            }
            "reproducible-resource-limit" | "rlimit" => {
                context.budget.limits.ticks = Some(last(lexer, Lexer::numeral)?).filter(|&ticks| ticks != 0);
            }
            "random-seed" | "seed" | "smt.random_seed" | "sat.random_seed" => {
                self.settings.seed = last(lexer, Lexer::numeral)?;
                context.options.seed = self.settings.seed as u32;
                context.rng.seed(self.settings.seed);
            }
            name if let Some(position) = threshold(name) => {
                let value = last(lexer, Lexer::numeral)?;
                if self.solver.terms.len() > 1 {
                    return Err(Error::invalid(at, "a threshold can be set only before the first declaration"));
                }
                self.settings
                    .lowered
                    .get_or_insert_default()
                    .set(position, value)
                    .map_err(|cause| Error::invalid(at, cause))?;
            }
            name if context.options.get(name).is_some() => {
                let value = u32::try_from(last(lexer, boolean_or_numeral)?);
                let value = value.map_err(|_| Error::invalid(at, format!("{name} must be below 2^32")))?;
                context.options.set(name, value).map_err(|cause| Error::invalid(at, cause))?;
            }
            name if IGNORED.contains(&name) => {}
            name if IGNORED_PREFIXES.iter().any(|prefix| name.starts_with(prefix)) => self.suggest_option(name),
            name => {
                self.suggest_option(name);
                // Z3 has hundreds of options that tune its own search.
                if self.setup.dialect != Dialect::Z3 {
                    return Ok(Response::Unsupported);
                }
            }
        }
        Ok(Response::Success)
    }

    /// Names the option that an unknown one resembles. The response cannot, since clients expect `unsupported`.
    fn suggest_option(&self, name: &str) {
        let techniques = Config::TABLE.iter().map(OptionInfo::name);
        let thresholds = thresholds::TABLE.iter().map(|row| format!("threshold.{}", row.name()));
        let known = OPTIONS.into_iter().map(String::from).chain(techniques).chain(thresholds);
        if let Some(advice) = did_you_mean(name, known, ":") {
            self.output.warn(&format!("; there is no option :{}{advice}", print::escape_controls(name, &[])));
        }
    }

    pub(super) fn get_option(&mut self, lexer: &mut Lexer) -> Result<Response> {
        let context = &self.solver.context;
        let value = match last(lexer, keyword)?.as_str() {
            name if let Some(switch) = self.settings.switch(name) => switch.to_string(),
            name if let Some(channel) = channel(name) => print::string(&self.settings.channels[channel as usize], &[]),

            "verbosity" => self.settings.verbosity.to_string(),
            "timeout" => context.budget.limits.timeout.unwrap_or_default().as_millis().to_string(),
            "reproducible-resource-limit" | "rlimit" => context.budget.limits.ticks.unwrap_or(0).to_string(),
            "random-seed" | "seed" | "smt.random_seed" | "sat.random_seed" => self.settings.seed.to_string(),
            name if let Some(position) = threshold(name) => thresholds::value(position).to_string(),
            "opt.priority" => {
                PRIORITIES.iter().find(|row| row.1 == self.settings.priority).map_or("lex", |row| row.0).into()
            }
            name if let Some(value) = context.options.get(name) => {
                let is_switch = Config::TABLE.iter().any(|row| row.max == 1 && row.name() == name.replace('_', "-"));
                if is_switch { (value == 1).to_string() } else { value.to_string() }
            }
            _ => return Ok(Response::Unsupported),
        };
        Ok(value.into())
    }

    pub(super) fn get_info(&mut self, lexer: &mut Lexer) -> Result<Response> {
        let flag = last(lexer, keyword)?;
        let value = match flag.as_str() {
            "name" => "\"satt\"".into(),
            "version" if self.setup.dialect == Dialect::Z3 => print::string(Dialect::Z3_VERSION, &[]),
            "version" => print::string(env!("CARGO_PKG_VERSION"), &[]),
            "authors" => "\"The satt authors\"".into(),
            "error-behavior" => "continued-execution".into(),
            "assertion-stack-levels" => self.stack.depth.to_string(),
            "reason-unknown" if self.setup.dialect == Dialect::Z3 => {
                print::string(&self.reason_unknown.to_string(), &[])
            }
            "reason-unknown" => self.reason_unknown.to_string(),
            "thresholds" => print::list(
                thresholds::TABLE.iter().map(|row| format!("({} {} {})", row.name(), row.least, row.default)),
            ),
            "all-statistics" => {
                let list = print::list(self.statistics().iter().map(|(name, value)| format!(":{name} {value}")));
                if self.setup.dialect == Dialect::Z3 {
                    return Ok(list.into());
                }
                list
            }
            _ => return Ok(Response::Unsupported),
        };
        Ok(format!("(:{flag} {value})").into())
    }

    /// The seconds in each phase, then every counter.
    pub fn statistics(&self) -> Vec<(String, String)> {
        let stats = &self.solver.context.stats;
        let total = self.started.elapsed();
        let parse = total.saturating_sub(self.checked + self.waited);
        let times = [("total", total), ("parse", parse)].into_iter().chain(stats.times());
        let times = times.map(|(phase, time)| (format!("time-{phase}"), format!("{:.3}", time.as_secs_f64())));
        let counters = stats.counters().into_iter().map(|(name, count)| (name, count.to_string()));
        let shares = stats.shares().map(|(name, share)| (format!("share-{name}"), format!("{share:.3}")));
        let instances =
            stats.busiest_quantifiers().map(|(name, count)| (format!("instances-of-{name}"), count.to_string()));
        times.chain(counters).chain(shares).chain(instances).collect()
    }
}
