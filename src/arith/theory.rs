//! Arithmetic as the SAT solver sees it: one set of atoms, and whichever theory suits them now.
//!
//! Both theories follow the trail by themselves, so either can take over at level zero.

use super::difference::Differences;
use super::general::General;
use super::{Atoms, Solution};
use crate::context::Context;
use crate::literal::{Lit, Var};
use crate::sat::{Cdcl, Final, Halt, Lemma, Theory, Trail};

#[derive(Default)]
pub struct Arithmetic {
    pub atoms: Atoms,
    /// Up to date after [`Final::Model`].
    pub solution: Solution,
    general: General,
    /// While it is there, it does all the work.
    graph: Option<Differences>,
}

impl Arithmetic {
    /// Takes in the atoms and unknowns made since the last search.
    pub fn prepare(&mut self, sat: &mut Cdcl) {
        if self.graph.as_mut().is_some_and(|graph| !graph.extend(&self.atoms, sat.var_count())) {
            self.drop_graph(sat);
        }
        if self.graph.is_none() {
            self.general.prepare(&self.atoms);
        }
    }

    /// Hands the trail to the graph theory if all atoms are differences. It reads them all.
    pub fn try_graph(&mut self, sat: &mut Cdcl, cx: &mut Context) {
        if self.graph.as_mut().is_some_and(|graph| !graph.extend(&self.atoms, sat.var_count())) {
            self.drop_graph(sat);
        }
        if self.graph.is_none()
            && let Some(graph) = Differences::new(&self.atoms, sat.var_count(), cx)
        {
            sat.backtrack(0);
            self.graph = Some(graph);
        }
    }

    /// Returns to the general theory. Only the graph can explain what it has implied, so that is undone.
    pub fn drop_graph(&mut self, sat: &mut Cdcl) {
        if self.graph.take().is_some() {
            sat.backtrack(0);
            self.general.forget_solution();
        }
    }

    pub fn begin_check(&mut self) {
        self.general.begin_check();
    }

    /// Takes values that were found elsewhere.
    pub fn adopt(&mut self, values: impl IntoIterator<Item = crate::num::Rational>) {
        self.solution.set_all(values);
        self.general.forget_solution();
        self.graph.iter_mut().for_each(Differences::forget_solution);
    }

    pub fn push(&mut self) {
        self.general.push();
    }

    /// Forgets the variables and unknowns from these numbers up, which are off the trail.
    pub fn pop(&mut self, unknowns: usize, sat: &mut Cdcl, cx: &mut Context) {
        if self.graph.as_mut().is_some_and(|graph| !graph.truncate(sat.var_count(), unknowns)) {
            self.drop_graph(sat);
        }
        self.general.pop(unknowns, cx);
        self.solution.truncate(unknowns);
        self.atoms.truncate(sat.var_count(), unknowns);
    }

    /// Gives the SAT solver the atom that [`Final::Split`] announced.
    pub fn add_split(&mut self, sat: &mut Cdcl, cx: &mut Context) {
        self.general.add_split(&mut self.atoms, sat, cx);
    }
}

impl Theory for Arithmetic {
    #[inline]
    fn propagate(&mut self, trail: &mut Trail, conflict: &mut Lemma, cx: &mut Context) -> Result<(), Halt> {
        match &mut self.graph {
            Some(graph) => graph.propagate(trail, conflict, cx),
            None => self.general.propagate(&self.atoms, trail, conflict, cx),
        }
    }

    fn final_check(&mut self, trail: &Trail, conflict: &mut Lemma, cx: &mut Context) -> Result<Final, Halt> {
        let Some(graph) = &mut self.graph else {
            return self.general.final_check(&self.atoms, trail, conflict, &mut self.solution, cx);
        };
        graph.update(&mut self.solution);
        Ok(Final::Model)
    }

    fn explain(&mut self, lit: Lit, hint: u32, trail: &Trail, reason: &mut Lemma, cx: &mut Context) {
        match &self.graph {
            Some(graph) => graph.explain(lit, hint, reason, cx),
            None => self.general.explain(lit, hint, &self.atoms, trail, reason, cx),
        }
    }

    #[inline]
    fn backtrack(&mut self, len: usize) {
        self.general.backtrack(len);
        if let Some(graph) = &mut self.graph {
            graph.backtrack(len);
        }
    }

    #[inline]
    fn recommend(&mut self, var: Var) -> Option<bool> {
        match &self.graph {
            Some(graph) => graph.recommend(var),
            None => self.general.recommend(var, &self.atoms),
        }
    }
}
