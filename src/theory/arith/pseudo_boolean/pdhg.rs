//! The rational relaxation of all inequalities, clauses too, by the primal-dual hybrid gradient method.
//!
//! A time-indexed schedule is refuted by a sum of tens of thousands of rows. That takes as many pivots,
//! each dearer than the last, but only some hundred passes over the matrix. Each pass moves the point
//! towards the violated rows and raises their multipliers; if there is no solution, the multipliers
//! grow along a Farkas ray. Pock and Chambolle, "Diagonal Preconditioning for First Order Primal-Dual
//! Algorithms in Convex Optimization", 2011; Applegate, Díaz, Lu and Lubin, "Infeasibility Detection with
//! Primal-Dual Hybrid Gradient for Large-Scale Linear Programming", 2021.
//!
//! Invariant: floats only propose multipliers. Every literal is between 0 and 1, so nothing has to
//! cancel, and any whole numbers near them give an exact sum that can be tested.

use super::inequality::Inequality;
use crate::context::Context;
use crate::literal::{Lit, Var};
use crate::thresholds;

/// A point that violates the rows by less in total shows that there is nothing to refute.
const FEASIBLE: f32 = 1e-3;
/// Multipliers are proposed if they seem to give a contradiction by this share of their size.
const MARGIN: f64 = 1e-6;
/// The largest multiplier times weight of a proposal.
const LARGEST_PRODUCT: f64 = (1u64 << 62) as f64;

pub enum Progress {
    Going,
    /// For each inequality a multiplier.
    Farkas(Vec<i64>),
    Over,
}

/// An inequality, divided by its greatest weight.
struct Row {
    end: u32,
    degree: f32,
    step: f32,
    multiplier: f32,
}

pub struct Pdhg {
    rows: Vec<Row>,
    terms: Vec<(f32, Lit)>,
    scales: Vec<f32>,
    /// By variable: its value, and its step size.
    point: Vec<[f32; 2]>,
    /// By literal: its value one more step ahead, and its weight in the multiplied rows.
    ahead: Vec<f32>,
    pulls: Vec<f32>,
    passes: u32,
}

impl Pdhg {
    pub fn new<'a>(inequalities: impl Iterator<Item = &'a Inequality>, vars: usize) -> Pdhg {
        let (mut rows, mut terms, mut scales) = (Vec::new(), Vec::new(), Vec::new());
        // Most variables of an engine are facts or in no row, so the others are numbered anew.
        let (mut columns, mut norms) = (vec![None; vars], Vec::<f32>::new());
        for inequality in inequalities {
            let (scale, mut norm) = (inequality.terms.iter().fold(1, |scale, term| term.0.max(scale)) as f32, 0f32);
            for (weight, lit) in inequality.terms.iter().map(|term| (term.0 as f32 / scale, term.1)) {
                let column = *columns[lit.var().index()].get_or_insert(Var(norms.len() as u32));
                norms.resize(norms.len().max(column.index() + 1), 0.0);
                norms[column.index()] += weight;
                norm += weight;
                terms.push((weight, column.lit(lit.is_positive())));
            }
            rows.push(Row {
                end: terms.len() as u32,
                degree: inequality.degree as f32 / scale,
                step: norm.max(1.0).recip(),
                multiplier: 0.0,
            });
            scales.push(scale);
        }
        let point: Vec<_> = norms.into_iter().map(|norm| [0.5, norm.recip()]).collect();
        Pdhg {
            rows,
            terms,
            scales,
            ahead: vec![0.5; 2 * point.len()],
            pulls: vec![0.0; 2 * point.len()],
            point,
            passes: 0,
        }
    }

    pub fn step(&mut self, cx: &mut Context) -> Progress {
        cx.stats.first_order_passes += 1;
        cx.budget.spend(20 + (self.terms.len() + 2 * self.rows.len() + self.point.len()) / 4);
        let (mut start, mut violation, mut demand) = (0, 0.0, 0.0);
        for row in &mut self.rows {
            let terms = &self.terms[std::mem::replace(&mut start, row.end as usize)..row.end as usize];
            let lack = terms.iter().fold(row.degree, |lack, (weight, lit)| lack - weight * self.ahead[lit.index()]);
            violation += lack.max(0.0);
            row.multiplier = (row.multiplier + row.step * lack).max(0.0);
            if row.multiplier > 0.0 {
                demand += f64::from(row.multiplier * row.degree);
                terms.iter().for_each(|(weight, lit)| self.pulls[lit.index()] += weight * row.multiplier);
            }
        }
        // The most that the multiplied rows can come to, with each variable at its better end.
        let mut supply = 0.0;
        let by_variable = self.pulls.as_chunks_mut::<2>().0.iter_mut().zip(self.ahead.as_chunks_mut::<2>().0);
        for ([value, step], (pulls, ahead)) in self.point.iter_mut().zip(by_variable) {
            let [up, down] = std::mem::take(pulls);
            supply += f64::from(up.max(down));
            let old = std::mem::replace(value, (*value + *step * (up - down)).clamp(0.0, 1.0));
            *ahead = [2.0 * *value - old, 1.0 - 2.0 * *value + old];
        }
        self.passes += 1;
        if self.passes > thresholds::most_pdhg_passes() || violation < FEASIBLE {
            Progress::Over
        } else if demand > supply * (1.0 + MARGIN) {
            Progress::Farkas(self.whole_multipliers())
        } else {
            Progress::Going
        }
    }

    fn whole_multipliers(&self) -> Vec<i64> {
        let factor =
            LARGEST_PRODUCT / f64::from(self.rows.iter().fold(1.0, |largest, row| row.multiplier.max(largest)));
        self.rows
            .iter()
            .zip(&self.scales)
            .map(|(row, &scale)| (f64::from(row.multiplier / scale) * factor) as i64)
            .collect()
    }
}
