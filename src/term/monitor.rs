//! Incremental model checking: from one `sat` to the next, only the terms whose inputs have changed are evaluated.
//!
//! The monitor holds the nodes of the formulas, each with a list of its parents. A new value of a variable
//! propagates to the parents in topological order, and stops wherever a value stays the same. After `x := 5` in
//! `(x ≤ 7 ∧ y ≤ x) ∨ p`, it evaluates `y - x` and the two comparisons and, if they still hold, nothing else.
//!
//! Invariant: after [`Monitor::settle`], each node has the value that evaluation from scratch gives.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::{Model, Node, Term, TermMap, Terms, Value};
use crate::context::Stop;

/// A position in [`Monitor::nodes`]; children come before their parents.
type Slot = u32;
const NO_EDGE: u32 = u32::MAX;

struct Watched {
    term: Term,
    /// For a variable that preprocessing has eliminated, the term that gives its value.
    definition: Option<Term>,
    /// The head of the linked list of edges to the parents.
    parents: u32,
    /// The number of false conjuncts of a conjunction, so that a change in one does not cost a scan of all.
    false_parts: u32,
    /// How many of the formulas are the negation of this node, and how many are the node itself.
    demands: [u32; 2],
    is_queued: bool,
}

struct Edge {
    child: Term,
    parent: Slot,
    /// The next edge in the child's list.
    next: u32,
}

struct Root {
    formula: Term,
    /// The numbers of nodes and edges before the formula was added.
    nodes: usize,
    edges: usize,
}

#[derive(Default)]
pub struct Monitor {
    pub model: Model,
    slots: TermMap<Option<Slot>>,
    nodes: Vec<Watched>,
    edges: Vec<Edge>,
    roots: Vec<Root>,
    applications: Vec<Slot>,
    queue: BinaryHeap<Reverse<Slot>>,
    /// The number of false formulas.
    violations: u32,
    /// Whether an integer term has ever had a fractional value.
    is_ill_sorted: bool,
}

impl Monitor {
    /// The number of formulas.
    pub fn len(&self) -> usize {
        self.roots.len()
    }

    pub fn holds(&self) -> bool {
        self.violations == 0 && !self.is_ill_sorted
    }

    /// Whether one monitored formula is true, and all integers are integral.
    pub fn is_true(&self, formula: Term) -> bool {
        self.model.truth(formula) && !self.is_ill_sorted
    }

    /// Keeps the first `len` formulas.
    pub fn truncate(&mut self, len: usize) {
        self.model.forget();
        while self.roots.len() > len
            && let Some(Root { formula, nodes, edges }) = self.roots.pop()
        {
            self.violations -= u32::from(!self.model.truth(formula));
            self.node(formula).demands[usize::from(!formula.is_negated())] -= 1;
            while self.edges.len() > edges
                && let Some(Edge { child, next, .. }) = self.edges.pop()
            {
                self.node(child).parents = next;
            }
            for Watched { term, .. } in self.nodes.drain(nodes..) {
                self.slots[term] = None;
                self.model.values[term] = None;
            }
            while self.applications.pop_if(|slot| *slot as usize >= nodes).is_some() {}
        }
    }

    fn node(&mut self, term: Term) -> &mut Watched {
        &mut self.nodes[self.slots[term].expect("the term is monitored") as usize]
    }

    /// Gives a variable a new value, if it is monitored.
    pub fn update(&mut self, terms: &Terms, variable: Term, value: Value) {
        if let Some(slot) = self.slots[variable] {
            self.is_ill_sorted |= !value.fits(terms.sort(variable));
            self.set(terms, slot, value);
        }
    }

    fn set(&mut self, terms: &Terms, slot: Slot, value: Value) {
        let Watched { term, mut parents, demands, .. } = self.nodes[slot as usize];
        if self.model.values[term].as_ref() == Some(&value) {
            return;
        }
        let truth = value == Value::Bool(true);
        self.violations = self.violations + demands[usize::from(!truth)] - demands[usize::from(truth)];
        self.model.values[term] = Some(value);
        while let Some(&Edge { child, parent, next }) = self.edges.get(parents as usize) {
            let node = &mut self.nodes[parent as usize];
            let before = node.false_parts;
            if let Node::And(_) = terms.node(node.term) {
                node.false_parts = if truth == child.is_negated() { before + 1 } else { before - 1 };
            }
            // A conjunction can change only if its count leaves or reaches zero. Other nodes always count zero.
            if before == 0 || node.false_parts == 0 {
                self.enqueue(parent);
            }
            parents = next;
        }
    }

    fn enqueue(&mut self, slot: Slot) {
        if !std::mem::replace(&mut self.nodes[slot as usize].is_queued, true) {
            self.queue.push(Reverse(slot));
        }
    }

