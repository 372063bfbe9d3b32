//! Measurements, and their files: one line `file, outcome, seconds, megabytes` for each run, with tabs between.

use std::collections::BTreeMap;

#[derive(Clone, Debug, PartialEq)]
pub struct Run {
    /// `sat` or `unsat`; anything else, such as `timeout` or `unknown`, is no answer.
    pub outcome: String,
    /// Processor time.
    pub seconds: f64,
    /// Peak resident memory.
    pub megabytes: u64,
}

/// By the file's path below the folder.
pub type Runs = BTreeMap<String, Run>;

pub struct Solver {
    pub name: String,
    pub runs: Runs,
}

pub struct Comparison {
    pub solvers: Vec<Solver>,
    /// The files that every solver was run on.
    pub files: Vec<String>,
    pub timeout: f64,
}

impl Comparison {
    pub fn new(solvers: Vec<Solver>, timeout: f64) -> Result<Comparison, String> {
        let is_common = |file: &&String| solvers.iter().all(|solver| solver.runs.contains_key(*file));
        let files: Vec<String> = solvers[0].runs.keys().filter(is_common).cloned().collect();
        if files.is_empty() {
            return Err("there is no file that every solver was run on".into());
        }
        Ok(Comparison { solvers, files, timeout })
    }

    /// The seconds to an answer, if it came in time.
    pub fn time(&self, solver: &Solver, file: &str) -> Option<f64> {
        let run = &solver.runs[file];
        (matches!(run.outcome.as_str(), "sat" | "unsat") && run.seconds <= self.timeout).then_some(run.seconds)
    }

    /// PAR-2: the time taken, or twice the limit.
    pub fn cost(&self, solver: &Solver, file: &str) -> f64 {
        self.time(solver, file).unwrap_or(2.0 * self.timeout)
    }

    pub fn is_disputed(&self, file: &str) -> bool {
        ["sat", "unsat"].iter().all(|answer| self.solvers.iter().any(|solver| solver.runs[file].outcome == *answer))
    }
}

pub fn parse(text: &str) -> Result<Runs, String> {
    let parse_line = |line: &str| {
        let [file, outcome, seconds, megabytes] = line.split('\t').collect::<Vec<_>>()[..] else { return None };
        let seconds = seconds.parse().ok().filter(|&seconds: &f64| seconds >= 0.0)?;
        Some((file.to_string(), Run { outcome: outcome.into(), seconds, megabytes: megabytes.parse().ok()? }))
    };
    let malformed = |number| format!("line {number} is not: file, outcome, seconds, megabytes");
    text.lines().zip(1..).map(|(line, number)| parse_line(line).ok_or_else(|| malformed(number))).collect()
}

pub fn format(runs: &Runs) -> String {
    runs.iter().map(|(file, run)| format!("{file}\t{}\t{:.4}\t{}\n", run.outcome, run.seconds, run.megabytes)).collect()
}

#[cfg(test)]
pub mod tests {
    use super::*;

    const OURS: &str = "a/x/1\tsat\t0.0800\t3\na/y/2\tunsat\t0.9800\t9\nb/3\ttimeout\t2.0000\t5\nb/4\tsat\t0.0000\t1\n";
    const THEIRS: &str = "a/x/1\tsat\t0.38\t3\na/y/2\tsat\t2.5\t9\nb/3\tunknown\t0.1\t5\n";

    pub fn example() -> Comparison {
        let solver = |(name, text): (&str, _)| Solver { name: name.into(), runs: parse(text).unwrap() };
        Comparison::new([("ours", OURS), ("a<b", THEIRS)].map(solver).into(), 2.0).unwrap()
    }

    #[test]
    fn files_are_read_back() {
        assert_eq!(format(&parse(OURS).unwrap()), OURS);
        assert!(parse("a\tsat\t1\t2\nb\tsat\tsoon\t2").unwrap_err().starts_with("line 2"));
    }
}
