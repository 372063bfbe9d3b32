//! Flags, channels and exit status.

use std::fs;

use satt::Options;

use crate::support::{outline, satt};

const SCRIPT: &str = "(declare-const x Int) (assert (< 1 x 3)) (check-sat)";

#[test]
fn the_flags_of_other_solvers_are_accepted() {
    for flags in [
        "-",
        "-in -smt2 -nw -v:0 -t:600000 -T:600 -memory:4096 smt.random_seed=3 model=true",
        "--incremental --smt2-model-format --timeout=600",
        "--lang=smt2 --lang smt2 --quiet --produce-models --no-interactive --tlimit=600000 --tlimit-per=600000",
        "-i -q -m -L smt2 --rlimit-per=100000000 -t 600",
        "--check false -",
        "--check -",
        "--check 1 --produce-unsat-cores -",
    ] {
        let finished = satt(&flags.split(' ').collect::<Vec<_>>(), SCRIPT);
        assert_eq!((&*finished.stdout, &*finished.stderr, finished.status), ("sat\n", "", Some(0)), "{flags}");
    }
}

#[test]
fn every_option_has_its_flags_and_its_line_of_help() {
    let help = satt(&["--help"], "").stdout;
    for row in satt::Solver::OPTIONS {
        let (name, value) = (row.name(), if row.default == 0 { "1" } else { "0" });
        let shown = if row.max == 1 { (value == "1").to_string() } else { value.into() };
        let (long, joined) = (format!("--{name}"), format!("--{name}={value}"));
        let paper = row.paper.map(|flag| format!("-{flag}"));
        for flags in
            [vec![&*long, value], vec![&*joined]].into_iter().chain(paper.as_deref().map(|flag| vec![flag, value]))
        {
            assert_eq!(satt(&flags, format!("(get-option :{name})")).stdout.trim_end(), shown, "{flags:?}");
        }
        assert!(help.contains(&long), "{long}");
    }
}

#[test]
fn the_manual_lists_the_flags_of_the_paper() {
    let manual = include_str!("../../docs/interface.md");
    for row in Options::TABLE {
        assert!(
            row.paper.is_none_or(|flag| manual.contains(&format!("| `-{flag}` | `--{}` |", row.name()))),
            "{row:?}"
        );
    }
}

#[test]
fn bad_usage_has_status_two() {
    for flags in
        [&["--no-such-flag"][..], &["-C", "2"], &["--timeout", "soon"], &["a.smt2", "b.smt2"], &["--lang=sygus"]]
    {
        let finished = satt(flags, SCRIPT);
        assert_eq!((&*finished.stdout, finished.status), ("", Some(2)), "{flags:?}");
        assert!(finished.stderr.starts_with("error: "));
    }
}

#[test]
fn an_unreadable_file_is_named_with_the_cause() {
    let folder = tempfile::tempdir().unwrap();
    for (path, cause) in [(folder.path().join("missing.smt2"), "No such file"), (folder.path().into(), "directory")] {
        let finished = satt(&[path.to_str().unwrap()], "");
        assert!(finished.stdout.starts_with(&format!("(error \"cannot read '{}': ", path.display())));
        assert!(finished.stdout.contains(cause) && finished.status == Some(1), "{}", finished.stdout);
    }
}

#[test]
fn the_model_and_the_statistics_come_on_request() {
    let finished = satt(&["--model", "--stats"], SCRIPT);
    assert_eq!(outline(&finished.stdout), "sat ((define-fun x () Int 2))");
    assert!([":time-parse", ":time-search", ":conflicts"].iter().all(|key| finished.stderr.contains(key)));
}

#[test]
fn version_and_completions() {
    for flag in ["--version", "-version"] {
        assert_eq!(satt(&[flag], "").stdout, format!("satt {}\n", env!("CARGO_PKG_VERSION")));
    }
    assert!(satt(&["--completions", "bash"], "").stdout.contains("--dump-preprocessed"));
}

#[test]
fn responses_follow_the_regular_channel() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("responses");
    fs::write(&path, "kept\n").unwrap();
    let to = |target: &str| format!("(set-option :regular-output-channel \"{target}\")");
    let script = format!(
        "(echo \"a\") {} (echo \"b\") {} (echo \"c\") (reset) (echo \"d\")",
        to(path.to_str().unwrap()),
        to("stderr")
    );
    let finished = satt(&[], script);
    assert_eq!((&*finished.stdout, &*finished.stderr), ("\"a\"\n\"d\"\n", "\"c\"\n"));
    assert_eq!(fs::read_to_string(path).unwrap(), "kept\n\"b\"\n");
}

#[test]
fn the_short_help_fits_one_screen() {
    let help = satt(&["-h"], "").stdout;
    assert!(help.lines().count() <= 24 && help.contains("--timeout") && !help.contains("--unit-cube"), "{help}");
}

#[test]
fn a_mistyped_option_gets_a_suggestion() {
    for (flags, script, response, advice) in [
        (&["unit_cub=0"][..], SCRIPT, "sat\n", "did you mean unit_cube?"),
        (&["no_such_thing=1"], SCRIPT, "sat\n", "unknown option no_such_thing"),
        (&["--unit-cub=0"], SCRIPT, "", "'--unit-cube'"),
        (&[], "(set-option :produce-model true)", "unsupported\n", "did you mean :produce-models?"),
        (&["--dialect=z3"], "(set-option :opt.priorty box)", "", "did you mean :opt.priority?"),
    ] {
        let finished = satt(flags, script);
        assert!(finished.stdout == response && finished.stderr.contains(advice), "{flags:?}: {}", finished.stderr);
    }
}

#[test]
fn the_z3_dialect_keeps_what_its_clients_rely_on() {
    for (script, responses) in [
        (
            "(set-option :produce-unsat-cores true) (check-sat-assuming ((> x 1) (< x 1))) (get-unsat-core)",
            "unsat ((> x 1) (< x 1))",
        ),
        ("(assert false) (reset-assertions) (assert (> x 1)) (check-sat)", "sat"),
        (
            "(set-option :opt.priority box) (assert (<= 1 x 5)) (minimize x) (maximize x)
             (check-sat) (eval x) (check-sat) (eval x) (check-sat)",
            "sat 1 sat 5 unsat",
        ),
    ] {
        assert_eq!(outline(&satt(&["--dialect=z3"], format!("(declare-const x Int) {script}")).stdout), responses);
    }
}

#[test]
fn the_man_page_has_every_option() {
    let page = satt(&["--man-page"], "").stdout.replace("\\-", "-");
    assert!(page.contains(concat!(".TH satt 1  \"satt ", env!("CARGO_PKG_VERSION"))), "{page}");
    for row in satt::Solver::OPTIONS {
        assert!(page.contains(&format!("--{}", row.name())), "{}", row.name());
    }
}
