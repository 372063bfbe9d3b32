//! What verifiers send and the fuzzer's evaluator lacks: datatypes, `lambda`, triggers, products and bit-vectors.
//!
//! These scripts are plain text. Each `unsat` is proved under `--check` and each model passes satt's own guard. A fresh
//! solver must not contradict the answers of the incremental one, nor may the external solver.

use fastrand::Rng;

use super::campaign::Tally;
use super::run::{Fault, respond};

pub const DECLARATIONS: &str = "
(declare-datatypes ((Chain 1)) ((par (T) ((end) (link (head T) (tail (Chain T)))))))
(declare-datatypes ((Tree 0) (Forest 0)) (((leaf (is-red Bool)) (node (children Forest))) ((none) (both (first Tree) (rest Forest)))))
(declare-datatype Flags ((off) (on (low Bool) (high Bool))))
(declare-datatype Record ((record (size Int) (table (Array Int Int)) (flags Flags))))
(declare-fun weigh (Tree) Int) (declare-fun f (Int) Int) (declare-fun grow (Int) (Chain Int))
(declare-const p Bool) (declare-const q Bool) (declare-const i Int) (declare-const j Int)
(declare-const l (Chain Int)) (declare-const m (Chain Int)) (declare-const s Tree) (declare-const t Tree)
(declare-const u Forest) (declare-const v Forest) (declare-const g Flags) (declare-const h Flags)
(declare-const r Record) (declare-const a (Array Int Int)) (declare-const trees (Array Flags Tree))
(declare-const bits (_ BitVec 2))";

/// Each sort has a letter, its leaves, and its other terms. In those, a letter after `$` stands for a term of that sort,
/// and `#` for the innermost bound integer.
const GRAMMAR: [(char, &[&str], &[&str]); 8] = [
    (
        'B',
        &["p", "q", "(= i j)"],
        &[
            "(not $B)",
            "(or $B $B)",
            "(= $I $I)",
            "(< $I $I)",
            "(= $L $L)",
            "(= $T $T)",
            "(= $F $F)",
            "(= $G $G)",
            "(= $R $R)",
            "(distinct $T $T $T)",
            "(distinct $G $G $G $G)",
            "(distinct $L $L)",
            "((_ is link) $L)",
            "((_ is node) $T)",
            "((_ is none) $F)",
            "(is-red $T)",
            "(low $G)",
            "(= $A $A)",
        ],
    ),
    (
        'I',
        &["i", "j", "0", "1", "#", "#"],
        &[
            "(+ $I 1)",
            "(head $L)",
            "(weigh $T)",
            "(size $R)",
            "(f $I)",
            "(select $A $I)",
            "(match $L ((end $I) ((link x y) (+ x $I))))",
        ],
    ),
    (
        'L',
        &["l", "m", "(as end (Chain Int))"],
        &["(link $I $L)", "(link $I $L)", "(tail $L)", "(grow $I)", "(ite $B $L $L)"],
    ),
    ('T', &["s", "t"], &["(leaf $B)", "(node $F)", "(node $F)", "(first $F)", "(select trees $G)"]),
    ('F', &["u", "v", "none"], &["(both $T $F)", "(rest $F)", "(children $T)", "(match $T (((node z) z) (other $F)))"]),
    ('G', &["g", "h", "off"], &["(on $B $B)", "(flags $R)"]),
    ('R', &["r"], &["(record $I $A $G)"]),
    ('A', &["a"], &["(table $R)", "(store $A $I $I)"]),
];

/// Formulas that only some scripts have. `@` binds a new integer.
const EXTRAS: [&str; 16] = [
    "(forall ((@ Int)) (=> (<= 0 # 2) $B))",
    "(forall ((flag Flags)) (or (= flag $G) (= (select trees flag) $T)))",
    "(forall ((@ Int)) (! (= (f #) $I) :pattern ((f #))))",
    "(forall ((@ Int)) $B)",
    "(exists ((@ Int)) $B)",
    "(= $I (select (store (lambda ((@ Int)) $I) i 0) j))",
    "(= $A (lambda ((@ Int)) (ite (<= 0 # 1) $I j)))",
    "(= $I (select (ite $B (lambda ((@ Int)) $I) a) j))",
    "(= $A (lambda ((@ Int)) $I))",
    "(= (lambda ((@ Int)) (and (<= 0 #) (<= # 1) $B)) (store ((as const (Array Int Bool)) false) i p))",
    "(= (* $I $I) $I)",
    "(distinct (* i (+ j 1)) (+ (* i j) $I))",
    "(distinct (* i (+ j 2)) (+ (* i j) i i))",
    "(< (/ (to_real $I) (to_real j)) 0.5)",
    "(< (mod $I $I) (div i j))",
    "(= (bv2nat (bvadd bits #b01)) $I)",
];

