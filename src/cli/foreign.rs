//! Flags in the styles of Z3 and of the SPASS-SATT paper, rewritten as the long flags they stand for.

use std::ffi::{OsStr, OsString};
use std::io::Write;
use std::path::Path;

use crate::context::Config;
use crate::suggestion::did_you_mean;

/// Z3's `-flag:value`.
const WITH_COLON: [(&str, &str); 4] =
    [("-t", "tlimit-per"), ("-T", "hard-timeout"), ("-memory", "memory"), ("-v", "verbosity")];

/// The keys of Z3's `key=value` that satt has a flag for.
const PARAMETERS: [(&str, &str); 7] = [
    ("timeout", "tlimit-per"),
    ("rlimit", "rlimit"),
    ("memory_max_size", "memory"),
    ("verbose", "verbosity"),
    ("smt.random_seed", "seed"),
    ("sat.random_seed", "seed"),
    ("unsat_core", "produce-unsat-cores"),
];

/// Z3's other global keys, which change nothing here. Neither do those of its modules, which have a dot.
const Z3_PARAMETERS: [&str; 19] = [
    "auto_config",
    "debug_ref_count",
    "dot_proof_file",
    "dump_models",
    "encoding",
    "memory_high_watermark",
    "memory_high_watermark_mb",
    "memory_max_alloc_count",
    "model",
    "model_compress",
    "model_validate",
    "proof",
    "smtlib2_compliant",
    "stats",
    "trace",
    "trace_file_name",
    "type_check",
    "warning",
    "well_sorted_check",
];

/// Switches that mean 1 when they stand alone, so that a file name can follow them.
const BARE_SWITCHES: [&str; 2] = ["--check", "--produce-unsat-cores"];

enum Rewrite {
    Keep,
    Drop,
    To(String),
}

pub fn translate(arguments: Vec<OsString>) -> Vec<OsString> {
    let mut arguments = arguments.into_iter().peekable();
    let mut translated: Vec<OsString> = arguments.next().into_iter().collect();
    while let Some(argument) = arguments.next_if(|argument| argument != "--") {
        let value_follows = arguments.peek().is_some_and(|next| is_setting(next));
        match argument.to_str().map_or(Rewrite::Keep, |argument| rewrite(argument, value_follows)) {
            Rewrite::Keep => translated.push(argument),
            Rewrite::Drop => {}
            Rewrite::To(flag) => translated.push(flag.into()),
        }
    }
    translated.extend(arguments);
    translated
}

fn rewrite(argument: &str, value_follows: bool) -> Rewrite {
    let lookup = |table: &[(&str, &str)], key: &str, value: &str| {
        table.iter().find(|row| row.0 == key).map(|(_, flag)| Rewrite::To(format!("--{flag}={value}")))
    };
    let paper = |flag: &str| Config::TABLE.iter().find(|row| row.paper == Some(flag));
    match (argument, argument.split_once(':'), argument.split_once('=')) {
        ("-in" | "-smt2" | "-nw", ..) => Rewrite::Drop,
        ("-st", ..) => Rewrite::To("--stats".into()),
        ("-version" | "-model", ..) => Rewrite::To(format!("-{argument}")),
        _ if BARE_SWITCHES.contains(&argument) && !value_follows => Rewrite::To(format!("{argument}=1")),
        _ if let Some(row) = argument.strip_prefix('-').and_then(paper) => Rewrite::To(format!("--{}", row.name())),
        (_, Some((flag, value)), _) if flag.starts_with('-') => {
            lookup(&WITH_COLON, flag, value).unwrap_or(Rewrite::Keep)
        }
        (_, _, Some((key, value))) if is_parameter(key) && !Path::new(argument).exists() => {
            match Config::default().get(key) {
                Some(_) => Rewrite::To(format!("--{}={value}", key.replace('_', "-"))),
                None if value.ends_with(".smt2") => Rewrite::Keep,
                None => lookup(&PARAMETERS, key, value).unwrap_or_else(|| drop_parameter(key)),
            }
        }
        _ => Rewrite::Keep,
    }
}

/// Whether an argument is the value of the switch before it, and not a file.
fn is_setting(argument: &OsStr) -> bool {
    let is_word = argument == "true" || argument == "false";
    argument == "0" || argument == "1" || is_word && !Path::new(argument).exists()
}

/// Drops a parameter that satt does not have, with a warning unless it is one of Z3's.
fn drop_parameter(key: &str) -> Rewrite {
    let own = Config::TABLE.iter().map(|row| row.name().replace('-', "_"));
    let known = own.chain(PARAMETERS.map(|row| row.0.into()));
    let advice = did_you_mean(key, known, "");
    let is_of_z3 = Z3_PARAMETERS.contains(&key.to_ascii_lowercase().as_str()) || key.contains('.') && advice.is_none();
    if !is_of_z3 {
        let _ = writeln!(std::io::stderr(), "satt: ignoring the unknown option {key}{}", advice.unwrap_or_default());
    }
    Rewrite::Drop
}

fn is_parameter(key: &str) -> bool {
    key.starts_with(|first: char| first.is_ascii_alphabetic())
        && key.chars().all(|character| character.is_ascii_alphanumeric() || "._-".contains(character))
}
