//! Options and limits: a check that is stopped answers `Unknown`, and the solver stays usable.

use std::time::Duration;

use satt::{Answer, Error, Op, Options, Reason, Solver, Sort};

fn main() -> Result<(), Error> {
    // The common options are fields. Every option, these too, can be listed and set by its name.
    let mut options = Options { check: true, ..Options::default() };
    options.set("seed", 7).map_err(Error::Invalid)?;
    assert_eq!(options.get("seed"), Some(7));
    let mut solver = Solver::new(options);
    for option in &Solver::OPTIONS[Options::TABLE.len()..] {
        println!("{:24} {} (default {}, at most {})", option.name(), option.help, option.default, option.max);
    }
    solver.set_option("symmetry-breaking", 0)?;

    // Eight pigeons do not fit into seven holes.
    let pigeons = [Sort::Int; 8].map(|sort| solver.declare(sort));
    let [first, last] = [1, 7].map(|hole| solver.number(hole));
    for pigeon in pigeons {
        let is_housed = solver.apply(Op::Le, &[first, pigeon, last])?;
        solver.assert(is_housed)?;
    }
    let are_apart = solver.apply(Op::Distinct, &pigeons)?;
    solver.assert(are_apart)?;

    solver.set_tick_limit(Some(1));
    assert_eq!(solver.check(&[])?, Answer::Unknown);
    assert_eq!(solver.reason_unknown(), Some(Reason::Resources));

    solver.set_tick_limit(None);
    solver.set_timeout(Some(Duration::from_secs(600)));
    assert_eq!(solver.check(&[])?, Answer::Unsat);
    println!("{} ticks", solver.statistics()["ticks"]);
    Ok(())
}

#[test]
fn runs() -> Result<(), Error> {
    main()
}
