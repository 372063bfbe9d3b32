//! What a complete assignment can be found to violate, and the clauses and atoms that rule that out.

use super::Engine;
use crate::context::{Context, Stop};
use crate::egraph::Id;
use crate::encode::Translation;
use crate::literal::Lit;
use crate::proof::Step;
use crate::term::{Term, Terms, Value};

pub(super) enum Lemma {
    /// Two operands of a `distinct` differ.
    Formula(Term),
    /// No clause: the atom of this equation is enough for congruence to reach the simplex solver.
    Share([Term; 2]),
    /// Ackermann's lemma: two applications to equal arguments are equal.
    Congruence([Term; 2]),
    /// Two elements are equal if the `indices` are, if the `arrays` are in pairs, and if no index is `passed`.
    ReadOverWrite {
        indices: Vec<Term>,
        arrays: Vec<Term>,
        passed: Vec<Term>,
        elements: [Term; 2],
        /// The reads and stores, for the checker.
        sources: Vec<Term>,
        /// It holds only if a declared sort has an element that the stores leave out.
        needs_spare_index: bool,
    },
    /// Two arrays are equal, or differ at a fresh index.
    Extensionality([Term; 2]),
    /// No clause: this array is to be read at each of its few indices.
    ReadEverywhere(Term),
}

/// A clause of equations, with their nodes.
#[derive(Default)]
struct Clause {
    lits: Vec<Lit>,
    nodes: Vec<Id>,
}

impl Clause {
    fn conclude(&mut self, sides: [Term; 2], translation: &mut Translation) -> Result<(), Stop> {
        let equation = translation.equation(sides, false)?;
        self.lits.extend(equation.map(|equation| equation.0));
        self.nodes.extend(equation.map(|equation| equation.1));
        Ok(())
    }

    fn suppose(&mut self, sides: [Term; 2], is_binding: bool, translation: &mut Translation) -> Result<(), Stop> {
        if sides[0] != sides[1] {
            let (lit, node) = translation.equation(sides, is_binding)?.expect("the sides are equal in the model");
            self.lits.push(!lit);
            self.nodes.push(node);
        }
        Ok(())
    }
}

impl Engine {
    pub(super) fn add_lemmas(&mut self, lemmas: Vec<Lemma>, terms: &mut Terms, cx: &mut Context) -> Result<(), Stop> {
        let mut formulas = Vec::new();
        for lemma in &lemmas {
            match *lemma {
                Lemma::Formula(formula) => formulas.push(formula),
                Lemma::Share(_) => cx.stats.shared_equations += 1,
                Lemma::Congruence(_) => cx.stats.congruence_lemmas += 1,
                Lemma::ReadOverWrite { needs_spare_index, .. } => {
                    cx.stats.array_lemmas += 1;
                    self.presumes_large_sorts |= needs_spare_index;
                }
                Lemma::Extensionality(_) | Lemma::ReadEverywhere(_) => cx.stats.extensionality_lemmas += 1,
            }
        }
        self.translate(&formulas, terms, cx, |translation| {
            lemmas.into_iter().try_for_each(|lemma| add(lemma, translation))
        })
    }
}

fn add(lemma: Lemma, translation: &mut Translation) -> Result<(), Stop> {
    let mut clause = Clause::default();
    match lemma {
        Lemma::Formula(formula) => translation.assert(formula, None, None)?,
        Lemma::Share(sides) => _ = translation.equation(sides, false)?,
        Lemma::Congruence(applications) => {
            let [first, second] =
                applications.map(|term| translation.terms().node(term).children().collect::<Vec<_>>());
            if first.iter().zip(&second).any(|(&a, &b)| translation.terms().equal(a, b) == Term::FALSE) {
                return Ok(());
            }
            first.into_iter().zip(second).try_for_each(|(a, b)| clause.suppose([a, b], true, translation))?;
            clause.conclude(applications, translation)?;
            clause.nodes.extend(applications.map(|term| translation.node(term)));
            translation.add_lemma(&clause.lits, Step::Congruence(&clause.lits, &clause.nodes));
        }
        Lemma::ReadOverWrite { indices, arrays, passed, elements, sources, .. } => {
            if let [a, b] = indices[..] {
                clause.suppose([a, b], true, translation)?;
            }
            arrays.chunks(2).try_for_each(|pair| clause.suppose([pair[0], pair[1]], false, translation))?;
            if let Some(&index) = indices.first() {
                passed.into_iter().try_for_each(|other| clause.conclude([index, other], translation))?;
            }
            clause.conclude(elements, translation)?;
            clause.nodes.extend(sources.into_iter().map(|term| translation.node(term)));
            let index = indices.first().map(|&index| translation.node(index));
            translation
                .add_lemma(&clause.lits, Step::ReadOverWrite { clause: &clause.lits, nodes: &clause.nodes, index });
        }
        Lemma::Extensionality(arrays) => {
            let terms = translation.terms();
            let [index_sort, _] = terms.sorts.array(terms.sort(arrays[0])).expect("only arrays differ unseen");
            let witness = terms.variable(index_sort);
            let reads = arrays.map(|array| terms.plain_select(array, witness));
            clause.conclude(arrays, translation)?;
            clause.suppose(reads, true, translation)?;
            translation.add_lemma(&clause.lits, Step::Extensionality(&clause.lits, [clause.nodes[0], clause.nodes[1]]));
        }
        Lemma::ReadEverywhere(array) => {
            let terms = translation.terms();
            let [index_sort, _] = terms.sorts.array(terms.sort(array)).expect("it is an array");
            for index in Value::all(index_sort, &terms.sorts) {
                let index = translation.terms().constant(&index, index_sort);
                let read = translation.terms().plain_select(array, index);
                translation.introduce_term(read)?;
            }
        }
    }
    Ok(())
}
