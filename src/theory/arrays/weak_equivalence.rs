//! Arrays, by lemmas on demand over weak equivalence: Christ and Hoenicke, "Weakly Equivalent Arrays", 2015.
//!
//! The vertices are the classes of arrays of one sort, and each `store(a, k, v)` is an edge to `a`,
//! labelled `k`. Arrays that are joined by a path agree at every index that is not on it. So with
//! `b = store(a, 1, v)` and `c = store(b, 2, w)`, a read of `c` at 3 must agree with one of `a` at 3,
//! and a read of `c` at 1 with `v`.
//!
//! Invariant: if all reads agree in this way, they define a value for each array that satisfies every store.

use rustc_hash::FxHashMap;

use crate::context::{Context, Stop};
use crate::term::{Array, Size, Sort, Sorts, Value};

/// The position of a term's e-node, which also indexes the values.
pub type Key = usize;

/// An array term, and its class as a vertex.
#[derive(Clone, Copy)]
pub struct ArrayTerm {
    pub term: Key,
    pub vertex: usize,
}

/// The statement that an array has an element at an index. A constant array has no index, as it covers all of them.
#[derive(Clone, Copy)]
pub struct Read {
    /// The `select`, the `store` or the constant array that makes the statement.
    pub term: Key,
    pub array: ArrayTerm,
    pub index: Option<Key>,
    pub element: Key,
}

#[derive(Clone, Copy)]
pub struct Store {
    /// The store itself, and the array that it changes.
    pub ends: [ArrayTerm; 2],
    pub index: Key,
}

/// Two reads that disagree, and the path between their arrays. Each step has the `store` term and its edge, whose
/// ends are in the direction of the path.
pub struct Violation {
    pub reads: [Read; 2],
    pub path: Vec<(Key, Store)>,
}

/// The weak equivalence graph of the arrays of one sort.
#[derive(Default)]
pub struct StoreGraph {
    /// For each vertex, the incident stores.
    edges: Vec<Vec<usize>>,
    /// For each vertex, whether the model needs its complete value.
    is_observed: Vec<bool>,
    stores: Vec<Store>,
    pub reads: Vec<Read>,
    pub constants: Vec<Read>,
}

/// How a breadth-first search has reached a vertex: in which round, from which read, and by which store.
#[derive(Clone, Copy, Default)]
struct Visit {
    round: usize,
    source: usize,
    store: Option<usize>,
}

/// Two sources whose searches meet, with the vertex and the store where they do, unless both start at one vertex.
type Meeting = ([usize; 2], Option<(usize, usize)>);

struct Traversal<'a> {
    graph: &'a StoreGraph,
    values: &'a [Option<Value>],
    /// The number of each store's index, among the distinct values of indices.
    labels: Vec<usize>,
    visits: Vec<Visit>,
    round: usize,
    reached: Vec<usize>,
    violations: Vec<Violation>,
    /// The value of each observed vertex, under construction.
    arrays: Vec<Option<Array>>,
}

pub enum Check {
    /// The value of each vertex that is observed.
    Values(Vec<Option<Value>>),
    Violated(Vec<Violation>),
}

impl StoreGraph {
    pub fn add_vertex(&mut self, is_observed: bool) -> usize {
        self.edges.push(Vec::new());
        self.is_observed.push(is_observed);
        self.edges.len() - 1
    }

    pub fn add_store(&mut self, store: Store) {
        for end in store.ends {
            self.edges[end.vertex].push(self.stores.len());
        }
        self.stores.push(store);
    }

    /// The values of the observed vertices, or else the violations. `fresh_element` supplies the default element of
    /// each connected component that has no constant array.
    pub fn check(
        &self,
        values: &[Option<Value>],
        index_sort: Sort,
        sorts: &Sorts,
        fresh_element: impl FnMut() -> Value,
        cx: &mut Context,
    ) -> Result<Check, Stop> {
        let mut label_of = FxHashMap::default();
        let mut reads_by_label: Vec<Vec<Read>> = Vec::new();
        for read in &self.reads {
            let index = value(values, read.index.expect("a constant array is no read"));
            let label = *label_of.entry(index).or_insert(reads_by_label.len());
            if label == reads_by_label.len() {
                reads_by_label.push(Vec::new());
            }
            reads_by_label[label].push(*read);
        }
        let mut search = Traversal {
            graph: self,
            values,
            labels: self.stores.iter().map(|store| label_of[value(values, store.index)]).collect(),
            visits: vec![Visit::default(); self.edges.len()],
            round: 0,
            reached: Vec::new(),
            violations: Vec::new(),
            arrays: vec![None; self.edges.len()],
        };

        let is_covered = sorts.size(index_sort) == Size::Finite(reads_by_label.len() as u64);
        search.assign_defaults(is_covered, fresh_element, cx);
        let default_violations = std::mem::take(&mut search.violations);
        for (label, reads) in reads_by_label.into_iter().enumerate() {
            cx.poll()?;
            search.assign_index(label, reads, cx);
        }
        if !search.violations.is_empty() {
            return Ok(Check::Violated(search.violations));
        }
        // A lemma about the defaults may presume a spare index, so it is the last resort.
        if !default_violations.is_empty() {
            return Ok(Check::Violated(default_violations));
        }
        Ok(Check::Values(search.arrays.into_iter().map(|array| Some(array?.into_value(index_sort, sorts))).collect()))
    }
}

