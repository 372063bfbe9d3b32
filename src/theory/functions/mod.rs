//! Uninterpreted functions, by dynamic Ackermannisation: Dutertre and de Moura, "The Yices SMT Solver", 2006.
//!
//! Congruence closure handles the arguments that are known to be equal. But arithmetic may give `x` and `y` one
//! value without knowing that they are equal. If `f(x)` and `f(y)` then differ, there is no table for `f`, and the
//! pair gets Ackermann's lemma `x = y → f(x) = f(y)`.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::arith::Affine;
use super::candidate::{Assignment, Candidate};
use super::enodes::ENodes;
use super::interface::{ClauseSink, EquationClause, Lemma, Theory};
use crate::context::{Context, Stop};
use crate::proof::Step;
use crate::term::{Function, Term};
use crate::thresholds;

pub struct Functions;

impl Theory for Functions {
    fn check(&self, candidate: &mut Candidate) -> Vec<Lemma> {
        let Candidate { terms, enodes, interpretation, .. } = candidate;
        let values = &interpretation.values;
        let value = |position: usize| values[position].as_ref().expect("arguments and results have values");
        // For each point, its hash, its function and its last application. Most applications repeat a point.
        let mut last_at_point: HashTable<(u64, Function, usize)> = HashTable::with_capacity(enodes.list.len());
        let point_of = |position: usize| enodes.list[position].arguments.iter().map(|&argument| value(argument));
        let mut clashes = Vec::new();
        let mut entries: FxHashMap<Function, Vec<usize>> = FxHashMap::default();
        let mut constant_entries: FxHashMap<Function, Vec<usize>> = FxHashMap::default();
        for (position, enode) in enodes.list.iter().enumerate() {
            let Some(function) = enode.function(terms).filter(|function| function.is_uninterpreted()) else { continue };
            if enode.arguments.iter().all(|&argument| terms.is_constant(enodes.list[argument].term)) {
                constant_entries.entry(function).or_default().push(position);
            }
            let hash =
                point_of(position).fold(u64::from(function.0), |hash, part| FxBuildHasher.hash_one((hash, part)));
            let is_same =
                |other: &(u64, Function, usize)| other.1 == function && point_of(other.2).eq(point_of(position));
            if let Some((_, _, last)) = last_at_point.find_mut(hash, is_same) {
                if values[*last] != values[position] {
                    clashes.push((function, [*last, position]));
                }
                *last = position;
            } else {
                last_at_point.insert_unique(hash, (hash, function, position), |entry| entry.0);
                entries.entry(function).or_default().push(position);
            }
        }
        if clashes.is_empty() {
            let entry = |position| (point_of(position).cloned().collect(), value(position).clone());
            let table =
                |(function, positions): (Function, Vec<usize>)| (function, positions.into_iter().map(entry).collect());
            interpretation.functions.extend(entries.into_iter().map(table));
        }
        let mut pairs: Vec<[usize; 2]> = clashes.iter().map(|clash| clash.1).collect();
        if clashes.len() <= thresholds::most_batched_lookups() {
            for (function, pair) in clashes {
                pairs.extend(lookup_batch(pair, constant_entries.get(&function).map_or(&[], Vec::as_slice), enodes));
            }
        }
        let lemma = |pair: [usize; 2]| -> Lemma {
            let applications = pair.map(|position| enodes.list[position].term);
            Box::new(move |sink| add_ackermann_lemma(applications, sink))
        };
        pairs.into_iter().map(lemma).collect()
    }

    fn keep_apart(&self, assignment: &Assignment, cx: &Context) -> Vec<Vec<Affine>> {
        if !cx.options.model_repair {
            return Vec::new();
        }
        assignment.argument_groups(|function, position| function.is_uninterpreted().then_some((function, position)))
    }
}

/// A look-up `f(x)` in a long table `f(1), f(2), …` would clash with only one entry in each round. So if one
/// application of the pair is a table entry, the other is also paired with the following entries.
fn lookup_batch([a, b]: [usize; 2], table: &[usize], enodes: &ENodes) -> Vec<[usize; 2]> {
    if table.len() <= thresholds::lookup_batch() {
        return Vec::new();
    }
    let (start, lookup) = match (table.binary_search(&a), table.binary_search(&b)) {
        (Ok(start), _) => (start, b),
        (_, Ok(start)) => (start, a),
        _ => return Vec::new(),
    };
    let is_new = |&&entry: &&usize| enodes.equation(enodes.list[entry].id, enodes.list[lookup].id).is_none();
    let others = table[start + 1..].iter().chain(&table[..start]).filter(is_new);
    others.take(thresholds::lookup_batch()).map(|&entry| [entry, lookup]).collect()
}

/// The lemma that two applications of one function are equal if their arguments are.
pub fn add_ackermann_lemma(applications: [Term; 2], sink: &mut dyn ClauseSink) -> Result<(), Stop> {
    sink.context().stats.congruence_lemmas += 1;
    let terms = sink.terms();
    let pairs: Vec<(Term, Term)> =
        terms.node(applications[0]).children().zip(terms.node(applications[1]).children()).collect();
    // A pair from a batch may have arguments that can never be equal, and then the lemma is trivial.
    if pairs.iter().any(|&(a, b)| terms.equal(a, b) == Term::FALSE) {
        return Ok(());
    }
    let mut clause = EquationClause::default();
    for (a, b) in pairs {
        clause.add_premise([a, b], true, sink)?;
    }
    clause.add_conclusion(applications, sink)?;
    clause.nodes.extend(applications.map(|term| sink.node(term)));
    sink.add_lemma(&clause.lits, Step::Congruence(&clause.lits, &clause.nodes));
    Ok(())
}
