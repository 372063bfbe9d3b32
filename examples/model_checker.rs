//! A model checker that proves safety by interpolation: McMillan, "Interpolation and SAT-Based Model Checking", 2003,
//! in the sequence form of Vizel and Grumberg, 2009.
//!
//! If no path of `k` steps is bad, the interpolants along it describe the states after each step. Once those of some
//! step are among those of the earlier ones, together they are an inductive invariant.

use satt::{Answer, Error, Op, Solver, Sort, Term, TermKind};

/// A system over the integers `x` and `y`. In the transition, `x2` and `y2` are their next values.
struct System {
    initial: &'static str,
    transition: &'static str,
    bad: &'static str,
}

#[derive(Debug, PartialEq)]
enum Verdict {
    Safe { invariant: String },
    Unsafe { steps: usize },
}

/// A formula over one state, moved to another.
fn shift(formula: Term, from: [Term; 2], to: [Term; 2], solver: &mut Solver) -> Result<Term, Error> {
    Ok(match solver.inspect(formula)? {
        TermKind::Operation(operator, parts) => {
            let parts: Vec<Term> =
                parts.into_iter().map(|part| shift(part, from, to, solver)).collect::<Result<_, _>>()?;
            solver.apply(operator, &parts)?
        }
        _ => from.iter().position(|&variable| variable == formula).map_or(formula, |position| to[position]),
    })
}

fn verify(system: &System) -> Result<Verdict, Error> {
    let mut solver = Solver::default();
    solver.load("(declare-const x Int) (declare-const y Int) (declare-const x2 Int) (declare-const y2 Int)")?;
    let now = [solver.parse("x")?, solver.parse("y")?];
    let next = [solver.parse("x2")?, solver.parse("y2")?];
    let transition = solver.parse(system.transition)?;
    let bad = solver.parse(system.bad)?;

    let mut states = vec![now];
    let mut path = vec![solver.parse(system.initial)?];
    // For each step, a formula over `now` that holds of all states after it.
    let mut frames: Vec<Term> = Vec::new();
    loop {
        let last = states[states.len() - 1];
        let parts = [&path[..], &[shift(bad, now, last, &mut solver)?]].concat();
        if solver.check(&parts)? == Answer::Sat {
            return Ok(Verdict::Unsafe { steps: states.len() - 1 });
        }
        frames.push(solver.boolean(true));
        let mut reached = solver.boolean(false);
        for (step, interpolant) in solver.interpolants(&parts)?.into_iter().enumerate() {
            let interpolant = shift(interpolant, states[step], now, &mut solver)?;
            frames[step] = solver.apply(Op::And, &[frames[step], interpolant])?;
            let is_new = solver.apply(Op::Not, &[reached])?;
            if solver.check(&[frames[step], is_new])? == Answer::Unsat {
                return Ok(Verdict::Safe { invariant: solver.display(reached)? });
            }
            reached = solver.apply(Op::Or, &[reached, frames[step]])?;
        }
        let state = [(); 2].map(|()| solver.declare(Sort::Int));
        let step = shift(transition, next, state, &mut solver)?;
        path.push(shift(step, now, last, &mut solver)?);
        states.push(state);
    }
}

/// A stock `x` of at most 10 that is refilled, and a count `y` of what is in transit.
const CAREFUL: System = System {
    initial: "(and (= x 10) (= y 0))",
    transition: "(or (and (> x 0) (= x2 (- x 1)) (= y2 (+ y 1))) (and (> y 0) (= x2 (+ x 1)) (= y2 (- y 1))))",
    bad: "(> (+ x y) 10)",
};

/// The same, but a delivery of three is booked as one of two.
const CARELESS: System = System {
    transition: "(or (and (> x 0) (= x2 (- x 1)) (= y2 (+ y 1))) (and (> y 2) (= x2 (+ x 3)) (= y2 (- y 2))))",
    ..CAREFUL
};

fn main() -> Result<(), Error> {
    for system in [CAREFUL, CARELESS] {
        match verify(&system)? {
            Verdict::Safe { invariant } => println!("safe, by the invariant {invariant}"),
            Verdict::Unsafe { steps } => println!("unsafe after {steps} steps"),
        }
    }
    Ok(())
}

#[test]
fn one_system_is_safe_and_the_other_is_not() {
    assert!(matches!(verify(&CAREFUL), Ok(Verdict::Safe { .. })));
    assert_eq!(verify(&CARELESS), Ok(Verdict::Unsafe { steps: 4 }));
}
