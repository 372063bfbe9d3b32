//! Unsat core minimisation. A smaller core gives a stronger lemma to a caller that generalises from it.
//!
//! [`minimize`] is deletion-based: it leaves out each formula in turn, and if the rest is still refuted, goes
//! on from the core of that refutation. From `{a, b, c, d}`, a refutation without `d` that uses only `{a, c}`
//! also drops `b`. Marques-Silva and Lynce, "On Improving MUS Extraction Algorithms", SAT 2011.
//!
//! Invariant: at every step the set is a core, so a limit can end the work anywhere.

use std::hash::Hash;

use rustc_hash::FxHashSet;

use super::{Driver, Tracked};
use crate::context::{Context, Stop};
use crate::engine::Outcome;
use crate::term::{Term, Terms};
use crate::thresholds;

/// The budget for trimming is the ticks of the check, divided by this number.
const CHECK_TICKS_PER_TRIMMING_TICK: u64 = 4;
/// A core is solved from scratch again if the last round has shrunk it to at most this share.
const WORTHWHILE_SHRINKING: f64 = 0.9;

/// The result of solving a core without one of its formulas.
pub enum Trial<T> {
    /// The rest is refuted, and this is its core.
    Refuted(Vec<T>),
    /// The rest is satisfiable, or too hard to refute, so the formula stays.
    Kept,
    /// There is no time for further trials.
    GivenUp,
}

/// Tries to delete each formula of a core, starting from the last.
pub fn minimize<T: Copy + Eq + Hash>(
    core: &mut Vec<T>,
    mut try_subset: impl FnMut(&[T]) -> Result<Trial<T>, Stop>,
) -> Result<(), Stop> {
    let mut untried = core.len();
    while untried > 0 {
        untried -= 1;
        let rest = [&core[..untried], &core[untried + 1..]].concat();
        match try_subset(&rest)? {
            Trial::Refuted(needed) => {
                let needed: FxHashSet<T> = needed.into_iter().collect();
                untried = rest[..untried].iter().filter(|formula| needed.contains(formula)).count();
                *core = rest.into_iter().filter(|formula| needed.contains(formula)).collect();
            }
            Trial::Kept => {}
            Trial::GivenUp => break,
        }
    }
    Ok(())
}

impl Driver {
    /// After a refuted [`Driver::probe`] of `fixed` and `candidates`, returns the candidates in a reduced core.
    /// Each deletion trial gets at most `ticks`.
    pub fn needed_probes(
        &mut self,
        fixed: &[Term],
        candidates: &[Term],
        ticks: u64,
        terms: &mut Terms,
        cx: &mut Context,
    ) -> Result<Vec<Term>, Stop> {
        let mut core = self.failed_probes(candidates, cx);
        if core.len() > thresholds::largest_minimized_probe_core() {
            return Ok(core);
        }
        minimize(&mut core, |rest| {
            if rest.is_empty() {
                return Ok(Trial::GivenUp);
            }
            Ok(match self.probe(&[fixed, rest].concat(), ticks, terms, cx)? {
                Outcome::Unsat => Trial::Refuted(self.failed_probes(rest, cx)),
                Outcome::Sat | Outcome::Paused => Trial::Kept,
            })
        })?;
        Ok(core)
    }

    /// After a refuted [`Driver::probe`], those of these probes that are in its core, each once.
    pub fn failed_probes(&mut self, probes: &[Term], cx: &mut Context) -> Vec<Term> {
        let mut core: FxHashSet<Tracked> = self.core(cx).into_iter().collect();
        probes.iter().copied().filter(|&probe| core.remove(&Tracked::Probe(probe))).collect()
    }

    /// The ticks that are worth spending on the core of a check that has taken `check_ticks`.
    pub fn trimming_ticks(&self, core: &[Tracked], check_ticks: u64) -> u64 {
        let ticks = check_ticks / CHECK_TICKS_PER_TRIMMING_TICK;
        if self.was_one_shot() {
            ticks + thresholds::one_shot_trimming_ticks()
        } else if core.len() > 1 && ticks >= thresholds::fewest_trimming_ticks() {
            ticks
        } else {
            0
        }
    }

    /// Shrinks a core of the stack for at most `ticks`. With unlimited ticks the result is minimal.
    pub fn shrink_core(
        &mut self,
        core: &mut Vec<Tracked>,
        ticks: u64,
        terms: &mut Terms,
        cx: &mut Context,
    ) -> Result<(), Stop> {
        let pause = cx.budget.ticks().saturating_add(ticks);
        if !self.was_one_shot() {
            return self.minimize_until(core, pause, terms, cx);
        }
        // No engine has the stack under assumption literals, so a new driver for just the core is cheaper.
        let mut last_size = self.stack().all_tracked().len();
        while cx.budget.ticks() < pause && !core.is_empty() {
            let mut copy = Driver::default();
            let mut originals = Vec::new();
            for (formula, tracked) in self.stack().snapshot(core) {
                copy.assert(formula, tracked.is_some(), terms);
                originals.extend(tracked);
            }
            let mut smaller = copy.stack().all_tracked();
            let is_last = core.len() as f64 > WORTHWHILE_SHRINKING * last_size as f64;
            let mut result = Ok(());
            if is_last {
                result = copy.minimize_until(&mut smaller, pause, terms, cx);
            } else if copy.solve(None, pause - cx.budget.ticks(), terms, cx)? == Outcome::Unsat {
                smaller = copy.core(cx);
            }
            last_size = core.len();
            core.clear();
            for (position, original) in originals.into_iter().enumerate() {
                if smaller.binary_search(&Tracked::Assertion(position)).is_ok() {
                    core.push(original);
                }
            }
            if is_last {
                return result;
            }
        }
        Ok(())
    }

    fn minimize_until(
        &mut self,
        core: &mut Vec<Tracked>,
        pause: u64,
        terms: &mut Terms,
        cx: &mut Context,
    ) -> Result<(), Stop> {
        // The oldest assertions are left out first, and the engine assumes the others in the order of the stack.
        core.reverse();
        let result = minimize(core, |rest| {
            let selection: Vec<Tracked> = rest.iter().rev().copied().collect();
            Ok(match self.solve(Some(&selection), pause.saturating_sub(cx.budget.ticks()), terms, cx)? {
                Outcome::Unsat => Trial::Refuted(self.core(cx)),
                Outcome::Sat => Trial::Kept,
                Outcome::Paused => Trial::GivenUp,
            })
        });
        core.reverse();
        result
    }
}
