//! Neighbourhood search: the integers on which the relaxation agrees with the best solution are fixed, and what is left
//! gets a short search of its own. Without a best solution, those that the relaxation makes integral are fixed.
//!
//! Danna, Rothberg and Le Pape, "Exploring Relaxation Induced Neighborhoods to Improve MIP Solutions", 2005; Berthold,
//! "RENS: The Optimal Rounding", 2014.
//!
//! Invariant: the inner search only proposes points, so nothing rests on its refutations.

use super::relaxation::INTEGRALITY;
use super::{BranchAndCut, Problem, Progress};
use crate::context::{Context, Stop};
use crate::num::{Delta, Int, Rational};
use crate::theory::arith::{Form, Side, TheoryVar};

/// With a smaller share of the integers fixed, the neighbourhood is no easier than the problem.
const LEAST_FIXED_SHARE: f64 = 0.5;

/// What a column of the problem is in the neighbourhood.
enum Image {
    Fixed(Int),
    Column(TheoryVar),
}

/// The form over the columns of the neighbourhood, and the value of the rest.
fn restrict(form: &Form, images: &[Image]) -> (Form, Delta) {
    let mut restricted = Form::new();
    let mut rest = Int::ZERO;
    for (column, coefficient) in form {
        match &images[column.index()] {
            Image::Fixed(value) => rest.add_product(coefficient, value),
            Image::Column(image) => restricted.push((*image, coefficient.clone())),
        }
    }
    (restricted, rest.into())
}

impl BranchAndCut {
    fn agreed_value(&self, column: TheoryVar) -> Option<Int> {
        let value = self.relaxation.value(column);
        let wanted = self.best.as_ref().map_or(value.round(), |best| best.point[column].to_f64());
        Int::from_f64(wanted).filter(|_| self.constraints.is_integral[column] && (value - wanted).abs() <= INTEGRALITY)
    }

    pub(super) fn search_neighbourhood(&mut self, cx: &mut Context) -> Result<bool, Stop> {
        let pause = cx.budget.ticks() + self.heuristic_ticks();
        cx.budget.spend(10 * self.problem.size());
        let mut inner = Problem::default();
        let mut images = Vec::new();
        for column in TheoryVar::range(self.constraints.columns) {
            images.push(self.agreed_value(column).map_or_else(
                || {
                    inner.is_integer.push(self.constraints.is_integral[column]);
                    Image::Column(TheoryVar(inner.is_integer.len() as u32 - 1))
                },
                Image::Fixed,
            ));
        }
        let fixed = self.constraints.columns - inner.is_integer.len();
        if (fixed as f64) < LEAST_FIXED_SHARE * self.constraints.integers().count() as f64 {
            return Ok(false);
        }
        cx.stats.program_neighbourhoods += 1;
        for (form, bounds) in &self.problem.constraints {
            let (form, rest) = restrict(form, &images);
            let bounds = Side::BOTH.map(|side| bounds[side].as_ref().map(|bound| bound - &rest));
            inner.constraints.extend((!form.is_empty()).then_some((form, bounds)));
        }
        let (objective, rest) = restrict(&self.problem.objective, &images);
        inner.objective = objective;
        inner.cutoff = self.constraints.cutoff().map(|cutoff| cutoff - &rest);
        let Some(mut search) = BranchAndCut::new(inner, false, cx)? else { return Ok(false) };
        search.is_nested = true;
        while search.run(pause, cx)? == Progress::Improved {}
        let Some(found) = search.best else { return Ok(false) };
        let value = |image: Image| match image {
            Image::Fixed(value) => Rational::from(value),
            Image::Column(column) => found.point[column].clone(),
        };
        Ok(self.offer(images.into_iter().map(value).collect(), cx))
    }
}
