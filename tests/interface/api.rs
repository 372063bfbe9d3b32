//! The Rust interface.

use satt::{Answer, Error, Number, Op, Optimum, Priority, Reason, Solver, Sort, Term, TermKind, Value};

use crate::support::pigeonhole;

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

const DECLARATIONS: &str =
    "(declare-const x Int) (declare-const u Real) (declare-const p Bool) (declare-fun f (Int) Real)
    (declare-datatype Colour ((red) (green))) (declare-const c Colour) (declare-const a (Array Int Colour))";

/// Between them, these have every kind of node.
const FORMULAS: [&str; 7] = [
    "(or p (< (* 2 x) (+ u 1)) (xor p (= x 3)))",
    "(= (f (div x 3)) (ite p (/ u 0) (to_int u)))",
    "(distinct (mod x 4) (div x 0) (mod x 0) (+ x 1))",
    "(= (store a x c) ((as const (Array Int Colour)) red))",
    "(distinct (select a 1) green)",
    "(forall ((k Int)) (exists ((v Real)) (< k v (+ k u))))",
    "(exists ((k Int)) (let ((s (or (< k x) (> (* 3 k) (+ x u)) (= (mod k 5) 1) (and p (< k 9) (> k 2) (< u x) (> x 8)))))
        (and (xor s p) (or s (> k 77)))))",
];

/// Builds a term again from what `inspect` shows of it.
fn rebuild(solver: &mut Solver, term: Term) -> Result<Term, Error> {
    let all = |solver: &mut Solver, terms: Vec<Term>| -> Result<Vec<Term>, Error> {
        terms.into_iter().map(|term| rebuild(solver, term)).collect()
    };
    match solver.inspect(term)? {
        TermKind::Constant(Value::Bool(truth)) => Ok(solver.boolean(truth)),
        TermKind::Constant(Value::Number(number)) => Ok(solver.number(number)),
        TermKind::Operation(operator, arguments) => all(solver, arguments).and_then(|all| solver.apply(operator, &all)),
        TermKind::Call(function, arguments) => all(solver, arguments).and_then(|all| solver.call(function, &all)),
        TermKind::ConstantArray(element) => solver.constant_array(solver.type_of(term)?, element),
        TermKind::Exists(variables, body) => rebuild(solver, body).and_then(|body| solver.exists(&variables, body)),
        _ => Ok(term),
    }
}

#[test]
fn a_term_is_equivalent_to_its_printed_text_and_to_its_parts_put_together() -> Result<(), Error> {
    let mut solver = Solver::default();
    solver.load(DECLARATIONS)?;
    for text in FORMULAS {
        let formula = solver.parse(text)?;
        let printed = solver.display(formula)?;
        for copy in [solver.parse(&printed)?, rebuild(&mut solver, formula)?] {
            let differ = solver.apply(Op::Xor, &[formula, copy])?;
            assert_eq!(solver.check(&[differ])?, Answer::Unsat, "{printed}");
        }
    }
    Ok(())
}

#[test]
fn loaded_names_follow_the_stack_and_a_refused_script_adds_nothing() -> Result<(), Error> {
    let mut solver = Solver::default();
    let own = solver.declare_function(&[Sort::Int.into()], Sort::Int)?;
    solver.name_function(own, "own")?;
    solver.push();
    for ending in ["(push)", "(assert (= (* y y) 2))", "(define-fun-rec r () Int r)", "(assert"] {
        let refused = solver.load(format!("(declare-const y Int) (declare-fun g (Int) Int) (assert false) {ending}"));
        assert!(matches!(refused, Err(Error::Invalid(cause)) if cause.starts_with("line 1 column ")), "{ending}");
        assert!(solver.parse("y").is_err() && solver.function("g").is_none());
    }
    let script =
        "(declare-fun g (Int) Bool) (assert (! (g (own 1)) :named first)) (assert (! (= (own 1) 5) :named second))";
    let loaded = solver.load(script)?;
    let five = solver.number(5);
    let holds = solver.call(solver.function("g").unwrap(), &[five])?;
    let fails = solver.apply(Op::Not, &[holds])?;
    assert_eq!(solver.check(&[fails])?, Answer::Unsat);
    assert_eq!(solver.core(true)?, [loaded[0], loaded[1], fails]);
    solver.pop()?;
    assert!(solver.function("g").is_none() && solver.function("own").is_some());
    assert!(solver.name_function(own, "own").is_err() && solver.name_function(own, "and").is_err());
    Ok(())
}

#[test]
fn a_solver_moves_to_another_thread_and_is_interrupted_there() -> Result<(), Error> {
    let mut solver = Solver::default();
    solver.load(pigeonhole())?;
    let interrupter = solver.interrupter();
    let worker = std::thread::spawn(move || (solver.check(&[]), solver.reason_unknown()));
    interrupter.interrupt();
    assert_eq!(worker.join().unwrap(), (Ok(Answer::Unknown), Some(Reason::Interrupted)));
    Ok(())
}

#[test]
fn a_core_that_a_limit_keeps_from_being_minimal_is_an_error() -> Result<(), Error> {
    // Whether the excuse is needed for the contradiction depends on the pigeons.
    let mut solver = Solver::default();
    solver.load(format!(
        "(declare-const excused Bool) {}",
        pigeonhole().replace("(assert (or ", "(assert (or excused ")
    ))?;
    let assumptions = [solver.parse("(not excused)")?, solver.parse("excused")?];
    solver.set_tick_limit(Some(5_000_000));
    assert_eq!(solver.check(&assumptions)?, Answer::Unsat);
    assert_eq!(solver.core(true), Err(Error::Stopped(Reason::Resources)));
    assert_eq!(solver.core(false)?, assumptions);
    Ok(())
}

#[test]
fn an_inspected_quantifier_does_not_capture_its_variables() -> Result<(), Error> {
    let mut solver = Solver::default();
    let quantifier = solver.parse("(exists ((x Int)) (> x 0))")?;
    let opened = solver.inspect(quantifier)?;
    assert_eq!(solver.inspect(quantifier)?, opened);
    let satt::TermKind::Exists(variables, body) = opened else { panic!("{opened:?}") };

    let both = solver.apply(Op::And, &[body, quantifier])?;
    let all_are_positive = solver.forall(&variables, both)?;
    assert_eq!(solver.check(&[all_are_positive])?, Answer::Unsat);

    solver.name(variables[0], "x")?;
    assert!(!solver.display(quantifier)?.contains("(> x "));
    Ok(())
}

#[test]
fn sat_is_not_trusted_after_an_enumeration_that_does_not_fit() {
    let mut script: String = (0..1 << 16).map(|number| format!("(declare-sort S{number} 0)")).collect();
    script += "(declare-datatype E (a b)) (assert (= a b)) (check-sat)";
    assert!(satt::run_script(script, &satt::Options::default()).ends_with("\nunknown\n"));
}
