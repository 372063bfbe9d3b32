//! The passes in their order, each with the option that enables it and with what it preserves.
//!
//! To add a pass, write a method of [`Problem`] in a file under `passes/`, and give it a row in a table below.

use super::history::Batch;
use super::problem::{Preserves, Problem};
use crate::context::{Config, Stop};
use crate::term::{Feature, Terms};
use crate::thresholds;

/// A round of substitution is repeated only if it has left less than this share of the nodes.
const WORTHWHILE_SHRINKING: f64 = 0.9;

struct Pass {
    name: &'static str,
    is_on: fn(&Config) -> bool,
    preserves: Preserves,
    run: fn(&mut Problem) -> Result<(), Stop>,
}

macro_rules! passes {
    ($($table:ident { $($option:ident $preserves:ident $run:ident,)* })*) => {$(
        const $table: &[Pass] = &[$(Pass {
            name: concat!("pass-", stringify!($run)),
            is_on: |options| options.$option,
            preserves: Preserves::$preserves,
            run: |problem| problem.$run(),
        },)*];
    )*};
}

passes! {
    //  Option                 Preserves       Pass
    RECOVERY {
        fact_propagation       Models          drop_guards,
        symmetry_breaking      Satisfiability  break_symmetry,
        equality_learning      Models          learn_equalities,
        constant_applications  Satisfiability  remove_applications,
        ite_reconstruction     Models          reconstruct_ites,
        tables                 Models          recognise_tables,
        small_domains          Models          encode_scattered_values,
        small_domains          Models          bound_enumerations,
        small_domains          Satisfiability  fix_origin,
        distinct_recovery      Models          recover_distincts,
        small_domains          Models          expand_disequalities,
        clause_recovery        Models          recover_clauses,
    }
    SUBSTITUTION {
        solve_equalities       Models          solve_equalities,
        fact_propagation       Models          propagate_facts,
        constant_applications  Satisfiability  remove_applications,
    }
    ITES {
        ite_lifting            EachFormula     lift_monomials,
        ite_simplification     EachFormula     push_comparisons,
        ite_compression        EachFormula     compress_ites,
    }
    REMOVAL {
        hulls                  EachFormula     split_extrema,
        overload_checking      Models          check_overload,
        unconstrained          Satisfiability  remove_isolated,
        unconstrained          Satisfiability  remove_unconstrained,
        hulls                  Models          add_hulls,
        indicators             EachFormula     make_indicators,
        products               Models          expand_products,
        indicators             EachFormula     expand_short_rows,
        digits                 Models          split_digits,
        coefficient_tightening Models          tighten_coefficients,
        indicators             Models          make_integers,
        // This pass preserves models, but a later batch would encode the same term again, unrelated to its variable.
        ite_bounding           Satisfiability  bound_ites,
    }
}

/// What the passes must preserve in a batch, or `None` if the batch is too small for any pass to pay. A small
/// batch with if-then-else terms gets only the passes that preserve each formula.
pub fn level_for_batch(batch: &Batch, required: Preserves, terms: &Terms) -> Option<Preserves> {
    let small = if batch.has_new_variables { thresholds::small_defining_batch() } else { thresholds::small_batch() };
    if batch.nodes.len() >= small {
        return Some(required);
    }
    let has_ites = batch.formulas.iter().any(|&formula| terms.contains(formula, Feature::NumericIte));
    (!batch.nodes.is_empty() && has_ites).then_some(Preserves::EachFormula)
}

impl Problem<'_> {
    pub fn run_pipeline(&mut self) -> Result<(), Stop> {
        self.flatten();
        self.run(RECOVERY)?;
        self.run_substitution_rounds()?;
        let before = self.cx.stats.ites_lifted + self.cx.stats.ites_simplified;
        if self.contains(Feature::NumericIte) {
            self.run(ITES)?;
        }
        if self.cx.stats.ites_lifted + self.cx.stats.ites_simplified > before {
            self.run_substitution_rounds()?;
        }
        self.run(REMOVAL)
    }

    fn run_substitution_rounds(&mut self) -> Result<(), Stop> {
        for _ in 0..thresholds::most_substitution_rounds() {
            let before = self.post_order().len();
            self.run(SUBSTITUTION)?;
            if (self.post_order().len() as f64) >= WORTHWHILE_SHRINKING * before as f64 {
                break;
            }
        }
        Ok(())
    }

    fn run(&mut self, passes: &[Pass]) -> Result<(), Stop> {
        for pass in passes {
            if pass.preserves >= self.preserves && (pass.is_on)(&self.cx.options) {
                let start = self.cx.budget.ticks();
                (pass.run)(self)?;
                self.cx.stats.add_share(pass.name, self.cx.budget.ticks() - start);
                self.spend(4 * self.assertions.len())?;
                self.flatten();
            }
        }
        Ok(())
    }
}
