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
use super::elements::Elements;
use super::lemmas::Lemma;
use super::weak_equivalence::{ArraysOfSort, visible_arrays};
use crate::context::{Context, Stop};
use crate::egraph;
use crate::encode::{Object, Objects};
use crate::term::{Function, FunctionTable, Sort, Terms, Value};
use crate::theory::arith::Affine;
use crate::thresholds;

/// The values of the objects, by position, and of the functions.
#[derive(Default)]
pub(super) struct Interpretation {
    pub values: Vec<Option<Value>>,
    pub functions: BTreeMap<Function, FunctionTable>,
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
            let Some(function) = object.function(terms) else { continue };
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
            (_, root @ (egraph::TRUE | egraph::FALSE)) => Some(Value::Bool(root == egraph::TRUE)),
            (_, root) => elements.of_class(root, terms.sort(object.term), terms),
        };
        let mut values: Vec<Option<Value>> = objects.list.iter().map(value).collect();
        let mut lemmas = untold_equations(objects, &values, terms);
        let mut arrays: BTreeMap<Sort, Vec<usize>> = BTreeMap::new();
        for (position, object) in objects.list.iter().enumerate() {
            let own = Some(terms.sort(object.term)).filter(|&sort| terms.sorts.array(sort).is_some());
            let read = (object.function(terms) == Some(Function::SELECT)).then(|| object.arguments[0]);
            let sorts = own.into_iter().chain(read.map(|array| terms.sort(objects.list[array].term)));
            sorts.for_each(|sort| arrays.entry(sort).or_default().push(position));
        }
        let differing = objects.disequalities.iter().filter(|pair| self.sat.trail().is_false(pair.1));
        let differing: Vec<[usize; 2]> = differing.map(|pair| pair.0).collect();
        let visible = if arrays.is_empty() { Vec::new() } else { visible_arrays(objects, &differing, terms) };
        // The sorts of indices and elements come first.
        for (sort, members) in arrays {
            if lemmas.is_empty() {
                let of_sort = ArraysOfSort { objects, terms, sort, members: &members, visible: &visible };
                lemmas = of_sort.interpret(&mut values, &mut elements, cx)?;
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

/// The equations between numbers that congruence has found, if the simplex solver violates one.
/// They all go at once, or a chain would take a round for each link.
fn untold_equations(objects: &Objects, values: &[Option<Value>], terms: &Terms) -> Vec<Lemma> {
    let (mut lemmas, mut is_violated) = (Vec::new(), false);
    for (position, object) in objects.list.iter().enumerate() {
        let twin = objects.graph.congruent(object.node).filter(|_| object.number.is_some());
        if let Some(twin) =
            twin.filter(|&twin| object.function(terms).is_some() && !objects.has_equation(object.node, twin))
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
        let Some(function) = object.function(terms).filter(|function| !function.is_of_arrays()) else { continue };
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
    for (function, [a, b]) in clashes.iter().filter(|_| clashes.len() <= thresholds::most_batched_lookups()) {
        let table = entries.get(function).map_or(&[][..], Vec::as_slice);
        let found =
            [(a, b), (b, a)].into_iter().find_map(|(entry, lookup)| Some((table.binary_search(entry).ok()?, *lookup)));
        let Some((start, lookup)) = found.filter(|_| table.len() > thresholds::lookup_batch()) else { continue };
        let is_new = |entry: &&usize| !objects.has_equation(objects.list[**entry].node, objects.list[lookup].node);
        let others = table[start + 1..].iter().chain(&table[..start]).filter(is_new).take(thresholds::lookup_batch());
        pairs.extend(others.map(|&entry| [entry, lookup]));
    }
    pairs.into_iter().map(|pair| Lemma::Congruence(pair.map(|position| objects.list[position].term))).collect()
}
