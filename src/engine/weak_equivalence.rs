//! The engine's arrays as a graph for [`crate::theory::arrays`], and its violations as lemmas.

use rustc_hash::FxHashMap;

use super::elements::Elements;
use super::lemmas::Lemma;
use crate::context::{Context, Stop};
use crate::encode::Objects;
use crate::term::{Function, Node, Size, Sort, Term, Terms, Value};
use crate::theory::arrays::{self, Place, Read, Store};

/// By node, whether it is the root of arrays whose value as a whole is needed.
pub(super) fn visible_arrays(objects: &Objects, differing: &[[usize; 2]], terms: &Terms) -> Vec<bool> {
    let mut visible = vec![false; objects.graph.len()];
    let mut show = |position: usize| visible[objects.graph.root(objects.list[position].node) as usize] = true;
    differing.iter().flatten().for_each(|&side| show(side));
    for (position, object) in objects.list.iter().enumerate() {
        let function = object.function(terms);
        let is_built = matches!(function, Some(Function::STORE | Function::CONSTANT));
        if !is_built && !matches!(terms.node(object.term), Node::Ite(_)) {
            show(position);
        }
        let is_opened = matches!(function, Some(Function::SELECT | Function::STORE));
        object.arguments.iter().skip(usize::from(is_opened)).for_each(|&argument| show(argument));
    }
    visible
}

/// The arrays of one sort, and their reads.
pub(super) struct ArraysOfSort<'a> {
    pub(super) objects: &'a Objects,
    pub(super) terms: &'a Terms,
    pub(super) sort: Sort,
    pub(super) members: &'a [usize],
    pub(super) visible: &'a [bool],
}

impl ArraysOfSort<'_> {
    pub(super) fn interpret(
        &self,
        values: &mut [Option<Value>],
        elements: &mut Elements,
        cx: &mut Context,
    ) -> Result<Vec<Lemma>, Stop> {
        let ArraysOfSort { objects, terms, sort, members, visible } = *self;
        let (mut graph, mut vertices, mut places) = (arrays::Graph::default(), FxHashMap::default(), Vec::new());
        let mut place = |term: usize, graph: &mut arrays::Graph| {
            let root = objects.graph.root(objects.list[term].node);
            let vertex = *vertices.entry(root).or_insert_with(|| {
                graph.edges.push(Vec::new());
                graph.is_visible.push(visible[root as usize]);
                graph.edges.len() - 1
            });
            Place { term, vertex }
        };
        for &term in members {
            let object = &objects.list[term];
            if terms.sort(object.term) != sort {
                let (array, index) = (place(object.arguments[0], &mut graph), Some(object.arguments[1]));
                graph.reads.push(Read { term, array, index, element: term });
                continue;
            }
            let array = place(term, &mut graph);
            places.push(array);
            match (object.function(terms), &object.arguments[..]) {
                (Some(Function::STORE), &[base, index, element]) => {
                    graph.reads.push(Read { term, array, index: Some(index), element });
                    let ends = [array, place(base, &mut graph)];
                    graph.add_store(Store { ends, index });
                }
                (Some(Function::CONSTANT), &[element]) => {
                    graph.constants.push(Read { term, array, index: None, element })
                }
                _ => {}
            }
        }
        let [index_sort, element_sort] = terms.sorts.array(sort).expect("it is a sort of arrays");
        match graph.check(values, (index_sort, &terms.sorts), || elements.filler(element_sort, terms), cx)? {
            Ok(arrays) => {
                places.into_iter().for_each(|place| values[place.term].clone_from(&arrays[place.vertex]));
                Ok(Vec::new())
            }
            Err(violations) => Ok(violations.into_iter().map(|violation| self.lemma(violation, index_sort)).collect()),
        }
    }

    fn lemma(&self, arrays::Violation { reads, path }: arrays::Violation, index_sort: Sort) -> Lemma {
        let term = |position: usize| self.objects.list[position].term;
        let indices: Vec<Term> = reads.iter().filter_map(|read| read.index.map(term)).collect();
        let size = self.terms.sorts.size(index_sort);
        if indices.is_empty() && matches!(size, Size::Finite(size) if size <= path.len() as u64) {
            return Lemma::ReadEverywhere(term(reads[0].term));
        }
        let ends = path.iter().flat_map(|(_, store)| store.ends).map(|end| term(end.term));
        let arrays = [term(reads[0].array.term)].into_iter().chain(ends).chain([term(reads[1].array.term)]).collect();
        Lemma::ReadOverWrite {
            needs_spare_index: indices.is_empty() && size == Size::Open && !path.is_empty(),
            indices,
            arrays,
            passed: path.iter().map(|(_, store)| term(store.index)).collect(),
            elements: reads.map(|read| term(read.element)),
            sources: reads.iter().map(|read| read.term).chain(path.iter().map(|step| step.0)).map(term).collect(),
        }
    }
}
