//! Bad input: the message names the place and the cause, and nothing changes.

use crate::support::{expect, run};

const PRELUDE: &str = "(declare-const x Int) (declare-const p Bool) (declare-fun f (Int) Int) (declare-sort U 0)\n";

#[test]
fn messages_name_the_column_and_the_cause() {
    for (command, column, cause) in [
        ("(assert (> x y))", 14, "unknown constant 'y'"),
        ("(assert (g x))", 10, "unknown function 'g'"),
        ("(assert x)", 9, "expected a term of sort Bool, found one of sort Int"),
        ("(assert (and p x))", 10, "argument 2 of 'and' must be Bool, not Int"),
        ("(assert (= x p))", 10, "argument 2 of '=' must be Int or Real, not Bool"),
        ("(assert (= (mod 1.5 2) 1))", 13, "argument 1 of 'mod' must be Int, not Real"),
        ("(assert (= (f x x) 1))", 13, "'f' takes 1 argument, not 2"),
        ("(assert (and))", 10, "'and' takes at least 1 argument, not 0"),
        ("(assert (p x))", 10, "'p' is a constant and takes no arguments"),
        ("(assert (= f 1))", 12, "the function 'f' needs arguments"),
        ("(assert (= x 1e5))", 14, "expected a number such as 12 or 0.5, found '1e5'"),
        ("(assert (let ((a 1) (a 2)) p))", 22, "'a' is bound twice in one let"),
        ("(assert p p)", 11, "expected ')', found 'p'"),
        ("(assert (! p :named x))", 21, "'x' is already declared"),
        ("(define-fun g ((a Int)) Int (! a :named n))", 41, "a named term cannot contain a parameter"),
        ("(declare-const and Bool)", 16, "'and' is built in"),
        ("(declare-const n Nat)", 18, "unknown sort 'Nat'"),
        ("(declare-const n (U Int))", 19, "this sort takes 0 arguments, not 1"),
        ("(set-option :print-success yes)", 28, "expected true or false, found 'yes'"),
        ("(chek-sat)", 2, "unknown command 'chek-sat'"),
        ("  check-sat now", 3, "expected '(' to start a command, found 'check-sat'"),
        (")", 1, "expected '(' to start a command, found ')'"),
        ("(assert (and p (not p)", 1, "the input ends inside this command: 2 closing parentheses are missing"),
        ("(echo \"oops)", 1, "the input ends inside this command: a string in it is not closed"),
    ] {
        assert_eq!(run(format!("{PRELUDE}{command}")), format!("(error \"line 2 column {column}: {cause}\")\n"));
    }
}

#[test]
fn places_are_right_far_into_the_input() {
    let responses = run(format!("{}(set-info :a |é|) (pop)", "(push 0) ; (\n".repeat(50_000)));
    assert!(responses.starts_with("(error \"line 50001 column 20: cannot pop 1"), "{responses}");
}

#[test]
fn a_refused_command_leaves_no_name_behind() {
    expect(
        "(assert (let ((a true)) (! (and a ghost) :named n))) (assert (and (! true :named n) 1)) (assert a)
         (define-fun g ((k Int)) Bool k) (declare-const n Int) (declare-const k Int) (declare-const g Int) (check-sat)",
        "(error unknown constant 'ghost') (error argument 2 of 'and' must be Bool, not Int) (error unknown constant 'a') (error expected a term of sort Bool, found one of sort Int) sat",
    );
}

#[test]
fn an_unsupported_assertion_turns_sat_into_unknown_until_it_is_popped() {
    for (commands, feature) in [
        ("(assert (= (* x x) 2))", "nonlinear"),
        ("(assert (= (div 1 x) 2))", "nonlinear"),
        ("(define-const s Int (* x x)) (assert (< s 0))", "nonlinear"),
        ("(assert (= #x01 #x02))", "bit-vectors"),
        ("(assert (= (_ bv1 8) (_ bv2 8)))", "bit-vectors"),
        ("(assert (< (str.len \"a\") 0))", "strings"),
        ("(declare-const a (Array Int String)) (assert (distinct a a))", "strings"),
        ("(define-fun-rec r ((k Int)) Int 0) (assert (= (r 0) 1))", "recursive definitions"),
    ] {
        let responses = run(format!(
            "{PRELUDE} (push) {commands} (check-sat) (get-info :reason-unknown) (check-sat false) (pop) (check-sat)"
        ));
        let (errors, answers) = responses.split_once("\nunknown\n").expect(commands);
        assert!(errors.lines().last().unwrap().contains(feature), "{errors}");
        assert_eq!(answers, "(:reason-unknown incomplete)\nunsat\nsat\n");
    }
}

#[test]
fn printed_names_and_strings_are_escaped() {
    assert_eq!(run("(assert |a\"b\nc|)"), "(error \"line 1 column 9: unknown constant 'a\"\"b\\u{a}c'\")\n");
    assert_eq!(run("(echo \"a\"\"\x1b[0m\")"), "\"a\"\"\\u{1b}[0m\"\n");
    assert!(run("(declare-const |\x1b| Int)").contains("'\\u{1b}' contains a control character"));
    assert!(run(format!("(assert {})", "n".repeat(100_000))).len() < 200);
}
