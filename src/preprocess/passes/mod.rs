//! The passes, one technique to a file. Each is a method of `Problem`, and has a row in `pipeline.rs`.
//!
//! In the comments, a unit is a top-level assertion, and `[c]` is the indicator `ite(c, 1, 0)`.

/// Simplification and variable elimination for any problem.
mod core {
    mod constant_applications;
    mod guards;
    mod isolated;
    mod lookups;
    mod solve_equalities;
    mod unconstrained;
    mod unit_propagation;
}

/// Variables with few values, which the SAT solver handles better than the theory solver does.
mod domains {

    mod disequalities;
    mod enumerations;
    mod one_hot;
    mod origin;
}

/// Numeric if-then-else terms.
mod ite {
    mod bounding;
    mod compression;
    mod extrema;
    mod hulls;
    mod lifting;
    mod reconstruction;
    mod simplification;
}

/// Linear constraints over 0/1 terms.
mod pseudo_boolean {
    mod big_m;
    mod clause_recovery;
    mod digits;
    mod indicators;
    mod integer_indicators;
    mod products;
    mod short_rows;
}

/// Global structure that the input spells out in small pieces.
mod recognise {
    mod case_order;

    mod common_equalities;
    mod distinct;
    mod overload;
    mod packing;
    mod symmetry;
    mod tables;
}
