//! Arrays, by lemmas on demand over weak equivalence: Christ and Hoenicke, "Weakly Equivalent Arrays", 2015.
//!
//! The vertices are the classes of arrays of one sort, and each `store(a, k, v)` is an edge to `a`,
//! labelled `k`. Arrays that are joined by a path agree at every index that is not on it. So with
//! `b = store(a, 1, v)` and `c = store(b, 2, w)`, a read of `c` at 3 must agree with one of `a` at 3,
//! and a read of `c` at 1 with `v`. If all reads agree, they give each array its value.

use rustc_hash::FxHashMap;

use crate::context::{Context, Stop};
use crate::term::{Array, Sort, Sorts, Value};

/// The caller's number for a term.
pub type Key = usize;

/// An array term, and its class as a vertex.
#[derive(Clone, Copy)]
pub struct ArrayTerm {
    pub term: Key,
    pub vertex: usize,
}

/// That an array has an element at an index; a constant array has it at all of them.
#[derive(Clone, Copy)]
pub struct Read {
    /// The `select`, the `store` or the constant array that says so.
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

/// Two reads that disagree, and the stores between them, each entered at its first end.
pub struct Violation {
    pub reads: [Read; 2],
    pub path: Vec<(Key, Store)>,
}

/// The arrays of one sort.
#[derive(Default)]
pub struct StoreGraph {
    /// By vertex: its stores, and whether anything looks at its value as a whole.
    edges: Vec<Vec<usize>>,
    is_observed: Vec<bool>,
    stores: Vec<Store>,
    pub reads: Vec<Read>,
    pub constants: Vec<Read>,
}

/// How a search has reached a vertex: in which round, from which read, and by which store.
#[derive(Clone, Copy, Default)]
struct Visit {
    round: usize,
    source: usize,
    store: Option<usize>,
}

/// Two sources of a search, with the vertex and the store where they meet, unless they start at one vertex.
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
        store.ends.iter().for_each(|end| self.edges[end.vertex].push(self.stores.len()));
        self.stores.push(store);
    }

    /// The values of the visible vertices, or else the violations. `spare_element` gives each group of
    /// arrays the element that it has where nothing is read.
    pub fn check(
        &self,
        values: &[Option<Value>],
        index_sort: Sort,
        sorts: &Sorts,
        mut spare_element: impl FnMut() -> Value,
        cx: &mut Context,
    ) -> Result<Check, Stop> {
        let value = |key: Key| values[key].as_ref().expect("the parts of an array have their values first");
        let (mut numbers, mut groups) = (FxHashMap::default(), Vec::<Vec<Read>>::new());
        for read in &self.reads {
            let number = *numbers.entry(read.index.map(value)).or_insert(groups.len());
            groups.resize_with(groups.len().max(number + 1), Vec::new);
            groups[number].push(*read);
        }
        let labels = self.stores.iter().map(|store| numbers[&Some(value(store.index))]).collect();
        let visits = vec![Visit::default(); self.edges.len()];
        let mut search =
            Traversal { graph: self, values, labels, visits, round: 0, reached: Vec::new(), violations: Vec::new() };

        let mut arrays: Vec<Option<Array>> = vec![None; self.edges.len()];
        let is_covered = sorts.size(index_sort) == crate::term::Size::Finite(groups.len() as u64);
        let mut fill = |search: &Traversal, element: &dyn Fn(usize) -> Value| {
            for &vertex in search.reached.iter().filter(|&&vertex| self.is_observed[vertex]) {
                arrays[vertex] = Some(Array::constant(element(vertex)));
            }
        };
        search.round += 1;
        if !is_covered {
            search.spread(&self.constants, None, cx);
            fill(&search, &|vertex| value(self.constants[search.visits[vertex].source].element).clone());
        }
        let of_defaults = std::mem::take(&mut search.violations);
        for vertex in 0..self.edges.len() {
            if search.visits[vertex].round != search.round {
                search.reached.clear();
                search.flood([vertex].into_iter(), None, cx);
                let element = spare_element();
                fill(&search, &|_| element.clone());
            }
        }
        for (label, mut reads) in groups.into_iter().enumerate() {
            cx.poll()?;
            let index = value(reads[0].index.expect("a constant array is no read"));
            let at = reads[0].index;
            reads.extend(self.constants.iter().map(|&constant| Read { index: at, ..constant }));
            search.round += 1;
            search.spread(&reads, Some(label), cx);
            for &vertex in search.reached.iter().filter(|_| search.violations.is_empty()) {
                if let Some(array) = &mut arrays[vertex] {
                    array.set(index.clone(), value(reads[search.visits[vertex].source].element).clone());
                }
            }
        }
        // A lemma about the defaults may presume a spare index, so it is the last resort.
        if let Some(violations) = [search.violations, of_defaults].into_iter().find(|violations| !violations.is_empty())
        {
            return Ok(Check::Violated(violations));
        }
        Ok(Check::Values(arrays.into_iter().map(|array| Some(array?.into_value(index_sort, sorts))).collect()))
    }
}

impl Traversal<'_> {
    /// Carries the elements of all reads at once along the stores without this label, so that two that
    /// disagree meet on a shortest path.
    fn spread(&mut self, reads: &[Read], label: Option<usize>, cx: &mut Context) {
        self.reached.clear();
        let mut meetings = self.flood(reads.iter().map(|read| read.array.vertex), label, cx);
        meetings.retain(|([a, b], _)| self.values[reads[*a].element] != self.values[reads[*b].element]);
        // One lemma for each read is enough to move the search on.
        let mut is_used = vec![false; reads.len()];
        for (sources, store) in meetings {
            if !std::mem::replace(&mut is_used[sources[1]], true) {
                let path = store.map_or_else(Vec::new, |(vertex, store)| self.path(vertex, store));
                self.violations.push(Violation { reads: sources.map(|source| reads[source]), path });
            }
        }
    }

    /// A breadth-first search from these vertices.
    fn flood(&mut self, sources: impl Iterator<Item = usize>, label: Option<usize>, cx: &mut Context) -> Vec<Meeting> {
        let (round, mut meetings) = (self.round, Vec::new());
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

    /// A store with the end at this vertex first.
    fn leave(&self, vertex: usize, store: usize) -> Store {
        let Store { ends: [a, b], index } = self.graph.stores[store];
        Store { ends: if a.vertex == vertex { [a, b] } else { [b, a] }, index }
    }

    /// The stores from the source of `vertex`, over `store`, to the source of its other end.
    fn path(&self, vertex: usize, store: usize) -> Vec<(Key, Store)> {
        let step = |vertex: usize, store: usize| (self.graph.stores[store].ends[0].term, self.leave(vertex, store));
        let home = |vertex: usize| self.visits[vertex].store.map(|store| step(vertex, store));
        let way_home = |vertex: usize| std::iter::successors(home(vertex), |last| home(last.1.ends[1].vertex));
        let mut path: Vec<_> = way_home(vertex).collect();
        path.reverse();
        path.iter_mut().for_each(|step| step.1.ends.reverse());
        let middle = step(vertex, store);
        path.extend([middle].into_iter().chain(way_home(middle.1.ends[1].vertex)));
        path
    }
}
