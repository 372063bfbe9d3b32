//! The e-graph and arithmetic as one theory solver for CDCL(T). A problem without an e-graph uses [`Arithmetic`]
//! directly, and so pays nothing for this layer.

use crate::context::Context;
use crate::egraph::Egraph;
use crate::literal::{Lit, Var};
use crate::sat::{Final, Halt, Lemma, Theory, Trail};
use crate::theory::arith::Arithmetic;

pub(super) struct EgraphAndArithmetic<'a> {
    pub graph: &'a mut Egraph,
    pub arithmetic: &'a mut Arithmetic,
}

impl Theory for EgraphAndArithmetic<'_> {
    /// Congruence goes first, since it is far cheaper than a pivot.
    fn propagate(&mut self, trail: &mut Trail, conflict: &mut Lemma, cx: &mut Context) -> Result<(), Halt> {
        let known = trail.len();
        self.graph.propagate(trail, conflict, cx)?;
        if trail.len() > known { Ok(()) } else { self.arithmetic.propagate(trail, conflict, cx) }
    }

    fn final_check(&mut self, trail: &Trail, conflict: &mut Lemma, cx: &mut Context) -> Result<Final, Halt> {
        self.arithmetic.final_check(trail, conflict, cx)
    }

    fn explain(&mut self, lit: Lit, hint: u32, trail: &Trail, reason: &mut Lemma, cx: &mut Context) {
        if hint & Egraph::HINT != 0 {
            self.graph.explain(lit, hint, reason, cx);
        } else {
            self.arithmetic.explain(lit, hint, trail, reason, cx);
        }
    }

    fn backtrack(&mut self, len: usize) {
        self.graph.backtrack(len);
        self.arithmetic.backtrack(len);
    }

    fn recommend(&mut self, var: Var) -> Option<bool> {
        self.arithmetic.recommend(var)
    }
}
