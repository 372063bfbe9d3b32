//! From a seed to a whole script: shapes, the commands around them, and options.

use std::sync::LazyLock;

use fastrand::Rng;
use satt::{Options, Solver};

use super::builder::Builder;
use super::case::{Case, Check, Command, Goal, Sort};
use super::sexp::Sexp;
use super::shapes::Shape;
use super::shapes::quantifiers::quantified;

/// An incremental script ends with the round in which it grows past this many commands.
const LONG_SCRIPT: usize = 600;

/// A longer one gets no objectives, since its optimum could take minutes.
const LONGEST_OPTIMIZED: usize = 80;

/// One script in so many is inflated, since that takes many times as long as the script itself.
const INFLATION_ODDS: u32 = 16;

/// The options that switch a technique, each with its default.
pub fn switches() -> impl Iterator<Item = (String, bool)> {
    let rows = Solver::OPTIONS.iter().filter(|row| row.max == 1 && row.name() != "check");
    rows.map(|row| (row.name(), row.default == 1))
}

/// The script for this seed, with the default techniques.
pub fn script(seed: u64, shapes: &[&Shape]) -> Case {
    let mut b = Builder::new(Rng::with_seed(seed));
    let mut case = Case::default();
    case.set("seed", b.rng.u16(..));
    if b.rng.bool() {
        case.set("check", true);
    }
    let single = !b.one_in(4);
    b.labelled = b.one_in(if single { 4 } else { 3 });
    if b.labelled {
        case.set("produce-unsat-cores", true);
    }
    if b.one_in(3) {
        case.set("minimize-unsat-cores", true);
    }
    if single {
        single_check(&mut b, shapes);
    } else {
        incremental(&mut b, shapes);
    }
    case.inflation = b.one_in(INFLATION_ODDS).then_some(seed / 2);
    Case { commands: b.commands, ..case }
}

/// Flips none of the switches, a few, or most. A technique must also work where an earlier one
/// would have got there first.
pub fn flip_switches(case: &mut Case, seed: u64) {
    let mut rng = Rng::with_seed(!seed);
    let percent = [0, 0, 0, 5, 15, 30, 50, 80][rng.usize(..8)];
    for (name, default) in switches() {
        if rng.u32(..100) < if default { percent } else { 40 } {
            case.set(&name, !default);
        }
    }
}

/// The solver's thresholds, each with its name, its least value and its default.
static THRESHOLDS: LazyLock<Vec<(String, u64, u64)>> = LazyLock::new(|| {
    let response = Sexp::new(&satt::run_script("(get-info :thresholds)", &Options::default()));
    let number = |word: &Sexp| word.to_string().parse().expect("the ends of a threshold are numbers");
    let row = |row: &Sexp| (row.items()[0].to_string(), number(&row.items()[1]), number(&row.items()[2]));
    response.items()[1].items().iter().map(row).collect()
});

/// Lowers none of the thresholds, a few, or most, so that a small script takes the paths of a big one.
pub fn lower_thresholds(case: &mut Case, seed: u64) {
    let mut rng = Rng::with_seed(seed.rotate_left(32) ^ 1);
    let percent = [0, 0, 5, 15, 30, 30, 50, 80][rng.usize(..8)];
    for (name, least, default) in THRESHOLDS.iter() {
        if rng.u32(..100) < percent {
            // Each order of magnitude is drawn, and the low ones more often, since the scripts are small.
            let span = default - least;
            let magnitudes = span.max(1).ilog2() + 1;
            let magnitude = rng.u32(..=magnitudes).min(rng.u32(..=magnitudes));
            case.set(&format!("threshold.{name}"), least + rng.u64(..1 << magnitude).min(span));
        }
    }
}

fn draw<'a>(b: &mut Builder, shapes: &[&'a Shape]) -> &'a Shape {
    let mut ticket = b.rng.u32(..shapes.iter().map(|shape| shape.weight).sum::<u32>());
    let wins = |shape: &&&Shape| ticket.checked_sub(shape.weight).map(|rest| ticket = rest).is_none();
    shapes.iter().find(wins).expect("the ticket is below the total")
}

/// A first check is a fresh run, with every pass.
fn single_check(b: &mut Builder, shapes: &[&Shape]) {
    (draw(b, shapes).build)(b);
    match b.rng.u32(..10) {
        0 => (draw(b, shapes).build)(b),
        1 => b.assert_some(1..=2, condition),
        _ => {}
    }
    let mut assertions: Vec<_> = b.commands.extract_if(.., |command| matches!(command, Command::Assert(_))).collect();
    if b.rng.bool() {
        // Preprocessing must not depend on the order of the assertions.
        b.rng.shuffle(&mut assertions);
    }
    b.commands.extend(assertions);
    check(b, 6);
}

