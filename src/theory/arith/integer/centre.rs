//! The analytic centre of a polytope: the point at which the product of the slacks is greatest.
//!
//! With each row divided by its slack there, the polytope contains the unit Dikin ellipsoid, and lies within
//! that ellipsoid scaled by the number of rows. So the inverse slacks are the weights that lattice reduction
//! needs. Widths that are estimated from other rows can be off a thousandfold, and in a hundred dimensions a
//! few such rows spoil the basis. The centre of `x ≥ 0, y ≥ 0, x + y ≤ 30` is `(10, 10)`, with all slacks 10.
//!
//! Floats only give weights, so an error costs quality and never soundness. Boyd and Vandenberghe, "Convex
//! Optimization", 2004: section 8.5.3, and 10.3 for the infeasible start Newton method.

use crate::context::Context;
use crate::theory::arith::dense::{dot, subtract_multiple};
use crate::thresholds;

/// A point counts as the centre once no slack changes by more than this share.
const TOLERANCE: f64 = 0.3;
/// A step shrinks no slack by more than this share, so that all stay positive.
const LONGEST_STEP: f64 = 0.9;

/// The slacks at the centre of `Ax ≤ limits`, where `A` has these independent columns. Gives none if
/// Newton's method does not converge, as on an empty polytope.
pub fn slacks(columns: &[Vec<f64>], limits: &[f64], cx: &mut Context) -> Option<Vec<f64>> {
    let largest = limits.iter().fold(1.0, |largest: f64, limit| largest.max(limit.abs()));
    let mut slacks = vec![largest; limits.len()];
    // The residual is `Ax + slacks - limits`, starting from `x = 0`. A full Newton step makes it zero.
    let mut residual: Vec<f64> = limits.iter().map(|limit| largest - limit).collect();
    for _ in 0..thresholds::most_centring_steps() {
        cx.budget.spend(50 + columns.len().pow(2) * limits.len() / 8);
        let scale =
            |vector: &Vec<f64>| vector.iter().zip(&slacks).map(|(entry, slack)| entry / slack).collect::<Vec<f64>>();
        // Over scaled rows, Newton's step is the least-squares solution of `A·dx = -1 - residual`.
        let target = scale(&residual).iter().map(|share| -1.0 - share).collect();
        // The relative change of each slack in a full step.
        let changes: Vec<f64> =
            orthogonal_part(target, columns.iter().map(scale).collect()).into_iter().map(|part| 1.0 + part).collect();
        let length = changes.iter().fold(1.0, |length: f64, change| length.min(LONGEST_STEP / (-change).max(0.0)));
        for (row, change) in changes.iter().enumerate() {
            slacks[row] *= 1.0 + length * change;
            residual[row] *= 1.0 - length;
        }
        if changes.iter().all(|change| change.abs() < TOLERANCE) {
            cx.stats.analytic_centres += 1;
            return Some(slacks);
        }
    }
    None
}

/// The component of `target` that is orthogonal to all the columns, by modified Gram-Schmidt.
fn orthogonal_part(mut target: Vec<f64>, mut columns: Vec<Vec<f64>>) -> Vec<f64> {
    while let Some(column) = columns.pop() {
        let norm = dot(&column, &column).max(f64::MIN_POSITIVE);
        for other in columns.iter_mut().chain([&mut target]) {
            let projection = dot(other, &column) / norm;
            subtract_multiple(other, projection, &column);
        }
    }
    target
}

#[cfg(test)]
#[test]
fn a_triangle_has_a_centre_unless_it_is_empty() {
    // x ≥ 10, y ≥ 20, and x + y at most 60 or 29.
    let columns = [vec![-1.0, 0.0, 1.0], vec![0.0, -1.0, 1.0]];
    let cx = &mut Context::new(Default::default());
    let found = slacks(&columns, &[-10.0, -20.0, 60.0], cx).expect("the triangle has an interior");
    assert!(found.iter().all(|slack| (slack - 10.0).abs() < 1.0), "{found:?}");
    assert_eq!(slacks(&columns, &[-10.0, -20.0, 29.0], cx), None);
}
