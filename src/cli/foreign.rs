//! Flags in the styles of Z3 and of the SPASS-SATT paper, rewritten as the long flags they stand for.

use std::ffi::OsString;
use std::path::Path;

use crate::context::Options;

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

pub fn translate(arguments: Vec<OsString>) -> Vec<OsString> {
    let mut arguments = arguments.into_iter();
    let mut translated: Vec<OsString> = arguments.next().into_iter().collect();
    while let Some(argument) = arguments.next() {
        match argument.to_str().map(translate_one) {
            _ if argument == "--" => translated.extend([argument].into_iter().chain(&mut arguments)),
            Some(Some(flags)) => translated.extend(flags.map(OsString::from)),
            _ => translated.push(argument),
        }
    }
    translated
}

/// `None` keeps the argument, and `Some(None)` drops it.
fn translate_one(argument: &str) -> Option<Option<String>> {
    let lookup = |table: &[(&str, &str)], key: &str, value: &str| {
        table.iter().find(|row| row.0 == key).map(|(_, flag)| format!("--{flag}={value}"))
    };
    let paper =
        |flag: &str| Options::TABLE.iter().find(|row| row.paper.is_some() && row.paper == flag.strip_prefix('-'));
    match (argument, argument.split_once(':'), argument.split_once('=')) {
        ("-in" | "-smt2" | "-nw", ..) => Some(None),
        ("-st", ..) => Some(Some("--stats".into())),
        ("-version" | "-model", ..) => Some(Some(format!("-{argument}"))),
        _ if let Some(row) = paper(argument) => Some(Some(format!("--{}", row.name()))),
        (_, Some((flag, value)), _) if flag.starts_with('-') => lookup(&WITH_COLON, flag, value).map(Some),
        (_, _, Some((key, value))) if is_parameter(key) && !Path::new(argument).exists() => {
            let own = Options::default().get(key).map(|_| format!("--{}={value}", key.replace('_', "-")));
            Some(own.or_else(|| lookup(&PARAMETERS, key, value)))
        }
        _ => None,
    }
}

fn is_parameter(key: &str) -> bool {
    key.starts_with(|first: char| first.is_ascii_alphabetic())
        && key.chars().all(|character| character.is_ascii_alphanumeric() || "._-".contains(character))
}
