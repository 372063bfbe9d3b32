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
    /// Whether the answer was found for a proof, so that the driver has yet to search.
    pub needs_search: bool,
}

impl Solver {
    /// The core of the last check, which was `unsat`. If `minimal`, no formula can be left out of it, unless
    /// it names a limit. A limit is no failure, since there is always some core.
    pub fn core(&mut self, minimal: bool) -> Result<Core, Failure> {
        let mut core = Core::default();
        if self.core.needs_search {
            self.limited(|solver| solver.satisfy(Vec::new()))?;
            self.core.needs_search = false;
        }
        if self.core.formulas.is_none() || minimal && !self.core.is_minimal {
            let result = self.limited(|solver| solver.shrink_core(minimal));
            self.core.is_minimal = minimal && result.is_ok();
            if let Err(Failure::Stopped(stop)) = result {
                core.stop = minimal.then_some(stop);
            } else {
                // A core that a guard has refused must not be given later.
                self.core.formulas.take_if(|_| result.is_err());
                result?;
            }
        }
        // A check has no probes.
        for &tracked in self.core.formulas.iter().flatten() {
            if let Tracked::Assertion(number) = tracked {
                core.assertions.push(self.tracked[number]);
            } else if let Tracked::Assumption(position) = tracked {
                core.assumptions.push(position);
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
        result?;
        driver.check_core(core, terms, cx)
    }
}
