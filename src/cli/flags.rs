//! The flags, their help, and what they ask for.

use std::ffi::OsString;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use clap::{Arg, ArgAction, ArgMatches, Command, ValueHint, value_parser};
use clap_complete::Shell;

use super::foreign;
use crate::context::{Config, Limits, OptionInfo};
use crate::smtlib::{Dialect, Setup};

const MEGABYTE: u64 = 1 << 20;

const AFTER_LONG_HELP: &str = "\
Examples:
  satt problem.smt2                 Solve a file
  satt --model --timeout 60 p.smt2  Print the model too, and give up after a minute
  zcat p.smt2.gz | satt             Read a pipe; each command is answered as it arrives
  satt -C 0 --stats p.smt2          Switch off the unit cube test, and show what the rest did

The usual flags of Z3, Yices and cvc5 (-in, -smt2, -T:60, --incremental, --lang smt2) work too.
Exit status: 0 for any answer, 1 after an error, 2 for bad usage.";

/// Flags of Yices and cvc5 that ask for what satt does anyway, with their short forms.
const IGNORED: [(&str, Option<char>); 6] = [
    ("incremental", Some('i')),
    ("quiet", Some('q')),
    ("produce-models", Some('m')),
    ("smt2-model-format", None),
    ("no-interactive", None),
    ("interactive", None),
];

pub struct Invocation {
    /// `None` for standard input.
    pub file: Option<PathBuf>,
    pub setup: Setup,
    pub statistics: bool,
    /// The file to write proofs to.
    pub proof: Option<PathBuf>,
    /// The proof to check, in place of solving.
    pub verify: Option<PathBuf>,
    /// When to print `timeout` and end the process.
    pub hard_deadline: Option<Instant>,
}

/// Ends the process for bad usage, and after printing help, the version, completions or the man page.
pub fn parse(arguments: Vec<OsString>) -> Invocation {
    // Building the parser takes longer than solving a small file, so the plainest calls go without it.
    let is_plain = |argument: &OsString| !matches!(argument.as_encoded_bytes(), [] | [b'-', ..]);
    let arguments = foreign::translate(arguments);
    let is_z3 = arguments.first().is_some_and(|program| Path::new(program).file_stem() == Some("z3".as_ref()));
    let mut dialect = if is_z3 { Dialect::Z3 } else { Dialect::Standard };
    if arguments.len() <= 2 && arguments.iter().all(is_plain) {
        let (file, setup) = (arguments.get(1).map(PathBuf::from), Setup { dialect, ..Setup::new(Config::default()) });
        return Invocation { file, setup, statistics: false, proof: None, verify: None, hard_deadline: None };
    }
    let matches = command().get_matches_from(arguments);
    if let Some(name) = matches.get_one::<String>("dialect") {
        dialect = if name == "z3" { Dialect::Z3 } else { Dialect::Standard };
    }
    if matches.get_flag("short-help") || matches.get_flag("help") {
        let mut command =
            if matches.get_flag("help") { command().after_help(AFTER_LONG_HELP) } else { short_command() };
        let _ = command.print_help();
        std::process::exit(0);
    }
    if matches.get_flag("version") {
        let own = concat!("satt ", env!("CARGO_PKG_VERSION"));
        let _ = match dialect {
            Dialect::Standard => writeln!(std::io::stdout(), "{own}"),
            Dialect::Z3 => writeln!(std::io::stdout(), "Z3 version {} - 64 bit ({own})", Dialect::Z3_VERSION),
        };
        std::process::exit(0);
    }
    if let Some(&shell) = matches.get_one::<Shell>("completions") {
        let mut script = Vec::new();
        clap_complete::generate(shell, &mut command(), "satt", &mut script);
        let _ = std::io::stdout().write_all(&script);
        std::process::exit(0);
    }
    if matches.get_flag("man-page") {
        let _ = write_man_page(&mut std::io::stdout());
        std::process::exit(0);
    }
    invocation(&matches, dialect)
}

fn invocation(matches: &ArgMatches, dialect: Dialect) -> Invocation {
    let mut options = Config::default();
    for name in Config::TABLE.iter().map(OptionInfo::name) {
        if let Some(&value) = matches.get_one::<u32>(&name) {
            options.set(&name, value).expect("the flag's parser knows the range");
        }
    }
    // As in the other solvers, a limit of 0 is no limit.
    let number = |name: &str| matches.get_one::<u64>(name).copied().filter(|&number| number > 0);
    let seconds = |name: &str| matches.get_one::<Duration>(name).copied().filter(|time| !time.is_zero());
    let from_now = |time: Duration| Instant::now().checked_add(time);
    let limits = Limits {
        timeout: number("tlimit-per").map(Duration::from_millis),
        deadline: seconds("timeout").or(number("tlimit").map(Duration::from_millis)).and_then(from_now),
        ticks: number("rlimit"),
        memory: number("memory").and_then(|size| usize::try_from(size.checked_mul(MEGABYTE)?).ok()),
        ..Limits::default()
    };
    let setup = Setup {
        limits,
        verbosity: number("verbosity").unwrap_or(matches.get_count("verbose").into()),
        produce_unsat_cores: matches.get_one::<u32>("produce-unsat-cores") == Some(&1),
        collects_proofs: matches.contains_id("proof"),
        print_models: matches.get_flag("model"),
        dump_preprocessed: matches.get_flag("dump-preprocessed"),
        dialect,
        ..Setup::new(options)
    };
    Invocation {
        file: matches.get_one::<PathBuf>("file").filter(|path| path.as_os_str() != "-").cloned(),
        setup,
        statistics: matches.get_flag("stats"),
        proof: matches.get_one::<PathBuf>("proof").cloned(),
        verify: matches.get_one::<PathBuf>("verify").cloned(),
        hard_deadline: seconds("hard-timeout").and_then(from_now),
    }
}

