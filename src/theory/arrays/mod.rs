//! The theory of arrays. It builds the graph of stores from the e-graph, checks it by [`weak_equivalence`], and
//! answers each violation with one of the [`lemmas`].

mod lemmas;
mod weak_equivalence;

use rustc_hash::FxHashMap;

use super::arith::Affine;
use super::candidate::{Assignment, Candidate};
use super::enodes::ENodes;
use super::interface::{Lemma, Theory};
use crate::context::{Context, Stop};
use crate::term::{Function, Node, Sort, Sorts, Terms};
use weak_equivalence::{ArrayTerm, Check, Read, Store, StoreGraph};

pub struct Arrays;

impl Theory for Arrays {
    fn is_extensional(&self, sort: Sort, sorts: &Sorts) -> bool {
        sorts.array(sort).is_some()
    }

    fn assign(&self, sort: Sort, candidate: &mut Candidate, cx: &mut Context) -> Result<Vec<Lemma>, Stop> {
        let Candidate { terms, trail, enodes, interpretation, fresh } = candidate;
        let Some([index_sort, element_sort]) = terms.sorts.array(sort) else { return Ok(Vec::new()) };
        let disequalities = enodes.disequalities.iter().filter(|disequality| trail.is_false(disequality.1));
        let disequalities: Vec<[usize; 2]> = disequalities.map(|disequality| disequality.0).collect();
        let (graph, arrays) = store_graph(sort, enodes, &observed_classes(enodes, &disequalities, terms), terms);
        let values = &mut interpretation.values;
        // Different defaults keep unrelated arrays apart, which saves their extensionality lemmas.
        let fresh_element = || fresh.value(element_sort, terms);
        match graph.check(values, index_sort, &terms.sorts, fresh_element, cx)? {
            Check::Violated(violations) => {
                return Ok(violations
                    .iter()
                    .map(|violation| lemmas::for_violation(violation, index_sort, enodes, terms, cx))
                    .collect());
            }
            Check::Values(by_vertex) => {
                for array in arrays {
                    values[array.term].clone_from(&by_vertex[array.vertex]);
                }
            }
        }
        let coincide = |&[a, b]: &[usize; 2]| {
            terms.sort(enodes.list[a].term) == sort && values[a].is_some() && values[a] == values[b]
        };
        let lemma = |sides: [usize; 2]| lemmas::extensionality(sides.map(|side| enodes.list[side].term));
        Ok(disequalities.into_iter().filter(coincide).map(lemma).collect())
    }

    fn keep_apart(&self, assignment: &Assignment, cx: &Context) -> Vec<Vec<Affine>> {
        if !cx.options.model_repair {
            return Vec::new();
        }
        let is_index = |function, position| matches!(function, Function::SELECT | Function::STORE) && position == 1;
        assignment.argument_groups(|function, position| is_index(function, position).then_some((Function::SELECT, 1)))
    }
}

/// For each root of the e-graph, whether the model needs the complete value of its class. The intermediate arrays of
/// a long chain of stores need no value, and building one for each would take quadratic time.
fn observed_classes(enodes: &ENodes, disequalities: &[[usize; 2]], terms: &Terms) -> Vec<bool> {
    let mut is_observed = vec![false; enodes.graph.len()];
    for &side in disequalities.iter().flatten() {
        is_observed[enodes.class(side) as usize] = true;
    }
    for (position, enode) in enodes.list.iter().enumerate() {
        let function = enode.function(terms);
        let is_built = matches!(function, Some(Function::STORE | Function::CONSTANT))
            || matches!(terms.node(enode.term), Node::Ite(_));
        is_observed[enodes.class(position) as usize] |= !is_built;
        // A read or a store needs only single elements of its first argument.
        let is_access = matches!(function, Some(Function::SELECT | Function::STORE));
        for &argument in &enode.arguments[usize::from(is_access)..] {
            is_observed[enodes.class(argument) as usize] = true;
        }
    }
    is_observed
}

/// The store graph of one array sort, and the arrays of that sort.
fn store_graph(sort: Sort, enodes: &ENodes, is_observed: &[bool], terms: &Terms) -> (StoreGraph, Vec<ArrayTerm>) {
    let mut graph = StoreGraph::default();
    let mut arrays = Vec::new();
    let mut vertices = FxHashMap::default();
    let mut locate = |term: usize, graph: &mut StoreGraph| {
        let class = enodes.class(term);
        let vertex = *vertices.entry(class).or_insert_with(|| graph.add_vertex(is_observed[class as usize]));
        ArrayTerm { term, vertex }
    };
    let has_sort = |position: usize| terms.sort(enodes.list[position].term) == sort;
    for (term, enode) in enodes.list.iter().enumerate() {
        if has_sort(term) {
            arrays.push(locate(term, &mut graph));
        }
        match (enode.function(terms), &enode.arguments[..]) {
            (Some(Function::SELECT), &[array, index]) if has_sort(array) => {
                let array = locate(array, &mut graph);
                graph.reads.push(Read { term, array, index: Some(index), element: term });
            }
            (Some(Function::STORE), &[base, index, element]) if has_sort(term) => {
                let ends = [locate(term, &mut graph), locate(base, &mut graph)];
                graph.reads.push(Read { term, array: ends[0], index: Some(index), element });
                graph.add_store(Store { ends, index });
            }
            (Some(Function::CONSTANT), &[element]) if has_sort(term) => {
                let array = locate(term, &mut graph);
                graph.constants.push(Read { term, array, index: None, element });
            }
            _ => {}
        }
    }
    (graph, arrays)
}
