//! The Rust interface.

use satt::{Answer, Error, Number, Op, Optimum, Priority, Solver, Sort, Value};

#[test]
fn values_are_exact() -> Result<(), Error> {
    let mut solver = Solver::default();
    let r = solver.declare(Sort::Real);
    let (three, huge) = (solver.number(3), solver.number("-100000000000000000000/7".parse::<Number>()?));
    let triple = solver.apply(Op::Mul, &[r, three])?;
    let equation = solver.apply(Op::Eq, &[triple, huge])?;
    assert_eq!(solver.check(&[equation])?, Answer::Sat);
    let Value::Number(value) = solver.value(r)? else { panic!("r is a number") };
    assert_eq!((value.to_string().as_str(), value.to_i64()), ("-100000000000000000000/21", None));
    assert_eq!(Number::from(i64::MIN).to_i64(), Some(i64::MIN));
    assert!("1/0".parse::<Number>().is_err());
    Ok(())
}

#[test]
fn stale_and_foreign_terms_are_refused() -> Result<(), Error> {
    let mut solver = Solver::default();
    let kept = solver.declare(Sort::Bool);
    solver.push();
    let popped = solver.declare(Sort::Bool);
    solver.pop()?;
    solver.push();
    solver.declare(Sort::Int);
    assert_eq!(solver.assert(popped), Err(Error::StaleTerm));
    assert_eq!(Solver::default().assert(kept), Err(Error::StaleTerm));
    solver.assert(kept)
}

#[test]
fn misuse_is_an_error_and_changes_nothing() -> Result<(), Error> {
    let mut solver = Solver::default();
    let (x, p) = (solver.declare(Sort::Int), solver.declare(Sort::Bool));
    assert_eq!(solver.apply(Op::And, &[p, x]), Err(Error::Invalid("argument 2 of 'and' must be Bool, not Int".into())));
    assert!(solver.apply(Op::Mul, &[x, x]).unwrap_err().to_string().contains("nonlinear"));
    assert!(solver.apply(Op::Not, &[]).is_err() && solver.assert(x).is_err() && solver.pop().is_err());
    assert!(solver.value(x).is_err() && solver.core(false).is_err());
    let not_p = solver.apply(Op::Not, &[p])?;
    solver.assert_tracked(not_p)?;
    assert_eq!(solver.check(&[solver.boolean(true), p])?, Answer::Unsat);
    assert_eq!(solver.core(true)?, [not_p, p]);
    Ok(())
}

#[test]
fn functions_and_arrays_work_over_any_type() -> Result<(), Error> {
    let mut solver = Solver::default();
    let (key, (colour, colours)) = (solver.declare_type()?, solver.enumeration(2)?);
    let (paint, table) = (solver.declare_function(&[key], colour)?, solver.array_type(colour, Sort::Int)?);
    let (k, [zero, seven]) = (solver.declare_typed(key)?, [0, 7].map(|value| solver.number(value)));
    let (painted, empty) = (solver.call(paint, &[k])?, solver.constant_array(table, zero)?);
    let stored = solver.apply(Op::Store, &[empty, colours[1], seven])?;
    let read = solver.apply(Op::Select, &[stored, painted])?;
    let positive = solver.apply(Op::Gt, &[read, zero])?;
    assert_eq!(solver.check(&[positive])?, Answer::Sat);
    assert_eq!((solver.value(painted)?, solver.type_of(painted)?), (Value::Number(1.into()), colour));
    assert!(matches!(solver.call(paint, &[zero]), Err(Error::Invalid(_))));
    assert_eq!(Solver::default().declare_typed(key), Err(Error::StaleTerm));
    Ok(())
}

#[test]
fn optima_and_quantifiers() -> Result<(), Error> {
    let mut solver = Solver::default();
    let ([x, y], three) = ([(); 2].map(|()| solver.declare(Sort::Real)), solver.number(3));
    let between = solver.apply(Op::Lt, &[x, y, three])?;
    let has_room = solver.exists(&[y], between)?;
    assert_eq!(solver.eliminate(has_room)?, solver.apply(Op::Lt, &[x, three])?);
    solver.assert(has_room)?;
    solver.set_priority(Priority::Box);
    solver.maximize(x)?;
    solver.minimize(y)?;
    let never = solver.forall(&[y], between)?;
    solver.assert_soft(&[(never, 5.into()), (between, 2.into())])?;
    assert_eq!(solver.check(&[])?, Answer::Sat);
    let optima = [Optimum::JustBelow(3.into()), Optimum::MinusInfinity, Optimum::Exactly(5.into())];
    assert_eq!(solver.optima()?, optima.map(|optimum| [optimum.clone(), optimum]));
    Ok(())
}
