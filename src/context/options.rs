//! The one table of options, from which the library and the command line both read.

use crate::suggestion::did_you_mean;

/// A row of the table.
#[derive(Clone, Copy, Debug)]
pub struct OptionInfo {
    field: &'static str,
    /// The heading in `--help`, if the option is a switch for a technique.
    group: Option<&'static str>,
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

    pub(crate) fn group(&self) -> Option<&'static str> {
        self.group
    }
}

const PREPROCESSING: &str = "Preprocessing [default]";
const SAT: &str = "The SAT solver [default]";
const RATIONALS: &str = "Rational arithmetic [default]";
const INTEGERS: &str = "Integers [default]";
const FINITE: &str = "Finite domains and pseudo-Boolean constraints [default]";
const STRATEGY: &str = "Strategy [default]";
/// The group of the switches whose technique is gone. They are accepted, and have no effect.
const RETIRED: &str = "Retired [default]";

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
    (@optional) => { None };
    (@optional $value:expr) => { Some($value) };
    (#[doc = $doc:literal] $name:ident {
        $(#[doc = $help:literal] $field:ident $(($paper:literal))? $(in $group:ident)?: $type:ty = $default:literal,)*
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
                group: table!(@optional $($group)?),
                paper: table!(@optional $($paper)?),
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
                    _ => {
                        let advice = did_you_mean(name, Self::TABLE.iter().map(OptionInfo::name), "");
                        return Err(format!("there is no option {name}{}", advice.unwrap_or_default()));
                    }
                }
                Ok(())
            }
        }
    };
}

