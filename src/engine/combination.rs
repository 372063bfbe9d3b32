//! Model-based combination of equality, arrays and arithmetic: de Moura and Bjørner, 2007.
//!
//! On a complete assignment every term gets a value, from its class or from the simplex solver.
//! If those make each function a function, that is the model, whatever the theories have not told
//! each other. Otherwise only the equations that the violations are about become atoms.
//!
//! Invariant: each round adds an atom or a lemma that is new, and there are finitely many.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Engine;
use super::lemmas::Lemma;
use crate::arith::Affine;
use crate::arrays::{self, Place, Read, Store};
use crate::context::{Context, Stop};
use crate::encode::{Object, Objects};
use crate::equality;
use crate::term::{Function, FunctionTable, Node, Shape, Size, Sort, Term, Terms, Value};

/// A look-up in a long table of constants would meet one entry in each round, so it gets the lemmas of
/// this many at once, unless there are so many look-ups that rounds are productive anyway.
const LOOKUP_BATCH: usize = 32;
const MOST_LOOKUPS: usize = 16;

/// The values of the objects, by position, and of the functions.
#[derive(Default)]
pub(super) struct Interpretation {
    pub values: Vec<Option<Value>>,
    pub functions: BTreeMap<Function, FunctionTable>,
}

fn function_of(object: &Object, terms: &Terms) -> Option<Function> {
    match terms.node(object.term) {
        Node::Apply(function, ..) if !object.arguments.is_empty() => Some(*function),
        _ => None,
    }
}

impl Engine {
    /// Interprets the functions and the other sorts, or else gives what the assignment violates.
    pub(super) fn combine(&mut self, terms: &Terms, cx: &mut Context) -> Result<Vec<Lemma>, Stop> {
        self.reading.interpretation = Interpretation::default();
        let Some(objects) = self.encoder.objects() else { return Ok(Vec::new()) };
        let mut verdict = self.interpret(objects, terms, cx)?;
        let is_by_chance = |lemmas: &Vec<Lemma>| !matches!(lemmas[0], Lemma::Share(_));
        if cx.options.model_repair
            && verdict.as_ref().is_err_and(is_by_chance)
            && self.arithmetic.spread(&self.groups(objects, terms), self.sat.trail(), cx)?
        {
            verdict = self.interpret(objects, terms, cx)?;
        }
        Ok(verdict.map(|interpretation| self.reading.interpretation = interpretation).err().unwrap_or_default())
    }

    /// The numbers that had better differ: the classes at one position of one function, and the operands of a `distinct`.
    fn groups(&self, objects: &Objects, terms: &Terms) -> Vec<Vec<Affine>> {
        let (mut groups, mut seen) = (BTreeMap::<_, Vec<Affine>>::new(), FxHashSet::default());
        for object in &objects.list {
            let Some(function) = function_of(object, terms) else { continue };
            for (position, &argument) in object.arguments.iter().enumerate() {
                let place = match function {
                    Function::SELECT | Function::STORE if position == 1 => (Function::SELECT, 0),
                    Function::SELECT | Function::STORE | Function::CONSTANT => continue,
                    _ => (function, position),
                };
                let Object { node, number: Some(number), .. } = &objects.list[argument] else { continue };
                if seen.insert((place, objects.graph.root(*node))) {
                    groups.entry(place).or_default().push(number.clone());
                }
            }
        }
        groups.into_values().chain(self.asserted_distincts().map(|distinct| distinct.numbers.clone())).collect()
    }

