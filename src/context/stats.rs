//! Counters and times, for `--stats` and `(get-info :all-statistics)`.

use std::time::Duration;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Phase {
    Preprocess,
    Encode,
    Search,
    Model,
}

macro_rules! counters {
    ($($counter:ident)*) => {
        #[derive(Clone, Debug, Default)]
        pub struct Stats {
            $(pub $counter: u64,)*
            times: [Duration; 4],
            /// The ticks of each worker and each pass that has run, and their sum.
            shares: Vec<(&'static str, u64)>,
            /// The number of instances of each quantifier, by its name.
            pub(crate) quantifiers: std::collections::BTreeMap<String, u64>,
            pub(super) claimed_ticks: u64,
        }

        impl Stats {
            /// Every counter by name, such as `theory-conflicts`.
            pub fn counters(&self) -> Vec<(String, u64)> {
                vec![$((stringify!($counter).replace('_', "-"), self.$counter),)*]
            }
        }
    };
}

counters! {
    // The driver, in which a fresh run is a one-shot solver
    checks ticks fresh_runs fresh_answers traced_cores trimmed_members
    // Proofs, the steps that took a search of their own, and the searches again without preprocessing
    proofs proof_searches proof_retries
    // Interpolants, the requests that a guard has verified, and those that were answered cut by cut
    interpolants guarded_interpolations stepwise_interpolations
    // Preprocessing
    ites_reconstructed ites_lifted ites_simplified ites_bounded ites_compressed clauses_recovered
    facts_propagated equalities_solved unconstrained_removed isolated_removed tables_recognised lookups_expanded
    terms_bounded hulls_added overload_bounds indicators_made rows_expanded rows_tightened products_expanded
    integers_made distincts_recovered
    domains_bounded domains_expanded domains_encoded digits_split
    // Encoding
    variables clauses atoms renamings
    // Functions and arrays
    merges shared_equations congruence_lemmas array_lemmas extensionality_lemmas datatype_splits datatype_lemmas
    applications_removed equalities_learned symmetry_clauses
    // Objectives and quantifiers
    optimization_checks linear_programs soft_cores limit_rounds optimum_refutations reused_optima
    quantifier_moves projections instances matching_rounds matched_instances expanded_quantifiers product_lemmas
    // Branch and cut
    programs program_nodes program_cuts program_tightenings program_solutions program_neighbourhoods program_answers
    reduced_cost_fixings strong_branchings dives clique_rows
    // Local search for schedules, and on the inputs of circuits
    schedule_moves schedules circuit_moves circuit_models
    // The SAT solver
    decisions propagations conflicts restarts mode_switches rephases reorderings reductions minimized_literals
        case_decisions kept_lemmas vivified_clauses eliminated_variables saved_propagations saved_conflicts
    // Rational arithmetic
    theory_conflicts theory_propagations recommendations unate_clauses
    pivots float_pivots factorizations exact_solves float_failures long_steps bound_flips bland_pivots
    sparse_graph_runs dense_graph_runs
    // Lazy clause generation (counter runs), under-approximations (narrowings), and pseudo-Boolean reasoning
    counter_runs narrowings hall_conflicts values_spread distinct_lemmas
    first_order_passes first_order_proofs cutting_plane_conflicts
    // Integers
    local_moves local_models integer_checks patches roundings splits proof_cuts
    conjunction_runs equations_eliminated tightenings diophantine_conflicts cube_tests cube_models enumerated_models
    bounding_reductions echelon_forms lattice_reductions analytic_centres redundant_rows branch_nodes propagated_bounds
    // Their techniques are retired, so these stay zero for the programs that read them
    gcd_conflicts booleans_made
}

impl Stats {
    pub fn add_time(&mut self, phase: Phase, time: Duration) {
        self.times[phase as usize] += time;
    }

    pub fn add_share(&mut self, name: &'static str, ticks: u64) {
        if ticks == 0 {
            return;
        }
        self.claimed_ticks += ticks;
        match self.shares.iter_mut().find(|share| share.0 == name) {
            Some(share) => share.1 += ticks,
            None => self.shares.push((name, ticks)),
        }
    }

    /// The quantifiers with the most instances, each with a name that may follow in a keyword.
    pub(crate) fn busiest_quantifiers(&self) -> impl Iterator<Item = (String, u64)> {
        const LISTED: usize = 10;
        let mut counts: Vec<(&String, &u64)> = self.quantifiers.iter().collect();
        counts.sort_by_key(|&(_, &count)| std::cmp::Reverse(count));
        let is_allowed = |character: char| character.is_ascii_alphanumeric() || "._@$!".contains(character);
        counts
            .into_iter()
            .take(LISTED)
            .map(move |(name, &count)| (name.replace(|character| !is_allowed(character), "-"), count))
    }

    /// The fraction of all ticks that each worker and each pass has taken, by name.
    pub fn shares(&self) -> impl Iterator<Item = (String, f64)> {
        let total = self.ticks.max(self.claimed_ticks) as f64;
        self.shares.iter().map(move |&(name, ticks)| (name.replace('_', "-"), ticks as f64 / total))
    }

    /// The time spent in each phase of all checks, by name.
    pub fn times(&self) -> impl Iterator<Item = (&'static str, Duration)> {
        ["preprocess", "encode", "search", "model"].into_iter().zip(self.times)
    }
}
