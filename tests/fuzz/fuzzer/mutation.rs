//! The parser's fuzzer: arbitrary bytes, token soup and mutated scripts. Whatever comes in, the
//! solver must respond in well-formed SMT-LIB, without a panic or an internal error.

use fastrand::Rng;

use super::compose;
use super::run::{Fault, respond};
use super::sexp::Sexp;
use super::shapes::{SHAPES, Shape};

/// A mutant can be a hard problem, so this goes before it.
const LIMIT: &str = "(set-option :reproducible-resource-limit 100000)\n";
/// Shapes of a lower weight make long scripts.
const LEAST_WEIGHT: u32 = 10;

const WORDS: &str = "( ( ( ( ) ) ) ) (( )) () | \" \"\" ; \\ ! _ as let forall exists match lambda par
    assert check-sat check-sat-assuming declare-const declare-fun declare-sort declare-datatypes define-const
    define-fun define-fun-rec define-sort echo exit get-assertions get-assignment get-info get-model get-option
    get-proof get-unsat-core get-unsat-assumptions get-value pop push reset-assertions set-info set-logic set-option
    :named :pattern :status :print-success :global-declarations :produce-assertions :produce-unsat-cores : QF_LRA ALL
    Bool Int Real Array BitVec true false not and or xor => = distinct ite < <= > >= + - * / ** div mod abs divisible
    if iff implies rem ^ at-most pbeq eval labels check-sat-using :lblpos :lblneg
    to_real to_int is_int v0 v1 v2 |v0| || 0 1 00 -1 0.0 1. .5 1e3 #x #xFF #b01 4294967296 18446744073709551616
    (push) (pop) (check-sat) (get-model) (get-assignment) (get-assertions) (reset-assertions) é \u{feff} \0";

/// The input for this seed.
pub fn input(seed: u64) -> Vec<u8> {
    let mut rng = Rng::with_seed(seed);
    let words: Vec<&str> = WORDS.split_ascii_whitespace().collect();
    let word = |rng: &mut Rng| format!(" {} ", words[rng.usize(..words.len())]).into_bytes();
    let mut bytes: Vec<u8> = match rng.u32(..8) {
        0 => {
            let marks: [&[u8]; 5] = [b"", b"(", b"\xEF\xBB\xBF", b"\xFF\xFE", b"\xFE\xFF"];
            let mark = marks[rng.usize(..marks.len())];
            return mark.iter().copied().chain((0..rng.usize(..200)).map(|_| rng.u8(..))).collect();
        }
        1 => (0..rng.usize(..80)).flat_map(|_| word(&mut rng)).collect(),
        _ => {
            let shapes: Vec<&Shape> = SHAPES.iter().filter(|shape| shape.weight >= LEAST_WEIGHT).collect();
            let script = compose::script(seed, &shapes).to_string();
            script.split_inclusive('\n').filter(|line| !line.contains("resource-limit")).collect::<String>().into()
        }
    };
    for _ in 0..rng.u32(1..=8) {
        let start = rng.usize(..=bytes.len());
        let (span, replacement) = match rng.u32(..12) {
            0 => (start..bytes.len().min(start + 1), vec![rng.u8(..)]),
            1 => (start..bytes.len().min(start + rng.usize(..20)), Vec::new()),
            2 if rng.u32(..4) == 0 => (start..bytes.len(), Vec::new()),
            2 => (start..start, word(&mut rng).repeat(rng.usize(..300))),
            3..7 => (expression_at(&bytes, start), word(&mut rng)),
            7 => (expression_at(&bytes, start), Vec::new()),
            _ => (expression_at(&bytes, start), bytes[expression_at(&bytes, rng.usize(..=bytes.len()))].to_vec()),
        };
        bytes.splice(span, replacement);
    }
    [LIMIT.as_bytes(), &bytes].concat()
}

/// The word or list around a position. Replacing one keeps the parentheses balanced, which lets a
/// mutant past the reader and into the sort checker.
fn expression_at(bytes: &[u8], position: usize) -> std::ops::Range<usize> {
    let is_delimiter = |byte: &u8| b"() \n".contains(byte);
    let rest = &bytes[position..];
    if rest.first() == Some(&b'(') {
        let mut depth = 0;
        let closes = |byte: &u8| {
            depth += i32::from(*byte == b'(') - i32::from(*byte == b')');
            depth == 0
        };
        return position..rest.iter().position(closes).map_or(bytes.len(), |last| position + last + 1);
    }
    let start = bytes[..position].iter().rposition(is_delimiter).map_or(0, |before| before + 1);
    start..position + rest.iter().position(is_delimiter).unwrap_or(rest.len())
}

pub fn verify(input: &[u8]) -> Result<(), Fault> {
    let responses = respond(input)?;
    if let Some(line) = responses.lines().find(|line| line.contains("internal error")) {
        return Err(Fault::new("internal error", line));
    }
    Sexp::parse_all(&responses).map(drop).ok_or_else(|| Fault::new("malformed responses", responses))
}

/// What is wrong with the solver on the input for this seed, with that input cut down.
pub fn find_fault(seed: u64) -> Option<String> {
    let mut bytes = input(seed);
    let mut fault = verify(&bytes).err()?;
    let kept = if bytes.starts_with(LIMIT.as_bytes()) { LIMIT.len() } else { 0 };
    for length in (0..=bytes.len().ilog2()).rev().map(|power| 1 << power) {
        for start in (kept..bytes.len()).step_by(length).rev() {
            let shorter = [&bytes[..start], bytes.get(start + length..).unwrap_or_default()].concat();
            if let Some(found) = verify(&shorter).err().filter(|found| found.kind == fault.kind) {
                (bytes, fault) = (shorter, found);
            }
        }
    }
    Some(format!("seed {seed}: {}\n{}\non the input b\"{}\"\n", fault.kind, fault.detail, bytes.escape_ascii()))
}
