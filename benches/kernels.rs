//! Micro-benchmarks: `cargo bench`. Each script is made so that one kernel takes most of its time,
//! and the throughput is given in that kernel's own steps.

use divan::Bencher;
use divan::counter::{BytesCount, ItemsCount};
use fastrand::Rng;
use satt::{Options, run_script};

/// The allocator of the binary.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() {
    divan::Divan::default().sample_count(10).config_with_args().main();
}

/// Times the script, with the named techniques off, per unit of a counter.
fn measure(bencher: Bencher, script: &str, counter: &str, switched_off: &[&str]) {
    let mut options = Options::default();
    switched_off.iter().for_each(|name| options.set(name, 0).unwrap());
    let responses = run_script(format!("{script}(get-info :all-statistics)"), &options);
    assert!(!responses.contains("(error") && !responses.contains("unknown"), "{responses}");
    let mut words = responses.split([' ', '(', ')']).skip_while(|word| word.strip_prefix(':') != Some(counter));
    let steps: u64 = words.nth(1).and_then(|count| count.parse().ok()).expect("the counter exists");
    assert!(steps > 0, "the script no longer causes {counter}");
    bencher.counter(ItemsCount::new(steps)).bench(|| run_script(script, &options));
}

fn declarations(sort: &str, count: usize) -> String {
    (0..count).map(|index| format!("(declare-const x{index} {sort})\n")).collect()
}

fn numeral(value: i64) -> String {
    if value < 0 { format!("(- {})", -value) } else { value.to_string() }
}

/// A sum of random multiples of random variables.
fn sum(rng: &mut Rng, variables: usize, length: usize, largest: i64) -> String {
    let monomial = |_| format!(" (* {} x{})", numeral(rng.i64(-largest..=largest)), rng.usize(..variables));
    format!("(+{})", (0..length).map(monomial).collect::<String>())
}

/// Lexing, sort checking and hash-consing, with no check.
#[divan::bench]
fn parsing(bencher: Bencher) {
    let (mut rng, mut script) = (Rng::with_seed(1), declarations("Int", 1000));
    for bound in 0..20_000 {
        let (shared, other) = (sum(&mut rng, 1000, 4, 100), rng.usize(..1000));
        script += &format!("(assert (let ((?s {shared})) (or (<= ?s {bound}) (not (= ?s x{other})))))\n");
    }
    assert_eq!(run_script(&script, &Options::default()), "");
    bencher.counter(BytesCount::of_str(&script)).bench(|| run_script(&script, &Options::default()));
}

/// Random 3-SAT just past the threshold.
#[divan::bench]
fn unit_propagation(bencher: Bencher) {
    const VARIABLES: usize = 190;
    let (mut rng, mut script) = (Rng::with_seed(1), declarations("Bool", VARIABLES));
    for _ in 0..VARIABLES * 9 / 2 {
        let literals = [(); 3].map(|()| match rng.usize(..VARIABLES) {
            index if rng.bool() => format!("x{index}"),
            index => format!("(not x{index})"),
        });
        script += &format!("(assert (or {}))\n", literals.join(" "));
    }
    measure(bencher, &(script + "(check-sat)"), "propagations", &[]);
}

/// A transportation problem: its matrix is totally unimodular, so the tableau holds only 1 and -1.
#[divan::bench]
fn word_pivots(bencher: Bencher) {
    const SIDE: usize = 60;
    let (mut rng, mut script) = (Rng::with_seed(1), declarations("Real", SIDE * SIDE));
    script.extend((0..SIDE * SIDE).map(|index| format!("(assert (<= 0 x{index} {}))\n", rng.u32(1..6))));
    for line in 0..SIDE {
        let cells =
            |first: usize, stride: usize| (0..SIDE).map(|at| format!(" x{}", first + at * stride)).collect::<String>();
        script += &format!("(assert (>= (+{}) {}))\n", cells(line * SIDE, 1), 2 * SIDE);
        script += &format!("(assert (<= (+{}) {}))\n", cells(line, SIDE), 2 * SIDE + 1);
    }
    measure(bencher, &(script + "(check-sat)"), "pivots", &["unconstrained"]);
}

/// A dense linear program whose tableau leaves machine words after two pivots.
#[divan::bench]
fn big_pivots(bencher: Bencher) {
    const VARIABLES: usize = 20;
    let (mut rng, mut script) = (Rng::with_seed(1), declarations("Real", VARIABLES));
    for _ in 0..3 * VARIABLES {
        script += &format!("(assert (>= {} {}))\n", sum(&mut rng, VARIABLES, VARIABLES, 1 << 30), rng.u16(..));
    }
    measure(bencher, &(script + "(check-sat)"), "pivots", &["unconstrained"]);
}

/// A job shop with a tight deadline.
#[divan::bench(args = ["Int", "Real"])]
fn difference_logic(bencher: Bencher, sort: &str) {
    const SIDE: usize = 12;
    const DEADLINE: u32 = 980;
    let (mut rng, mut script) = (Rng::with_seed(1), declarations(sort, SIDE * SIDE));
    let durations: Vec<u32> = (0..SIDE * SIDE).map(|_| rng.u32(1..100)).collect();
    let before = |first: usize, second: usize| format!("(>= (- x{second} x{first}) {})", durations[first]);
    for job in 0..SIDE {
        let mut tasks: Vec<usize> = (job * SIDE..(job + 1) * SIDE).collect();
        rng.shuffle(&mut tasks);
        script.extend(tasks.windows(2).map(|pair| format!("(assert {})\n", before(pair[0], pair[1]))));
        for task in tasks {
            script += &format!("(assert (<= 0 x{task} {}))\n", DEADLINE - durations[task]);
            for rival in (task % SIDE..task).step_by(SIDE) {
                script += &format!("(assert (or {} {}))\n", before(task, rival), before(rival, task));
            }
        }
    }
    measure(bencher, &(script + "(check-sat)"), "conflicts", &[]);
}

