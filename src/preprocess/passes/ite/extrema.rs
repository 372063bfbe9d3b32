//! Case splitting of maxima and minima that occur in a single inequality, and so need no variable of their own.
//!
//! `max(a, b) ≤ c` is equivalent to `a ≤ c ∧ b ≤ c`, and `min(a, b) ≤ c` to `a ≤ c ∨ b ≤ c`.

use crate::context::Stop;
use crate::preprocess::analysis::Extremum;
use crate::preprocess::problem::Problem;
use crate::term::{Feature, Linear, Node, Relation, Term, TermMap, Terms};
use crate::thresholds;

impl Problem<'_> {
    pub fn split_extrema(&mut self) -> Result<(), Stop> {
        if !self.contains(Feature::NumericIte) {
            return Ok(());
        }
        let occurrences = self.occurrences();
        self.rewrite(|problem, term, images| {
            let rebuilt = problem.rebuild(term, images);
            // The occurrence counts are valid only for a term that has not changed.
            if rebuilt != term {
                return Ok(rebuilt);
            }
            Ok(split_inequality(problem.terms, term, &occurrences).unwrap_or(term))
        })
    }
}

fn split_inequality(terms: &mut Terms, atom: Term, occurrences: &TermMap<u32>) -> Option<Term> {
    let Node::Compare(relation @ (Relation::Le | Relation::Ge), sum, ref constant) = *terms.node(atom) else {
        return None;
    };
    if occurrences[sum] > 1 || terms.form(sum).len() > thresholds::longest_split_sum() {
        return None;
    }
    let constant = -constant;
    let unshared: Vec<Term> = terms.form(sum).leaves().filter(|&leaf| occurrences[leaf] == 1).collect();
    let extrema: Vec<Extremum> = unshared.into_iter().filter_map(|leaf| Extremum::of(terms, leaf)).collect();
    let is_simple = |branch: Term| {
        terms.node(branch).children().count() <= thresholds::longest_split_sum()
            && !terms.contains(branch, Feature::NumericIte)
    };
    if !(1..=thresholds::most_split_extrema()).contains(&extrema.len())
        || !extrema.iter().all(|extremum| is_simple(extremum.then) && is_simple(extremum.otherwise))
    {
        return None;
    }
    let linear = Linear { constant, ..terms.form(sum).into_linear() };
    Some(split(terms, relation, linear, &extrema))
}

/// `linear ⋈ 0`, by the cases of its extrema.
fn split(terms: &mut Terms, relation: Relation, mut linear: Linear, extrema: &[Extremum]) -> Term {
    let [extremum, rest @ ..] = extrema else { return terms.compare_with_zero(relation, linear) };
    let position = linear.monomials.iter().position(|monomial| monomial.0 == extremum.term);
    let (_, coefficient) = linear.monomials.swap_remove(position.expect("the sum contains the extremum"));
    let cases = [extremum.then, extremum.otherwise].map(|branch| {
        let mut case = linear.clone();
        case.add(terms, &coefficient, branch);
        split(terms, relation, case, rest)
    });
    let is_convex = (extremum.is_max == coefficient.is_positive()) == (relation == Relation::Le);
    if is_convex { terms.and(cases) } else { terms.or(cases) }
}
