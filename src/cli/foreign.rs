//! Flags in the styles of Z3 and of the SPASS-SATT paper, rewritten as the long flags they stand for.

use std::ffi::OsString;
use std::path::Path;

use crate::context::Config;

/// Z3's `-flag:value`.
const WITH_COLON: [(&str, &str); 4] =
    [("-t", "tlimit-per"), ("-T", "hard-timeout"), ("-memory", "memory"), ("-v", "verbosity")];

/// Z3's `key=value`. Other keys tune Z3's own search, and are dropped.
const PARAMETERS: [(&str, &str); 7] = [
    ("timeout", "tlimit-per"),
    ("rlimit", "rlimit"),
    ("memory_max_size", "memory"),
    ("verbose", "verbosity"),
    ("smt.random_seed", "seed"),
    ("sat.random_seed", "seed"),
    ("unsat_core", "produce-unsat-cores"),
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
        let value_follows = arguments.peek().is_some_and(|next| next == "0" || next == "1");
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
                None => lookup(&PARAMETERS, key, value).unwrap_or(Rewrite::Drop),
            }
        }
        _ => Rewrite::Keep,
    }
}

fn is_parameter(key: &str) -> bool {
    key.starts_with(|first: char| first.is_ascii_alphabetic())
        && key.chars().all(|character| character.is_ascii_alphanumeric() || "._-".contains(character))
}
