//! Every size, count and budget at which the solver changes its method.
//!
//! Code that runs only past a threshold is code that small tests never reach. So all thresholds stand in
//! this one table, and a script may lower them with `(set-option :threshold.NAME VALUE)`. The fuzzer
//! does that at random, and its small scripts then take the paths of big ones.
//!
//! Invariant: no answer depends on a threshold, as long as each is between the least value that its row
//! gives and its default. They only steer the speed.
//!
//! The values belong to the thread, since they are read in places that have no other context, such as the
//! constructors of terms. Whoever lowers one holds a [`Lowered`], which restores them all.

use std::cell::Cell;

/// A row of the table.
pub struct Threshold {
    name: &'static str,
    pub least: u64,
    pub default: u64,
}

impl Threshold {
    /// The name with hyphens, such as `longest-copied-sum`.
    pub fn name(&self) -> String {
        self.name.replace('_', "-")
    }
}

/// The right to lower this thread's thresholds, until it is dropped.
#[derive(Default)]
pub struct Lowered(());

impl Lowered {
    /// Sets the threshold at this position of [`TABLE`], or says why not.
    pub fn set(&mut self, position: usize, value: u64) -> Result<(), String> {
        let Threshold { least, default, .. } = TABLE[position];
        if !(least..=default).contains(&value) {
            return Err(format!("this threshold must be from {least} to {default}"));
        }
        VALUES.with(|values| values[position].set(value));
        Ok(())
    }
}

impl Drop for Lowered {
    fn drop(&mut self) {
        for (position, row) in TABLE.iter().enumerate() {
            VALUES.with(|values| values[position].set(row.default));
        }
    }
}

/// The present value of the threshold at this position of [`TABLE`].
#[inline(always)]
pub fn value(position: usize) -> u64 {
    VALUES.with(|values| values[position].get())
}

