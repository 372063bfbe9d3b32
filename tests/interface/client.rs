//! The binary driven by the easy-smt crate, which awaits the response to each command.

use easy_smt::{ContextBuilder, Response};

use crate::support::SATT;

#[test]
fn easy_smt_gets_models_and_cores() -> std::io::Result<()> {
    let mut smt = ContextBuilder::new().solver(SATT).build()?;
    smt.set_option(":produce-unsat-cores", smt.true_())?;
    smt.set_logic("QF_LIA")?;
    let x = smt.declare_const("x", smt.int_sort())?;
    let y = smt.declare_const("y", smt.int_sort())?;
    smt.assert(smt.eq(smt.plus(x, y), smt.numeral(10)))?;
    smt.assert(smt.named("gap", smt.eq(smt.sub(x, y), smt.numeral(-4))))?;
    assert_eq!(smt.check()?, Response::Sat);
    let values: Vec<_> = smt.get_value(vec![x, y])?.into_iter().map(|(_, value)| smt.get_i64(value)).collect();
    assert_eq!(values, [Some(3), Some(7)]);

    smt.push()?;
    smt.assert(smt.named("order", smt.gt(x, y)))?;
    assert_eq!(smt.check()?, Response::Unsat);
    let core = smt.get_unsat_core()?;
    assert_eq!(smt.display(core).to_string(), "(gap order)");
    smt.pop()?;

    assert_eq!(smt.check_assuming([smt.lt(x, y)])?, Response::Sat);
    assert!(smt.assert(smt.eq(smt.times(x, y), x)).is_err());
    smt.exit()
}
