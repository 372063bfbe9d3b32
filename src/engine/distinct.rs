//! `distinct` on a complete assignment: operands that collide are moved apart in the model, and only
//! a pair that stays gets its clause. There are finitely many pairs, and each clause is new.

use rustc_hash::FxHashMap;

use super::Engine;
use super::lemmas::Lemma;
use crate::context::{Context, Stop};
use crate::encode::Distinct;
use crate::term::{Term, Terms};

impl Engine {
    pub(super) fn asserted_distincts(&self) -> impl Iterator<Item = &Distinct> {
        self.encoder.distincts().iter().filter(|distinct| self.sat.trail().is_true(distinct.lit))
    }

    /// The lemmas that the model violates after its repair.
    pub(super) fn separate_operands(&mut self, terms: &mut Terms, cx: &mut Context) -> Result<Vec<Lemma>, Stop> {
        let groups: Vec<_> = self.asserted_distincts().map(|distinct| distinct.numbers.clone()).collect();
        self.arithmetic.spread(&groups, self.sat.trail(), cx)?;
        let mut lemmas = Vec::new();
        for distinct in self.asserted_distincts() {
            let (operands, mut last): (Vec<Term>, _) =
                (terms.node(distinct.formula).children().collect(), FxHashMap::default());
            for (number, operand) in distinct.numbers.iter().zip(operands) {
                if let Some(other) =
                    last.insert(number.value(&self.arithmetic.atoms, &self.arithmetic.solution), operand)
                {
                    let equation = terms.equal(operand, other);
                    lemmas.push(Lemma::Formula(!terms.and([distinct.formula, equation])));
                }
            }
        }
        cx.stats.distinct_lemmas += lemmas.len() as u64;
        Ok(lemmas)
    }
}