    fn interpret(
        &self,
        objects: &Objects,
        terms: &Terms,
        cx: &mut Context,
    ) -> Result<Result<Interpretation, Vec<Lemma>>, Stop> {
        cx.budget.spend(30 * objects.list.len());
        let mut elements = Elements::new(objects, terms);
        let value = |object: &Object| match (&object.number, objects.graph.root(object.node)) {
            (Some(number), _) => Some(Value::Number(number.value(&self.arithmetic.atoms, &self.arithmetic.solution))),
            (_, root @ (equality::TRUE | equality::FALSE)) => Some(Value::Bool(root == equality::TRUE)),
            (_, root) => elements.of_class(root, terms.sort(object.term), terms),
        };
        let mut values: Vec<Option<Value>> = objects.list.iter().map(value).collect();
        let mut lemmas = untold_equations(objects, &values, terms);
        let mut arrays: BTreeMap<Sort, Vec<usize>> = BTreeMap::new();
        for (position, object) in objects.list.iter().enumerate() {
            let own = Some(terms.sort(object.term)).filter(|&sort| terms.sorts.array(sort).is_some());
            let read = (function_of(object, terms) == Some(Function::SELECT)).then(|| object.arguments[0]);
            let sorts = own.into_iter().chain(read.map(|array| terms.sort(objects.list[array].term)));
            sorts.for_each(|sort| arrays.entry(sort).or_default().push(position));
        }
        let differing = objects.disequalities.iter().filter(|pair| self.sat.trail().is_false(pair.1));
        let differing: Vec<[usize; 2]> = differing.map(|pair| pair.0).collect();
        let visible = if arrays.is_empty() { Vec::new() } else { visible_arrays(objects, &differing, terms) };
        // The sorts of indices and elements come first.
        for (sort, members) in arrays {
            if lemmas.is_empty() {
                let scene = Scene { objects, terms, sort, members: &members, visible: &visible };
                lemmas = scene.interpret(&mut values, &mut elements, cx)?;
                let is_due = |side: usize| terms.sort(objects.list[side].term) == sort && values[side].is_some();
                let alike = differing.iter().filter(|&&[a, b]| is_due(a) && values[a] == values[b]);
                lemmas.extend(alike.map(|pair| Lemma::Extensionality(pair.map(|side| objects.list[side].term))));
            }
        }
        let mut functions = BTreeMap::new();
        if lemmas.is_empty() {
            lemmas = tabulate(objects, &values, &mut functions, terms);
        }
        Ok(if lemmas.is_empty() { Ok(Interpretation { values, functions }) } else { Err(lemmas) })
    }
}

/// Numbers for the classes of declared sorts.
struct Elements {
    by_class: FxHashMap<equality::Id, u32>,
    next: FxHashMap<Sort, u32>,
    next_number: i64,
}

impl Elements {
    fn new(objects: &Objects, terms: &Terms) -> Elements {
        let mut elements = Elements { by_class: FxHashMap::default(), next: FxHashMap::default(), next_number: 0 };
        for object in &objects.list {
            if let Node::Element(sort, number) = *terms.node(object.term) {
                elements.by_class.insert(object.node, number);
                let next = elements.next.entry(sort).or_default();
                *next = (number + 1).max(*next);
            }
        }
        elements
    }

    fn fresh(&mut self, sort: Sort) -> u32 {
        let next = self.next.entry(sort).or_default();
        std::mem::replace(next, *next + 1)
    }

    /// None for an array.
    fn of_class(&mut self, root: equality::Id, sort: Sort, terms: &Terms) -> Option<Value> {
        if terms.sorts.array(sort).is_some() {
            return None;
        }
        let number = self.by_class.get(&root).copied().unwrap_or_else(|| self.fresh(sort));
        self.by_class.insert(root, number);
        Some(Value::Element(number))
    }

    /// A value that is likely to keep unrelated arrays apart, which saves their extensionality lemmas.
    fn filler(&mut self, sort: Sort, terms: &Terms) -> Value {
        match terms.sorts.shape(sort) {
            Some(Shape::Declared(..)) => Value::Element(self.fresh(sort)),
            Some(&Shape::Array([index, element])) => {
                crate::term::Array::constant(self.filler(element, terms)).into_value(index, &terms.sorts)
            }
            None if sort.is_number() => {
                self.next_number += 1;
                Value::Number((self.next_number - 1).into())
            }
            _ => Value::default_of(sort, &terms.sorts),
        }
    }
}