    /// Propagates the updates. All applications are evaluated again, since the tables of functions may have changed.
    pub fn settle(&mut self, terms: &Terms) -> Result<(), Stop> {
        for index in 0..self.applications.len() {
            self.enqueue(self.applications[index]);
        }
        while let Some(Reverse(slot)) = self.queue.pop() {
            self.nodes[slot as usize].is_queued = false;
            let value = self.compute(terms, &self.nodes[slot as usize]);
            terms.cancellation.result()?;
            self.is_ill_sorted |= !value.fits(terms.sort(self.nodes[slot as usize].term));
            self.set(terms, slot, value);
        }
        Ok(())
    }

    fn compute(&self, terms: &Terms, node: &Watched) -> Value {
        match (node.definition, terms.node(node.term)) {
            (Some(definition), _) => self.model.value(definition),
            (None, Node::And(_)) => Value::Bool(node.false_parts == 0),
            _ => self.model.compute(terms, node.term),
        }
    }

    /// Adds a formula, after [`Monitor::settle`]. A variable that is new to the monitor takes the value of its
    /// `definition`, or else the value from `read`, or else the default.
    pub fn watch(
        &mut self,
        terms: &Terms,
        formula: Term,
        definition: impl Fn(Term) -> Option<Term>,
        read: impl Fn(Term) -> Option<Value>,
    ) -> Result<(), Stop> {
        let root = Root { formula, nodes: self.nodes.len(), edges: self.edges.len() };
        let definition = |term: Term| if terms.is_variable(term) { definition(term) } else { None };
        for term in terms.post_order_through(&[formula], definition, |term| self.slots[term].is_some()) {
            let parent = self.nodes.len() as Slot;
            let definition = definition(term);
            let mut node =
                Watched { term, definition, parents: NO_EDGE, false_parts: 0, demands: [0; 2], is_queued: false };
            for child in terms.node(term).children().chain(definition) {
                let edge = self.edges.len() as u32;
                let next = std::mem::replace(&mut self.node(child).parents, edge);
                self.edges.push(Edge { child, parent, next });
            }
            let mut given = None;
            match terms.node(term) {
                Node::And(parts) => {
                    node.false_parts = parts.iter().filter(|&&part| !self.model.truth(part)).count() as u32
                }
                Node::Apply(..) => self.applications.push(parent),
                Node::Variable { .. } if definition.is_none() => given = read(term),
                _ => {}
            }
            let value = given.unwrap_or_else(|| self.compute(terms, &node));
            terms.cancellation.result()?;
            self.is_ill_sorted |= !value.fits(terms.sort(term));
            self.slots[term] = Some(parent);
            self.model.values[term] = Some(value);
            self.nodes.push(node);
        }
        self.node(formula).demands[usize::from(!formula.is_negated())] += 1;
        self.violations += u32::from(!self.model.truth(formula));
        self.roots.push(root);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::term::{Relation, Sort};

    #[test]
    fn it_agrees_with_evaluation_from_scratch() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut terms = Terms::default();
        let mut monitor = Monitor::default();
        let variables = [(); 4].map(|()| terms.variable(Sort::Int));
        let mut pool: Vec<Term> =
            (0..12).map(|n| terms.compare(Relation::Le, variables[n % 4], variables[n / 4])).collect();
        for _ in 0..40 {
            let [a, b, c] = [(); 3].map(|()| pool[rng.usize(..pool.len())].negate_if(rng.bool()));
            pool.push(if rng.bool() { terms.or([a, b, c]) } else { terms.ite(a, b, c) });
        }
        let mut values = [0; 4];
        let mut formulas = Vec::new();
        let mut verdicts = [0; 2];
        for _ in 0..2000 {
            formulas.truncate(rng.usize(..4));
            monitor.truncate(formulas.len());
            let changed = rng.usize(..4);
            values[changed] = rng.i64(0..3);
            let value = |index: usize| Value::Number(values[index].into());
            monitor.update(&terms, variables[changed], value(changed));
            monitor.settle(&terms).unwrap();
            formulas.push(pool[rng.usize(..pool.len())]);
            let read = |term| variables.iter().position(|&variable| variable == term).map(value);
            monitor.watch(&terms, formulas[formulas.len() - 1], |_| None, read).unwrap();
            let mut model = Model::default();
            for (index, &variable) in variables.iter().enumerate() {
                model.assign(variable, value(index));
            }
            assert_eq!(Ok(monitor.holds()), model.satisfies(&terms, &formulas));
            verdicts[usize::from(monitor.holds())] += 1;
        }
        assert!(verdicts.iter().all(|&count| count > 100), "{verdicts:?}");
    }
}