/// A market split problem: rational solutions abound, and whole ones are rare.
#[divan::bench]
fn integer_search(bencher: Bencher) {
    const VARIABLES: usize = 14;
    let (mut rng, mut script) = (Rng::with_seed(1), declarations("Int", VARIABLES));
    script.extend((0..VARIABLES).map(|index| format!("(assert (<= 0 x{index} 2))\n")));
    for _ in 0..4 {
        let weights: Vec<u32> = (0..VARIABLES).map(|_| rng.u32(1..100)).collect();
        let total: String =
            weights.iter().enumerate().map(|(index, weight)| format!(" (* {weight} x{index})")).collect();
        let half: u32 = weights.iter().sum();
        script += &format!("(assert (<= {half} (+{total}) {}))\n", half + 1);
    }
    measure(bencher, &(script + "(check-sat)"), "branch-nodes", &["splitting-on-demand", "lattice-reduction"]);
}

/// Many tiny queries over a common base, as a verifier sends them.
#[divan::bench]
fn push_assert_check_pop(bencher: Bencher) {
    const VARIABLES: usize = 20;
    let (mut rng, mut script) = (Rng::with_seed(1), declarations("Int", VARIABLES));
    script.extend((1..VARIABLES).map(|index| format!("(assert (<= 0 x{} x{index} 100))\n", index - 1)));
    for _ in 0..5000 {
        let goal = format!("(> {} {})", sum(&mut rng, VARIABLES, 2, 2), rng.u32(..100));
        script += &format!("(push 1) (assert {goal}) (check-sat) (pop 1)\n");
    }
    measure(bencher, &script, "checks", &[]);
}

/// Far more rows than variables, around a known point: factorisations, solves and ratio tests in floats.
#[divan::bench(args = [5, 40])]
fn float_pivots(bencher: Bencher, row_length: usize) {
    const VARIABLES: usize = 40;
    let (mut rng, mut script) = (Rng::with_seed(1), declarations("Real", VARIABLES));
    script += "(set-option :floats-first true)";
    for _ in 0..20 * VARIABLES {
        let coefficients: Vec<_> = (0..row_length).map(|_| (rng.usize(..VARIABLES), rng.i64(-999..=999))).collect();
        let at_point: i64 = coefficients.iter().map(|&(index, factor)| factor * index as i64).sum();
        let row: String =
            coefficients.iter().map(|&(index, factor)| format!(" (* {} x{index})", numeral(factor))).collect();
        script += &format!("(assert (<= (+{row}) {}))\n", numeral(at_point + rng.i64(1..50)));
    }
    measure(bencher, &(script + "(check-sat)"), "float-pivots", &["unconstrained"]);
}

/// Queens, with a literal for each value.
#[divan::bench]
fn counters(bencher: Bencher) {
    const SIDE: i64 = 30;
    let mut script = declarations("Int", SIDE as usize) + "(set-option :counters-first true)";
    script.extend((0..SIDE).map(|row| format!("(assert (<= 1 x{row} {SIDE}))\n")));
    for slope in -1..=1 {
        let lines: String = (0..SIDE).map(|row| format!(" (+ x{row} {})", numeral(slope * row))).collect();
        script += &format!("(assert (distinct{lines}))\n");
    }
    measure(bencher, &(script + "(check-sat)"), "propagations", &[]);
}

/// Random clauses of equations between applications of one function.
#[divan::bench]
fn congruence_closure(bencher: Bencher) {
    const CONSTANTS: usize = 6;
    let mut rng = Rng::with_seed(1);
    let mut script = format!("(declare-sort U 0) (declare-fun f (U U) U) {}", declarations("U", CONSTANTS));
    let mut equation = || {
        let [a, b, c] = [(); 3].map(|()| rng.usize(..CONSTANTS));
        format!("({} (f x{a} x{b}) x{c})", if rng.u32(..3) == 0 { "distinct" } else { "=" })
    };
    script.extend((0..400).map(|_| format!("(assert (or {} {} {}))\n", equation(), equation(), equation())));
    measure(bencher, &(script + "(check-sat)"), "merges", &[]);
}

/// A large stack is checked once, and then a hundred times more with one new assertion each. Compare the two
/// numbers of checks for each kind of check.
#[divan::bench(args = [
    ("plain", 0), ("plain", 100), ("objective", 0), ("objective", 100), ("quantifier", 0), ("quantifier", 100),
], sample_count = 3)]
fn later_checks(bencher: Bencher, (kind, later): (&str, usize)) {
    const TASKS: usize = 3000;
    let mut script = declarations("Int", TASKS) + "(assert (<= 0 x0 1000))";
    for task in 1..TASKS {
        let before = task - 1;
        script += &format!("(assert (or (<= (+ x{before} 2) x{task} (+ x{before} 3)) (= x{task} (+ x{before} 9))))\n");
    }
    script += match kind {
        "objective" => "(minimize x0) (check-sat)",
        "quantifier" => "(assert (forall ((k Int)) (=> (> k x5) (> (* 2 k) x0)))) (check-sat)",
        _ => "(check-sat)",
    };
    script.extend((1..=later).map(|bound| format!("(assert (>= x0 {bound})) (check-sat)\n")));
    bencher.bench(|| assert_eq!(run_script(&script, &Options::default()), "sat\n".repeat(1 + later)));
}
