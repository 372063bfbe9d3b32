//! CDCL(T) on one engine, in one of several configurations.

use super::local_search::LocalSearchWorker;
use super::portfolio::PortfolioChooser;
use super::pseudo_boolean::PseudoBooleanWorker;
use crate::context::{Context, Stop};
use crate::driver::plan::is_mostly_new;
use crate::driver::scheduler::{Progress, Slice, Worker};
use crate::driver::solvers::EngineId;
use crate::driver::weights::{self, Weight};
use crate::term::Terms;
use crate::thresholds;

#[derive(Clone, Copy, PartialEq)]
pub enum Configuration {
    /// On an engine that has learned from earlier queries, with this weight.
    Warm(f64),
    /// On the first engine of a one-shot solver.
    OneShot,
    /// Without decision recommendations, which hold a problem of differences to one order of its variables.
    Unguided,
    /// From random phases and a random order of the variables.
    Shuffled,
    /// Without splitting on demand, so that all the work goes into lattice methods.
    Lattice,
    /// With an atom for each value of a small domain, and rows propagated as bounds, with this weight.
    LazyClauses(Weight),
}

pub struct CdclWorker {
    configuration: Configuration,
    /// The engine is set up in the first time slice.
    engine: Option<EngineId>,
    /// The ticks of search that remain before the test for difference logic, if that test is still to come.
    ticks_before_difference_test: Option<u64>,
}

impl CdclWorker {
    pub fn new(configuration: Configuration) -> CdclWorker {
        CdclWorker { configuration, engine: None, ticks_before_difference_test: None }
    }

    fn set_up_warm(&mut self, slice: &mut Slice, terms: &mut Terms, cx: &mut Context) -> Result<EngineId, Stop> {
        let size_before = slice.solvers.incremental.as_ref().map_or(0, |solver| solver.engine.size());
        let id = slice.solvers.prepare_warm_engine(terms, cx)?;
        let engine = slice.solvers.engine(id);
        let size = engine.size() as u64;
        let is_new = id == EngineId::Incremental && (size_before == 0 || is_mostly_new(size_before as u64, size));
        engine.begin_check();
        if is_new {
            engine.try_difference_logic(cx);
        } else {
            // The test reads all atoms, so it waits until the query has cost as much.
            let ticks = thresholds::difference_test_delay() + thresholds::difference_test_delay_per_variable() * size;
            self.ticks_before_difference_test = Some(ticks);
        }
        LocalSearchWorker::spawn(id, is_new, slice, cx);
        Ok(id)
    }

    fn set_up_one_shot(&mut self, slice: &mut Slice, terms: &mut Terms, cx: &mut Context) -> Result<EngineId, Stop> {
        let id = slice.solvers.add_one_shot_engine(terms, cx)?;
        let engine = slice.solvers.engine(id);
        engine.begin_check();
        match self.configuration {
            Configuration::Unguided => engine.ignore_recommendations(),
            Configuration::Shuffled => engine.shuffle(cx),
            Configuration::Lattice => engine.stop_splitting(),
            Configuration::LazyClauses(_) => {
                engine.use_lazy_clauses(terms, cx)?;
                PseudoBooleanWorker::spawn(id, slice, cx)?;
            }
            _ => {
                LocalSearchWorker::spawn(id, true, slice, cx);
                PortfolioChooser::spawn(id, slice, cx);
            }
        }
        slice.solvers.engine(id).try_difference_logic(cx);
        Ok(id)
    }
}

impl Worker for CdclWorker {
    fn name(&self) -> &'static str {
        match self.configuration {
            Configuration::Warm(_) => "worker-incremental",
            Configuration::OneShot => "worker-one-shot",
            Configuration::Unguided => "worker-unguided",
            Configuration::Shuffled => "worker-shuffled",
            Configuration::Lattice => "worker-lattice",
            Configuration::LazyClauses(_) => "worker-lazy-clauses",
        }
    }

    fn weight(&self) -> Weight {
        match self.configuration {
            Configuration::Warm(weight) => Weight::Fixed(weight),
            Configuration::OneShot => weights::ONE_SHOT,
            Configuration::Unguided => weights::UNGUIDED,
            Configuration::Shuffled => weights::SHUFFLED,
            Configuration::Lattice => weights::LATTICE,
            Configuration::LazyClauses(weight) => weight,
        }
    }

    fn run(&mut self, slice: &mut Slice, terms: &mut Terms, cx: &mut Context) -> Result<Progress, Stop> {
        let Some(id) = self.engine else {
            self.engine = Some(match self.configuration {
                Configuration::Warm(_) => self.set_up_warm(slice, terms, cx)?,
                _ => self.set_up_one_shot(slice, terms, cx)?,
            });
            return Ok(Progress::SetUp);
        };
        let engine = slice.solvers.engine(id);
        if self.ticks_before_difference_test.take_if(|ticks| *ticks == 0).is_some() {
            engine.try_difference_logic(cx);
        }
        let start = cx.budget.ticks();
        let pause = self.ticks_before_difference_test.map_or(slice.pause, |ticks| slice.pause.min(start + ticks));
        let outcome = engine.search(pause, terms, cx)?;
        if let Some(ticks) = &mut self.ticks_before_difference_test {
            *ticks = ticks.saturating_sub(cx.budget.ticks() - start);
        }
        Ok(Progress::of(outcome, id))
    }
}
