//! Terms as e-nodes: applications, their arguments, and the sides of equations.

use super::{Goal, Job, Translation};
use crate::egraph::{Id, Symbol};
use crate::literal::Lit;
use crate::proof::{Operation, Step};
use crate::term::{Linear, Node, Relation, Sort, Term};
use crate::theory::{ENode, ENodes, Head, THEORIES};
use crate::thresholds;

impl Translation<'_> {
    /// The e-graph is made when it is first needed, so that a problem of arithmetic alone pays nothing for it.
    fn enodes(&mut self) -> &mut ENodes {
        self.enodes.get_or_insert_default()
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
    pub(super) fn enode(&mut self, root: Term) -> Id {
        let mut stack = vec![root];
        while let Some(&term) = stack.last() {
            if self.enodes().position(term).is_some() {
                stack.pop();
                continue;
            }
            let (arguments, waiting) = (self.arguments(term), stack.len());
            stack.extend(arguments.iter().filter(|&&argument| self.enodes().position(argument).is_none()));
            if stack.len() == waiting {
                self.add_enode(term, &arguments);
            }
        }
        let position = self.position(root);
        self.enodes().list[position].id
    }

    fn position(&mut self, term: Term) -> usize {
        self.enodes().position(term).expect("the term has its e-node")
    }

    fn add_enode(&mut self, term: Term, arguments: &[Term]) {
        self.cx.budget.spend(40 + 10 * arguments.len());
        let sort = self.terms.sort(term);
        let lit = (sort == Sort::Bool).then(|| self.both_ways(term));
        let number = sort.is_number().then(|| self.affine(term));
        let (symbol, operation) = self.head(term, !arguments.is_empty());
        let arguments: Vec<usize> = arguments.iter().map(|&argument| self.position(argument)).collect();
        let enodes = self.enodes();
        let nodes: Vec<Id> = arguments.iter().map(|&argument| enodes.list[argument].id).collect();
        let node = enodes.graph.add(symbol, &nodes, lit);
        enodes.append(ENode { term, id: node, arguments, number });
        self.cx.record(Step::Node { id: node, operation, arguments: &nodes, lit });
        if sort.is_other() && matches!(self.terms.node(term), Node::Ite(_)) {
            self.jobs.push(Job::definition(Vec::new(), Goal::Branch { ite: term, branch: term }));
        }
        for theory in THEORIES {
            if let Some(axiom) = theory.axiom(term, self.terms) {
                self.jobs.push(Job::definition(Vec::new(), Goal::Formula(axiom)));
            }
        }
    }

    /// What a node applies, for the congruence closure and for the checker.
    fn head(&mut self, term: Term, has_arguments: bool) -> (Symbol, Operation) {
        match *self.terms.node(term) {
            _ if self.terms.is_constant(term) => (Symbol::CONSTANT, Operation::Constant),
            Node::Apply(function, sort, _) if has_arguments => {
                let symbol = self.enodes().symbol(Head::Function(function, sort));
                let own =
                    THEORIES.iter().find_map(|theory| theory.operation(function, symbol.0, sort, &self.terms.sorts));
                (symbol, own.unwrap_or(Operation::Function(symbol.0)))
            }
            Node::Sum(_) if has_arguments => {
                let Linear { monomials, constant } = self.terms.form(term).into_linear();
                let numbers = monomials.into_iter().map(|monomial| monomial.1).chain([constant]).collect();
                let symbol = self.enodes().symbol(Head::Sum(numbers));
                (symbol, Operation::Function(symbol.0))
            }
            _ => (Symbol::VARIABLE, Operation::Variable),
        }
    }

    /// A literal that is equivalent to a formula, once the jobs are done.
    pub(super) fn both_ways(&mut self, formula: Term) -> Lit {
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
                self.enode(formula);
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

    /// Whether the formula is a disequality that a theory must see, since the e-graph does not keep its sides apart.
    #[inline]
    pub(super) fn is_extensional_disequality(&self, formula: Term) -> bool {
        let Node::Equal([side, _]) = *self.terms.node(formula) else { return false };
        formula.is_negated()
            && THEORIES.iter().any(|theory| theory.is_extensional(self.terms.sort(side), &self.terms.sorts))
    }

    /// Notes that a clause holds this equation negatively.
    pub(super) fn add_disequality(&mut self, equation: Term, sides: [Term; 2]) {
        for side in sides {
            self.enode(side);
        }
        let lit = self.literal(equation.positive());
        let positions = sides.map(|side| self.position(side));
        self.enodes().disequalities.push((positions, lit));
    }

    pub(super) fn add_equation(&mut self, sides: [Term; 2], lit: Lit) -> Id {
        let mut sides = sides.map(|side| self.enode(side));
        sides.sort_unstable();
        if let Some(id) = self.enodes().equation(sides[0], sides[1]) {
            return id;
        }
        self.sat.freeze(lit.var(), self.cx);
        let id = self.enodes().add_equation(sides, lit);
        self.cx.record(Step::Node { id, operation: Operation::Equal, arguments: &sides, lit: Some(lit) });
        id
    }
}
