//! The passes in their order, each with its switch and with what it preserves.

use super::Problem;
use crate::context::{Config, Stop};
use crate::term::{Feature, Term, Terms};
use crate::thresholds;

/// Another round follows only one that left at most this share of the nodes.
const WORTHWHILE_SHRINKING: f64 = 0.9;

/// What a pass keeps, from least to most. It runs wherever no more than that is needed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Preserves {
    /// Only whether there is a model, so nothing may be added afterwards.
    Satisfiability,
    /// The models of all formulas together, once the removed variables take their definitions.
    Models,
    /// The meaning of each formula by itself, which an assumption needs.
    EachFormula,
}

struct Pass {
    name: &'static str,
    is_on: fn(&Config) -> bool,
    preserves: Preserves,
    run: fn(&mut Problem) -> Result<(), Stop>,
}

macro_rules! passes {
    ($($table:ident { $($switch:ident $preserves:ident $run:ident,)* })*) => {$(
        const $table: &[Pass] = &[$(Pass {
            name: concat!("pass-", stringify!($run)),
            is_on: |options| options.$switch,
            preserves: Preserves::$preserves,
            run: |problem| problem.$run(),
        },)*];
    )*};
}

passes! {
    //  Switch                 Preserves       Pass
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
    FACTS {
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
        small_domains          Models          make_booleans,
        unconstrained          Satisfiability  remove_isolated,
        unconstrained          Satisfiability  remove_unconstrained,
        hulls                  Models          add_hulls,
        indicators             EachFormula     make_indicators,
        products               Models          expand_products,
        indicators             EachFormula     expand_short_rows,
        digits                 Models          split_digits,
        coefficient_tightening Models          tighten_coefficients,
        indicators             Models          make_integers,
        // It keeps the models too, but a later batch would encode the same term again, unlinked.
        ite_bounding           Satisfiability  bound_ites,
    }
}

/// What a batch of this many new nodes is to preserve, or nothing if no pass would pay.
pub fn worthwhile(
    wanted: Preserves,
    nodes: usize,
    has_new_variables: bool,
    formulas: &[Term],
    terms: &Terms,
) -> Option<Preserves> {
    if nodes >= if has_new_variables { thresholds::small_defining_batch() } else { thresholds::small_batch() } {
        return Some(wanted);
    }
    let has_ites = formulas.iter().any(|&formula| terms.contains(formula, Feature::NumericIte));
    (nodes > 0 && has_ites).then_some(Preserves::EachFormula)
}

impl Problem<'_> {
    pub(super) fn run_pipeline(&mut self) -> Result<(), Stop> {
        self.flatten();
        self.run(RECOVERY)?;
        self.run_rounds()?;
        let before = self.cx.stats.ites_lifted + self.cx.stats.ites_simplified;
        if self.contains(Feature::NumericIte) {
            self.run(ITES)?;
        }
        if self.cx.stats.ites_lifted + self.cx.stats.ites_simplified > before {
            self.run_rounds()?;
        }
        self.run(REMOVAL)
    }

    fn run_rounds(&mut self) -> Result<(), Stop> {
        for _ in 0..thresholds::most_substitution_rounds() {
            let before = self.order().len();
            self.run(FACTS)?;
            if (self.order().len() as f64) >= WORTHWHILE_SHRINKING * before as f64 {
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
