//! Branch and cut on a snapshot of the stack, if that is a linear or an integer program.

use crate::context::{Context, Stop};
use crate::driver::program::{ProgramSolver, Purpose};
use crate::driver::scheduler::{Progress, Slice, Worker};
use crate::driver::solvers::{EngineId, ProgramAnswer};
use crate::driver::weights::{self, Weight};
use crate::driver::{Recording, Tracked};
use crate::engine::Outcome;
use crate::term::Terms;
use crate::theory::arith::mip;
use crate::thresholds;

#[derive(Default)]
pub struct BranchAndCutWorker {
    /// The solver is set up in the first time slice.
    solver: Option<Box<ProgramSolver>>,
    /// For each of its formulas, the name under which it is tracked.
    tracked: Vec<Option<Tracked>>,
    ticks: u64,
    nodes: u64,
}

impl BranchAndCutWorker {
    fn set_up(&mut self, slice: &mut Slice, terms: &mut Terms, cx: &mut Context) -> Result<Progress, Stop> {
        let solvers = &slice.solvers;
        let (formulas, tracked): (_, Vec<_>) = solvers.stack.snapshot(&solvers.selected()).into_iter().unzip();
        let purpose = Purpose::Decide {
            is_traced: tracked.iter().flatten().count() > 1,
            is_proving: cx.options.check || solvers.recording == Recording::Proof,
            ends_in_cost: solvers.probes_cost,
        };
        self.tracked = tracked;
        // Without a cost to steer by, big Ms leave the relaxation with nothing that clause learning lacks.
        self.solver = ProgramSolver::new(formulas, purpose, terms, cx)?
            .filter(|solver| solver.is_tight || solver.has_cost)
            .map(Box::new);
        Ok(if self.solver.is_some() { Progress::SetUp } else { Progress::Exhausted })
    }
}

impl Worker for BranchAndCutWorker {
    fn name(&self) -> &'static str {
        "worker-branch-and-cut"
    }

    fn weight(&self) -> Weight {
        match &self.solver {
            Some(solver) if !solver.is_tight || !solver.has_cost => weights::BRANCH_AND_CUT,
            _ if self.ticks / (self.nodes + 1) > thresholds::dearest_favoured_node() => weights::BRANCH_AND_CUT,
            _ => weights::BRANCH_AND_CUT_WITH_COST,
        }
    }

    fn run(&mut self, slice: &mut Slice, terms: &mut Terms, cx: &mut Context) -> Result<Progress, Stop> {
        let Some(solver) = &mut self.solver else { return self.set_up(slice, terms, cx) };
        let (start, nodes) = (cx.budget.ticks(), cx.stats.program_nodes);
        let answer = match solver.search.run(slice.pause, cx)? {
            mip::Progress::Paused => {
                self.ticks += cx.budget.ticks() - start;
                self.nodes += cx.stats.program_nodes - nodes;
                return Ok(Progress::Paused);
            }
            mip::Progress::Finished => {
                let tracked = std::mem::take(&mut self.tracked);
                slice.solvers.program = self.solver.take().map(|solver| ProgramAnswer { solver, tracked });
                Progress::Answer(Outcome::Unsat, EngineId::Program)
            }
            mip::Progress::Improved if let Some(model) = solver.model(terms)? => {
                slice.solvers.found_model = Some(model);
                Progress::Answer(Outcome::Sat, EngineId::Model)
            }
            mip::Progress::Improved | mip::Progress::GaveUp => return Ok(Progress::Exhausted),
        };
        cx.stats.program_answers += 1;
        Ok(answer)
    }
}
