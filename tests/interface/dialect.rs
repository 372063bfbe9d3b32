//! Z3's operators and commands, its layout of responses, and the clients that depend on them.

use crate::support::{Dialogue, SATT, expect, run, satt};

const PQX: &str = "(declare-const p Bool) (declare-const q Bool) (declare-const x Int)";

#[test]
fn a_script_may_give_the_names_its_own_meanings() {
    expect(
        "(define-fun if ((a Int)) Int (+ a 1)) (declare-const rem Int) (define-fun implies ((a Bool) (b Bool)) Bool a)
         (check-sat (= (if rem) 3) (implies true false)) (get-value (rem))",
        "sat ((rem 2))",
    );
    expect(
        "(set-logic QF_UF) (declare-fun < (Bool) Bool) (define-sort Int () Bool) (declare-const i Int) (check-sat (< i))",
        "sat",
    );
    expect("(set-logic QF_LRA) (define-fun / ((a Real)) Real a)", "(error '/' is built in)");
}

#[test]
fn powers_follow_their_sorts() {
    expect(
        "(check-sat) (get-value ((^ 2.0 (- 2)) (^ 2 (- 1)) (** 1 (- 9)) (** 7 (- 100000000000000000000))))
         (assert (= (^ 0 0) 2)) (check-sat)",
        "sat (((^ 2.0 (- 2)) (/ 1 4)) ((^ 2 (- 1)) 0) ((** 1 (- 9)) 1) ((** 7 (- 100000000000000000000)) 0)) (error powers that may be undefined are not supported) unknown",
    );
    expect("(check-sat (distinct (** 0 (- 1)) (div 1 0)))", "unsat");
}

#[test]
fn factors_and_divisors_with_constant_cases_are_linear() {
    expect(
        &format!(
            "{PQX} (assert (= (* (+ p (* 2 q) 1) x) 21)) (assert (= (div 20 (+ p q 3)) 5)) (assert (> x 1))
             (check-sat) (get-value (p q x)) (assert (= (* (ite p x 1) x) 2))"
        ),
        "sat ((p false) (q true) (x 7)) (error nonlinear arithmetic is not supported: a factor or the divisor must be a number)",
    );
}

#[test]
fn counting_operators_check_their_indices() {
    expect(
        &format!(
            "{PQX} (assert ((_ pble 1 2) p q)) (assert ((_ at-most 1 2) p)) (assert ((_ at-least 1) p x))
             (check-sat ((_ pbeq -1 (- 3) 2) p q)) (get-value (p q))"
        ),
        "(error '(_ pble 1 2)' takes 1 argument, not 2) (error expected ')', found '2') (error argument 2 of '(_ at-least 1)' must be Bool, not Int) sat ((p true) (q true))",
    );
}

#[test]
fn a_function_has_a_value() {
    let script = "(declare-fun f (Int) Int) (assert (= (f 1) 5)) (check-sat) (get-value (f))";
    assert_eq!(run(script), "sat\n((f (lambda ((x!0 Int)) (ite (= x!0 1) 5 0))))\n");
    assert_eq!(satt(&["--dialect", "z3"], script).stdout, "sat\n((f (store ((as const (Array Int Int)) 0) 1 5)))\n");
}

#[test]
fn a_refused_definition_never_becomes_the_built_in() {
    for definition in [
        "(define-fun abs ((n Int)) Int (str.len n))",
        "(define-fun abs ((n Int)) Int ghost)",
        "(declare-fun abs (String) Int)",
        "(define-funs-rec ((g ((n Int)) Int) (abs ((n Int)) Int)) (0 (- 1)))",
        "(declare-datatype Box ((empty) (box (abs (Array Int Box)))))",
    ] {
        let responses = run(format!(
            "{PQX} (push) {definition} (assert (< (abs x) 0)) (check-sat) (pop) (check-sat (< (abs x) 0))"
        ));
        assert!(
            ["comes from a refused command", "strings"].iter().any(|cause| responses.contains(cause))
                && responses.ends_with("\nunknown\nunsat\n"),
            "{responses}"
        );
    }
}

