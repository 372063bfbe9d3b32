//! Small random programs, against the enumeration of all their points.

use super::*;
use crate::context::Config;
use crate::num::Int;
use crate::theory::arith::TheoryVar;
use crate::thresholds::Lowered;

const COLUMNS: u32 = 6;
const VALUES: i64 = 4;

fn random_form(rng: &mut fastrand::Rng) -> Form {
    let monomials = (0..COLUMNS).map(|column| (TheoryVar(column), rng.i64(-9..=9))).filter(|monomial| monomial.1 != 0);
    monomials.map(|(column, coefficient)| (column, Int::from(coefficient))).collect()
}

fn value(form: &Form, point: i64) -> Delta {
    let product =
        |(column, coefficient): &(TheoryVar, Int)| coefficient.known_word() * (point / VALUES.pow(column.0) % VALUES);
    Int::from(form.iter().map(product).sum::<i64>()).into()
}

#[test]
fn optima_agree_with_enumeration() {
    let mut rng = fastrand::Rng::with_seed(4);
    let mut cx = Context::new(Config::default());
    let mut outcomes = [0; 2];
    let mut given_up = 0;
    let number = |value: i64| Some(Delta::from(Int::from(value)));
    for round in 0..300 {
        let mut lowered = Lowered::default();
        let cut_rounds = thresholds::TABLE.iter().position(|row| row.name() == "most-cut-rounds").unwrap();
        lowered.set(cut_rounds, round % 5).unwrap();
        let bounds = (0..COLUMNS).map(|column| (vec![(TheoryVar(column), Int::ONE)], [number(0), number(VALUES - 1)]));
        let mut constraints: Vec<Constraint> = bounds.collect();
        for _ in 0..4 {
            let lower = rng.i64(-15..15);
            constraints.push((random_form(&mut rng), [number(lower), number(lower + rng.i64(0..14))]));
        }
        let objective = random_form(&mut rng);
        let is_solution = |&point: &i64| {
            constraints
                .iter()
                .all(|(form, [lower, upper])| (lower.as_ref()..=upper.as_ref()).contains(&Some(&value(form, point))))
        };
        let least = (0..VALUES.pow(COLUMNS)).filter(is_solution).map(|point| value(&objective, point).real).min();

        let problem = Problem { is_integer: vec![true; COLUMNS as usize], constraints, objective, cutoff: None };
        let mut search = BranchAndCut::new(problem, false, &mut cx).unwrap().unwrap();
        while !matches!(search.run(cx.budget.ticks() + 2000, &mut cx).unwrap(), Progress::Finished | Progress::GaveUp) {
            let is_beaten = search.best().is_none_or(|best| Some(&best.value) > least.as_ref());
            assert!(least.is_none() || !is_beaten || search.lower_bound() <= least, "round {round}");
        }
        if search.has_given_up {
            given_up += 1;
            continue;
        }
        assert_eq!(search.best().map(|best| &best.value), least.as_ref());
        outcomes[usize::from(least.is_some())] += 1;
    }
    // Floats may fail, and other strategies then go on. That must be rare.
    assert!(given_up <= 2, "{given_up}");
    let stats = &cx.stats;
    let fired = [outcomes[0], outcomes[1], stats.program_nodes, stats.program_cuts, stats.reduced_cost_fixings];
    assert!(fired.iter().all(|&count| count > 20), "{fired:?}");
}
