//! Lemmas that hold by Farkas' lemma: a positive combination of bounds is contradictory.
//!
//! The bounds `x + 2y ≤ 1`, `-x ≤ 0` and `-y ≤ -1` with the multipliers 1, 1 and 2 add up to `0 ≤ -1`.

use crate::context::Context;
use crate::literal::Lit;
use crate::num::Int;
use crate::proof::Inference;
use crate::sat::Lemma;

/// Makes `lemma` say that these literals cannot all be true. The magnitudes of the multipliers go into its proof.
pub(super) fn refute<'a>(premises: impl IntoIterator<Item = (Lit, &'a Int)>, lemma: &mut Lemma, cx: &Context) {
    if !cx.proving() {
        lemma.clause.extend(premises.into_iter().map(|(lit, _)| !lit));
        return;
    }
    let mut sum = Vec::new();
    for (lit, multiplier) in premises {
        sum.push((lemma.derivation.len() as u32, multiplier.abs().into()));
        lemma.derivation.push(Inference::Premise(lit));
        lemma.clause.push(!lit);
    }
    lemma.derivation.push(Inference::Combine(sum));
}
