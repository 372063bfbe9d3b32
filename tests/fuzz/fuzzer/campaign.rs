//! Runs one seed after another through all the oracles, and keeps count.

use std::collections::BTreeMap;
use std::fmt::{self, Display, Formatter};
use std::ops::Range;

use super::case::{Case, Patience, Query};
use super::compose;
use super::external::External;
use super::judge::judge;
use super::run::{Answer, Fault};
use super::shapes::Shape;
use super::shrink::shrink;
use super::verifiers;

const SEEDS_PER_VERIFIER_SCRIPT: u64 = 8;

#[derive(Default)]
pub struct Tally {
    /// What the fuzzer saw and did.
    pub events: BTreeMap<&'static str, u64>,
    /// The solver's counters in its own order: the total, and the number of scripts in which it rose.
    pub counters: Vec<(String, u64, u64)>,
    /// The seeds of the scripts that reached the limit with every technique on.
    pub stuck: Vec<u64>,
    /// Each fault with its seed, as a script that shows it.
    pub faults: Vec<(u64, String)>,
}

impl Tally {
    pub const STUCK: &str = "unknown, AT THE LIMIT WITH ALL TECHNIQUES ON";

    pub fn count(&mut self, event: &'static str) {
        *self.events.entry(event).or_default() += 1;
    }

    pub fn of(&self, event: &str) -> u64 {
        self.events.get(event).copied().unwrap_or(0)
    }

    fn add_counters(&mut self, counters: impl IntoIterator<Item = (String, u64, u64)>) {
        for (position, (name, total, scripts)) in counters.into_iter().enumerate() {
            match self.counters.get_mut(position) {
                Some(sums) => (sums.1, sums.2) = (sums.1 + total, sums.2 + scripts),
                None => self.counters.push((name, total, scripts)),
            }
        }
    }

    pub fn merge(&mut self, other: Tally) {
        other.events.into_iter().for_each(|(event, count)| *self.events.entry(event).or_default() += count);
        self.add_counters(other.counters);
        self.stuck.extend(other.stuck);
        self.faults.extend(other.faults);
    }
}

impl Display for Tally {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        writeln!(out, "| Counter | Total | Scripts |\n|---|--:|--:|")?;
        self.counters
            .iter()
            .try_for_each(|(name, total, scripts)| writeln!(out, "| {name} | {total} | {scripts} |"))?;
        writeln!(out, "\n| Event | Count |\n|---|--:|")?;
        self.events.iter().try_for_each(|(event, count)| writeln!(out, "| {event} | {count} |"))?;
        writeln!(out, "| faults | {} |", self.faults.len())?;
        if !self.stuck.is_empty() {
            writeln!(out, "\nSeeds at the limit with all techniques on: {:?}", self.stuck)?;
        }
        Ok(())
    }
}

pub struct Campaign {
    pub shapes: Vec<&'static Shape>,
    /// Whether to switch techniques, and to lower thresholds, at random.
    pub varies_options: bool,
    /// Whether reaching the limit with every technique on is a fault.
    pub must_decide: bool,
    /// The solver to compare with, and on which seeds: the multiples of this number.
    pub external: Option<(External, u64)>,
}

impl Campaign {
    pub fn case(&self, seed: u64) -> Case {
        let mut case = compose::script(seed, &self.shapes);
        if self.varies_options {
            compose::flip_switches(&mut case, seed);
            compose::lower_thresholds(&mut case, seed);
        }
        if self.must_decide {
            case.patience = Patience::High;
        }
        case
    }

    /// Stops at the first fault, as a broken solver fails on many seeds and shrinking is slow.
    pub fn run(&self, seeds: Range<u64>) -> Tally {
        let mut tally = Tally::default();
        let mut to_compare = Vec::new();
        if let Err(fault) = self.run_verifiers(seeds.clone(), &mut tally) {
            tally.faults.push(fault);
            return tally;
        }
        for seed in seeds {
            let stuck = tally.of(Tally::STUCK);
            tally.count("scripts");
            let run = match judge(&self.case(seed), &mut tally) {
                Ok(run) => run,
                Err(fault) => {
                    tally
                        .faults
                        .push((seed, self.report(seed, fault, |case| judge(case, &mut Tally::default()).err())));
                    return tally;
                }
            };
            if tally.of(Tally::STUCK) > stuck {
                tally.stuck.push(seed);
                if self.must_decide {
                    tally.faults.push((seed, self.report_stuck(seed)));
                    return tally;
                }
            }
            tally.add_counters(run.counters.into_iter().map(|(name, count)| (name, count, u64::from(count > 0))));
            if self.external.as_ref().is_some_and(|(_, every)| seed.is_multiple_of(*every)) {
                to_compare.extend(run.answers.into_iter().chain(run.implications).map(|answer| (seed, answer)));
            }
        }
        let (seeds, answers): (Vec<_>, Vec<_>) = to_compare.into_iter().unzip();
        if let Some((position, fault)) = self.compare(&answers, &mut tally) {
            let find_fault = |case: &Case| {
                let mut tally = Tally::default();
                let mut run = judge(case, &mut tally).ok()?;
                run.answers.append(&mut run.implications);
                Some(self.compare(&run.answers, &mut tally)?.1)
            };
            tally.faults.push((seeds[position], self.report(seeds[position], fault, find_fault)));
        }
        tally
    }

