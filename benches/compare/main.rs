//! Runs solvers on a folder of SMT-LIB files, and writes a table and a cactus plot:
//! `cargo run --release --example compare -- --help`.

mod measure;
mod plot;
mod results;
mod table;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Duration;

use clap::{Arg, ArgMatches, Command, value_parser};
use results::{Comparison, Solver};

const EXAMPLES: &str = "\
Examples:
  compare --folder QF_LIA satt=target/release/satt 'z3=z3 -smt2'
  compare satt=target/compare/satt.tsv z3=target/compare/z3.tsv";

fn arguments() -> ArgMatches {
    let option = |name: &'static str, help: &'static str| Arg::new(name).long(name).help(help);
    let path = |name, help| option(name, help).value_parser(value_parser!(PathBuf));
    let named = |text: &str| {
        text.split_once('=').map(|(name, rest)| (name.to_string(), rest.to_string())).ok_or("the '=' is missing")
    };
    let seconds = |text: &str| {
        let time = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
        time.filter(|time| !time.is_zero()).ok_or("expected a positive number")
    };
    let solvers = Arg::new("solvers").value_name("NAME=COMMAND").required(true).num_args(1..).value_parser(named);
    let command = Command::new("compare").about("Compares the first solver with the others").after_help(EXAMPLES);
    let command = command.args([
        solvers.help("A command, which gets each file as its last argument; or NAME=FILE.tsv for saved results"),
        path("folder", "Run the commands on the .smt2 files in and below this folder"),
        path("list", "Run them only on the files below the folder that this file names, one on each line"),
        path("out", "Where to write NAME.tsv, table.md and cactus.svg").default_value("target/compare"),
        option("timeout", "Seconds for each file").value_parser(seconds).default_value("10"),
        option("depth", "How many levels of folders name a family")
            .value_parser(value_parser!(usize))
            .default_value("2"),
    ]);
    command.get_matches()
}

fn write(path: &Path, text: &str) -> Result<(), String> {
    fs::write(path, text).map_err(|cause| format!("cannot write {}: {cause}", path.display()))
}

/// Returns whether all answers agree.
fn compare(arguments: &ArgMatches) -> Result<bool, String> {
    let out: &PathBuf = arguments.get_one("out").expect("it has a default");
    let timeout: Duration = *arguments.get_one("timeout").expect("it has a default");
    fs::create_dir_all(out).map_err(|cause| format!("cannot create {}: {cause}", out.display()))?;
    let mut solvers = Vec::new();
    for (name, source) in arguments.get_many::<(String, String)>("solvers").expect("it is required") {
        let runs = if source.ends_with(".tsv") {
            let text = fs::read_to_string(source).map_err(|cause| cause.to_string());
            text.and_then(|text| results::parse(&text)).map_err(|cause| format!("cannot read {source}: {cause}"))?
        } else {
            let folder: &PathBuf = arguments.get_one("folder").ok_or(format!("running {name} needs --folder"))?;
            let files = measure::find_files(folder, arguments.get_one::<PathBuf>("list").map(PathBuf::as_path))?;
            let runs = measure::run_files(source, folder, &files, timeout)?;
            write(&out.join(format!("{name}.tsv")), &results::format(&runs))?;
            runs
        };
        solvers.push(Solver { name: name.clone(), runs });
    }
    let comparison = Comparison::new(solvers, timeout.as_secs_f64())?;
    let table = table::markdown(&comparison, *arguments.get_one("depth").expect("it has a default"));
    write(&out.join("table.md"), &table)?;
    write(&out.join("cactus.svg"), &plot::cactus(&comparison))?;
    print!("{table}");
    Ok(!comparison.files.iter().any(|file| comparison.is_disputed(file)))
}

fn main() -> ExitCode {
    match compare(&arguments()) {
        Ok(agreed) => ExitCode::from(u8::from(!agreed)),
        Err(message) => {
            eprintln!("compare: {message}");
            ExitCode::from(2)
        }
    }
}
