//! Internalisation of terms in the e-graph: applications, their arguments, and the sides of equations.

use super::{Goal, Job, Translation};
use crate::egraph::{Id, Symbol};
use crate::literal::Lit;
use crate::proof::Step;
use crate::term::{Linear, Node, Relation, Sort, Term};
use crate::theory::{ENode, ENodes, Head, THEORIES};
use crate::thresholds;

impl Translation<'_> {
    /// The e-graph is made when it is first needed, so that a problem of arithmetic alone pays nothing for it.
    fn enodes(&mut self) -> &mut ENodes {
        self.enodes.get_or_insert_default()
    }

    /// The arguments of a term's e-node. A short sum counts as a function of its leaves.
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

    /// The e-node of a term, which is made, with those of its arguments, if need be.
    pub(super) fn enode(&mut self, root: Term) -> Id {
        let mut stack = vec![root];
        while let Some(&term) = stack.last() {
            if self.enodes().position(term).is_some() {
                stack.pop();
                continue;
            }
            let arguments = self.arguments(term);
            let height = stack.len();
            stack.extend(arguments.iter().filter(|&&argument| self.enodes().position(argument).is_none()));
            if stack.len() == height {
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
        let lit = (sort == Sort::Bool).then(|| self.equivalent_literal(term));
        let number = sort.is_number().then(|| self.affine(term));
        let symbol = self.head(term, !arguments.is_empty());
        let arguments: Vec<usize> = arguments.iter().map(|&argument| self.position(argument)).collect();
        let enodes = self.enodes();
        let nodes: Vec<Id> = arguments.iter().map(|&argument| enodes.list[argument].id).collect();
        let node = enodes.graph.add(symbol, &nodes, lit);
        enodes.append(ENode { term, id: node, arguments, number });
        if sort.is_other() && matches!(self.terms.node(term), Node::Ite(_)) {
            self.jobs.push(Job::definition(Vec::new(), Goal::Branch { ite: term, branch: term }));
        }
        for theory in THEORIES {
            if let Some(axiom) = theory.axiom(term, self.terms) {
                self.jobs.push(Job::definition(Vec::new(), Goal::Formula(axiom)));
            }
        }
    }

    /// The symbol of a term's e-node.
    fn head(&mut self, term: Term, has_arguments: bool) -> Symbol {
        if self.terms.is_constant(term) {
            return Symbol::CONSTANT;
        }
        match *self.terms.node(term) {
            Node::Apply(function, sort, _) if has_arguments => self.enodes().symbol(Head::Function(function, sort)),
            Node::Sum(_) if has_arguments => {
                let Linear { monomials, constant } = self.terms.form(term).into_linear();
                let numbers = monomials.into_iter().map(|monomial| monomial.1).chain([constant]).collect();
                self.enodes().symbol(Head::Sum(numbers))
            }
            _ => Symbol::VARIABLE,
        }
    }

    /// A literal that is equivalent to a formula, once the jobs are done.
    pub(super) fn equivalent_literal(&mut self, formula: Term) -> Lit {
        let negative = self.literal(!formula);
        let positive = self.literal(formula);
        self.arithmetic.atoms.need(negative);
        self.arithmetic.atoms.need(positive);
        self.sat.freeze(positive.var(), self.cx);
        positive
    }

    /// The sides of an arithmetic equation `x = y` or `x = c`, if one of them matters to congruence closure.
    pub(super) fn sides(&mut self, formula: Term) -> Option<[Term; 2]> {
        let Node::Compare(Relation::Eq, sum, ref constant) = *self.terms.node(formula) else { return None };
        let is_shared =
            |term: Term| self.encoder.encodings[term].is_argument || matches!(self.terms.node(term), Node::Apply(..));
        if self.terms.is_sum(sum) {
            let sides = self.terms.form(sum).as_difference();
            return sides.filter(|&[a, b]| constant.is_zero() && (is_shared(a) || is_shared(b)));
        }
        let value = constant.clone();
        is_shared(sum).then(|| [sum, self.terms.number(value)])
    }

    /// Marks the arguments of an application, and their own arguments, so that equations on them reach the e-graph.
    pub(super) fn mark_arguments(&mut self, application: Term) {
        for argument in self.arguments(application) {
            for term in self.arguments(argument).into_iter().chain([argument]) {
                self.encoder.edit(term).is_argument = true;
            }
        }
    }

    /// Adds to the e-graph an application or equation that has just got its literal or theory variable.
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

    /// Whether the formula is a disequality that a theory must see, since different classes may get one value.
    #[inline]
    pub(super) fn is_extensional_disequality(&self, formula: Term) -> bool {
        let Node::Equal([side, _]) = *self.terms.node(formula) else { return false };
        formula.is_negated()
            && THEORIES.iter().any(|theory| theory.is_extensional(self.terms.sort(side), &self.terms.sorts))
    }

    /// Records that this equation occurs negatively in some clause.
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
        self.cx.record(Step::Equation { node: id, sides, lit });
        id
    }
}