    fn run_verifiers(&self, seeds: Range<u64>, tally: &mut Tally) -> Result<(), (u64, String)> {
        let mut decided = Vec::new();
        for seed in seeds.filter(|seed| seed.is_multiple_of(SEEDS_PER_VERIFIER_SCRIPT)) {
            let report = |fault: Fault| (seed, format!("; seed {seed}: {}\n{}", fault.kind, fault.detail));
            decided.extend(verifiers::check(seed, tally).map_err(report)?.into_iter().map(|check| (seed, check)));
        }
        let Some((external, _)) = &self.external else { return Ok(()) };
        let queries: Vec<String> =
            decided.iter().map(|(_, (assertions, _))| format!("{assertions}(check-sat)\n")).collect();
        let theirs = external
            .decide_texts(verifiers::DECLARATIONS, &queries)
            .unwrap_or_else(|cause| panic!("cannot run {:?}: {cause}", external.0));
        for (((seed, (_, is_sat)), query), theirs) in decided.into_iter().zip(queries).zip(theirs) {
            if theirs == Some(!is_sat) {
                return Err((
                    seed,
                    format!(
                        "; seed {seed}: the external solver says {}{}\n{query}",
                        if is_sat { "unsat" } else { "sat" },
                        verifiers::DECLARATIONS
                    ),
                ));
            }
            tally.count(if theirs.is_some() {
                "checks of verifiers compared with the external solver"
            } else {
                "checks that the external solver left open"
            });
        }
        Ok(())
    }

    /// The first answer that the external solver contradicts.
    fn compare(&self, answers: &[(Query, Answer)], tally: &mut Tally) -> Option<(usize, Fault)> {
        let (external, _) = self.external.as_ref()?;
        let decided = answers
            .iter()
            .enumerate()
            .filter(|(_, (_, answer))| !matches!(answer, Answer::Unknown | Answer::Incomplete));
        let (positions, queries): (Vec<_>, Vec<_>) = decided.map(|(position, (query, _))| (position, query)).unzip();
        let theirs = external.decide(&queries).unwrap_or_else(|cause| panic!("cannot run {:?}: {cause}", external.0));
        for (position, theirs) in positions.into_iter().zip(theirs) {
            match theirs {
                None => tally.count("checks that the external solver left open"),
                Some(is_sat) if is_sat == matches!(answers[position].1, Answer::Sat(_)) => {
                    tally.count("checks compared with the external solver");
                }
                Some(is_sat) => {
                    let kind = format!("the external solver says {}", if is_sat { "sat" } else { "unsat" });
                    return Some((position, Fault::new(&kind, "satt says the opposite")));
                }
            }
        }
        None
    }

    /// Shrinks under a low limit, since each step that is kept runs into it.
    fn report_stuck(&self, seed: u64) -> String {
        let small = shrink(Case { patience: Patience::Low, ..self.case(seed) }, |case| {
            let mut tally = Tally::default();
            judge(case, &mut tally).is_ok() && tally.of(Tally::STUCK) > 0
        });
        format!("; seed {seed}: the limit is reached with all techniques on\n{small}")
    }

    /// The shrunk script, under a comment that says what is wrong.
    fn report(&self, seed: u64, mut fault: Fault, find_fault: impl Fn(&Case) -> Option<Fault>) -> String {
        let small = shrink(self.case(seed), |case| {
            find_fault(case).filter(|found| found.kind == fault.kind).map(|found| fault = found).is_some()
        });
        let comment = format!("seed {seed}: {}\n{}", fault.kind, fault.detail);
        comment.lines().map(|line| format!("; {line}\n")).chain([small.to_string()]).collect()
    }
}
