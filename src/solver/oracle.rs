//! One engine that answers question after question under assumptions, for the loops on top of it.

use rustc_hash::FxHashSet;

use super::schedule::Schedule;
use crate::context::{Context, Stop};
use crate::engine::{Engine, Outcome};
use crate::literal::Lit;
use crate::term::Terms;

pub struct Oracle {
    pub engine: Engine,
    assumed: Vec<Lit>,
    is_new: bool,
}

impl Oracle {
    pub fn new(cx: &Context) -> Oracle {
        Oracle { engine: Engine::new(false, cx), assumed: Vec::new(), is_new: true }
    }

    /// Assumes just these literals. What they share with the last ones stays on the trail.
    pub fn assume(&mut self, lits: &[Lit], cx: &mut Context) {
        let kept = self.assumed.iter().zip(lits).take_while(|pair| pair.0 == pair.1).count();
        self.engine.retract(kept);
        self.engine.assume(lits[kept..].iter().copied(), cx);
        cx.budget.spend(10 + lits.len());
        self.assumed.splice(kept.., lits[kept..].iter().copied());
    }

    /// Searches for at most these ticks.
    pub fn search(&mut self, ticks: u64, terms: &mut Terms, cx: &mut Context) -> Result<Outcome, Stop> {
        let mut schedule = Schedule::new(&mut self.engine, std::mem::take(&mut self.is_new), cx);
        schedule.run(&mut self.engine, cx.budget.ticks().saturating_add(ticks), terms, cx)
    }

    pub fn ask(&mut self, lits: &[Lit], ticks: u64, terms: &mut Terms, cx: &mut Context) -> Result<Outcome, Stop> {
        self.assume(lits, cx);
        self.search(ticks, terms, cx)
    }

    /// After `unsat`, those of `candidates` that it rests on beside `fixed`. Each is left out once, for
    /// at most `ticks`, since whoever generalises from a core pays for every needless member.
    pub fn core(
        &mut self,
        fixed: &[Lit],
        candidates: &[Lit],
        ticks: u64,
        terms: &mut Terms,
        cx: &mut Context,
    ) -> Result<Vec<Lit>, Stop> {
        let (mut needed, mut open) = (fixed.to_vec(), candidates.to_vec());
        let mut outcome = Outcome::Unsat;
        loop {
            if outcome == Outcome::Unsat {
                let mut failed: FxHashSet<Lit> = self.engine.failed().iter().copied().collect();
                open.retain(|lit| failed.remove(lit));
            }
            let is_single = needed.len() + open.len() <= fixed.len() + 1;
            let Some(member) = open.pop_if(|_| ticks > 0 && !is_single) else { break };
            outcome = self.ask(&[&needed[..], &open].concat(), ticks, terms, cx)?;
            needed.extend((outcome != Outcome::Unsat).then_some(member));
        }
        Ok([&needed[fixed.len()..], &open].concat())
    }
}
