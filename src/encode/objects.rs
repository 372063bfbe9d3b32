//! Terms as nodes of the congruence closure: applications, their arguments, and the sides of equations.
//!
//! Invariant: a node that is a number has a theory variable too, and a true equation between two such
//! implies that those are equal. Nodes and their literals go with the scope that has made them.

use rustc_hash::FxHashMap;

use super::{Goal, Job, Translation};
use crate::context::Stop;
use crate::egraph::{self, Egraph, Id, Symbol};
use crate::literal::Lit;
use crate::num::Rational;
use crate::proof::{Operation, Step};
use crate::term::{Feature, Function, Linear, Node, Relation, Size, Sort, Term, Terms};
use crate::theory::arith::Affine;
use crate::thresholds;

/// A term with its node.
pub struct Object {
    pub term: Term,
    pub node: Id,
    /// Those of an application, as positions in [`Objects::list`].
    pub arguments: Vec<usize>,
    pub number: Option<Affine>,
}

impl Object {
    /// What it applies, if it is an application.
    pub fn function(&self, terms: &Terms) -> Option<Function> {
        match terms.node(self.term) {
            Node::Apply(function, ..) if !self.arguments.is_empty() => Some(*function),
            _ => None,
        }
    }
}

#[derive(PartialEq, Eq, Hash)]
enum Head {
    Function(Function, Sort),
    /// The coefficients, and last the constant.
    Sum(Vec<Rational>),
}

#[derive(Default)]
pub struct Objects {
    pub graph: Egraph,
    /// Arguments come before their applications.
    pub list: Vec<Object>,
    positions: FxHashMap<Term, usize>,
    symbols: FxHashMap<Head, Symbol>,
    /// The nodes of equations by their sides, and the order in which they were made.
    equations: FxHashMap<[Id; 2], Id>,
    sides: Vec<([Id; 2], Id)>,
    /// The pairs of arrays whose difference some clause asks for, with the literal of their equation.
    pub disequalities: Vec<([usize; 2], Lit)>,
    /// For each open scope, the numbers of nodes and of disequalities outside it.
    scopes: Vec<(usize, usize)>,
}

impl Objects {
    pub(super) fn push(&mut self) {
        self.scopes.push((self.graph.len(), self.disequalities.len()));
    }

    /// Closes a scope, unless the objects were all made in it.
    pub(super) fn pop(&mut self) -> bool {
        let Some((nodes, disequalities)) = self.scopes.pop() else { return false };
        self.graph.truncate(nodes);
        self.disequalities.truncate(disequalities);
        while let Some(object) = self.list.pop_if(|object| object.node as usize >= nodes) {
            self.positions.remove(&object.term);
        }
        while let Some((sides, _)) = self.sides.pop_if(|equation| equation.1 as usize >= nodes) {
            self.equations.remove(&sides);
        }
        true
    }

    pub fn position(&self, term: Term) -> Option<usize> {
        self.positions.get(&term).copied()
    }

    pub fn has_equation(&self, a: Id, b: Id) -> bool {
        self.equations.contains_key(&[a.min(b), a.max(b)])
    }

    fn symbol(&mut self, head: Head) -> Symbol {
        let next = Symbol(Symbol::FIRST_FREE + self.symbols.len() as u32);
        *self.symbols.entry(head).or_insert(next)
    }

    fn append(&mut self, object: Object) {
        self.positions.insert(object.term, self.list.len());
        self.list.push(object);
    }
}

