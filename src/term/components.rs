//! The cone of influence of some terms: the conjuncts that are connected with them through shared symbols.
//!
//! Of `x < y`, `y < f(z)`, `f(3) = 0` and `u < v`, the first three are connected with `x`.
//!
//! Invariant: a model of the component and a model of the other conjuncts can be merged into a model of both.

use rustc_hash::FxHashMap;

use super::{Function, Model, Node, Number, Term, TermMap, Terms, Value};

pub struct Component {
    /// The conjuncts that are connected with the seeds.
    pub formulas: Vec<Term>,
    variables: Vec<Term>,
    functions: Vec<Function>,
    /// The number of nodes in the component.
    pub size: usize,
    /// The number of nodes in the whole problem.
    pub total_size: usize,
}

/// Union-find over nodes, in which a node without a parent is a root.
#[derive(Default)]
struct Partition(TermMap<Option<Term>>);

impl Partition {
    fn find(&mut self, term: Term) -> Term {
        let mut term = term.positive();
        while let Some(parent) = self.0[term] {
            let grandparent = self.0[parent].unwrap_or(parent);
            self.0[term] = Some(grandparent);
            term = grandparent;
        }
        term
    }

    fn unite(&mut self, a: Term, b: Term) {
        let [a, b] = [self.find(a), self.find(b)];
        if a != b {
            self.0[a.max(b)] = Some(a.min(b));
        }
    }
}

impl Terms {
    /// The conjuncts of the formulas that share variables or functions with the seeds, directly or transitively.
    pub fn component(&self, formulas: &[Term], seeds: &[Term]) -> Component {
        let mut conjuncts = self.conjuncts(formulas);
        let order = self.post_order(&[&conjuncts, seeds].concat(), |term| self.is_constant(term));
        let mut partition = Partition::default();
        let mut applications: FxHashMap<Function, Term> = FxHashMap::default();
        for &term in &order {
            for child in self.node(term).children().filter(|&child| !self.is_constant(child)) {
                partition.unite(term, child);
            }
            if let Node::Apply(function, ..) = *self.node(term)
                && !function.is_of_arrays()
            {
                partition.unite(term, *applications.entry(function).or_insert(term));
            }
        }
        let mut is_seeded: TermMap<bool> = TermMap::default();
        for &seed in seeds {
            is_seeded[partition.find(seed)] = true;
        }
        let mut is_connected = |term: Term| is_seeded[partition.find(term)];
        conjuncts.retain(|&conjunct| is_connected(conjunct));
        let nodes: Vec<Term> = order.iter().copied().filter(|&term| is_connected(term)).collect();
        Component {
            formulas: conjuncts,
            variables: nodes.iter().copied().filter(|&term| self.is_variable(term)).collect(),
            functions: applications.into_iter().filter(|pair| is_connected(pair.1)).map(|pair| pair.0).collect(),
            size: nodes.len(),
            total_size: order.len(),
        }
    }
}

impl Component {
    /// The model that agrees with `inside` on this component and with `outside` elsewhere.
    pub fn merge<N: Number>(&self, inside: &Model<N>, outside: &Model, terms: &Terms) -> Model<N> {
        let mut model = outside.map_numbers(terms, |number| N::from(number.clone()));
        for &variable in &self.variables {
            let default = || Value::default_of(terms.sort(variable), &terms.sorts);
            model.assign(variable, inside.values[variable].clone().unwrap_or_else(default));
        }
        for function in &self.functions {
            match inside.functions.get(function) {
                Some(table) => model.functions.insert(*function, table.clone()),
                None => model.functions.remove(function),
            };
        }
        model
    }
}