/// Programs may write out the public [`Options`] field by field, so it can neither gain nor lose one.
/// The rows of the second block are only in [`Config`], and programs set them by name.
macro_rules! options {
    ({ $(#[doc = $help:literal] $field:ident $(($paper:literal))? $(in $group:ident)?: $type:ty = $default:literal,)* } { $($named:tt)* }) => {
        table! {
            #[doc = " The seed, the self-check, and switches for techniques; `Solver::set_option` has further ones."]
            Options { $(#[doc = $help] $field $(($paper))? $(in $group)?: $type = $default,)* }
        }
        table! {
            #[doc = " All options, as the solver reads them."]
            Config { $(#[doc = $help] $field $(($paper))? $(in $group)?: $type = $default,)* $($named)* }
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

// A row is its line of help, its name, its flag in the SPASS-SATT paper if it has one, its group, its type
// and its default.
options! {{
    /// Seed of all random choices
    seed: u32 = 0,
    /// Verify each unsat answer with the independent checker
    check: bool = false,

    /// Rebuild if-then-else terms from their clauses
    ite_reconstruction("PPIR") in PREPROCESSING: bool = true,
    /// Lift shared monomials out of if-then-else terms
    ite_lifting("PPIL") in PREPROCESSING: bool = true,
    /// Push comparisons into constant if-then-else terms
    ite_simplification("PPIS") in PREPROCESSING: bool = true,
    /// Give each constant if-then-else term one tightly bounded variable
    ite_bounding("PPIB") in PREPROCESSING: bool = true,
    /// Compress nested conjunctive if-then-else formulas
    ite_compression("PPIC") in PREPROCESSING: bool = true,
    /// Recover clauses from pseudo-Boolean inequalities
    clause_recovery("PPCC") in PREPROCESSING: bool = true,
    /// Propagate top-level units into the other assertions
    fact_propagation in PREPROCESSING: bool = true,
    /// Solve top-level equalities
    solve_equalities in PREPROCESSING: bool = true,
    /// Remove unconstrained and one-sided variables
    unconstrained in PREPROCESSING: bool = true,
    /// Turn tables over Boolean conditions into sums, and reads of stored tables into cases
    tables in PREPROCESSING: bool = true,
    /// Encode variables with few values for the SAT solver
    small_domains in PREPROCESSING: bool = true,
    /// Rename a subformula only where that saves clauses
    small_cnf in PREPROCESSING: bool = true,

    /// Restart the search
    restarts in SAT: bool = true,
    /// Alternate between frequent and rare restarts
    mode_switching in SAT: bool = true,
    /// Steer towards the longest consistent trail, and reset phases now and then
    target_phases in SAT: bool = true,
    /// Delete learned clauses of high LBD
    clause_reduction in SAT: bool = true,
    /// Minimise learned clauses recursively
    minimization in SAT: bool = true,
    /// Shorten learned clauses by propagation
    vivification in SAT: bool = true,
    /// Eliminate Boolean variables by resolution
    variable_elimination in SAT: bool = true,
    /// Refute the cases of a dominant disjunction in turn, the shallowest first
    case_order in SAT: bool = true,
    /// Replay the propagations that a backjump undid
    trail_saving in SAT: bool = false,

    /// Decide an atom as the arithmetic assignment satisfies it
    decision_recommendations("p") in RATIONALS: bool = true,
    /// Link the atoms on one sum by binary clauses
    unate_propagation in RATIONALS: bool = true,
    /// Propagate atoms from the bounds of a constraint's other variables
    bound_refinement in RATIONALS: bool = true,
    /// Choose pivots by the long-step ratio test once a check grows long
    long_steps in RATIONALS: bool = true,
    /// Use the difference logic solvers when all atoms are differences
    difference_logic in RATIONALS: bool = true,

    /// Look for integer models by local search, in alternation with CDCL
    local_search in INTEGERS: bool = true,
    /// Try the nearest integer point
    simple_rounding("LASR") in INTEGERS: bool = true,
    /// Propagate bounds at each node of branch and bound
    bound_propagation("LABP") in INTEGERS: bool = true,
    /// Look for a unit cube inside the constraints
    unit_cube("C") in INTEGERS: bool = true,
    /// Reduce unbounded problems to bounded ones
    bounding("B") in INTEGERS: bool = true,
    /// Eliminate Diophantine equations and tighten what remains
    diophantine in INTEGERS: bool = true,
    /// Reduce the lattice basis before branching
    lattice_reduction in INTEGERS: bool = true,
    /// Hand splits to the SAT solver; if off, all branching is internal
    splitting_on_demand in INTEGERS: bool = true,
    /// Split on the sums that refute the tight constraints
    cuts_from_proofs in INTEGERS: bool = true,
    /// Retired, and without effect
    gcd_test in RETIRED: bool = true,
    /// Shift non-basic variables to make basic ones integral
    patching in INTEGERS: bool = true,
} {
    /// Bound terms by intervals, and add the convex hulls of max, min and abs
    hulls in PREPROCESSING: bool = true,
    /// Write every sum over conditions with 0/1 terms
    indicators in PREPROCESSING: bool = true,
    /// Make each big M as small as the bounds of the other terms allow
    coefficient_tightening in PREPROCESSING: bool = true,
    /// Multiply out products of numbers in bits that share partial products
    products in PREPROCESSING: bool = true,
    /// Bound the time that tasks take which may not overlap
    overload_checking in PREPROCESSING: bool = true,
    /// Split an equation in mixed radix into its digits
    digits in PREPROCESSING: bool = true,
    /// Recover `distinct` from disequalities between all pairs
    distinct_recovery in PREPROCESSING: bool = true,
    /// Replace applications to constants by variables
    constant_applications in PREPROCESSING: bool = true,
    /// Assert the equations that hold in every case of a disjunction
    equality_learning in PREPROCESSING: bool = true,
    /// Break the symmetry of interchangeable constants
    symmetry_breaking in PREPROCESSING: bool = true,

    /// Start again from another order of the variables, if conflicts are rare
    reordering in SAT: bool = true,

    /// Give a hard later check a one-shot solver too, with every pass
    fresh_runs in STRATEGY: bool = true,
    /// Give a hard check a portfolio worker with other phases
    second_search in STRATEGY: bool = true,
    /// Spend a share of a check's work on making its core smaller
    core_trimming in STRATEGY: bool = true,
    /// Give weaker interpolants, nearer to the negation of the later parts
    weak_interpolants in STRATEGY: bool = false,
    /// Bisect the range of an objective, beside the linear search
    bisection in STRATEGY: bool = true,
    /// Instantiate quantifiers at the terms that match their triggers
    matching in STRATEGY: bool = true,
    /// Instantiate quantifiers where the candidate model violates them
    model_instances in STRATEGY: bool = true,
    /// Answer unknown after this many instances of quantifiers in one check
    max_instances in STRATEGY: u32 = 100_000,
    /// Make no instance that rests on a longer chain of instances
    max_generation in STRATEGY: u32 = 100,
    /// Look for a schedule of tasks on machines by tabu search and annealing
    schedule_search in STRATEGY: bool = true,
    /// Look for a model by local search on the few variables that determine all others
    circuit_search in STRATEGY: bool = true,
    /// Solve linear and integer programs by branch and cut, in floats with exact certificates
    branch_and_cut in STRATEGY: bool = true,

    /// Enumerate the points of a reduced lattice, where all rows have few values
    lattice_enumeration in INTEGERS: bool = true,

    /// Pivot in floats on a factorised basis when exact pivots grow costly
    float_pivots in RATIONALS: bool = true,
    /// Pivot in floats from the start
    floats_first in RATIONALS: bool = false,
    /// Move apart the arguments of functions that coincide by chance
    model_repair in STRATEGY: bool = true,

    /// Try lazy clause generation where integers have few values
    counters in FINITE: bool = true,
    /// Use lazy clause generation from the start
    counters_first in FINITE: bool = false,
    /// Look for a model of unbounded integers among small values
    narrowing in STRATEGY: bool = true,
    /// Refute rows and clauses together by their LP relaxation, with PDHG
    first_order in FINITE: bool = true,
    /// Learn pseudo-Boolean constraints by cutting planes
    cutting_planes in FINITE: bool = true,
}}
