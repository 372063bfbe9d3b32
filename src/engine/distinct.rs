//! `distinct` on a complete assignment: operands that collide are moved apart in the model, and only
//! a pair that stays gets its clause. There are finitely many pairs, and each clause is new.

use rustc_hash::FxHashMap;

use super::Engine;
use crate::context::{Context, Stop};
use crate::term::{Term, Terms};

impl Engine {
    /// The lemmas that the model violates after its repair.
    pub(super) fn separate_operands(&mut self, terms: &mut Terms, cx: &mut Context) -> Result<Vec<Term>, Stop> {
        let asserted = || self.encoder.distincts().iter().filter(|distinct| self.sat.trail().is_true(distinct.lit));
        let groups: Vec<_> = asserted().map(|distinct| distinct.numbers.clone()).collect();
        self.arithmetic.spread(&groups, self.sat.trail(), cx)?;
        let mut lemmas = Vec::new();
        for distinct in asserted() {
            let (operands, mut last): (Vec<Term>, _) =
                (terms.node(distinct.formula).children().collect(), FxHashMap::default());
            for (number, operand) in distinct.numbers.iter().zip(operands) {
                if let Some(other) =
                    last.insert(number.value(&self.arithmetic.atoms, &self.arithmetic.solution), operand)
                {
                    let equation = terms.equal(operand, other);
                    lemmas.push(!terms.and([distinct.formula, equation]));
                }
            }
        }
        cx.stats.distinct_lemmas += lemmas.len() as u64;
        Ok(lemmas)
    }
}
