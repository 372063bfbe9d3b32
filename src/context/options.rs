//! The one table of options, from which the library and the command line both read.

/// A row of the table.
#[derive(Clone, Copy, Debug)]
pub struct OptionInfo {
    field: &'static str,
    /// The flag in the SPASS-SATT paper, without its dash.
    pub paper: Option<&'static str>,
    /// What the option does, in one line.
    pub help: &'static str,
    /// The value unless it is set.
    pub default: u32,
    /// The largest value; 1 for a switch.
    pub max: u32,
}

impl OptionInfo {
    /// The long name, such as `unit-cube`.
    pub fn name(&self) -> String {
        self.field.replace('_', "-")
    }
}

trait Setting: Copy {
    const MAX: u32;
    fn from_number(number: u32) -> Self;
}

impl Setting for bool {
    const MAX: u32 = 1;
    fn from_number(number: u32) -> bool {
        number != 0
    }
}

impl Setting for u32 {
    const MAX: u32 = u32::MAX;
    fn from_number(number: u32) -> u32 {
        number
    }
}

/// A struct with a field for each row, and the table that describes it.
macro_rules! table {
    (@paper) => { None };
    (@paper $paper:literal) => { Some($paper) };
    (#[doc = $doc:literal] $name:ident {
        $(#[doc = $help:literal] $field:ident $(($paper:literal))?: $type:ty = $default:literal,)*
    }) => {
        #[doc = $doc]
        #[derive(Clone, Debug)]
        pub struct $name {
            $(#[doc = $help] pub $field: $type,)*
        }

        impl Default for $name {
            fn default() -> $name {
                $name { $($field: $default,)* }
            }
        }

        impl $name {
            /// Every option of this struct, in the order of `--help`.
            pub const TABLE: &[OptionInfo] = &[$(OptionInfo {
                field: stringify!($field),
                paper: table!(@paper $($paper)?),
                help: $help.trim_ascii(),
                default: $default as u32,
                max: <$type as Setting>::MAX,
            },)*];

            /// The value of the option with this long name.
            pub fn get(&self, name: &str) -> Option<u32> {
                match name.replace('-', "_").as_str() {
                    $(stringify!($field) => Some(u32::from(self.$field)),)*
                    _ => None,
                }
            }

            /// Sets the option with this long name, or says why not.
            pub fn set(&mut self, name: &str, value: u32) -> Result<(), String> {
                match name.replace('-', "_").as_str() {
                    $(stringify!($field) => match <$type as Setting>::MAX {
                        max if value > max => return Err(format!("{name} is at most {max}, not {value}")),
                        _ => self.$field = Setting::from_number(value),
                    },)*
                    _ => return Err(format!("there is no option {name}")),
                }
                Ok(())
            }
        }
    };
}

/// Programs may write out the public [`Options`] field by field, so it can neither gain nor lose one.
/// The rows of the second block are only in [`Config`], and programs set them by name.
macro_rules! options {
    ({ $(#[doc = $help:literal] $field:ident $(($paper:literal))?: $type:ty = $default:literal,)* } { $($named:tt)* }) => {
        table! {
            #[doc = " The seed, the self-check, and switches for techniques; `Solver::set_option` has further ones."]
            Options { $(#[doc = $help] $field $(($paper))?: $type = $default,)* }
        }
        table! {
            #[doc = " All options, as the solver reads them."]
            Config { $(#[doc = $help] $field $(($paper))?: $type = $default,)* $($named)* }
        }

        impl From<&Options> for Config {
            fn from(options: &Options) -> Config {
                let mut config = Config::default();
                $(config.$field = options.$field;)*
                config
            }
        }
    };
}

// A row is its line of help, its name, its flag in the SPASS-SATT paper if it has one, its type and its default.
options! {{
    /// Seed of all random choices
    seed: u32 = 0,
    /// Verify each unsat answer with the independent checker
    check: bool = false,

    // Preprocessing
    /// Rebuild if-then-else terms from their clauses
    ite_reconstruction("PPIR"): bool = true,
    /// Lift shared monomials out of if-then-else terms
    ite_lifting("PPIL"): bool = true,
    /// Push comparisons into constant if-then-else terms
    ite_simplification("PPIS"): bool = true,
    /// Give each constant if-then-else term one tightly bounded variable
    ite_bounding("PPIB"): bool = true,
    /// Compress nested conjunctive if-then-else formulas
    ite_compression("PPIC"): bool = true,
    /// Recover clauses from pseudo-Boolean inequalities
    clause_recovery("PPCC"): bool = true,
    /// Propagate top-level facts into the other assertions
    fact_propagation: bool = true,
    /// Solve top-level equalities
    solve_equalities: bool = true,
    /// Remove unconstrained and one-sided variables
    unconstrained: bool = true,
    /// Turn tables over Boolean conditions into sums of 0/1 variables
    tables: bool = true,
    /// Leave variables with few values to the SAT solver
    small_domains: bool = true,
    /// Rename a subformula only where that saves clauses
    small_cnf: bool = true,

    // The SAT solver
    /// Restart the search
    restarts: bool = true,
    /// Alternate between frequent and rare restarts
    mode_switching: bool = true,
    /// Steer towards the longest consistent trail, and reset phases now and then
    target_phases: bool = true,
    /// Delete learned clauses of high glue
    clause_reduction: bool = true,
    /// Minimise learned clauses recursively
    minimization: bool = true,
    /// Shorten learned clauses by propagation
    vivification: bool = true,
    /// Eliminate Boolean variables by resolution
    variable_elimination: bool = true,
    /// Refute the cases of a dominant disjunction in turn, the shallowest first
    case_order: bool = true,
    /// Replay the propagations that a backjump undid
    trail_saving: bool = false,

    // Rational arithmetic
    /// Decide an atom as the arithmetic assignment satisfies it
    decision_recommendations("p"): bool = true,
    /// Link the atoms on one sum by binary clauses
    unate_propagation: bool = true,
    /// Propagate atoms from the bounds of a constraint's other variables
    bound_refinement: bool = true,
    /// Choose pivots by the long-step ratio test once a check grows long
    long_steps: bool = true,
    /// Use the graph engines when all atoms are differences
    difference_logic: bool = true,

    // Integers
    /// Look for integer models by local search, in alternation with CDCL
    local_search: bool = true,
    /// Try the nearest integer point
    simple_rounding("LASR"): bool = true,
    /// Propagate bounds at each node of branch and bound
    bound_propagation("LABP"): bool = true,
    /// Look for a unit cube inside the constraints
    unit_cube("C"): bool = true,
    /// Reduce unbounded problems to bounded ones
    bounding("B"): bool = true,
    /// Eliminate Diophantine equations and tighten what remains
    diophantine: bool = true,
    /// Reduce the lattice basis before branching
    lattice_reduction: bool = true,
    /// Hand splits to the SAT solver; if off, all branching is internal
    splitting_on_demand: bool = true,
    /// Split on the sums that refute the tight constraints
    cuts_from_proofs: bool = true,
    /// Retired, and without effect
    gcd_test: bool = true,
    /// Shift non-basic variables to make basic ones whole
    patching: bool = true,
} {
    // Preprocessing
    /// Bound terms by intervals, and add the convex hulls of max, min and abs
    hulls: bool = true,
    /// Write every sum over conditions with 0/1 terms
    indicators: bool = true,
    /// Make each big M as small as the bounds of the other terms allow
    coefficient_tightening: bool = true,
    /// Multiply out products of numbers in bits that share partial products
    products: bool = true,
    /// Bound the time that tasks take which may not overlap
    overload_checking: bool = true,
    /// Split an equation in mixed radix into its digits
    digits: bool = true,
    /// Recover `distinct` from disequalities between all pairs
    distinct_recovery: bool = true,
    /// Replace applications to constants by variables
    constant_applications: bool = true,
    /// Assert the equations that hold in every case of a disjunction
    equality_learning: bool = true,
    /// Break the symmetry of interchangeable constants
    symmetry_breaking: bool = true,

    // Strategy
    /// Give a hard later check a run from scratch too, with every pass
    fresh_runs: bool = true,
    /// Give a hard check a second search with other phases
    second_search: bool = true,
    /// Spend a share of a check's work on making its core smaller
    core_trimming: bool = true,
    /// Try leaps towards an optimum, beside steps from model to model
    bisection: bool = true,

    // The simplex solver, and models
    /// Pivot in floats on a factorised basis when exact pivots grow costly
    float_pivots: bool = true,
    /// Pivot in floats from the start
    floats_first: bool = false,
    /// Move apart the arguments of functions that coincide by chance
    model_repair: bool = true,

    // Counting and small domains
    /// Try counters and an atom for each value, where integers have few
    counters: bool = true,
    /// Try them from the start
    counters_first: bool = false,
    /// Look for a model of unbounded integers among small values
    narrowing: bool = true,
    /// Refute rows and clauses together by a first-order method for their relaxation
    first_order: bool = true,
    /// Learn rows over literals by cutting planes
    cutting_planes: bool = true,
}}