impl Translation<'_> {
    pub(super) fn objects(&mut self) -> &mut Objects {
        self.encoder.objects.get_or_insert_with(|| {
            let mut objects = Box::<Objects>::default();
            for (term, node) in [(Term::TRUE, egraph::TRUE), (Term::FALSE, egraph::FALSE)] {
                objects.append(Object { term, node, arguments: Vec::new(), number: None });
            }
            objects
        })
    }

    /// The terms that a term's node applies something to.
    fn arguments(&self, term: Term) -> Vec<Term> {
        match self.terms.node(term) {
            Node::Apply(_, _, arguments) if !term.is_negated() => arguments.to_vec(),
            Node::Sum(_)
                if let form = self.terms.form(term)
                    && form.len() <= thresholds::longest_congruent_sum() =>
            {
                form.leaves().collect()
            }
            _ => Vec::new(),
        }
    }

    /// The node of a term.
    pub fn node(&mut self, root: Term) -> Id {
        let mut stack = vec![root];
        while let Some(&term) = stack.last() {
            if self.objects().position(term).is_some() {
                stack.pop();
                continue;
            }
            let (arguments, waiting) = (self.arguments(term), stack.len());
            stack.extend(arguments.iter().filter(|&&argument| self.objects().position(argument).is_none()));
            if stack.len() == waiting {
                self.add_object(term, &arguments);
            }
        }
        let objects = self.objects();
        objects.list[objects.positions[&root]].node
    }

    fn add_object(&mut self, term: Term, arguments: &[Term]) {
        self.cx.budget.spend(40 + 10 * arguments.len());
        let sort = self.terms.sort(term);
        let lit = (sort == Sort::Bool).then(|| self.both_ways(term));
        let number = sort.is_number().then(|| self.affine(term));
        let (symbol, operation) = self.head(term, !arguments.is_empty());
        let objects = self.objects();
        let arguments: Vec<usize> = arguments.iter().map(|argument| objects.positions[argument]).collect();
        let nodes: Vec<Id> = arguments.iter().map(|&argument| objects.list[argument].node).collect();
        let node = objects.graph.add(symbol, &nodes, lit);
        objects.append(Object { term, node, arguments, number });
        self.cx.record(Step::Node { id: node, operation, arguments: &nodes, lit });
        if sort.is_other() && matches!(self.terms.node(term), Node::Ite(_)) {
            self.jobs.push(Job::definition(Vec::new(), Goal::Branch { ite: term, branch: term }));
        } else if let Some(count) = self.terms.sorts.constructors(sort).map(|names| names.len() as u32) {
            let elements: Vec<Term> = (0..count).map(|number| self.terms.element(sort, number)).collect();
            let cases: Vec<Term> = elements.into_iter().map(|element| self.terms.equal(term, element)).collect();
            self.jobs.push(Job::definition(Vec::new(), Goal::Formula(self.terms.or(cases))));
        }
    }

    /// What a node applies, for the congruence closure and for the checker.
    fn head(&mut self, term: Term, has_arguments: bool) -> (Symbol, Operation) {
        match *self.terms.node(term) {
            _ if self.terms.is_constant(term) => (Symbol::CONSTANT, Operation::Constant),
            Node::Apply(function, sort, _) if has_arguments => {
                let symbol = self.objects().symbol(Head::Function(function, sort));
                let indices = match self.terms.sorts.array(sort).map(|[index, _]| self.terms.sorts.size(index)) {
                    Some(Size::Finite(size)) => size,
                    _ => u64::MAX,
                };
                match function {
                    Function::SELECT => (symbol, Operation::Select),
                    Function::STORE => (symbol, Operation::Store),
                    Function::CONSTANT => (symbol, Operation::Fill { sort: symbol.0, indices }),
                    _ => (symbol, Operation::Function(symbol.0)),
                }
            }
            Node::Sum(_) if has_arguments => {
                let Linear { monomials, constant } = self.terms.form(term).into_linear();
                let numbers = monomials.into_iter().map(|monomial| monomial.1).chain([constant]).collect();
                let symbol = self.objects().symbol(Head::Sum(numbers));
                (symbol, Operation::Function(symbol.0))
            }
            _ => (Symbol::VARIABLE, Operation::Variable),
        }
    }

    /// A literal that is equivalent to a formula, once the jobs are done.
    fn both_ways(&mut self, formula: Term) -> Lit {
        let lits = [!formula, formula].map(|formula| self.literal(formula));
        lits.into_iter().for_each(|lit| self.arithmetic.atoms.need(lit));
        self.sat.freeze(lits[1].var(), self.cx);
        lits[1]
    }

    /// The two nodes that an equation between numbers is about, if congruence can use it.
    pub(super) fn sides(&mut self, formula: Term) -> Option<[Term; 2]> {
        let Node::Compare(Relation::Eq, sum, constant) = self.terms.node(formula) else { return None };
        let is_object =
            |term: Term| self.encoder.encodings[term].is_argument || matches!(self.terms.node(term), Node::Apply(..));
        if self.terms.is_sum(*sum) {
            return self
                .terms
                .form(*sum)
                .as_difference()
                .filter(|&[a, b]| constant.is_zero() && (is_object(a) || is_object(b)));
        }
        let (side, value) = (*sum, constant.clone());
        is_object(side).then(|| [side, self.terms.number(value)])
    }

    /// Notes the terms whose equations congruence can use.
    pub(super) fn mark_arguments(&mut self, application: Term) {
        for argument in self.arguments(application) {
            for term in self.arguments(argument).into_iter().chain([argument]) {
                self.encoder.edit(term).is_argument = true;
            }
        }
    }

    /// Tells the congruence closure about a formula that has just got a literal.
    pub(super) fn introduce(&mut self, formula: Term) {
        let sides = match *self.terms.node(formula) {
            Node::Apply(..) => {
                self.node(formula);
                None
            }
            Node::Equal(sides) => Some(sides),
            _ => self.sides(formula),
        };
        if let Some(sides) = sides {
            let lit = self.literal(formula);
            self.add_equation(sides, lit);
        }
    }

    #[inline]
    pub(super) fn is_array_disequality(&self, formula: Term) -> bool {
        let is_array = |side: Term| self.terms.sorts.array(self.terms.sort(side)).is_some();
        matches!(*self.terms.node(formula), Node::Equal([side, _]) if formula.is_negated() && is_array(side))
    }

    /// Notes that a clause holds this equation negatively.
    pub(super) fn demand_difference(&mut self, equation: Term) {
        let Node::Equal(sides) = *self.terms.node(equation) else { return };
        sides.into_iter().for_each(|side| _ = self.node(side));
        let (lit, objects) = (self.literal(equation.positive()), self.objects());
        objects.disequalities.push((sides.map(|side| objects.positions[&side]), lit));
    }

    fn add_equation(&mut self, sides: [Term; 2], lit: Lit) -> Id {
        let mut sides = sides.map(|side| self.node(side));
        sides.sort_unstable();
        if let Some(&node) = self.objects().equations.get(&sides) {
            return node;
        }
        self.sat.freeze(lit.var(), self.cx);
        let objects = self.objects();
        let node = objects.graph.add(Symbol::EQUAL, &sides, Some(lit));
        objects.equations.insert(sides, node);
        objects.sides.push((sides, node));
        self.cx.record(Step::Node { id: node, operation: Operation::Equal, arguments: &sides, lit: Some(lit) });
        node
    }

    /// The literal and the node of `a = b`, for a lemma. If `is_binding`, the two will differ in any
    /// model in which it is false. There is none for an equation that is false by its form.
    pub fn equation(&mut self, sides: [Term; 2], is_binding: bool) -> Result<Option<(Lit, Id)>, Stop> {
        let formula = self.terms.equal(sides[0], sides[1]);
        if formula == Term::FALSE && !self.cx.proving() {
            return Ok(None);
        }
        let is_binding = is_binding || formula == Term::FALSE || self.terms.sort(sides[0]) == Sort::Bool;
        let lit = if is_binding { self.both_ways(formula) } else { self.literal(formula) };
        self.arithmetic.atoms.need(lit);
        let node = self.add_equation(sides, lit);
        self.run().map(|()| Some((lit, node)))
    }

    /// Gives a term its node and its definition.
    pub fn introduce_term(&mut self, term: Term) -> Result<Id, Stop> {
        let node = self.node(term);
        self.run().map(|()| node)
    }

    /// Adds a clause that `step` justifies.
    pub fn add_lemma(&mut self, clause: &[Lit], step: Step) {
        self.cx.record(step);
        self.sat.add_clause(clause, self.cx);
    }

    /// Whether the congruence closure has any part in these formulas.
    pub(super) fn has_objects(&self, roots: &[Term]) -> bool {
        self.encoder.objects.is_some() || roots.iter().any(|&root| self.terms.contains(root, Feature::Application))
    }
}
