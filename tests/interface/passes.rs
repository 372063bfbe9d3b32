//! Each preprocessing pass alone: assertions before and after, as `--dump-preprocessed` shows them.

use crate::support::satt;

const PASSES: [&str; 21] = [
    "overload-checking",
    "constant-applications",
    "equality-learning",
    "symmetry-breaking",
    "coefficient-tightening",
    "products",
    "digits",
    "distinct-recovery",
    "indicators",
    "hulls",
    "ite-reconstruction",
    "ite-lifting",
    "ite-simplification",
    "ite-bounding",
    "ite-compression",
    "clause-recovery",
    "fact-propagation",
    "solve-equalities",
    "unconstrained",
    "tables",
    "small-domains",
];

/// Lower thresholds keep the examples short. `a` to `d` are of a declared sort, and `f` is a function on integers.
const OTHERS: &str = "(set-option :threshold.shortest-digit-equation 4) (set-option :threshold.fewest-overload-tasks 2)
                      (set-option :threshold.smallest-distinct-clique 3) (set-option :threshold.most-paired-numbers 2)
                      (declare-sort U 0) (declare-const a U) (declare-const b U) (declare-const c U) (declare-const d U)
                      (declare-fun f (Int) Int) ";

/// `p` to `s` are Boolean, `x`, `y` and `z` integers, and `u` and `v` reals.
#[track_caller]
fn rewrites(pass: &str, before: &[&str], after: &[&str]) {
    let flags = PASSES.map(|name| format!("--{name}={}", u8::from(name == pass)));
    let flags: Vec<&str> = flags.iter().map(String::as_str).chain(["--dump-preprocessed"]).collect();
    let sorts = [("pqrs", "Bool"), ("xyz", "Int"), ("uv", "Real")];
    let declarations =
        sorts.iter().flat_map(|(names, sort)| names.chars().map(move |name| format!("(declare-const {name} {sort})")));
    let script: String = declarations.chain(before.iter().map(|formula| format!("(assert {formula})"))).collect();
    let dump = satt(&flags, format!("{OTHERS} {script} (check-sat)")).stdout;
    // A term that occurs twice is printed as a definition, and a new variable has a number.
    let mut names: Vec<(String, String)> = Vec::new();
    let mut found = Vec::new();
    for line in dump.lines() {
        let line =
            names.iter().rev().fold(line[1..line.len() - 1].to_owned(), |line, (name, text)| line.replace(name, text));
        match line.splitn(5, ' ').collect::<Vec<_>>()[..] {
            ["define-fun", name, _, _, body] => names.push((name.into(), body.into())),
            ["declare-fun", name, ..] if name.contains('!') => names.push((name.into(), "new".into())),
            _ => found.extend(line.strip_prefix("assert ").map(str::to_owned)),
        }
    }
    assert_eq!(found, after, "in full:\n{dump}");
}

#[test]
fn ite_reconstruction() {
    let pass = "ite-reconstruction";
    rewrites(
        pass,
        &["(or (= 1 y) p)", "(< z y)", "(=> p (= (+ x 2) y))"],
        &["(<= (+ z (* (- 1) (ite p (+ x 2) 1))) (- 1))"],
    );
    // The pair that the paper also accepts does not define `y`.
    rewrites(pass, &["(or p (= y 1))", "(or (= y 2) (= y 1))"], &["(or p (= y 1))", "(or (= y 1) (= y 2))"]);
    // Nor does a cycle, or a real branch for an integer.
    rewrites(
        pass,
        &["(or (< y 0) (= y 1))", "(or (>= y 0) (= y 2))"],
        &["(or (<= y (- 1)) (= y 1))", "(or (not (<= y (- 1))) (= y 2))"],
    );
    rewrites(
        pass,
        &["(or p (= y 1))", "(or (not p) (= y u))"],
        &["(or p (= y 1))", "(or (not p) (= (+ (to_real y) (* (- 1.0) u)) 0.0))"],
    );
}

#[test]
fn ite_lifting() {
    rewrites(
        "ite-lifting",
        &["(<= (ite p (+ x y) (ite q (+ y x 8) (+ x 16 y))) z)"],
        &["(<= (+ x y (* (- 1) z) (ite p 0 (ite q 8 16))) 0)"],
    );
}

