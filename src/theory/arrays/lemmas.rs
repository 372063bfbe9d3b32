//! The lemmas of the theory of arrays: read over write along a path of stores, and extensionality.

use super::weak_equivalence::Violation;
use crate::context::{Context, Stop};
use crate::num::Rational;
use crate::proof::Step;
use crate::term::{Function, Relation, Size, Sort, Term, Terms, Value};
use crate::theory::enodes::ENodes;
use crate::theory::interface::{ClauseSink, EquationClause, Lemma};

/// The read-over-weak-equivalence lemma: two reads are equal if their indices are equal, the equations along the
/// path between their arrays hold, and no store on that path writes to their index.
struct ReadOverWrite {
    /// The indices of the two reads. The list is empty for a lemma about the defaults of two constant arrays.
    indices: Vec<Term>,
    /// The equations between arrays that connect the stores of the path.
    links: Vec<[Term; 2]>,
    stored_indices: Vec<Term>,
    elements: [Term; 2],
    /// The reads and the stores, for a proof.
    sources: Vec<Term>,
    /// The lemma holds only if a declared sort has an element that the stores leave out.
    needs_spare_index: bool,
}

impl ReadOverWrite {
    fn add(self, sink: &mut dyn ClauseSink) -> Result<(), Stop> {
        sink.context().stats.array_lemmas += 1;
        if self.needs_spare_index {
            sink.presume_large_sorts();
        }
        let mut clause = EquationClause::default();
        if let [a, b] = self.indices[..] {
            clause.add_premise([a, b], true, sink)?;
        }
        for link in self.links {
            clause.add_premise(link, false, sink)?;
        }
        if let Some(&index) = self.indices.first() {
            for stored in self.stored_indices {
                clause.add_conclusion([index, stored], sink)?;
            }
        }
        clause.add_conclusion(self.elements, sink)?;
        clause.nodes.extend(self.sources.into_iter().map(|term| sink.node(term)));
        let index = self.indices.first().map(|&index| sink.node(index));
        sink.add_lemma(&clause.lits, Step::ReadOverWrite { clause: &clause.lits, nodes: &clause.nodes, index });
        Ok(())
    }
}

/// The lemma that rules out a violation.
pub fn for_violation(
    Violation { reads, path }: &Violation,
    index_sort: Sort,
    enodes: &ENodes,
    terms: &Terms,
    cx: &Context,
) -> Lemma {
    let term = |position: usize| enodes.list[position].term;
    let indices: Vec<Term> = reads.iter().filter_map(|read| read.index).map(term).collect();
    let size = terms.sorts.size(index_sort);
    if indices.is_empty() && matches!(size, Size::Finite(size) if size <= path.len() as u64) {
        // The stores may cover all indices, and then the defaults need not agree.
        return read_everywhere(term(reads[0].term), index_sort);
    }
    let needs_spare_index = indices.is_empty() && size == Size::Open && !path.is_empty();
    if indices.is_empty() && cx.proving() && !needs_spare_index {
        let stored = path.iter().map(|(_, store)| term(store.index)).collect();
        return read_elsewhere(term(reads[0].term), index_sort, stored);
    }
    let mut arrays = vec![term(reads[0].array.term)];
    arrays.extend(path.iter().flat_map(|(_, store)| store.ends).map(|end| term(end.term)));
    arrays.push(term(reads[1].array.term));
    let lemma = ReadOverWrite {
        needs_spare_index,
        indices,
        links: arrays.as_chunks().0.to_vec(),
        stored_indices: path.iter().map(|(_, store)| term(store.index)).collect(),
        elements: reads.map(|read| term(read.element)),
        sources: reads.iter().map(|read| read.term).chain(path.iter().map(|step| step.0)).map(term).collect(),
    };
    Box::new(|sink| lemma.add(sink))
}

/// The extensionality lemma: two arrays are equal, or they differ at a fresh index.
pub fn extensionality(arrays: [Term; 2]) -> Lemma {
    Box::new(move |sink| {
        sink.context().stats.extensionality_lemmas += 1;
        let terms = sink.terms();
        let [index_sort, _] = terms.sorts.array(terms.sort(arrays[0])).expect("the terms are arrays");
        let witness = terms.variable(index_sort);
        let reads = arrays.map(|array| terms.plain_select(array, witness));
        let mut clause = EquationClause::default();
        clause.add_conclusion(arrays, sink)?;
        clause.add_premise(reads, true, sink)?;
        sink.add_lemma(&clause.lits, Step::Extensionality(&clause.lits, [clause.nodes[0], clause.nodes[1]]));
        Ok(())
    })
}

/// Adds a read of the array at every index of a small finite sort, so that the next round has no defaults to compare.
fn read_everywhere(array: Term, index_sort: Sort) -> Lemma {
    Box::new(move |sink| {
        sink.context().stats.extensionality_lemmas += 1;
        for index in Value::all(index_sort, &sink.terms().sorts) {
            let index = sink.terms().constant(&index, index_sort);
            let read = sink.terms().plain_select(array, index);
            sink.node(read);
        }
        Ok(())
    })
}

/// A proof cannot speak of defaults. So this adds reads of the array, of which one is at none of the `stored` indices.
fn read_elsewhere(array: Term, index_sort: Sort, stored: Vec<Term>) -> Lemma {
    Box::new(move |sink| {
        sink.context().stats.extensionality_lemmas += 1;
        let terms = sink.terms();
        let indices = if stored.is_empty() && !index_sort.is_number() {
            vec![terms.variable(index_sort)]
        } else if index_sort.is_number() {
            let greatest = stored.into_iter().reduce(|a, b| {
                let is_less = terms.compare(Relation::Le, a, b);
                terms.ite(is_less, b, a)
            });
            match greatest {
                Some(greatest) => vec![terms.affine(&Rational::ONE, greatest, Rational::ONE)],
                // A numeral, unlike a fresh variable, may occur in an interpolant.
                None => different_terms(index_sort, 1, terms),
            }
        } else {
            different_terms(index_sort, stored.len() + 1, terms)
        };
        for index in indices {
            let read = sink.terms().plain_select(array, index);
            sink.node(read);
        }
        Ok(())
    })
}

/// This many terms that differ in every model, or as many as the sort is sure to have.
fn different_terms(sort: Sort, count: usize, terms: &mut Terms) -> Vec<Term> {
    if let Some([index_sort, element_sort]) = terms.sorts.array(sort) {
        let elements = different_terms(element_sort, count, terms);
        let base = terms.apply(Function::CONSTANT, sort, &elements[..1]);
        let mut arrays = vec![base];
        for index in different_terms(index_sort, count, terms) {
            let variants = arrays.iter().flat_map(|&array| elements.iter().map(move |&element| (array, element)));
            arrays = variants.take(count).map(|(array, element)| terms.store(array, index, element)).collect();
        }
        return arrays;
    }
    match terms.sorts.size(sort) {
        Size::Huge => (0..count as i64).map(|value| terms.number(value.into())).collect(),
        Size::Open => vec![terms.variable(sort)],
        Size::Finite(_) => {
            let values = Value::all(sort, &terms.sorts);
            values.iter().take(count).map(|value| terms.constant(value, sort)).collect()
        }
    }
}
