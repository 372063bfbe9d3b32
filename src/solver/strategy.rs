//! Which engine works when, and on what budget.
//!
//! | The stack | Who works |
//! |---|---|
//! | Is mostly new since the last check | A fresh run alone: there is nothing learned to lose |
//! | Has changed a little | The resident engine, until it has spent several times what a fresh run costs to set up |
//! | And the check is still open | Both, in time slices of doubling length; the one that has lately won gets the longer ones |
//!
//! So a small query never pays for a fresh run, and a hard one takes a bounded multiple of the better
//! engine's work, however it is asked. Ticks alone decide, so runs repeat.

use crate::context::{Context, Stop};
use crate::engine::Engine;
use crate::term::Terms;

/// A later check is left to the resident engine unless it brings at least this many nodes.
const FEWEST_NEW_NODES: u64 = 1_000;
/// The resident engine's first slice, and so much for each node: several times a fresh run's set-up.
const FIRST_SLICE: u64 = 100_000;
const FIRST_SLICE_PER_NODE: u64 = 500;
/// And so much for each tick that it has worked on the part of the stack that is still there. What a
/// fresh run learns is lost to the checks after it.
const FIRST_SLICE_PER_LEARNING: u64 = 2;
/// The resident engine's slices are this many times a fresh run's, before either has won.
const RESIDENT_SHARE: u64 = 2;
/// Each win doubles an engine's share of the slices, up to this many times.
const MOST_FAVOUR: i32 = 3;
/// A trail is refilled only if a query has taken at least this many decisions with it.
const FEWEST_LOST_DECISIONS: u32 = 100;
/// Enough to assign everything once; a refill that meets real conflicts is given up.
const REFILL_TICKS_PER_VARIABLE: u64 = 200;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Runner {
    Resident,
    Fresh,
}

#[derive(Default)]
pub struct Strategy {
    /// The size of the part of the stack that the last check saw too, if there was one.
    checked: Option<u64>,
    /// The ticks of the resident engine so far, less a share for what has been popped.
    learning: u64,
    /// The wins of fresh runs over those of the resident engine.
    favour: i32,
    /// The decisions behind the last answer of the resident engine.
    depth: u32,
    /// The refills to pass up, and how many after the next that is wasted.
    refill_pause: u32,
    refill_backoff: u32,
    was_refilled: bool,
}

/// The slices of one check.
pub struct Race {
    runner: Runner,
    /// The ticks that each runner has had, and the count when the present slice began.
    spent: [u64; 2],
    slice_start: u64,
    /// What each runner may have had at the end of its next slice.
    allowances: [u64; 2],
    slices: u32,
}

impl Race {
    /// Who works next, and until which tick count.
    pub fn next_slice(&mut self, cx: &Context) -> (Runner, u64) {
        let now = cx.budget.ticks();
        if self.slices > 0 {
            self.spent[self.runner as usize] += now - self.slice_start;
            self.allowances[self.runner as usize] = self.allowances[self.runner as usize].saturating_mul(2);
            self.runner = if self.runner == Runner::Fresh { Runner::Resident } else { Runner::Fresh };
        }
        (self.slice_start, self.slices) = (now, self.slices + 1);
        let runner = self.runner as usize;
        (self.runner, now.saturating_add(self.allowances[runner].saturating_sub(self.spent[runner])))
    }
}

impl Strategy {
    pub fn is_mostly_new(before: u64, now: u64) -> bool {
        now.saturating_sub(before) >= FEWEST_NEW_NODES.max(2 * before)
    }

    pub fn note_pop(&mut self, size: u64) {
        if let Some(checked) = self.checked.filter(|&checked| checked > size) {
            self.learning = (self.learning as f64 * size as f64 / checked as f64) as u64;
        }
        self.checked = self.checked.map(|checked| checked.min(size));
    }

    /// Plans a check of a stack of this size. A `repeat` asks about a part of the last one.
    pub fn begin(&mut self, size: u64, is_repeat: bool, cx: &Context) -> Race {
        let is_new = self.checked.replace(size).is_none_or(|checked| Strategy::is_mostly_new(checked, size));
        let first_slice = FIRST_SLICE + FIRST_SLICE_PER_NODE * size + FIRST_SLICE_PER_LEARNING * self.learning;
        let (runner, allowances) = match self.favour {
            _ if !cx.options.fresh_runs => (Runner::Resident, [u64::MAX, 0]),
            _ if is_new && !is_repeat => {
                self.learning = 0;
                (Runner::Fresh, [0, u64::MAX])
            }
            favour @ ..=0 => (Runner::Resident, [first_slice << -favour, first_slice / RESIDENT_SHARE]),
            favour => (Runner::Resident, [first_slice >> favour, first_slice / RESIDENT_SHARE]),
        };
        Race { runner, spent: [0; 2], slice_start: 0, allowances, slices: 0 }
    }

    /// Ends a check, and names the runner that had the last slice.
    pub fn finish(&mut self, race: Race, cx: &mut Context) -> Runner {
        cx.stats.fresh_answers += u64::from(race.runner == Runner::Fresh);
        if race.runner == Runner::Resident {
            self.learning += race.spent[Runner::Resident as usize] + cx.budget.ticks() - race.slice_start;
        }
        if race.slices > 1 {
            self.favour =
                (self.favour + if race.runner == Runner::Fresh { 1 } else { -1 }).clamp(-MOST_FAVOUR, MOST_FAVOUR);
        }
        race.runner
    }

    pub fn note_trail(&mut self, engine: &Engine) {
        self.depth = engine.depth();
    }

    /// A query at the bottom of the trail takes the whole assignment with it when it goes. This makes
    /// a new one before the next query comes, which can then sit on top and cost only its own part.
    /// Where queries keep reaching to the bottom anyway, it is tried ever more rarely.
    pub fn refill_trail(&mut self, engine: &mut Engine, terms: &mut Terms, cx: &mut Context) -> Result<(), Stop> {
        let Some(lost) = std::mem::take(&mut self.depth).checked_sub(engine.depth()) else { return Ok(()) };
        let is_lost = lost >= FEWEST_LOST_DECISIONS.max(engine.depth() / 8);
        if std::mem::take(&mut self.was_refilled) {
            self.refill_backoff = if is_lost { 4 * self.refill_backoff + 4 } else { self.refill_backoff };
            self.refill_pause = self.refill_backoff;
        }
        if is_lost {
            self.was_refilled = self.refill_pause == 0;
            self.refill_pause = self.refill_pause.saturating_sub(1);
            if self.was_refilled {
                engine.search(cx.budget.ticks() + REFILL_TICKS_PER_VARIABLE * engine.size() as u64, terms, cx)?;
            }
        }
        Ok(())
    }
}
