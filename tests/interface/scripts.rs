//! The scripts in `tests/cases` and `smtlib-samples`.

use std::fs;

use crate::support::{outline, run, satt, scripts_in};

#[test]
fn cases_give_their_expected_responses() {
    for case in scripts_in("tests/cases") {
        let expected = outline(&fs::read_to_string(case.with_extension("expected")).unwrap());
        let finished = satt(&[case.to_str().unwrap()], "");
        assert_eq!(outline(&finished.stdout), expected, "{case:?}");
        assert_eq!(
            (finished.stderr.as_str(), finished.status),
            ("", Some(expected.contains("(error ").into())),
            "{case:?}"
        );
    }
}

/// The responses that a script's comments give.
fn promised_by(script: &str) -> Vec<&str> {
    script.lines().filter_map(|line| Some(line.split_once("; prints: ")?.1)).collect()
}

#[test]
fn samples_print_what_their_comments_say() {
    for sample in scripts_in("smtlib-samples") {
        let script = fs::read_to_string(&sample).unwrap();
        let promised = promised_by(&script);
        assert!(!promised.is_empty(), "{sample:?}");
        assert_eq!(run(&script).lines().collect::<Vec<_>>(), promised, "{sample:?}");
    }
}

#[test]
fn a_dump_has_the_answer_of_its_script() {
    let cases = scripts_in("tests/cases")
        .into_iter()
        .filter(|case| !case.file_name().unwrap().as_encoded_bytes().starts_with(b"err-"));
    for script in cases.chain(scripts_in("smtlib-samples")) {
        let responses = run(fs::read(&script).unwrap());
        let first_answer = responses.lines().find(|line| matches!(*line, "sat" | "unsat" | "unknown"));
        let Some(answer @ ("sat" | "unsat")) = first_answer else { continue };
        let dump = satt(&["--dump-preprocessed", script.to_str().unwrap()], "").stdout;
        if dump.contains("quantifiers over functions") {
            continue;
        }
        assert_eq!(run(&dump).trim_end(), answer, "{script:?} gave\n{dump}");
    }
}

#[test]
fn the_tutorial_prints_what_it_says() {
    let blocks = include_str!("../../docs/tutorial.md").split("```smt2").skip(1);
    let script: String = blocks.map(|block| block.split_once("```").unwrap().0).collect();
    assert_eq!(run(&script).lines().collect::<Vec<_>>(), promised_by(&script));
}