#[test]
fn ite_simplification() {
    let pass = "ite-simplification";
    rewrites(pass, &["(= (ite p 1 (ite q 2 3)) 2)", "(< (ite r 1 (ite s 2 3)) 4)"], &["(not p)", "q"]);
    rewrites(pass, &["(= (ite p 1 2) (ite q 2 3))"], &["(not p)", "q"]);
    // The cases of a switch need no guards against each other.
    rewrites(pass, &["(= 9 (ite (= x 1) 7 (ite (= x 2) 8 (ite (= x 3) 9 0))))"], &["(= x 3)"]);
}

#[test]
fn ite_bounding() {
    rewrites(
        "ite-bounding",
        &["(<= x (ite p 10 (ite q 30 70)))"],
        &[
            "(<= (+ x (* (- 20) new)) 10)",
            "(not (<= new (- 1)))",
            "(<= new 3)",
            "(ite p (<= new 0) (ite q (= new 1) (not (<= new 2))))",
        ],
    );
    rewrites(
        "ite-bounding",
        &["(<= u (ite p 0.5 2.0))"],
        &[
            "(<= (+ (* 2.0 u) (* (- 3.0) (to_real new))) 1.0)",
            "(not (<= new (- 1)))",
            "(<= new 1)",
            "(not (xor p (<= new 0)))",
        ],
    );
}

#[test]
fn indicators() {
    rewrites("indicators", &["(<= (+ x (ite p 5 2)) 9)", "(or p q)"], &["(<= (+ x (* 3 (ite p 1 0))) 7)", "(or p q)"]);
    rewrites(
        "indicators",
        &["(<= (+ x (ite p 5 2)) 9)"],
        &["(<= (+ x (* 3 new)) 7)", "(not (<= new (- 1)))", "(<= new 1)"],
    );
}

#[test]
fn hulls() {
    rewrites("hulls", &["(<= (abs x) 3)"], &["(not (<= x (- 4)))", "(<= x 3)"]);
}

#[test]
fn ite_compression() {
    rewrites(
        "ite-compression",
        &["(or (< x (ite p 0 y)) (ite p (ite q (ite r s false) false) false))"],
        &["(or (<= (+ x (* (- 1) (ite p 0 y))) (- 1)) (and p q r s))"],
    );
}

#[test]
fn clause_recovery() {
    rewrites(
        "clause-recovery",
        &["(<= 0 x 1)", "(<= 0 y 1)", "(<= 0 z 1)", "(>= (- (+ x y) z) 0)", "(<= (+ x y z) 1)"],
        &[
            "(not (<= x (- 1)))",
            "(<= x 1)",
            "(not (<= y (- 1)))",
            "(<= y 1)",
            "(not (<= z (- 1)))",
            "(<= z 1)",
            "(or (not (<= x 0)) (not (<= y 0)) (<= z 0))",
            "(<= (+ x y z) 1)",
        ],
    );
}

#[test]
fn fact_propagation() {
    rewrites(
        "fact-propagation",
        &["(<= 0 x 5)", "(or p q)", "(or (> x 7) (= x 0) (and r (or p q)))"],
        &["(not (<= x (- 1)))", "(<= x 5)", "(or p q)", "(or r (<= x 0))"],
    );
}

#[test]
fn solve_equalities() {
    let pass = "solve-equalities";
    rewrites(
        pass,
        &["(= x (+ y 1))", "p", "(or (not p) (< x z) (< y 0) (< y z))"],
        &["(or (<= y (- 1)) (<= (+ y (* (- 1) z)) (- 1)) (<= (+ y (* (- 1) z)) (- 2)))"],
    );
    // Neither variable is whole for every value of the other.
    rewrites(pass, &["(= (* 2 x) (* 3 y))"], &["(= (+ (* 2 x) (* (- 3) y)) 0)"]);
}

#[test]
fn unconstrained() {
    rewrites(
        "unconstrained",
        &["(< y z)", "(> y (* 2 z))", "(> x y)", "(distinct x z)"],
        &["(<= (+ y (* (- 1) z)) (- 1))", "(not (<= (+ y (* (- 2) z)) 0))"],
    );
    rewrites("unconstrained", &["(xor p (= u 3.0))", "(xor p q)"], &["(xor p new)", "(xor p q)"]);
}

#[test]
fn tables() {
    let rows = ["(=> (and (not p) (not q)) (= u 0))", "(=> (and p (not q)) (= u 3))", "(=> (and q (not p)) (= u 4))"];
    rewrites(
        "tables",
        &[&rows[..], &["(=> (and p q) (= u 7))"]].concat(),
        &["(= (+ u (* (- 3.0) (ite p 1.0 0.0)) (* (- 4.0) (ite q 1.0 0.0))) 0.0)"],
    );
}