fn value(values: &[Option<Value>], key: Key) -> &Value {
    values[key].as_ref().expect("indices and elements get their values before arrays")
}

impl Traversal<'_> {
    /// Gives each observed vertex its default element. If `is_covered`, every index is read, so the defaults do not
    /// matter and constant arrays need not agree on them.
    fn assign_defaults(&mut self, is_covered: bool, mut fresh_element: impl FnMut() -> Value, cx: &mut Context) {
        let graph = self.graph;
        self.round += 1;
        if !is_covered {
            self.propagate_reads(&graph.constants, None, cx);
            for &vertex in self.reached.iter().filter(|&&vertex| graph.is_observed[vertex]) {
                let element = value(self.values, graph.constants[self.visits[vertex].source].element);
                self.arrays[vertex] = Some(Array::constant(element.clone()));
            }
        }
        for start in 0..graph.edges.len() {
            if self.visits[start].round != self.round {
                self.breadth_first([start].into_iter(), None, cx);
                let element = fresh_element();
                for &vertex in self.reached.iter().filter(|&&vertex| graph.is_observed[vertex]) {
                    self.arrays[vertex] = Some(Array::constant(element.clone()));
                }
            }
        }
    }

    /// Checks the reads at the index with this label, and writes their elements to the arrays that they reach.
    fn assign_index(&mut self, label: usize, mut reads: Vec<Read>, cx: &mut Context) {
        let index = reads[0].index.expect("a constant array is no read");
        reads.extend(self.graph.constants.iter().map(|&constant| Read { index: Some(index), ..constant }));
        self.round += 1;
        self.propagate_reads(&reads, Some(label), cx);
        if !self.violations.is_empty() {
            return;
        }
        for &vertex in &self.reached {
            if let Some(array) = &mut self.arrays[vertex] {
                let element = reads[self.visits[vertex].source].element;
                array.set(value(self.values, index).clone(), value(self.values, element).clone());
            }
        }
    }

    /// Searches from all reads at once along the stores without this label, so that two reads that disagree meet
    /// on a short path, and records those violations.
    fn propagate_reads(&mut self, reads: &[Read], label: Option<usize>, cx: &mut Context) {
        let mut meetings = self.breadth_first(reads.iter().map(|read| read.array.vertex), label, cx);
        meetings.retain(|([a, b], _)| self.values[reads[*a].element] != self.values[reads[*b].element]);
        // One lemma for each read is enough for progress.
        let mut is_used = vec![false; reads.len()];
        for (sources, store) in meetings {
            if !std::mem::replace(&mut is_used[sources[1]], true) {
                let path = store.map_or_else(Vec::new, |(vertex, store)| self.path(vertex, store));
                self.violations.push(Violation { reads: sources.map(|source| reads[source]), path });
            }
        }
    }

    /// A breadth-first search from these vertices that avoids the stores with this label. It fills `reached`.
    fn breadth_first(
        &mut self,
        sources: impl Iterator<Item = usize>,
        label: Option<usize>,
        cx: &mut Context,
    ) -> Vec<Meeting> {
        self.reached.clear();
        let round = self.round;
        let mut meetings = Vec::new();
        for (source, vertex) in sources.enumerate() {
            if self.visits[vertex].round == round {
                meetings.push(([self.visits[vertex].source, source], None));
            } else {
                self.visits[vertex] = Visit { round, source, store: None };
                self.reached.push(vertex);
            }
        }
        let mut next = 0;
        while let Some(&vertex) = self.reached.get(next) {
            next += 1;
            cx.budget.spend(2 + 2 * self.graph.edges[vertex].len());
            let source = self.visits[vertex].source;
            for &store in self.graph.edges[vertex].iter().filter(|&&store| Some(self.labels[store]) != label) {
                let other = self.leave(vertex, store).ends[1].vertex;
                if self.visits[other].round != round {
                    self.visits[other] = Visit { round, source, store: Some(store) };
                    self.reached.push(other);
                } else if self.visits[other].source > source {
                    meetings.push(([source, self.visits[other].source], Some((vertex, store))));
                }
            }
        }
        meetings
    }

    /// The edge of a store, directed away from this vertex.
    fn leave(&self, vertex: usize, store: usize) -> Store {
        let Store { ends: [a, b], index } = self.graph.stores[store];
        Store { ends: if a.vertex == vertex { [a, b] } else { [b, a] }, index }
    }

    /// The stores from the source of `vertex`, over `store`, to the source of its other end.
    fn path(&self, vertex: usize, store: usize) -> Vec<(Key, Store)> {
        let step = |vertex: usize, store: usize| (self.graph.stores[store].ends[0].term, self.leave(vertex, store));
        let step_back = |vertex: usize| self.visits[vertex].store.map(|store| step(vertex, store));
        let to_source = |vertex| std::iter::successors(step_back(vertex), |last| step_back(last.1.ends[1].vertex));
        let mut path: Vec<_> = to_source(vertex).collect();
        path.reverse();
        for (_, edge) in &mut path {
            edge.ends.reverse();
        }
        let middle = step(vertex, store);
        path.push(middle);
        path.extend(to_source(middle.1.ends[1].vertex));
        path
    }
}
