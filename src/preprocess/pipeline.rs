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
    /// Whether a proof can follow the pass. If not, it does not run while one is wanted.
    is_proved: bool,
    run: fn(&mut Problem) -> Result<(), Stop>,
}

macro_rules! passes {
    ($($table:ident { $($option:ident $preserves:ident $is_proved:literal $run:ident,)* })*) => {$(
        const $table: &[Pass] = &[$(Pass {
            name: concat!("pass-", stringify!($run)),
            is_on: |options| options.$option,
            preserves: Preserves::$preserves,
            is_proved: $is_proved,
            run: |problem| problem.$run(),
        },)*];
    )*};
}

passes! {
    //  Option                 Preserves       Proved Pass
    RECOVERY {
        fact_propagation       Models          true   drop_guards,
        overload_checking      Models          false  check_shared_machines,
        symmetry_breaking      Satisfiability  false  break_symmetry,
        equality_learning      Models          true   learn_equalities,
        constant_applications  Satisfiability  true   remove_applications,
        tables                 EachFormula     false  expand_lookups,
        ite_reconstruction     Models          true   reconstruct_ites,
        tables                 Models          true   recognise_tables,
        small_domains          Models          true   encode_scattered_values,
        small_domains          Models          true   bound_enumerations,
        small_domains          Satisfiability  false  fix_origin,
        distinct_recovery      Models          true   recover_distincts,
        small_domains          Models          true   expand_disequalities,
        clause_recovery        Models          true   recover_clauses,
    }
    SUBSTITUTION {
        solve_equalities       Models          true   solve_equalities,
        fact_propagation       Models          true   propagate_facts,
        constant_applications  Satisfiability  true   remove_applications,
    }
    ITES {
        ite_lifting            EachFormula     true   lift_monomials,
        ite_simplification     EachFormula     true   push_comparisons,
        ite_compression        EachFormula     true   compress_ites,
    }
    REMOVAL {
        hulls                  EachFormula     true   split_extrema,
        overload_checking      Models          true   check_overload,
        unconstrained          Satisfiability  false  remove_isolated,
        unconstrained          Satisfiability  false  remove_unconstrained,
        hulls                  Models          true   add_hulls,
        indicators             EachFormula     true   make_indicators,
        products               Models          true   expand_products,
        indicators             EachFormula     true   expand_short_rows,
        digits                 Models          true   split_digits,
        coefficient_tightening Models          true   tighten_coefficients,
        indicators             Models          true   make_integers,
        // This pass preserves models, but a later batch would encode the same term again, unrelated to its variable.
        ite_bounding           Satisfiability  true   bound_ites,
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
            if pass.preserves >= self.preserves
                && (pass.is_on)(&self.cx.options)
                && (pass.is_proved || self.log.is_none())
            {
                let start = self.cx.budget.ticks();
                self.begin_logged_pass();
                (pass.run)(self)?;
                self.end_logged_pass();
                self.cx.stats.add_share(pass.name, self.cx.budget.ticks() - start);
                self.spend(4 * self.assertions.len())?;
                self.flatten();
            }
        }
        Ok(())
    }
}
