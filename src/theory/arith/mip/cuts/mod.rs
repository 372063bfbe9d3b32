//! Rounds of cuts at the root.
//!
//! Every cut is the mixed-integer [`rounding`] of some sum of rows. A row of the tableau gives Gomory's cut. The sums of
//! a few rows from [`aggregation`] give the cover and flow cover cuts. A round adds the deepest cuts that are not nearly
//! parallel, and drops the earlier ones that are no longer tight. Wesselmann and Suhl, "Implementing Cutting Plane
//! Management and Selection Techniques", 2012.
//!
//! Invariant: a cut is found in floats, but its constant is derived exactly, in [`certify`].

mod aggregation;
mod certify;
mod rounding;

use super::BranchAndCut;
use crate::context::{Context, Stop};
use crate::theory::arith::TheoryVar;
use crate::theory::arith::simplex::revised::Place;
use crate::thresholds;
use rounding::{Cut, Rounding};

/// The rounds end after this many in a row that have each added less than [`LEAST_GAIN`] of the gain so far.
const MOST_STALLS: u32 = 3;
const LEAST_GAIN: f64 = 0.02;
const MOST_GOMORY_ROWS: usize = 100;
const MOST_CUTS_PER_ROUND: usize = 150;
/// A cut is passed over if the cosine of its angle to a deeper one is above this.
const MOST_PARALLEL: f64 = 0.9;
/// Long cuts slow every later pivot. So one has at most this many entries, beside one for every so many columns.
const LONGEST_CUT: usize = 30;
const COLUMNS_PER_CUT_ENTRY: usize = 10;
/// One round adds at most this many entries, beside one for every so many of the problem.
const COEFFICIENTS_PER_ROUND: usize = 300;
const COEFFICIENTS_PER_CUT_ENTRY: usize = 6;
/// The search of a neighbourhood has only this many rounds.
const NESTED_ROUNDS: u32 = 2;

#[derive(Default)]
pub struct Rounds {
    count: u32,
    stalls: u32,
    /// The first cut among the variables.
    first_cut: usize,
    /// The objective before the first round, and before the last.
    objectives: [f64; 2],
    are_over: bool,
}

impl Rounds {
    /// Notes the objective at the start of a round, and tells whether that round is worth it.
    fn begin(&mut self, objective: f64, variables: usize, most: u32) -> bool {
        let [first, last] = self.objectives;
        if self.count == 0 {
            self.first_cut = variables;
            self.objectives[0] = objective;
        } else if objective - last <= LEAST_GAIN * (objective - first) + 1e-9 * objective.abs() {
            self.stalls += 1;
        } else {
            self.stalls = 0;
        }
        self.objectives[1] = objective;
        self.count += 1;
        self.stalls < MOST_STALLS && self.count <= most
    }
}

impl BranchAndCut {
    /// Runs the next round, if any is left. Returns whether the relaxation has changed.
    pub(super) fn add_cuts(&mut self, fractional: &[(TheoryVar, f64)], cx: &mut Context) -> Result<bool, Stop> {
        if self.cut_rounds.are_over {
            return Ok(false);
        }
        let most = thresholds::most_cut_rounds().min(if self.is_nested { NESTED_ROUNDS } else { u32::MAX });
        let variables = self.constraints.forms.len();
        if self.cut_rounds.begin(self.relaxation.objective(), variables, most) {
            let mut cuts = self.gomory_cuts(fractional, cx)?;
            cuts.extend(self.aggregation_cuts(self.cut_rounds.first_cut, cx)?);
            self.add_best_cuts(cuts, cx)?;
        }
        self.cut_rounds.are_over = self.constraints.forms.len() == variables;

        let mut basis = self.relaxation.simplex.basis();
        let is_tight_or_no_cut = |var: usize| var < self.cut_rounds.first_cut || basis.get(var) != Some(&Place::Basic);
        let is_kept: Vec<bool> = (0..self.constraints.forms.len()).map(is_tight_or_no_cut).collect();
        if self.cut_rounds.are_over && !is_kept.contains(&false) {
            return Ok(false);
        }
        self.constraints.retain(&is_kept);
        basis = basis.into_iter().zip(is_kept).filter_map(|(place, is_kept)| is_kept.then_some(place)).collect();
        basis.resize(self.constraints.forms.len(), Place::Basic);
        self.relaxation.rebuild(&self.constraints, &basis, cx);
        Ok(true)
    }

    /// Gomory, "An Algorithm for the Mixed Integer Problem", 1960.
    fn gomory_cuts(&mut self, fractional: &[(TheoryVar, f64)], cx: &mut Context) -> Result<Vec<Cut>, Stop> {
        let mut rows = fractional.to_vec();
        let from_half = |value: f64| (value - value.floor() - 0.5).abs();
        rows.sort_by(|a, b| from_half(a.1).total_cmp(&from_half(b.1)));
        let mut cuts = Vec::new();
        for (column, _) in rows.into_iter().take(MOST_GOMORY_ROWS) {
            cx.poll()?;
            let identity = self.relaxation.tableau_row(column, cx);
            cuts.extend(Rounding::new(&identity, self, cx).and_then(|rounding| rounding.cut(1.0, self, cx)));
        }
        Ok(cuts)
    }

    fn add_best_cuts(&mut self, mut cuts: Vec<Cut>, cx: &mut Context) -> Result<(), Stop> {
        cuts.sort_by(|a, b| b.merit().total_cmp(&a.merit()));
        let mut room = COEFFICIENTS_PER_ROUND + self.problem.size() / COEFFICIENTS_PER_CUT_ENTRY;
        let longest = LONGEST_CUT + self.constraints.columns / COLUMNS_PER_CUT_ENTRY;
        let mut chosen: Vec<Cut> = Vec::new();
        let mut direction = vec![0.0; self.constraints.columns];
        for cut in cuts {
            cx.poll()?;
            if cut.form.len() > room.min(longest) || chosen.len() >= MOST_CUTS_PER_ROUND {
                continue;
            }
            for &(column, value) in &cut.form {
                direction[column as usize] = value / cut.norm;
            }
            let is_parallel = chosen.iter().any(|other| {
                cx.budget.spend(other.form.len());
                let product: f64 = other.form.iter().map(|&(column, value)| value * direction[column as usize]).sum();
                product > MOST_PARALLEL * other.norm
            });
            for &(column, _) in &cut.form {
                direction[column as usize] = 0.0;
            }
            if !is_parallel && self.certify(&cut, cx).is_some() {
                cx.stats.program_cuts += 1;
                room -= cut.form.len();
                chosen.push(cut);
            }
        }
        Ok(())
    }
}
