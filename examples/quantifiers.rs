//! Decides a quantified formula, and eliminates a quantifier.

use satt::{Answer, Error, Op, Solver, Sort};

fn main() -> Result<(), Error> {
    let mut solver = Solver::default();
    let [low, high, between] = [Sort::Real; 3].map(|sort| solver.declare(sort));
    solver.name(low, "low")?;
    solver.name(high, "high")?;

    let chain = solver.apply(Op::Lt, &[low, between, high])?;
    let has_gap = solver.exists(&[between], chain)?;
    let condition = solver.eliminate(has_gap)?;
    assert_eq!(solver.display(condition)?, "(< low high)");

    // The reals are dense: there is a number between any two.
    let ordered = solver.apply(Op::Lt, &[low, high])?;
    let claim = solver.apply(Op::Implies, &[ordered, has_gap])?;
    let is_dense = solver.forall(&[low, high], claim)?;
    println!("{}", solver.display(is_dense)?);
    let denial = solver.apply(Op::Not, &[is_dense])?;
    assert_eq!(solver.check(&[denial])?, Answer::Unsat);
    Ok(())
}

#[test]
fn runs() -> Result<(), Error> {
    main()
}
