//! Craig interpolants, for a solver that is driven by method calls.

use super::{Error, Solver, Term};
use crate::prover::Partition;
use crate::smtlib::Typed;
use crate::term::Sort;

impl Solver {
    /// Sequence interpolants of formulas whose conjunction is unsatisfiable: one between each part and the next.
    ///
    /// Each interpolant follows from the one before it and its own part, has only symbols that occur on both of its
    /// sides, and the last contradicts the last part. The assertions play no role, and the last answer stays. It is an
    /// [`Error::Invalid`] if the parts have a model.
    ///
    /// ```
    /// # use satt::Solver;
    /// let mut solver = Solver::default();
    /// solver.load("(declare-const x Int) (declare-const y Int) (declare-const z Int)")?;
    /// let parts = [solver.parse("(< 0 x y)")?, solver.parse("(< y z 3)")?];
    /// let interpolants = solver.interpolants(&parts)?;
    /// assert_eq!(solver.display(interpolants[0])?, "(> y 1)");
    /// # Ok::<(), satt::Error>(())
    /// ```
    pub fn interpolants(&mut self, parts: &[Term]) -> Result<Vec<Term>, Error> {
        let parents: Vec<usize> = (1..parts.len()).collect();
        self.tree_interpolants(parts, &parents)
    }

    /// Tree interpolants: one for each part but the last, which is the root. `parents` has the position of each of
    /// those parts' parent. The parts must be in post-order, so that each subtree is a range that ends in its root.
    pub fn tree_interpolants(&mut self, parts: &[Term], parents: &[usize]) -> Result<Vec<Term>, Error> {
        let not_a_tree = || Error::Invalid("the parts are no tree in post-order".into());
        if parents.len() + 1 != parts.len() {
            return Err(not_a_tree());
        }
        let mut firsts = Vec::new();
        // The subtrees whose parents are still to come.
        let mut roots: Vec<usize> = Vec::new();
        for node in 0..parts.len() {
            let mut first = node;
            while let Some(child) = roots.pop_if(|child| parents[*child] == node) {
                first = firsts[child];
            }
            firsts.push(first);
            roots.push(node);
        }
        if roots.len() > 1 {
            return Err(not_a_tree());
        }
        let parts = parts.iter().map(|&part| Ok(vec![self.formula(part)?])).collect::<Result<_, Error>>()?;
        let result = self.interruptible(|engine| engine.interpolate(Partition { parts, firsts }));
        let formulas = super::proof::result(result)?;
        Ok(formulas.into_iter().map(|term| self.handle(Typed { term, sort: Sort::Bool })).collect())
    }
}
