//! The unsat core of the last check, which is worked out only when it is asked for.

use super::{Failure, Solver};
use crate::context::Stop;
use crate::driver::{Tracked, Trial, minimize};
use crate::engine::Outcome;

/// What an `unsat` answer needs, beside the untracked assertions.
#[derive(Clone, Debug, Default)]
pub struct Core {
    /// The positions of tracked assertions, rising.
    pub assertions: Vec<usize>,
    /// The positions of assumptions of the check, rising.
    pub assumptions: Vec<usize>,
    /// The limit that has ended the work before the core was shown to be minimal, if it was asked to be.
    pub stop: Option<Stop>,
}

#[derive(Default)]
pub(super) struct CoreState {
    /// What the check has cost, of which a share may be spent on its core.
    pub check_ticks: u64,
    pub formulas: Option<Vec<Tracked>>,
    pub is_minimal: bool,
}

impl Solver {
    /// The core of the last check, which was `unsat`. If `minimal`, no formula can be left out of it, unless
    /// it names a limit. A limit is no failure, since there is always some core.
    pub fn core(&mut self, minimal: bool) -> Result<Core, Failure> {
        let mut core = Core::default();
        if self.core.formulas.is_none() || minimal && !self.core.is_minimal {
            match self.limited(|solver| solver.shrink_core(minimal)) {
                Ok(()) => self.core.is_minimal = minimal,
                Err(Failure::Stopped(stop)) => core.stop = minimal.then_some(stop),
                Err(failure) => {
                    self.core.formulas = None;
                    return Err(failure);
                }
            }
        }
        for &tracked in self.core.formulas.iter().flatten() {
            match tracked {
                Tracked::Assertion(number) => core.assertions.push(self.tracked[number]),
                Tracked::Assumption(position) => core.assumptions.push(position),
                Tracked::Probe(_) => unreachable!("a check has no probes"),
            }
        }
        Ok(core)
    }

    fn shrink_core(&mut self, minimal: bool) -> Result<(), Stop> {
        let Solver { terms, context: cx, driver, quantifiers, core: state, .. } = self;
        let core = state.formulas.get_or_insert_with(|| driver.core(cx));
        let before = core.len();
        let result = if minimal && quantifiers.are_present() {
            // A model of the lemmas so far does not show that a formula is needed, so each trial is a whole check.
            let mut is_undecided = false;
            let result = minimize(core, |rest| match quantifiers.solve(Some(rest), driver, terms, cx) {
                Ok(Outcome::Unsat) => Ok(Trial::Refuted(driver.core(cx))),
                Ok(_) => Ok(Trial::Kept),
                Err(Stop::Incomplete) => {
                    is_undecided = true;
                    Ok(Trial::Kept)
                }
                Err(stop) => Err(stop),
            });
            result.and(if is_undecided { Err(Stop::Incomplete) } else { Ok(()) })
        } else if minimal {
            driver.shrink_core(core, u64::MAX, terms, cx)
        } else if cx.options.core_trimming {
            let ticks = driver.trimming_ticks(core, state.check_ticks);
            driver.shrink_core(core, ticks, terms, cx)
        } else {
            Ok(())
        };
        cx.stats.trimmed_members += (before - core.len()) as u64;
        result
    }
}
