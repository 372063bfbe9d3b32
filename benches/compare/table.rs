//! The table, with a row for each family.

use std::collections::BTreeMap;

use crate::results::{Comparison, Solver};

/// Seconds added to both sides of a ratio, so that the noise of starting a process does not decide it.
const SHIFT: f64 = 0.02;

/// The first folders of a file's path.
fn family(file: &str, depth: usize) -> String {
    let folders = file.rsplit_once('/').map_or(".", |(folders, _)| folders);
    folders.split('/').take(depth).collect::<Vec<_>>().join("/")
}

/// The geometric mean of the first solver's cost over the peer's, on the files that either solves.
fn ratio(comparison: &Comparison, peer: &Solver, files: &[&str]) -> Option<f64> {
    let first = &comparison.solvers[0];
    let solved = files.iter().filter(|file| comparison.time(first, file).or(comparison.time(peer, file)).is_some());
    let logarithm = |file: &&str| ((comparison.cost(first, file) + SHIFT) / (comparison.cost(peer, file) + SHIFT)).ln();
    let logarithms: Vec<f64> = solved.map(logarithm).collect();
    (!logarithms.is_empty()).then(|| (logarithms.iter().sum::<f64>() / logarithms.len() as f64).exp())
}

fn row(comparison: &Comparison, name: &str, files: &[&str]) -> String {
    let mut row = format!("| {name} | {} |", files.len());
    for solver in &comparison.solvers {
        let solved = files.iter().filter_map(|file| comparison.time(solver, file)).count();
        row += &format!(" {solved} | {:.1} |", files.iter().map(|file| comparison.cost(solver, file)).sum::<f64>());
    }
    for peer in &comparison.solvers[1..] {
        row += &ratio(comparison, peer, files).map_or(" - |".into(), |ratio| format!(" {ratio:.2} |"));
    }
    format!("{row} {} |\n", files.iter().filter(|file| comparison.is_disputed(file)).count())
}

pub fn markdown(comparison: &Comparison, depth: usize) -> String {
    let Comparison { solvers, files, .. } = comparison;
    let mut columns = vec!["Files".to_string()];
    columns.extend(solvers.iter().flat_map(|Solver { name, .. }| [format!("{name} solved"), format!("{name} PAR-2")]));
    columns.extend(solvers[1..].iter().map(|peer| format!("{} / {}", solvers[0].name, peer.name)));
    columns.push("Disagreements".into());
    let mut table = format!("| Family | {} |\n|---|{}\n", columns.join(" | "), "--:|".repeat(columns.len()));

    let files: Vec<&str> = files.iter().map(String::as_str).collect();
    let mut families: BTreeMap<String, Vec<&str>> = BTreeMap::new();
    files.iter().for_each(|file| families.entry(family(file, depth)).or_default().push(file));
    table.extend(families.iter().map(|(name, files)| row(comparison, name, files)));
    table += &row(comparison, "**All**", &files);

    for file in files.into_iter().filter(|file| comparison.is_disputed(file)) {
        let answers: Vec<_> =
            solvers.iter().map(|solver| format!("{} {}", solver.name, solver.runs[file].outcome)).collect();
        table += &format!("\nDisagreement on `{file}`: {}\n", answers.join(", "));
    }
    table
}

#[test]
fn late_answers_are_penalised_and_still_compared() {
    let expected = "\
| Family | Files | ours solved | ours PAR-2 | a<b solved | a<b PAR-2 | ours / a<b | Disagreements |
|---|--:|--:|--:|--:|--:|--:|--:|
| a | 2 | 2 | 1.1 | 1 | 4.4 | 0.25 | 1 |
| b | 1 | 0 | 4.0 | 0 | 4.0 | - | 0 |
| **All** | 3 | 2 | 5.1 | 1 | 8.4 | 0.25 | 1 |

Disagreement on `a/y/2`: ours unsat, a<b sat
";
    assert_eq!(markdown(&crate::results::tests::example(), 1), expected);
}