fn expand(pattern: &str, depth: u32, mut bound: usize, rng: &mut Rng) -> String {
    let mut text = String::new();
    let mut characters = pattern.chars();
    while let Some(character) = characters.next() {
        match character {
            '@' => {
                bound += 1;
                text += &format!("k{bound}");
            }
            '#' if characters.as_str().starts_with('b') => text.push('#'),
            '#' if bound == 0 => text.push('2'),
            '#' => text += &format!("k{bound}"),
            '$' => {
                let letter = characters.next();
                let (_, leaves, others) =
                    GRAMMAR.iter().find(|sort| Some(sort.0) == letter).expect("the letter is a sort's");
                let choices = if depth == 0 || rng.u8(..4) == 0 { leaves } else { others };
                text += &expand(choices[rng.usize(..choices.len())], depth.saturating_sub(1), bound, rng);
            }
            _ => text.push(character),
        }
    }
    text
}

/// The answers in some responses. Any error is a fault, but for a core that was asked for in vain.
fn answers(script: &str) -> Result<Vec<Option<bool>>, Fault> {
    let responses = respond(script.as_bytes())
        .map_err(|fault| Fault::new(&fault.kind, format!("{}\nin\n{script}", fault.detail)))?;
    if responses.lines().any(|line| line.contains("(error") && !line.contains("is not available")) {
        return Err(Fault::new("an error in a verifier's script", format!("{responses}in\n{script}")));
    }
    let words = responses.lines().filter(|line| ["sat", "unsat", "unknown"].contains(line));
    Ok(words.map(|word| (word != "unknown").then_some(word == "sat")).collect())
}

/// Runs the script for a seed. It returns each check that was decided, as its assertions and whether they have a model.
pub fn check(seed: u64, tally: &mut Tally) -> Result<Vec<(String, bool)>, Fault> {
    let mut rng = Rng::with_seed(seed);
    let count = if rng.bool() { 0 } else { rng.usize(1..=4) };
    let extras = rng.choose_multiple(EXTRAS, count);
    let options = format!(
        "(set-logic ALL) (set-option :rlimit 30000000) (set-option :max-instances 60) (set-option :check {})
         (set-option :produce-unsat-cores true) {DECLARATIONS}\n",
        rng.u8(..4) > 0
    );
    let mut script = options.clone();
    let mut stack = vec![String::new()];
    let mut queries = Vec::new();
    for step in 0..3 {
        let mut assertions = String::new();
        for number in 0..rng.usize(1..=5) {
            let pattern = rng.choice(&extras).filter(|_| rng.u8(..3) == 0).unwrap_or(&"$B");
            let formula = expand(pattern, rng.u32(1..=3), 0, &mut rng);
            let formula = if rng.u8(..6) == 0 { format!("(! {formula} :named a{step}-{number})") } else { formula };
            assertions += &format!("(assert {formula})\n");
        }
        script += &format!("(push 1)\n{assertions}(check-sat) (get-model) (get-unsat-core)\n");
        stack.push(assertions);
        queries.push(stack.concat());
        if rng.u8(..3) == 0 {
            script += "(pop 1)\n";
            stack.pop();
        }
    }
    let found = answers(&script)?;
    let last = queries.last().expect("there are checks");
    let again = answers(&format!("{options}{last}(check-sat)"))?;
    if found[2].zip(again[0]).is_some_and(|(first, second)| first != second)
        || extras.is_empty() && found.contains(&None)
    {
        return Err(Fault::new("a verifier's script has two answers, or none", script));
    }
    for answer in &found {
        tally.count(match answer {
            Some(true) => "checks of verifiers, sat",
            Some(false) => "checks of verifiers, unsat",
            None => "checks of verifiers, unknown",
        });
    }
    Ok(queries.into_iter().zip(found).filter_map(|(query, answer)| Some((query, answer?))).collect())
}
