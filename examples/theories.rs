//! Functions, arrays, declared sorts, enumerations and datatypes.

use satt::{Answer, Error, Op, Solver, Sort, Value};

/// Two processes with different priorities are different processes.
fn functions(solver: &mut Solver) -> Result<(), Error> {
    let process = solver.declare_type()?;
    let priority = solver.declare_function(&[process], Sort::Int)?;
    solver.name_function(priority, "priority")?;
    assert_eq!(solver.function("priority"), Some(priority));
    let first = solver.declare_typed(process)?;
    let second = solver.declare_typed(process)?;
    assert_eq!(solver.type_of(first)?, process);

    let priorities = [solver.call(priority, &[first])?, solver.call(priority, &[second])?];
    assert_eq!(priorities[0].sort(), Sort::Int);
    let ranked = solver.apply(Op::Lt, &priorities)?;
    let same = solver.apply(Op::Eq, &[first, second])?;
    assert_eq!(solver.check(&[ranked, same])?, Answer::Unsat);
    assert_eq!(solver.core(true)?, [ranked, same]);
    Ok(())
}

/// Of lights that were all red, one is switched to green. A light that is green must be that one.
fn arrays(solver: &mut Solver) -> Result<(), Error> {
    let (colour, colours) = solver.enumeration(2)?;
    let [red, green] = colours[..] else { unreachable!("there are two colours") };
    let lights = solver.array_type(Sort::Int, colour)?;
    let before = solver.constant_array(lights, red)?;
    let switched = solver.number(7);
    let after = solver.apply(Op::Store, &[before, switched, green])?;

    let position = solver.declare(Sort::Int);
    let light = solver.apply(Op::Select, &[after, position])?;
    let is_green = solver.apply(Op::Eq, &[light, green])?;
    assert_eq!(solver.check(&[is_green])?, Answer::Sat);
    assert_eq!(solver.value(position)?, Value::Number(7.into()));
    Ok(())
}

/// A datatype is declared in SMT-LIB. Its value is the position of a constructor, and selectors give the fields.
fn datatypes(solver: &mut Solver) -> Result<(), Error> {
    solver.load("(declare-datatype Reading ((missing) (measured (degrees Int)))) (declare-const today Reading)")?;
    let is_warm = solver.parse("(= today (measured 21))")?;
    assert_eq!(solver.check(&[is_warm])?, Answer::Sat);
    for (text, expected) in [("today", 1), ("(degrees today)", 21)] {
        let term = solver.parse(text)?;
        assert_eq!(solver.value(term)?, Value::Number(expected.into()));
    }
    Ok(())
}

fn main() -> Result<(), Error> {
    let mut solver = Solver::default();
    functions(&mut solver)?;
    arrays(&mut solver)?;
    datatypes(&mut solver)
}

#[test]
fn runs() -> Result<(), Error> {
    main()
}