/// The equations between numbers that congruence has found, if the simplex solver violates one.
/// They all go at once, or a chain would take a round for each link.
fn untold_equations(objects: &Objects, values: &[Option<Value>], terms: &Terms) -> Vec<Lemma> {
    let (mut lemmas, mut is_violated) = (Vec::new(), false);
    for (position, object) in objects.list.iter().enumerate() {
        let twin = objects.graph.congruent(object.node).filter(|_| object.number.is_some());
        if let Some(twin) =
            twin.filter(|&twin| function_of(object, terms).is_some() && !objects.has_equation(object.node, twin))
        {
            let twin = objects.list.partition_point(|other| other.node < twin);
            is_violated |= values[position] != values[twin];
            lemmas.push(Lemma::Share([object.term, objects.list[twin].term]));
        }
    }
    if is_violated { lemmas } else { Vec::new() }
}

/// Fills in the tables of the declared functions, and gives the pairs of applications that do not fit.
fn tabulate(
    objects: &Objects,
    values: &[Option<Value>],
    functions: &mut BTreeMap<Function, FunctionTable>,
    terms: &Terms,
) -> Vec<Lemma> {
    let value = |position: usize| values[position].clone().expect("what a function sees has a value");
    let (mut lasts, mut clashes) = (FxHashMap::default(), Vec::new());
    let mut entries: FxHashMap<Function, Vec<usize>> = FxHashMap::default();
    for (position, object) in objects.list.iter().enumerate() {
        let Some(function) = function_of(object, terms).filter(|function| !function.is_of_arrays()) else { continue };
        let point: Vec<Value> = object.arguments.iter().map(|&argument| value(argument)).collect();
        if object.arguments.iter().all(|&argument| terms.is_constant(objects.list[argument].term)) {
            entries.entry(function).or_default().push(position);
        }
        match lasts.insert((function, point.clone()), position) {
            Some(last) if values[last] == values[position] => {}
            Some(last) => clashes.push((function, [last, position])),
            None => _ = functions.entry(function).or_default().insert(point, value(position)),
        }
    }
    let mut pairs: Vec<[usize; 2]> = clashes.iter().map(|clash| clash.1).collect();
    for (function, [a, b]) in clashes.iter().filter(|_| clashes.len() <= MOST_LOOKUPS) {
        let table = entries.get(function).map_or(&[][..], Vec::as_slice);
        let found =
            [(a, b), (b, a)].into_iter().find_map(|(entry, lookup)| Some((table.binary_search(entry).ok()?, *lookup)));
        let Some((start, lookup)) = found.filter(|_| table.len() > LOOKUP_BATCH) else { continue };
        let is_new = |entry: &&usize| !objects.has_equation(objects.list[**entry].node, objects.list[lookup].node);
        let others = table[start + 1..].iter().chain(&table[..start]).filter(is_new).take(LOOKUP_BATCH);
        pairs.extend(others.map(|&entry| [entry, lookup]));
    }
    pairs.into_iter().map(|pair| Lemma::Congruence(pair.map(|position| objects.list[position].term))).collect()
}

/// By node, whether it is the root of arrays whose value as a whole is needed.
fn visible_arrays(objects: &Objects, differing: &[[usize; 2]], terms: &Terms) -> Vec<bool> {
    let mut visible = vec![false; objects.graph.len()];
    let mut show = |position: usize| visible[objects.graph.root(objects.list[position].node) as usize] = true;
    differing.iter().flatten().for_each(|&side| show(side));
    for (position, object) in objects.list.iter().enumerate() {
        let function = function_of(object, terms);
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
struct Scene<'a> {
    objects: &'a Objects,
    terms: &'a Terms,
    sort: Sort,
    members: &'a [usize],
    visible: &'a [bool],
}

impl Scene<'_> {
    fn interpret(
        &self,
        values: &mut [Option<Value>],
        elements: &mut Elements,
        cx: &mut Context,
    ) -> Result<Vec<Lemma>, Stop> {
        let Scene { objects, terms, sort, members, visible } = *self;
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
            match (function_of(object, terms), &object.arguments[..]) {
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
