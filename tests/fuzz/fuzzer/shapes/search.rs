//! Difference logic, and problems large enough for restarts, clause reduction and long pivoting.

use crate::fuzzer::builder::{Builder, apply, constant};
use crate::fuzzer::case::Sort;

/// Clauses per variable at which random 3-SAT is hardest, in hundredths.
const THRESHOLD: usize = 426;

fn difference(b: &mut Builder, sort: Sort, variables: &[String]) -> String {
    let pair = b.subset(variables, 2..=2);
    match b.rng.u32(..12) {
        0 => b.atom_on(sort, &pair[0]),
        1 => apply(b.relation(), &pair),
        _ => b.atom_on(sort, &apply("-", &pair)),
    }
}

/// Pure difference logic, with few atoms to a variable or many.
pub fn differences(b: &mut Builder) {
    let sort = b.numeric_sort();
    let most = b.pick(&[4, 4, 6, 12]);
    let variables = b.variables(sort, 3..=most);
    let clauses = variables.len() * b.pick(&[1, 2, 2, 5]);
    b.assert_clauses(clauses / 2..=clauses, |b| difference(b, sort, &variables));
}

/// Difference logic over too many variables for a distance matrix: a chain with shortcuts.
pub fn long_chains(b: &mut Builder) {
    let sort = b.numeric_sort();
    let variables = b.some(200..=1200, |b| b.fresh(sort));
    for pair in variables.windows(2) {
        let step = apply("-", pair);
        let (low, high) = (b.offset_atom(">=", sort, &step, -1), b.offset_atom("<=", sort, &step, 1));
        b.assert(&format!("(and {low} {high})"));
    }
    b.assert_some(20..=150, |b| {
        let start = b.rng.usize(..variables.len() - 8);
        apply("or", &b.some(2..=2, |b| difference(b, sort, &variables[start..start + 8])))
    });
}

/// Disjunctive temporal problems near their threshold: enough atoms for a distance matrix.
pub fn temporal(b: &mut Builder) {
    let sort = b.numeric_sort();
    let most = b.pick(&[5, 5, 8, 16]);
    let times = b.some(4..=most, |b| b.fresh_at(sort, 0));
    b.assert_some(3 * times.len()..=6 * times.len(), |b| {
        let choices = b.some(2..=2, |b| {
            let (gap, relation) = (apply("-", &b.subset(&times, 2..=2)), b.pick(&["<=", "<"]));
            format!("({relation} {gap} {})", constant(sort, b.rng.i32(-20..=20)))
        });
        apply("or", &choices)
    });
}

/// Propositions for a hard Boolean problem: variables, gates that resolution can eliminate, and
/// atoms on so many unknowns that arithmetic alone does not settle the problem.
fn propositions(b: &mut Builder, count: usize) -> Vec<String> {
    // A planted solution would be found too soon.
    b.planted = false;
    let (sort, only_differences) = (b.numeric_sort(), b.rng.bool());
    let unknowns = b.some(count / 10 + 2..=count / 5 + 2, |b| b.fresh(sort));
    b.some(count..=count, |b| match b.rng.u32(..12) {
        0 if only_differences => difference(b, sort, &unknowns),
        0 => b.atom(sort, &unknowns),
        1 => {
            let (gate, connective) = (b.fresh_boolean(), b.pick(&["and", "or", "xor"]));
            let inputs = b.some(2..=2, Builder::fresh_boolean);
            b.assert(&format!("(= {gate} {})", apply(connective, &inputs)));
            gate
        }
        _ => b.fresh_boolean(),
    })
}

/// Random 3-SAT near its threshold.
pub fn three_sat(b: &mut Builder) {
    let count = b.rng.usize(140..=200);
    let propositions = propositions(b, count);
    let clauses = count * THRESHOLD / 100;
    b.assert_some(clauses * 95 / 100..=clauses, |b| {
        let chosen = b.subset(&propositions, 3..=3);
        apply("or", &chosen.iter().map(|proposition| b.signed(proposition)).collect::<Vec<_>>())
    });
    if b.rng.bool() {
        // One wide disjunction, whose cases the search takes in turn.
        let cases = b.some(8..=16, |b| apply("and", &b.some(2..=3, |b| b.literal(&propositions))));
        b.assert(&apply("or", &cases));
    }
}

/// One pigeon too many, and half the time one pair that may share one hole.
pub fn pigeons(b: &mut Builder) {
    let holes = b.rng.usize(6..=7);
    let sits = propositions(b, (holes + 1) * holes);
    sits.chunks(holes).for_each(|pigeon| b.assert(&apply("or", pigeon)));
    let pairs = (0..sits.len()).flat_map(|seat| (seat % holes..seat).step_by(holes).map(move |rival| (seat, rival)));
    let spared = b.rng.usize(..2 * pairs.clone().count());
    for (_, (seat, rival)) in pairs.enumerate().filter(|&(position, _)| position != spared) {
        b.assert(&format!("(not (and {} {}))", sits[seat], sits[rival]));
    }
}

/// Jobs that visit every machine, under a deadline near the best possible.
pub fn job_shop(b: &mut Builder) {
    const LONGEST_TASK: usize = 9;
    let sort = b.numeric_sort();
    let (jobs, machines) = (b.rng.usize(4..=7), b.rng.usize(3..=6));
    let deadline = (jobs + machines) * LONGEST_TASK * b.rng.usize(40..=55) / 100;
    let before =
        |first: &str, duration: usize, second: &str| format!("(>= (- {second} {first}) {})", constant(sort, duration));
    let (start, end) = (b.fresh_at(sort, 0), b.fresh_at(sort, deadline));
    b.assert(&format!("(<= (- {end} {start}) {})", constant(sort, deadline)));
    let mut tasks: Vec<Vec<(String, usize)>> = vec![Vec::new(); machines];
    for _ in 0..jobs {
        b.rng.shuffle(&mut tasks);
        let mut previous = (start.clone(), 0);
        for machine in &mut tasks {
            let hidden = b.hidden(&previous.0) + previous.1;
            let task = (b.fresh_at(sort, hidden), b.rng.usize(1..=LONGEST_TASK));
            b.assert(&before(&previous.0, previous.1, &task.0));
            for other in &*machine {
                b.assert(&format!("(or {} {})", before(&other.0, other.1, &task.0), before(&task.0, task.1, &other.0)));
            }
            machine.push(task.clone());
            previous = task;
        }
        b.assert(&before(&previous.0, previous.1, &end));
    }
    if b.one_in(3) {
        // One sum that is no difference sends the problem to the simplex.
        let starts: Vec<String> = tasks[0].iter().map(|(name, _)| name.clone()).collect();
        b.assert(&format!("(<= {} {})", apply("+", &starts), constant(sort, deadline * jobs / 2)));
    }
}

/// Degenerate linear programs with some choices, whose tableaus fill in and outgrow a word.
pub fn dense_rows(b: &mut Builder) {
    let variables = b.some(8..=20, |b| b.fresh(Sort::Real));
    b.assert_some(variables.len()..=3 * variables.len(), |b| {
        let rows = b.some(1..=2, |b| {
            let (sum, offset) = (b.sum(Sort::Real, &variables, 3..=8), b.pick(&[0, 0, 0, 1, -1]));
            b.offset_atom("<=", Sort::Real, &sum, offset)
        });
        apply("or", &rows)
    });
}