fn incremental(b: &mut Builder, shapes: &[&Shape]) {
    let favourite = draw(b, shapes);
    // The size of the scope at each open level.
    let mut levels = Vec::new();
    for round in 0..b.rng.u32(2..=24) {
        if b.commands.len() > LONG_SCRIPT {
            break;
        }
        if !b.one_in(3) {
            let count = b.pick(&[1, 1, 1, 2]);
            levels.extend(vec![b.scope.len(); count]);
            b.commands.push(Command::Push(count));
        }
        // An unsatisfiable base would make all later checks trivial.
        b.planted = if levels.is_empty() { !b.one_in(20) } else { b.one_in(3) };
        match b.rng.u32(..8) {
            _ if round == 0 || b.scope.is_empty() => (favourite.build)(b),
            0 => (favourite.build)(b),
            1 => (draw(b, shapes).build)(b),
            _ => b.assert_some(1..=3, condition),
        }
        b.some(0..=2, |b| check(b, 2));
        if b.one_in(60) {
            levels.clear();
            b.scope.clear();
            b.cost = None;
            b.commands.push(Command::ResetAssertions);
        } else if !levels.is_empty() && !b.one_in(4) {
            let kept = b.rng.usize(..levels.len());
            b.commands.push(Command::Pop(levels.len() - kept));
            b.scope.truncate(levels[kept]);
            b.cost = None;
            levels.truncate(kept);
        }
    }
    check(b, 2);
}

/// A small formula over the symbols in scope.
fn condition(b: &mut Builder) -> String {
    let sort = b.scope.get(b.rng.usize(..=b.scope.len())).map_or(Sort::Bool, |symbol| symbol.sort);
    let names = b.in_scope(sort);
    match sort {
        _ if names.is_empty() || b.one_in(5) => b.term(Sort::Bool, 2),
        Sort::Bool => b.literal(&names),
        Sort::Int | Sort::Real => b.atom(sort, &names),
        _ => {
            let equation = format!("(= {} {})", b.pick(&names), b.term(sort, 1));
            b.signed(&equation)
        }
    }
}

/// Adds a check, with assumptions at the given odds. Some are interrupted, and most of those repeated.
fn check(b: &mut Builder, assuming_odds: u32) {
    let assumptions = if b.one_in(assuming_odds) { b.some(1..=5, |b| Sexp::new(&condition(b))) } else { Vec::new() };
    let probes = b.some(0..=1, |b| {
        let sort = b.any_sort();
        Sexp::new(&b.term(sort, 2))
    });
    // A proof that nothing is better, over mixed sorts with 128-bit coefficients, can outlast any limit.
    let is_mixed = [Sort::Int, Sort::Real].iter().all(|&sort| !b.in_scope(sort).is_empty());
    let is_small = b.commands.len() < LONGEST_OPTIMIZED && !(b.huge && is_mixed);
    let goals = if is_small && (b.optimizes || b.one_in(5)) { b.some(1..=3, goal) } else { Vec::new() };
    let check =
        Check { assumptions, probes, goals, priority: b.pick(&["lex", "lex", "box", "pareto"]), ..Check::default() };
    if b.one_in(12) {
        let magnitude = b.rng.u32(..16);
        b.commands.push(Command::Check(Check { interrupt: Some(b.rng.u64(1..=1 << magnitude)), ..check.clone() }));
        if b.one_in(3) {
            return;
        }
    }
    let is_quantified =
        |command: &Command| matches!(command, Command::Assert(assertion) if assertion.formula.has_quantifier());
    let elimination = (b.commands.last().is_some_and(is_quantified) && !b.huge && b.one_in(3)).then(|| {
        let is_ranged = b.rng.bool();
        Sexp::new(&quantified(b, 1, is_ranged))
    });
    b.commands.push(Command::Check(Check { elimination, ..check }));
}

fn goal(b: &mut Builder) -> Goal {
    let sort = b.numeric_sort();
    let names = b.in_scope(sort);
    let term = Sexp::new(&match b.cost.take() {
        Some(cost) => cost,
        None if names.is_empty() || b.one_in(4) => b.term(sort, 2),
        None => b.sum(sort, &names, 1..=3),
    });
    match b.rng.u32(..3) {
        0 => Goal::Minimize(term),
        1 => Goal::Maximize(term),
        _ => Goal::Soft(b.some(1..=12, |b| (Sexp::new(&condition(b)), b.pick(&[1, 1, 1, 2, 3, 7, 0, -2])))),
    }
}
