//! The turns that local search takes between spells of CDCL.

use bitvec::vec::BitVec;

use crate::arith::{Atoms, LocalSearch};
use crate::context::{Context, Phase, Stop};
use crate::num::Rational;
use crate::sat::Cdcl;

/// The first spell of CDCL has ticks quadratic in the variables, within these. Spells grow linearly.
const SHORTEST_FIRST_SPELL: u64 = 20_000;
const LONGEST_FIRST_SPELL: u64 = 20_000_000;
/// A turn as a share of the spell before it: the first, and after one that did or did not get further.
const FIRST_SHARE: f64 = 0.25;
const GAINING_SHARE: f64 = 0.6;
const STALLED_SHARE: f64 = 0.12;

/// The values of the propositional variables, and of the unknowns.
pub type Assignment = (BitVec, Vec<Rational>);

pub struct Walk {
    first_spell: u64,
    turns: u64,
    is_gaining: bool,
    /// Built at the first turn, and absent after it if the problem does not suit.
    search: Option<LocalSearch>,
}

impl Walk {
    pub fn new(vars: usize) -> Walk {
        let first_spell = (2 * (vars as u64).pow(2)).clamp(SHORTEST_FIRST_SPELL, LONGEST_FIRST_SPELL);
        Walk { first_spell, turns: 0, is_gaining: false, search: None }
    }

    fn spell(&self) -> u64 {
        self.first_spell * (self.turns + 1)
    }

    /// The tick count at which a spell of CDCL that starts now ends.
    pub fn next_turn(&self, cx: &Context) -> u64 {
        if cx.options.local_search && (self.turns == 0 || self.search.is_some()) {
            cx.budget.ticks() + self.spell()
        } else {
            u64::MAX
        }
    }

    pub fn take_turn(&mut self, atoms: &Atoms, sat: &Cdcl, cx: &mut Context) -> Result<Option<Assignment>, Stop> {
        let mut share = if self.is_gaining { GAINING_SHARE } else { STALLED_SHARE };
        if self.turns == 0 {
            (self.search, share) = (LocalSearch::new(atoms, sat, cx), FIRST_SHARE);
        }
        let pause = cx.budget.ticks() + (self.spell() as f64 * share) as u64;
        self.turns += 1;
        let Some(search) = &mut self.search else { return Ok(None) };
        let best = search.best;
        let found = cx.timed(Phase::Search, |cx| search.run(pause, cx))?;
        self.is_gaining = search.best < best;
        cx.stats.local_models += u64::from(found);
        Ok(found.then(|| search.model(atoms)).map(|(truths, numbers)| (sat.extend_model(truths), numbers)))
    }
}
