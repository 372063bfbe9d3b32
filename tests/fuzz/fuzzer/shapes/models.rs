//! What modellers write: big-M rows, products in bits, tasks on a machine, and keys.

use crate::fuzzer::builder::{Builder, apply, constant};
use crate::fuzzer::case::Sort;

/// Flows that a switch shuts off by a big M, with demands that bound them and a budget for the switches.
pub fn big_m(b: &mut Builder) {
    let (sort, mut flows, mut costs) = (b.numeric_sort(), Vec::new(), Vec::new());
    let number = |value: i64| constant(sort, value);
    for _ in 0..b.rng.u32(2..=4) {
        let (flow, least) = (b.fresh(sort), b.rng.i64(-2..=0));
        let switch = if sort == Sort::Int && b.rng.bool() {
            let (switch, low) = (b.fresh(sort), b.rng.i64(-1..=0));
            b.assert(&format!("(<= {} {switch} {})", number(low), number(low + 1)));
            format!("(- {switch} {})", number(low))
        } else {
            format!("(ite {} {} {})", b.fresh_boolean(), number(1), number(0))
        };
        let opening = if b.rng.bool() { switch.clone() } else { format!("(- {} {switch})", number(1)) };
        let (relation, big) = (b.pick(&["<=", "<=", "<=", "<"]), number(b.pick(&[3, 8, 50, 1000])));
        b.assert(&format!("(>= {flow} {})", number(least)));
        let leak = number(b.rng.i64(-1..=1));
        b.assert(&format!("({relation} {flow} (+ {leak} (* {big} {opening})))"));
        costs.push(format!("(* {} {opening})", number(b.rng.i64(1..=5))));
        flows.push(flow);
    }
    b.assert_some(1..=2, |b| {
        let demand = b.sum(sort, &flows, 1..=3);
        let total = apply("+", &b.subset(&flows, 2..=4));
        format!(
            "({} {} {})",
            b.pick(&["=", "=", "<="]),
            b.pick(&[total.clone(), total, demand]),
            number(b.rng.i64(0..=9))
        )
    });
    let budget = number(b.rng.i64(0..=8));
    b.assert(&format!("(<= {} {budget})", apply("+", &costs)));
    b.assert_clauses(0..=3, |b| b.atom(sort, &flows));
}

/// Two numbers in bits, and their product by shifts and sums in both orders, with a weight that may be wrong.
pub fn products(b: &mut Builder) {
    let bits = [(); 2].map(|()| b.some(2..=3, Builder::fresh_boolean));
    let weigh = |b: &mut Builder, bits: &[String], factor: &str| {
        let part = |(shift, bit): (u32, &String)| match b.rng.u32(..12) {
            0 => format!("(* 3 (ite {bit} {factor} 0))"),
            1 => format!("(* {} (ite {bit} 0 {factor}))", 1 << shift),
            _ => format!("(* {} (ite {bit} {factor} 0))", 1 << shift),
        };
        apply("+", &(0..).zip(bits).map(part).collect::<Vec<_>>())
    };
    let numbers = bits.each_ref().map(|bits| {
        let (number, sum) = (b.fresh(Sort::Int), weigh(b, bits, "1"));
        let offset = b.pick(&[0, 0, 0, 1]);
        b.assert(&format!("(= {number} (+ {sum} {offset}))"));
        b.assert(&format!("(<= 0 {number} 9)"));
        number
    });
    let [first, second] = [0, 1].map(|side| weigh(b, &bits[side], &numbers[1 - side]));
    let relation = b.pick(&["distinct", "distinct", "<", "="]);
    b.assert(&format!("({relation} {first} {second})"));
    b.assert_clauses(0..=2, |b| b.atom(Sort::Int, &numbers));
}

/// Tasks on one machine, with release times and a deadline near the sum of their durations.
pub fn one_machine(b: &mut Builder) {
    let sort = b.numeric_sort();
    let plus = |term: &str, gap: i64| format!("(+ {term} {})", constant(sort, gap));
    let [origin, end] = [(); 2].map(|()| if b.rng.bool() { b.fresh(sort) } else { constant(sort, 0) });
    let tasks = b.some(3..=7, |b| (b.fresh(sort), b.rng.i64(1..=4)));
    let span = tasks.iter().map(|task| task.1).sum::<i64>() + b.pick(&[-2, -1, 0, 0, 0, 1, 1, 2, 3]);
    for (later, (start, duration)) in tasks.iter().enumerate() {
        let (head, tail) = (b.rng.i64(0..=2), b.rng.i64(0..=2));
        b.assert(&format!("(<= {} {start})", plus(&origin, head)));
        b.assert(&format!("(<= {} {})", plus(start, duration + tail), plus(&end, span)));
        for (other, length) in &tasks[..later] {
            let (overlap, relation) = (i64::from(b.one_in(40)), if b.one_in(40) { "<" } else { "<=" });
            if !b.one_in(150) {
                let [first, second] = [plus(start, duration - overlap), plus(other, *length)];
                b.assert(&format!("(or ({relation} {first} {other}) (<= {second} {start}))"));
            }
        }
    }
    b.assert(&format!("(<= {end} {origin})"));
}

