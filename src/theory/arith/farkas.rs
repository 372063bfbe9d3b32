//! Lemmas that hold by Farkas' lemma: a positive combination of bounds is contradictory.

use crate::context::Context;
use crate::literal::Lit;
use crate::num::Int;
use crate::proof::Inference;
use crate::sat::Lemma;

/// Makes `lemma` say that these literals, with these multipliers, cannot all be true.
pub(super) fn refute<'a>(premises: impl IntoIterator<Item = (Lit, &'a Int)>, lemma: &mut Lemma, cx: &Context) {
    if !cx.proving() {
        lemma.clause.extend(premises.into_iter().map(|premise| !premise.0));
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
