//! Plans a day's production: first for profit, then for the customers' wishes.

use satt::{Answer, Error, Op, Optimum, Priority, Solver, Sort, Value};

fn main() -> Result<(), Error> {
    let mut solver = Solver::default();
    let chairs = solver.declare(Sort::Int);
    let tables = solver.declare(Sort::Int);
    solver.name(chairs, "chairs")?;
    solver.name(tables, "tables")?;
    solver.load(
        "(assert (and (>= chairs 0) (>= tables 0)))
         (assert (<= (+ (* 2 chairs) (* 5 tables)) 41))",
    )?;

    let profit = solver.parse("(+ (* 20 chairs) (* 50 tables))")?;
    solver.maximize(profit)?;
    let six = solver.number(6);
    let many_tables = solver.apply(Op::Ge, &[tables, six])?;
    let many_chairs = solver.apply(Op::Ge, &[chairs, six])?;
    solver.assert_soft(&[(many_tables, 2.into()), (many_chairs, "1/2".parse()?)])?;

    // The second objective only chooses among the plans that are best by the first.
    solver.set_priority(Priority::Lexicographic);
    assert_eq!(solver.check(&[])?, Answer::Sat);
    let optima = solver.optima()?;
    assert_eq!(optima[0][0], Optimum::Exactly(410.into()));
    assert_eq!(optima[1][0], Optimum::Exactly("1/2".parse()?));
    let Value::Number(count) = solver.value(tables)? else { unreachable!("tables is a number") };
    assert_eq!(count.to_i64(), Some(7));
    println!("{count} tables");

    // An optimum need not be attained, or be finite.
    solver.reset();
    solver.load("(declare-const waste Real) (assert (> waste 0))")?;
    let waste = solver.parse("waste")?;
    solver.set_priority(Priority::Box);
    solver.minimize(waste)?;
    solver.maximize(waste)?;
    assert_eq!(solver.check(&[])?, Answer::Sat);
    let optima = solver.optima()?;
    assert_eq!(optima[0][0], Optimum::JustAbove(0.into()));
    assert_eq!(optima[1][0], Optimum::PlusInfinity);
    let Value::Number(sample) = solver.value(waste)? else { unreachable!("waste is a number") };
    println!("one model wastes about {}", sample.to_f64());
    Ok(())
}

#[test]
fn runs() -> Result<(), Error> {
    main()
}