fn command() -> Command {
    let long = |name: &'static str| Arg::new(name).long(name);
    let flag = |name| long(name).action(ArgAction::SetTrue);
    let number = |name, unit: &'static str| long(name).value_name(unit).value_parser(value_parser!(u64));
    let time = |name| long(name).value_name("SECONDS").value_parser(parse_seconds);
    let path = |name, value: &'static str| {
        long(name).value_name(value).value_parser(value_parser!(PathBuf)).value_hint(ValueHint::FilePath)
    };
    let file = Arg::new("file").value_name("FILE").value_parser(value_parser!(PathBuf)).value_hint(ValueHint::FilePath);
    let shell = long("completions").value_name("SHELL").value_parser(value_parser!(Shell)).hide_possible_values(true);
    Command::new("satt")
        .about(env!("CARGO_PKG_DESCRIPTION"))
        .disable_help_flag(true)
        .args_override_self(true)
        .args([
            file.help("An SMT-LIB script; without one, or with -, standard input"),
            flag("model").help("Print the model after each sat"),
            path("proof", "OUT").help("Write the answers to a file, each unsat with its proof"),
            path("verify", "PROOF").conflicts_with("proof").help("Check the proofs in a file, in place of solving"),
            time("timeout").short('t').help("Answer unknown once the run has taken this long"),
            number("tlimit-per", "MS").help("Answer unknown once a check has taken this long"),
            number("rlimit", "TICKS").alias("rlimit-per").help("Answer unknown once a check has done this much work"),
            number("memory", "MB").help("Answer unknown once the process is this large"),
            long("verbose").short('v').action(ArgAction::Count).help("Print progress to stderr during a long check"),
            flag("stats").help("Print the time in each phase and all counters to stderr"),
            flag("dump-preprocessed").help("Print the preprocessed problem in place of solving it"),
            long("dialect")
                .value_parser(["standard", "z3"])
                .value_name("standard|z3")
                .hide_possible_values(true)
                .help("Lay out responses as Z3 does; the default through a link named z3"),
            flag("version").short('V').help("Print version"),
            shell.help("Print completions for bash, zsh, fish, elvish or powershell"),
            flag("man-page").help("Print the man page, in roff"),
            Arg::new("short-help").short('h').action(ArgAction::SetTrue).hide(true),
            flag("help").help("Print all options, and examples; -h prints only the usual ones"),
        ])
        .args(Config::TABLE.iter().map(option_flag))
        .args(IGNORED.map(|(name, short)| flag(name).short(short).hide(true)))
        .args(
            [
                long("lang").short('L').value_parser(["smt2", "smt2.6", "smt", "smtlib", "smtlib2", "smtlib2.6"]),
                number("tlimit", "MS"),
                number("verbosity", "N"),
                time("hard-timeout"),
                long("produce-unsat-cores").value_parser(|text: &str| parse_setting(text, 1)),
            ]
            .map(|argument| argument.hide(true)),
        )
}

/// The synopsis would list every switch, and the examples would be filled like prose, so those two are set here.
fn write_man_page(out: &mut impl Write) -> std::io::Result<()> {
    let page = clap_mangen::Man::new(command().version(env!("CARGO_PKG_VERSION")).disable_version_flag(true));
    page.render_title(out)?;
    page.render_name_section(out)?;
    writeln!(out, ".SH SYNOPSIS\n\\fBsatt\\fR [\\fIOPTIONS\\fR] [\\fIFILE\\fR]")?;
    page.render_options_section(out)?;
    writeln!(out, ".SH USAGE\n.nf\n{}\n.fi", AFTER_LONG_HELP.replace('-', "\\-"))
}

/// The command without the switches for techniques, whose help fits one screen.
fn short_command() -> Command {
    let hide_techniques = |argument: Arg| {
        let is_rare = ["dump-preprocessed", "completions", "man-page"].contains(&argument.get_id().as_str());
        let is_hidden = is_rare || argument.is_hide_set() || argument.get_help_heading().is_some();
        argument.hide(is_hidden)
    };
    command().mut_args(hide_techniques)
}

fn option_flag(row: &OptionInfo) -> Arg {
    let (name, max) = (row.name(), row.max);
    let argument = Arg::new(name.clone()).long(name.clone()).value_parser(move |text: &str| parse_setting(text, max));
    let argument = argument.value_name(if max == 1 { "0|1" } else { "N" });
    let argument = if name == "check" { argument.num_args(0..=1) } else { argument };
    match row.group() {
        None => argument.help(row.help),
        Some(group) => {
            let paper = row.paper.map(|flag| format!(" (-{flag})")).unwrap_or_default();
            argument.help(format!("{}{paper} [{}]", row.help, row.default)).help_heading(group)
        }
    }
}

fn parse_setting(text: &str, max: u32) -> Result<u32, String> {
    let value = match text {
        "true" => Some(1),
        "false" => Some(0),
        _ => text.parse().ok(),
    };
    let range = if max == 1 { "0 or 1".into() } else { format!("a number from 0 to {max}") };
    value.filter(|&value| value <= max).ok_or(format!("expected {range}"))
}

fn parse_seconds(text: &str) -> Result<Duration, &'static str> {
    text.parse()
        .ok()
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .ok_or("expected seconds, such as 2.5")
}