/// Makes [`TABLE`], and for each row a function that gives its present value.
macro_rules! thresholds {
    ($($(#[doc = $doc:literal])+ $name:ident: $type:ty = $default:expr, down to $least:literal;)*) => {
        #[expect(non_camel_case_types, reason = "the variants only number the rows")]
        enum Position {
            $($name,)*
        }

        pub const TABLE: &[Threshold] = &[$(Threshold { name: stringify!($name), least: $least, default: $default },)*];

        thread_local! {
            static VALUES: [Cell<u64>; TABLE.len()] = const { [$(Cell::new($default),)*] };
        }

        $(
            $(#[doc = $doc])+
            #[inline(always)]
            pub fn $name() -> $type {
                value(Position::$name as usize) as $type
            }
        )*
    };
}

thresholds! {
    // Terms and their reading
    /// A longer sum is not copied into the sums around it, or deeply nested additions would be quadratic.
    longest_copied_sum: usize = 24, down to 1;
    /// The parser makes a longer sum a term before scaling it, or nested subtractions would be quadratic.
    longest_scaled_sum: usize = 32, down to 1;
    /// A read is simplified past at most this many stores at other indices, so that long chains stay linear.
    most_passed_stores: usize = 1_000, down to 1;
    /// A read of this many stores of constants becomes an if-then-else term.
    shortest_lookup_table: usize = 16, down to 1;
    /// Past this many cases of a mixed cut, an interpolant gets a quantifier, which is then eliminated.
    most_interpolant_cases: i64 = 16, down to 1;
    /// A wider conjunction in an interpolant is not merged into others, since that would copy it.
    widest_flattened_junction: usize = 200, down to 2;
    /// A `distinct` of at most this many numbers is written pair by pair, where every pass sees it.
    most_paired_numbers: usize = 4, down to 2;
    /// Other sorts stay paired for longer, since congruence closure propagates from pairs only.
    most_paired_elements: usize = 64, down to 2;
    /// A formula of at most this many nodes is printed without `let`.
    largest_printed_tree: usize = 40, down to 1;

    // Preprocessing
    /// Solving equalities and propagating units enable each other, so they alternate for at most this many rounds.
    most_substitution_rounds: usize = 6, down to 1;
    /// A batch of fewer new nodes is a query that takes microseconds, which the passes would double.
    small_batch: usize = 64, down to 1;
    /// A batch with new variables is preprocessed from this size on, since it may define them.
    small_defining_batch: usize = 12, down to 1;
    /// A pass that can grow the problem gives up after these ticks, plus some for each node.
    pass_base_ticks: u64 = 2_000_000, down to 1;
    /// Such a pass gets these ticks for each node.
    pass_ticks_per_node: u64 = 2_000, down to 1;
    /// Growth takes memory, so beyond these ticks a pass gets far fewer for each node.
    most_pass_ticks: u64 = 200_000_000, down to 1;
    /// One substitution may add this many monomials to the problem.
    most_substitution_fill: usize = 4, down to 0;
    /// One substitution may add this many monomials to a single sum.
    most_substitution_growth: usize = 100, down to 1;
    /// Each round frees further variables, but reads the whole problem.
    most_unconstrained_rounds: usize = 3, down to 1;
    /// Monomials are not lifted out of longer branches, so that a nest stays linear.
    longest_lifted_branch: usize = 200, down to 1;
    /// An inequality between two if-then-else terms is split if one of them has at most this many values.
    most_inequality_cases: usize = 8, down to 1;
    /// Each if-then-else term keeps its own set of leaves, so larger sets would take quadratic space.
    most_ite_leaves: usize = 4_000, down to 1;
    /// In the branch for `s = c`, the selector `s` is replaced by `c` down to this depth.
    specialised_depth: usize = 4, down to 0;
    /// An inequality over `n` maxima and minima becomes `2ⁿ` inequalities, so `n` must be small.
    most_split_extrema: usize = 3, down to 1;
    /// Such an inequality is copied into each case, so it must be short.
    longest_split_sum: usize = 8, down to 1;
    /// Each sweep carries intervals through one more layer of equations.
    most_interval_sweeps: usize = 12, down to 1;
    /// The ends of intervals are rounded outwards to this many significant bits.
    interval_precision: i32 = 16, down to 1;
    /// An end of more bits is dropped, so that chains of products stay cheap.
    longest_interval_end: u32 = 256, down to 2;
    /// A row over at most this many conditions takes a few clauses, which propagate as well as the row does.
    longest_expanded_row: usize = 3, down to 1;
    /// Counting is incidental to a problem that has this many other atoms for each row.
    atoms_per_incidental_row: usize = 10, down to 0;
    /// A longer row may be part of a counting argument, which the simplex method makes at once and resolution never.
    longest_recovered_clause: usize = 3, down to 1;
    /// Longer rows become clauses too if there are this many of them for each row that cannot.
    clauses_per_kept_row: usize = 10, down to 0;
    /// A shorter equation is not split into digits, but left to the Diophantine solver.
    shortest_digit_equation: usize = 8, down to 2;
    /// Fewer tasks get no overload check, since the search soon tries every order of them.
    fewest_overload_tasks: usize = 7, down to 2;
    /// Longest paths get this many visits to each precedence, since a positive cycle has no longest.
    most_precedence_visits: usize = 16, down to 1;
    /// Common equalities are sought only in disjunctions of this many cases.
    most_equality_cases: usize = 16, down to 2;
    /// Each of those cases may have this many conjuncts.
    most_equality_conjuncts: usize = 32, down to 2;
    /// A smaller clique of disequalities is as well off with its pairs as with a `distinct`.
    smallest_distinct_clique: usize = 8, down to 3;
    /// Among fewer disjuncts, variable activity finds a good order soon enough.
    fewest_ordered_cases: usize = 8, down to 2;
    /// More disjuncts are data, and not the steps of an unrolled system.
    most_ordered_cases: usize = 2_000, down to 2;
    /// Products of numbers in bits are multiplied out only if that gives at most this many partial products.
    most_partial_products: usize = 100_000, down to 1;
    /// A variable of more values gets no direct encoding, since each pair of them costs a clause.
    most_one_hot_values: usize = 12, down to 3;
    /// A longer disjunction is not read as a list of the values of a variable.
    most_enumerated_values: usize = 1_000, down to 2;
    /// Disequalities become clauses over values only if that takes at most this many clauses in all.
    most_disequality_clauses: i64 = 1_000_000, down to 1;
    /// A table has a clause for each combination of its conditions, so those are few.
    most_table_conditions: usize = 8, down to 1;
    /// When symmetry is tested, a longer conjunction is not merged into the one around it.
    longest_merged_conjunction: usize = 2_000, down to 1;

    // Encoding
    /// A shared clause is copied, and not named, if all its copies have at most this many literals.
    most_copied_literals: usize = 6, down to 0;
    /// At most this many literals are copied into each clause of a conjunction that is multiplied out.
    longest_distributed_prefix: usize = 4, down to 0;
    /// A longer path of conditions gets a name, so that a deep nest of if-then-else terms stays linear.
    longest_ite_path: usize = 3, down to 1;
    /// A sum of at most this many terms is an application in the e-graph, so that `x = y` gives
    /// `f(x + 1) = f(y + 1)` by congruence.
    longest_congruent_sum: usize = 3, down to 0;
    /// The e-graph is told the pairs of a `distinct` of at most this many function arguments, since
    /// pairs take quadratic space.
    most_paired_arguments: usize = 128, down to 1;
    /// With a longer `distinct`, no pass runs while a proof is wanted.
    longest_rewritten_distinct: usize = 500, down to 5;
    /// The trail is kept while formulas are added only if it has this many literals for each of them.
    trail_per_new_formula: usize = 4, down to 0;
    /// A look-up in a longer table of constants gets the lemmas of this many entries at once, and not one in each
    /// round.
    lookup_batch: usize = 32, down to 1;
    /// With more clashes than these, each round is productive without such batches.
    most_batched_lookups: usize = 16, down to 1;
    /// A domain of more values gets atoms only where the search splits.
    widest_domain: i64 = 512, down to 2;
    /// The small domains of one problem get at most this many atoms and value literals.
    most_domain_literals: i64 = 400_000, down to 4;

    // The SAT solver
    /// The first rephasing comes after these conflicts, and the intervals grow linearly.
    rephase_interval: u64 = 1000, down to 1;
    /// A search with many decisions for each conflict is reordered after multiples of these conflicts.
    reordering_interval: u64 = 400, down to 1;
    /// With fewer, the search is busy with one part of the problem, and its activities are worth keeping.
    reordered_decisions_per_conflict: u64 = 50, down to 0;
    /// A variable is not eliminated if that gives a longer clause, which would hardly ever propagate.
    longest_resolvent: usize = 24, down to 1;
    /// A variable with more pairs of clauses is not tried for elimination.
    most_resolved_pairs: usize = 600, down to 1;
    /// No clause is compared with a longer list of others for subsumption.
    longest_subsumption_list: usize = 200, down to 1;
    /// One round of variable elimination gets these ticks for each clause.
    elimination_ticks_per_clause: u64 = 400, down to 1;
    /// The first round waits for these conflicts, so that easy problems never pay for one.
    conflicts_before_elimination: u64 = 1000, down to 1;
    /// A later round finds only what new units have opened up, so the conflicts between rounds grow by this factor.
    elimination_round_growth: u64 = 8, down to 2;
    /// Reimplying literals may cost this many times as much as rebuilding the trail, which is then done instead.
    reimplication_patience: usize = 2, down to 0;
    /// The decision list is sorted again after so many removals from the heap for each variable to be moved.
    removals_per_bumped_variable: usize = 8, down to 0;
    /// Activities are rescaled once they pass this power of ten.
    largest_activity_exponent: usize = 100, down to 1;
    /// Learned clauses of at most this glue stay for good.
    core_glue: u32 = 2, down to 0;
    /// Learned clauses of at most this glue stay for two reductions after their last use.
    middle_glue: u32 = 6, down to 0;
    /// The first reduction comes after these conflicts, and the intervals grow with the square root of their number.
    reduction_interval: u64 = 600, down to 1;
    /// Satisfied clauses are removed at the root only after this many ticks for each variable.
    cleaning_ticks_per_variable: u64 = 100, down to 0;
    /// In focused mode, restarts are at least this many conflicts apart.
    focused_restart_interval: u64 = 10, down to 1;
    /// In stable mode, restarts are at least this many conflicts apart.
    stable_restart_interval: u64 = 256, down to 1;
    /// The first switch of mode comes after these conflicts, and the periods grow quadratically.
    first_mode_period: u64 = 1000, down to 1;
    /// A longer theory conflict is too specific to come again, and is not kept as a clause.
    longest_kept_lemma: u32 = 30, down to 0;
    /// Rounds of vivification are this many conflicts apart.
    vivification_interval: u64 = 2000, down to 1;
    /// A trace of more literals, half a gigabyte with its entries, is given up, and the core is then all that is
    /// tracked.
    most_traced_literals: usize = 1 << 26, down to 16;

    // The simplex method
    /// Most checks end within these pivots, and choosing sparse ones keeps the tableau small for the checks that
    /// follow.
    sparse_pivots: usize = 50, down to 0;
    /// Before the long-step ratio test takes over, a check makes one steepest-edge pivot for so many variables.
    variables_per_steepest_pivot: usize = 4, down to 1;
    /// Bland's rule takes over a check after these pivots, plus some for each variable.
    pivots_before_bland: usize = 1000, down to 0;
    /// Bland's rule waits for this many more pivots for each variable.
    pivots_per_variable_before_bland: usize = 4, down to 0;
    /// In the primal method, Bland's rule waits for these degenerate steps, since it is slow.
    stalls_before_bland: usize = 200, down to 0;
    /// A row whose coefficients have at most this many bits is computed in `i64`.
    row_word_bits: u32 = 62, down to 2;
    /// A pivot polls the limits after each row whose coefficients have more bits.
    longest_unpolled_coefficient: u32 = 4096, down to 1;
    /// If more than one in so many variables have moved, δ is chosen anew, so that it does not only shrink.
    variables_per_move_for_new_delta: usize = 8, down to 1;
    /// The cost of a pivot is measured over these ticks.
    pivot_cost_window: u64 = 1_000_000, down to 100;
    /// Floats are first tried when an exact pivot takes this many ticks.
    costly_pivot: u64 = 2_000, down to 1;
    /// Floats are judged over this many windows, since they start from a cold basis.
    float_trial_windows: u64 = 20, down to 1;
    /// A float multiplier keeps these leading bits when it is rounded for an exact Farkas sum.
    kept_multiplier_bits: i32 = 44, down to 2;
    /// The multipliers of a float conflict over at most this many rows are solved for exactly, and not rounded.
    most_exactly_solved_rows: usize = 20, down to 1;
    /// That exact solve is cheap only if no row has been scaled down by more than this.
    largest_short_row_scale: u64 = 1000, down to 1;
    /// The basis is factorised again after these updates, since rounding errors add up.
    most_basis_updates: usize = 1000, down to 1;
    /// Partial pricing looks at this many candidates or more.
    fewest_priced_rows: usize = 100, down to 1;
    /// A check is left to exact arithmetic after these float pivots, plus some for each variable.
    most_float_pivots: usize = 2000, down to 1;
    /// Floats get this many more pivots for each variable.
    float_pivots_per_variable: usize = 10, down to 0;
    /// The rest of a basis is factorised densely once its shortest row has one entry in so many.
    dense_factorisation_share: usize = 5, down to 1;
    /// In the crash basis, only so short a row takes the place of a variable that has bounds.
    longest_crash_row: usize = 3, down to 1;
    /// Bound refinement skips a longer row, which nearly always has two variables without a bound.
    longest_refined_row: usize = 500, down to 1;
    /// Bound refinement may cost these ticks before it has to earn more by taking part in conflicts.
    free_refinement_ticks: i64 = 1_000_000, down to 1;
    /// Beside lazy clause generation, one check of the linear relaxation takes at most these ticks.
    bounded_lp_check_ticks: u64 = 200_000, down to 10;
    /// Model repair tries to move only this many variables of each term.
    most_repair_variables: usize = 4, down to 1;
    /// Model repair tries this many fractions of the range of a real variable.
    most_repair_fractions: i64 = 8, down to 1;

    // Difference logic
    /// The difference solver allows no heavier path, which leaves its potentials room to drift within an `i64`.
    heaviest_path: i64 = 1 << 56, down to 4096;
    /// Potentials are recomputed once they have drifted further than this many of the heaviest paths.
    drift_per_heaviest_path: i64 = 16, down to 0;
    /// A graph has room for this many later variables, since a full one must be built anew.
    spare_vertices: usize = 64, down to 0;
    /// All shortest paths are kept for at most this many vertices, since an edge costs up to their square.
    most_dense_vertices: usize = 1000, down to 2;
    /// All shortest paths pay only if they have this many atoms to imply for each vertex.
    fewest_dense_atoms_per_vertex: usize = 5, down to 0;
    /// All shortest paths are given up once they have cost this much more than their propagations have earned.
    dense_closure_credit: i64 = 2_000_000, down to 1;
    /// Each of their propagations earns these ticks.
    dense_ticks_per_propagation: i64 = 1000, down to 0;

    // Integers
    /// Of every so many splits, one may be a cut from a proof.
    splits_per_cut: u64 = 3, down to 1;
    /// The complete procedure for a conjunction gets these ticks until it first fails.
    first_integer_effort: u64 = 1_000_000, down to 100;
    /// One attempt at patching gets these ticks.
    patching_ticks: u64 = 200_000, down to 1;
    /// One attempt at a cut from a proof gets these ticks.
    cut_ticks: u64 = 1_000_000, down to 10;
    /// The coefficients of such a cut have at most these bits.
    most_cut_bits: u32 = 12, down to 1;
    /// The coefficients of a cut have at most these bits more than those of its sources.
    extra_cut_bits: u32 = 2, down to 0;
    /// A range whose width has more bits may be a gross overestimate, which would mislead lattice reduction.
    trusted_range_bits: u32 = 12, down to 0;
    /// Measuring a range takes a few simplex checks, which only a system of so few rows can afford.
    most_measured_rows: usize = 60, down to 1;
    /// One early mistake can cost a depth-first search dearly, so these short dives go before the full search.
    dives: usize = 9, down to 0;
    /// One dive visits this many nodes for each column.
    dive_nodes_per_column: usize = 4, down to 1;
    /// Newton's method gets these steps towards the analytic centre.
    most_centring_steps: usize = 100, down to 1;
    /// A longer equation without a unit coefficient waits for lattice reduction.
    longest_hard_equation: usize = 5, down to 1;
    /// Lattice reduction takes about the fourth power of the columns, so it gets at most this many.
    most_lattice_columns: usize = 160, down to 1;
    /// Lattice reduction is dense, so its matrix has at most this many cells.
    most_lattice_cells: usize = 100_000, down to 4;
    /// Lattice reduction stops early after this many insertions for each pair of columns.
    lattice_insertions_per_pair: usize = 200, down to 1;
    /// In fewer dimensions estimated widths are good enough, and no analytic centre is computed.
    fewest_centred_columns: usize = 30, down to 1;
    /// One enumeration of lattice points ends after this many ticks, and leaves the system to branch and bound.
    most_enumeration_ticks: u64 = 2_000_000_000, down to 0;
    /// Floats have run out of precision if one column takes more passes of size reduction.
    most_size_reduction_passes: usize = 40, down to 1;
    /// One node gets at most this many tightenings, since a cycle of rows can tighten by one for ever.
    most_node_tightenings: usize = 100, down to 1;
    /// Bound propagation skips longer rows, which seldom tighten anything.
    longest_propagated_row: usize = 16, down to 1;

    // Local search, and pseudo-Boolean methods
    /// Local search keeps variables and constants below this size, so that no sum overflows.
    largest_local_value: i64 = 1 << 32, down to 4;
    /// For the same reason the coefficients of a sum add up to no more than this.
    largest_local_norm: i64 = 1 << 28, down to 4;
    /// One step of local search scores this many moves.
    most_scored_moves: usize = 45, down to 1;
    /// Lazy clause generation ignores larger bounds on variables, so that no row overflows.
    largest_propagated_value: i64 = 1 << 40, down to 4;
    /// With degrees, and so weights, up to this size, a multiple of one inequality fits in `i64`.
    largest_degree: i64 = 1 << 30, down to 4;
    /// A larger degree is divided down to about this size, which leaves room for some steps.
    reduced_degree: i64 = 1 << 20, down to 2;
    /// PDHG converges slowly, so what it has not found after these passes is a matter of fine margins.
    most_pdhg_passes: u32 = 2000, down to 1;
    /// The cutting-plane search restarts after multiples of these conflicts.
    cutting_plane_restart_interval: u64 = 100, down to 1;
    /// Long inequalities are dear to watch, so the first reduction comes at this many learned ones.
    first_cutting_plane_capacity: usize = 500, down to 1;
    /// Each reduction allows this many more learned inequalities.
    cutting_plane_capacity_step: usize = 50, down to 1;
    /// The pseudo-Boolean methods take no problem whose rows have more literals.
    most_pseudo_boolean_literals: usize = 2_000_000, down to 16;
    /// Nor do they take wide domains, which make long rows of equal weights, on which division gains nothing.
    most_literals_per_monomial: usize = 8, down to 1;
    /// No row has a larger sum of weights, so that its slack fits in an `i64`.
    largest_total_weight: i64 = 1 << 61, down to 16;

    // The driver and its workers
    /// A later query is left to the incremental solver unless it brings at least this many nodes.
    fewest_new_nodes: u64 = 1_000, down to 1;
    /// The incremental solver has these ticks to itself before a one-shot solver joins.
    incremental_head_start: u64 = 100_000, down to 1;
    /// That head start grows by these ticks for each node, several times the set-up cost of a one-shot solver.
    incremental_head_start_per_node: u64 = 500, down to 0;
    /// That head start grows by these ticks for each tick of earlier learning, which a one-shot solver cannot use.
    incremental_head_start_per_learning: u64 = 2, down to 0;
    /// No time slice is shorter, since each change of worker costs the contents of the cache.
    shortest_time_slice: u64 = 200_000, down to 10;
    /// In a one-shot solver, plain CDCL(T) has these ticks to itself before a portfolio worker is chosen.
    portfolio_head_start: u64 = 300_000, down to 0;
    /// The head start of plain CDCL(T) grows by these ticks for each variable.
    portfolio_head_start_per_variable: u64 = 200, down to 0;
    /// Local search joins a query after at least these ticks.
    shortest_local_search_delay: u64 = 20_000, down to 1;
    /// Local search joins a query after at most these ticks.
    longest_local_search_delay: u64 = 20_000_000, down to 1;
    /// A later query tests for difference logic after these ticks.
    difference_test_delay: u64 = 20_000, down to 0;
    /// That test waits these ticks more for each variable.
    difference_test_delay_per_variable: u64 = 100, down to 0;
    /// In the first round of a bounded under-approximation, each width gets these ticks.
    under_approximation_turn: u64 = 50_000_000, down to 100;
    /// The trail is refilled only if a query has backtracked over at least this many decisions.
    fewest_lost_decisions: u32 = 100, down to 1;
    /// A refill gets these ticks for each variable, which is enough to assign them all if it meets few conflicts.
    refill_ticks_per_variable: u64 = 200, down to 1;
    /// The core of a one-shot solver gets at least these ticks for trimming, about a millisecond.
    one_shot_trimming_ticks: u64 = 600_000, down to 1;
    /// A core is not trimmed with fewer ticks, which would not pay for one more query.
    fewest_trimming_ticks: u64 = 50_000, down to 1;
    /// A larger core of soft constraints or of predicates is not minimised.
    largest_minimized_probe_core: usize = 200, down to 1;

    // Linear and integer programs
    /// A program with a number of more bits is left to the exact solvers.
    longest_program_number: u32 = 200, down to 8;
    /// A derived bound of more bits is not worth having, and propagation could lengthen it for ever.
    longest_derived_bound: u32 = 48, down to 4;
    /// Costs are perturbed after this many pivots in a row that leave the objective as it is.
    stalls_before_perturbation: u32 = 10, down to 0;
    /// Presolve propagates bounds for at most this many rounds.
    most_presolve_rounds: usize = 12, down to 0;
    /// In a proof, the bounds that one sum implies may cite this many premises together.
    most_fixing_premises: usize = 2_000, down to 1;
    /// The root gets at most this many rounds of cuts.
    most_cut_rounds: u32 = 40, down to 0;
    /// Strong branching gets these ticks beside its share of the search.
    first_strong_branching_ticks: u64 = 20_000_000, down to 0;
    /// One dive, or the search of one neighbourhood, gets these ticks beside a share of the search so far.
    first_heuristic_ticks: u64 = 5_000_000, down to 0;
    /// Branch and cut gives up at this depth plus the number of columns, since it may be on an endless path.
    deepest_program_tree: usize = 1_000, down to 0;
    /// It also gives up with this many open nodes.
    most_open_nodes: usize = 2_000_000, down to 2;
    /// Open nodes keep their bases only while those have at most this many entries together.
    most_stored_basis_entries: usize = 200_000_000, down to 0;
    /// An integer with at most this many values gets a column for each, if atoms on it are used as conditions.
    most_value_columns: i64 = 64, down to 2;
    /// A problem is not written as a program if that takes more rows than this.
    most_program_rows: usize = 200_000, down to 10;
    /// Branch and cut joins a check after these ticks.
    program_head_start: u64 = 10_000_000, down to 0;
    /// It waits these ticks more for each node of the problem.
    program_head_start_per_node: u64 = 500, down to 0;
    /// Branch and cut loses its larger share of a query while a node takes it more ticks than this.
    dearest_favoured_node: u64 = 20_000_000, down to 1;
    /// Local search for a schedule joins a query after this many ticks for each node of the stack.
    scheduling_head_start_per_node: u64 = 150, down to 0;
    /// A problem is searched as a circuit if this many variables have definitions for each that has none.
    defined_variables_per_input: usize = 4, down to 1;
    /// Tabu search goes back to its best schedule after this many steps without a better one.
    tabu_patience: u64 = 20_000, down to 2;
    /// Branch and cut has these ticks for each coefficient to find the first model of a program with an objective.
    first_solution_ticks: u64 = 50_000, down to 0;
    /// The region around a model is solved in floats if it has this many coefficients.
    smallest_float_region: usize = 1_000, down to 1;

    // Objectives
    /// Objectives get a driver of their own if their part of the stack is smaller than the whole by this factor.
    nodes_per_separate_node: usize = 16, down to 1;
    /// The first turn of each strategy for an objective has about these ticks.
    first_strategy_turn: u64 = 2_000_000, down to 100;
    /// A cost gets core-guided search only if it is a sum of at least this many formulas.
    fewest_weighted_parts: usize = 8, down to 1;
    /// A bisection step gets these ticks, beside a share of what its objective has cost so far.
    bisection_step_ticks: u64 = 200_000, down to 1;
    /// No bisection step is made within an interval that is narrower than `2⁻ⁿ` for this `n`.
    finest_bisection_bits: u32 = 40, down to 1;
    /// Each deletion trial on a core of soft constraints gets these ticks.
    soft_trial_ticks: u64 = 30_000, down to 1;
    /// Core-guided search gets these ticks before a neighbourhood search first improves the best model.
    first_core_guided_ticks: u64 = 20_000_000, down to 100;
    /// After an optimum that is not attained, the first neighbourhood of the limit has the radius `1 / n` for this `n`.
    first_limit_magnitude: i64 = 1024, down to 2;

    // Quantifiers
    /// Each deletion trial on a core of predicates in the quantifier game gets these ticks.
    predicate_trial_ticks: u64 = 20_000, down to 1;
    /// When an eliminated quantifier is simplified, each trial to delete a literal or a cube gets these ticks.
    cube_trial_ticks: u64 = 300_000, down to 1;
    /// A `lambda` that is constant outside a range of at most this many indices becomes a chain of stores.
    most_lambda_stores: u64 = 4_096, down to 16;
    /// A quantifier over finitely many values is decided by its cases if they are at most this many.
    most_expanded_cases: u64 = 100_000, down to 64;
    /// Beside quantifiers that need matching, one is expanded only if it has at most this many cases.
    most_eager_cases: u64 = 64, down to 1;
    /// A round of matching may add this many instances, beside a share of those so far.
    fewest_round_instances: usize = 200, down to 1;
    /// In one round, at most this many tuples of terms are tried for one quantifier.
    most_tuples: usize = 2_000, down to 1;
    /// In one round, at most this many instances of one quantifier are kept.
    most_instances_per_round: usize = 50, down to 1;
    /// A variable that no application binds is tried with this many terms of its sort.
    most_enumerated_terms: usize = 12, down to 1;
}