#[test]
fn small_domains() {
    let pass = "small-domains";
    rewrites(
        pass,
        &["(or (= x 10) (= x 40) (= x 70))", "(< x y)"],
        &[
            "(or (= new 2) (= new 1) (= new 0))",
            "(not (<= (+ y (* (- 30) new)) 10))",
            "(not (<= new (- 1)))",
            "(<= new 2)",
        ],
    );
    rewrites(
        pass,
        &["(<= 0 x 2)", "(<= 2 y 4)", "(distinct x y)"],
        &["(not (<= x (- 1)))", "(<= x 2)", "(not (<= y 1))", "(<= y 4)", "(or (not (= x 2)) (not (= y 2)))"],
    );
}

#[test]
fn coefficient_tightening() {
    rewrites(
        "coefficient-tightening",
        &["(>= u 0)", "(>= v 0)", "(= (+ u v) 5)", "(<= u (* 500 (ite p 1 0)))"],
        &["(>= u 0.0)", "(>= v 0.0)", "(= (+ u v) 5.0)", "(<= (+ u (* (- 5.0) (ite p 1.0 0.0))) 0.0)", "(<= u 5.0)"],
    );
}

#[test]
fn products() {
    let bits = |low, high| format!("(+ (ite {low} 1 0) (* 2 (ite {high} 1 0)))");
    let times = |low, high, factor: &str| format!("(+ (ite {low} {factor} 0) (* 2 (ite {high} {factor} 0)))");
    let [first, second] = [times("p", "q", &bits("r", "s")), times("r", "s", &bits("p", "q"))];
    rewrites("products", &[&format!("(< (+ x {first}) {second})")], &["(<= x (- 1))"]);
}

#[test]
fn digits() {
    rewrites(
        "digits",
        &["(= (+ (ite p 1 0) (ite q 1 0) (* 3 (ite r 1 0)) (* 6 (ite s 1 0))) 7)"],
        &["(= (ite s 1.0 0.0) 1.0)", "(= (+ (ite p 1.0 0.0) (ite q 1.0 0.0)) 1.0)", "(= (ite r 1.0 0.0) 0.0)"],
    );
}

#[test]
fn distinct_recovery() {
    rewrites(
        "distinct-recovery",
        &["(distinct x (+ y 1))", "(distinct x (+ z 2))", "(distinct y (+ z 1))"],
        &["(distinct x (+ y 1) (+ z 2))"],
    );
}

#[test]
fn overload_checking() {
    rewrites(
        "overload-checking",
        &["(or (<= (+ x 3) y) (<= (+ y 5) x))", "(<= 0 x (- z 3))", "(<= 0 y (- z 5))"],
        &[
            "(or (<= (+ x (* (- 1) y)) (- 3)) (not (<= (+ x (* (- 1) y)) 4)))",
            "(not (<= x (- 1)))",
            "(<= (+ x (* (- 1) z)) (- 3))",
            "(not (<= y (- 1)))",
            "(<= (+ y (* (- 1) z)) (- 5))",
            "(not (<= z 7))",
        ],
    );
}

#[test]
fn constant_applications() {
    rewrites("constant-applications", &["(< (f 1) (f 2))"], &["(<= (+ new (* (- 1) new)) (- 1))"]);
}

#[test]
fn equality_learning() {
    let diamond = "(or (and (= a b) (= b d)) (and (= a c) (= c d)))";
    rewrites("equality-learning", &[diamond], &[diamond, "(= a d)"]);
}

#[test]
fn symmetry_breaking() {
    rewrites(
        "symmetry-breaking",
        &["(distinct a b c)", "(or (= d a) (= d b) (= d c))"],
        &["(not (= a b))", "(not (= a c))", "(not (= b c))", "(or (= a d) (= b d) (= c d))", "(= a d)"],
    );
}

#[test]
fn isolated_variables() {
    rewrites("unconstrained", &["(<= 0 u 9)", "(xor p q)", "(xor p r)"], &["(xor p q)", "(xor p r)"]);
}

#[test]
fn reads_of_stored_tables() {
    let table = (0..16)
        .fold("((as const (Array Int Int)) 0)".to_owned(), |array, key| format!("(store {array} {key} {})", key + 1));
    let script = format!("(declare-const x Int) (assert (= (select {table} x) 12)) (check-sat) (get-value (x))");
    let run = satt(&["--stats"], script);
    assert_eq!(run.stdout, "sat\n((x 11))\n");
    assert!(run.stderr.lines().any(|line| line.split_whitespace().eq([":lookups-expanded", "1"])), "{}", run.stderr);
}