/// The commands are those that Boogie 2.4 sends for a procedure with two failing assertions.
#[test]
fn a_verifier_finds_each_failing_assertion_by_its_labels() {
    let mut z3 = Dialogue::new(&["--dialect=z3", "-smt2", "-in"]);
    z3.send(
        "(set-option :print-success false) (set-info :smt-lib-version 2.0) (set-option :AUTO_CONFIG false)
         (set-option :smt.RESTART_FACTOR |1.5|) (set-option :NNF.SK_HACK true) (set-option :model_compress false)
         (declare-fun tickleBool (Bool) Bool) (assert (and (tickleBool true) (tickleBool false)))
         (declare-fun %lbl%+0 () Bool) (declare-fun %lbl%@1 () Bool) (declare-fun %lbl%+2 () Bool)
         (declare-fun %lbl%@3 () Bool) (declare-fun %lbl%@4 () Bool) (declare-fun %lbl%+5 () Bool) (declare-fun x () Int)
         (push 1) (set-info :boogie-vc-id two)
         (assert (not
           (let ((else (=> (! (and %lbl%+0 true) :lblpos +0) (=> (>= 3 x) (! (or %lbl%@1 (< x 0)) :lblneg @1)))))
           (let ((then (=> (! (and %lbl%+2 true) :lblpos +2) (=> (> x 3)
                   (and (! (or %lbl%@3 (> x 5)) :lblneg @3) (=> (> x 5) (! (or %lbl%@4 (> x 0)) :lblneg @4)))))))
           (=> (! (and %lbl%+5 true) :lblpos +5) (and then else))))))",
    );
    let mut paths = Vec::new();
    while z3.ask("(check-sat)") == "sat" {
        let labels = z3.ask("(labels)");
        let failed = labels.split([' ', ')']).find(|label| label.starts_with('@')).expect(&labels);
        z3.send(format!("(assert %lbl%{failed})"));
        paths.push(labels);
    }
    paths.sort();
    assert_eq!(paths, ["(labels +0 @1 +5)", "(labels +2 @3 +5)"]);
    assert_eq!(z3.ask("(pop 1) (check-sat)"), "sat");
    assert_eq!(z3.ask("(labels)"), "(labels)");
}

/// SMPT takes the name from one line of a model and the value from the next.
#[test]
fn a_client_reads_a_model_line_by_line() {
    let mut z3 = Dialogue::new(&["--dialect", "z3", "-in"]);
    z3.send("(declare-const p1@0 Int) (declare-const r Real) (assert (and (= p1@0 (- 4)) (= (* 3 r) (- 1))))");
    assert_eq!(z3.ask("(check-sat)"), "sat");
    assert_eq!(z3.ask("(get-model)"), "(");
    let lines = [(); 5].map(|()| z3.line());
    assert_eq!(
        lines,
        ["  (define-fun p1@0 () Int", "    (- 4))", "  (define-fun r () Real", "    (- (/ 1.0 3.0)))", ")"]
    );
    assert_eq!([z3.ask("(get-value (p1@0 (> r 0)))"), z3.line()], ["((p1@0 (- 4))", " ((> r 0) false))"]);
    assert_eq!(z3.ask("(echo \"@DONE\")"), "@DONE");
}

#[test]
#[cfg(unix)]
fn a_link_named_z3_chooses_the_dialect() {
    let folder = tempfile::tempdir().unwrap();
    let link = folder.path().join("z3");
    std::os::unix::fs::symlink(SATT, &link).unwrap();
    let version = |flags: &[&str]| {
        String::from_utf8(std::process::Command::new(&link).args(flags).output().unwrap().stdout).unwrap()
    };
    let own = format!("satt {}", env!("CARGO_PKG_VERSION"));
    assert_eq!(version(&["-version"]), format!("Z3 version 4.8.12 - 64 bit ({own})\n"));
    assert_eq!(version(&["--dialect", "standard", "--version"]), own + "\n");
}
