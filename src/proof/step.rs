//! The steps of a proof, as plain data.
//!
//! Arithmetic lemmas follow the VIPR certificate format of Cheung, Gleixner and Steffy, "Verifying Integer Programming
//! Results", IPCO 2017. Farkas conflicts, Diophantine combinations, cuts, branch-and-bound trees and changes of
//! variables all reduce to linear combination, rounding and case splitting.

use crate::literal::{Lit, Var};
use crate::num::{Int, Rational};

/// A linear form: pairs of a theory variable and its coefficient, in any order, with no variable repeated.
pub type Form = Vec<(u32, Int)>;

/// One line of a derivation. It stands for an inequality `form ≤ constant` or `form < constant`,
/// and refers to earlier lines by position.
#[derive(Clone, Debug)]
pub enum Inference {
    /// The inequality that a literal asserts. The lemma must contain the negation of the literal. A false atom
    /// `form ≤ c` gives `-form < -c`, or `-form ≤ -c - 1` if all its variables are integers.
    Premise(Lit),
    /// A sum of lines with positive multipliers.
    Combine(Vec<(u32, Rational)>),
    /// A line over integer variables, scaled to coprime integer coefficients, with its constant rounded down.
    Round(u32),
    /// The hypothesis `form ≤ constant`, over integer variables.
    Suppose(Form, Int),
    /// A case split. Each pair gives the line of a hypothesis and the line of the contradiction that it leads to. The
    /// hypotheses are `form ≤ c` and `-form ≤ -c - 1`, so the result is a contradiction that depends on neither.
    Cases([(u32, u32); 2]),
    /// The hypothesis that `form ≤ constant` is false.
    Deny(Form, Rational),
    /// `form ≤ constant`, since its denial leads to the contradiction on this line.
    Conclude(Form, Rational, u32),
}

/// A cutting-planes operation on a stack of constraints `Σ weight · literal ≥ degree`. The stack starts with `0 ≥ 0`.
#[derive(Clone, Debug)]
pub enum Cut {
    /// Pushes a clause that follows by unit propagation.
    Clause(Vec<Lit>),
    /// Pushes the pseudo-Boolean form of a literal over integers. The negated literal gets the degree as its weight,
    /// so the constraint holds unconditionally. Each variable comes with an order encoding: a bound that is a root
    /// unit, followed by bounds that are each stronger by one.
    Row(Lit, Vec<Vec<Lit>>),
    /// Pushes the constraint that an earlier [`Step::Inequality`] stored under this number.
    Line(u32),
    /// Pops a constraint, and adds this multiple of it to the constraint below.
    Add(i64),
    /// Subtracts this amount from the weight of a literal and from the degree.
    Weaken(Lit, i64),
    /// Divides the weights and the degree by this number, rounding up.
    Divide(i64),
    /// Lowers every weight that exceeds the degree to the degree.
    Saturate,
}

/// One step of a proof. The solver emits the steps in order, to the trace.
#[derive(Clone, Copy, Debug)]
pub enum Step<'a> {
    /// Defines `var` as `form ≤ constant`, or `<` if strict. An atom over integer variables must have an integer
    /// constant and must not be strict.
    Atom { var: Var, form: &'a [(u32, Int)], constant: &'a Rational, strict: bool },
    /// A lemma whose negation confines some `n` operands of a `distinct` to fewer than `n` values.
    Pigeonhole(&'a [Lit]),
    /// Defines the e-node of an equation between two others, and the literal that it is equivalent to.
    Equation { node: u32, sides: [u32; 2], lit: Lit },
    /// A lemma that follows by congruence closure on these e-nodes.
    Congruence(&'a [Lit], &'a [u32]),
    /// A lemma that follows by congruence closure and read-over-write at `index`. `None` stands for an index that no
    /// store among `nodes` writes to, and has no proof.
    ReadOverWrite { clause: &'a [Lit], nodes: &'a [u32], index: Option<u32> },
    /// The lemma `a = b ∨ a[k] ≠ b[k]` for a fresh index `k`, with the e-nodes of its two equations.
    Extensionality(&'a [Lit], [u32; 2]),
    /// A clause of the encoding, with the number of the assertion that it comes from. A clause that only
    /// defines a Tseitin variable has no number.
    Input(&'a [Lit], Option<u32>),
    /// An arithmetic lemma with its derivation. The last line must be a contradiction, `0 ≤ c` with `c < 0` or `0 < c`
    /// with `c ≤ 0`, that depends on no hypothesis.
    Lemma(&'a [Lit], &'a [Inference]),
    /// Stores the pseudo-Boolean constraint that these operations derive under this number, replacing any older one.
    Inequality(u32, &'a [Cut]),
    /// The pseudo-Boolean constraint with this number is unsatisfiable, which gives the empty clause.
    Contradiction(u32),
    /// A clause that follows by reverse unit propagation.
    Learned(&'a [Lit]),
    /// Deletes one copy of a clause, whose literals may come in any order. Root units are never deleted.
    Delete(&'a [Lit]),
}