/// Chains of tasks that choose among identical machines, with about as much work as those can do.
pub fn shared_machines(b: &mut Builder) {
    b.planted = false;
    let sort = b.numeric_sort();
    let plus = |term: &str, gap: i64| format!("(+ {term} {})", constant(sort, gap));
    let origin = if b.rng.bool() { b.fresh(sort) } else { constant(sort, 0) };
    let base = if b.rng.bool() { b.fresh(Sort::Int) } else { "0".into() };
    let machines = b.rng.i64(2..=3);
    let tasks = b.some(3..=7, |b| (b.fresh(sort), b.rng.i64(1..=4), b.fresh(Sort::Int)));
    let span = tasks.iter().map(|task| task.1).sum::<i64>() / machines + b.pick(&[-1, 0, 0, 1, 1, 2]);
    for (later, (start, duration, machine)) in tasks.iter().enumerate() {
        let last_machine = machines - 1 + if b.one_in(20) { b.pick(&[-1, 1]) } else { 0 };
        b.assert(&format!("(<= {base} {machine} (+ {base} {last_machine}))"));
        b.assert(&format!("(<= {origin} {start})"));
        b.assert(&format!("(<= {} {})", plus(start, *duration), plus(&origin, span)));
        let mut rivals = &tasks[..later];
        if let Some(((previous, length, _), others)) = rivals.split_last().filter(|_| b.one_in(3)) {
            rivals = if b.rng.bool() { others } else { rivals };
            let gap = if b.one_in(5) { b.rng.i64(-2..=5) } else { *length };
            b.assert(&format!("(<= {} {start})", plus(previous, gap)));
        }
        for (other, length, place) in rivals {
            let place = if b.one_in(150) { &tasks[0].2 } else { place };
            let [first, second] = [plus(start, duration - i64::from(b.one_in(40))), plus(other, *length)];
            let orders = format!("(<= {first} {other}) (<= {second} {start})");
            match b.rng.u32(..200) {
                0 => {}
                1 => b.assert(&format!("(or {orders})")),
                2..100 => b.assert(&format!("(or (distinct {machine} {place}) {orders})")),
                _ => b.assert(&format!("(=> (= {machine} {place}) (or {orders}))")),
            }
        }
    }
}

/// Sums and extrema of a few small numbers, each defined by clauses under guards, and comparisons of the results.
pub fn circuit(b: &mut Builder) {
    b.planted = false;
    let sort = b.numeric_sort();
    let flags = b.some(1..=2, Builder::fresh_boolean);
    let mut values = b.some(2..=3, |b| if b.rng.bool() { b.fresh(sort) } else { b.fresh_within(sort, 0, 5) });
    for _ in 0..b.rng.usize(4..=20) {
        let (result, operands) = (b.fresh(sort), b.subset(&values, 2..=3));
        if b.rng.bool() {
            let (guard, sum) = (b.literal(&flags), b.sum(sort, &operands, 1..=2));
            b.assert(&format!("(or {guard} (= {result} {sum}))"));
        } else {
            let relation = b.pick(&[Some("<="), Some(">="), None]);
            let mut cases = Vec::new();
            for operand in operands {
                let guard = if b.rng.bool() { b.literal(&flags) } else { "true".into() };
                cases.push(format!("(and {guard} (= {result} {operand}))"));
                if let Some(relation) = relation {
                    b.assert(&format!("(=> {guard} ({relation} {result} {operand}))"));
                }
            }
            b.assert(&apply("or", &cases));
        }
        values.push(result);
    }
    b.assert_clauses(2..=8, |b| {
        let comparison = apply(b.pick(&["<", "<="]), &b.subset(&values, 2..=2));
        match b.rng.u32(..8) {
            0 => format!("(xor {comparison} {})", flags[0]),
            1 => format!("(ite {} {comparison} {})", flags[0], b.literal(&flags)),
            _ => comparison,
        }
    });
}

/// Keys that are all different, under a function.
pub fn keys(b: &mut Builder) {
    let (function, keys) = (b.declare_unary(Sort::Int), b.some(5..=9, |b| b.fresh(Sort::Int)));
    let distinct = apply("distinct", &b.subset(&keys, 4..=9));
    let guard = b.fresh_boolean();
    let formula = b.pick(&[distinct.clone(), format!("(or {guard} {distinct})"), format!("(= {guard} {distinct})")]);
    b.assert(&formula);
    let calls: Vec<String> = keys.iter().map(|key| format!("({function} {key})")).collect();
    b.assert_clauses(4..=12, |b| match b.rng.u32(..4) {
        0 => format!("(= {} {})", b.pick(&keys), b.pick(&calls)),
        1 => format!("(= {} {})", b.pick(&keys), b.pick(&keys)),
        _ => format!("({} {} {})", b.pick(&["=", "<"]), b.pick(&calls), b.pick(&calls)),
    });
}
