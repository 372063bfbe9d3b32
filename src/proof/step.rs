//! The derivation of an `unsat` answer, as plain data.
//!
//! Arithmetic lemmas follow the certificate format of Cheung, Gleixner and Steffy, "Verifying
//! Integer Programming Results", IPCO 2017: Farkas conflicts, Diophantine combinations, cuts, branch
//! trees and changes of variables all come down to combining, rounding and splitting.

use crate::literal::{Lit, Var};
use crate::num::{Int, Rational};

/// Integer multiples of distinct theory variables, in any order.
pub type Form = Vec<(u32, Int)>;

/// One line of a derivation. It stands for an inequality `form ≤ constant` or `form < constant`,
/// and refers to earlier lines by position.
#[derive(Clone, Debug)]
pub enum Inference {
    /// The inequality that a literal asserts; the negation of the literal is in the lemma. A false
    /// atom `form ≤ c` gives `-form < -c`, or `-form ≤ -c - 1` if all its theory variables are integers.
    Premise(Lit),
    /// A sum of lines with positive multipliers.
    Combine(Vec<(u32, Rational)>),
    /// A line over integer theory variables, scaled to coprime integer coefficients, its constant rounded down.
    Round(u32),
    /// The hypothesis `form ≤ constant`, over integer theory variables.
    Suppose(Form, Int),
    /// Two cases, each a hypothesis and a contradictory line. The hypotheses are `form ≤ c` and
    /// `-form ≤ -c - 1`, so the result is contradictory without them.
    Cases([(u32, u32); 2]),
}

/// One operation on a stack of inequalities `Σ weight · literal ≥ degree`, which starts with `0 ≥ 0`.
#[derive(Clone, Debug)]
pub enum Cut {
    /// Pushes a clause that follows by unit propagation.
    Clause(Vec<Lit>),
    /// Pushes what an atom over integers implies, with its negation at the weight of the degree. Each of
    /// its variables has a ladder: a bound that is a fact, and then bounds that are each one step stronger.
    Row(Lit, Vec<Vec<Lit>>),
    /// Pushes an earlier result.
    Line(u32),
    /// Pops an inequality, and adds this multiple of it to the one below.
    Add(i64),
    /// Takes this much off the weight of a literal, and off the degree.
    Weaken(Lit, i64),
    /// Rounds all quotients up.
    Divide(i64),
    /// Lowers the weights to the degree.
    Saturate,
}

/// What a node of the congruence closure applies to its arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Operation {
    Variable,
    /// It differs from every other constant. The nodes 0 and 1 are `true` and `false`.
    Constant,
    Equal,
    Function(u32),
    Select,
    Store,
    /// The constant array of some sort, which has this many indices.
    Fill {
        sort: u32,
        indices: u64,
    },
}

/// What the solver tells a proof's consumer, in order.
#[derive(Clone, Copy, Debug)]
pub enum Step<'a> {
    /// An arithmetic theory variable. Numbers rise, with gaps.
    TheoryVar { id: u32, integer: bool },
    /// The meaning of a variable: `form ≤ constant`, or `<` if strict. Over integer theory variables the
    /// constant is whole and the atom is not strict.
    Atom { var: Var, form: &'a [(u32, Int)], constant: &'a Rational, strict: bool },
    /// The meaning of a variable: `form = constant`.
    Equation { var: Var, form: &'a [(u32, Int)], constant: &'a Rational },
    /// What a variable implies: these whole sums, each a factor times a form plus an offset, all differ.
    Distinct { var: Var, operands: &'a [(Form, i64, i64)] },
    /// A clause whose negation leaves some operands of a `distinct` fewer values than there are of them.
    Pigeonhole(&'a [Lit]),
    /// A term, with the literal that holds exactly if it is true. Numbers rise, with gaps.
    Node { id: u32, operation: Operation, arguments: &'a [u32], lit: Option<Lit> },
    /// A clause that holds by the axioms of equality, on these nodes.
    Congruence(&'a [Lit], &'a [u32]),
    /// The same with those of arrays, at one index, or at one that is not among the nodes.
    ReadOverWrite { clause: &'a [Lit], nodes: &'a [u32], index: Option<u32> },
    /// Two arrays are equal, or their reads at a new index are not; by the nodes of those equations.
    Extensionality(&'a [Lit], [u32; 2]),
    /// A clause of the problem, taken on trust, with the number of the assertion that it is part
    /// of. A clause that only defines a name has none.
    Input(&'a [Lit], Option<u32>),
    /// A clause that holds in arithmetic: the last line is a contradiction, `0 ≤ c` with `c < 0` or
    /// `0 < c` with `c ≤ 0`, under no hypothesis.
    Lemma(&'a [Lit], &'a [Inference]),
    /// The inequality that these operations leave on top is the line with this number, from now on.
    Inequality(u32, &'a [Cut]),
    /// No values satisfy this line, which gives the empty clause.
    Contradiction(u32),
    /// A clause that follows by unit propagation.
    Learned(&'a [Lit]),
    /// One copy of a clause, its literals in any order, is no longer needed. Units stay.
    Delete(&'a [Lit]),
    /// The variables, theory variables and nodes from these numbers up are gone, with every clause and unit that
    /// mentions one; their numbers will be used again. All other clauses and units stay.
    Pop { vars: u32, theory_vars: u32, nodes: u32 },
    /// The answer is `unsat`: unit propagation from these assumptions ends in a conflict.
    Refuted(&'a [Lit]),
}
