//! Traversal and rewriting of the term DAG, with explicit stacks, in time linear in the nodes reached.

use std::cell::RefCell;

use super::{Linear, Node, Term, TermMap, Terms};

/// A visit stamp for each node, and the stamp of the latest walk. They are kept between walks so that a small walk
/// of a large store is cheap.
pub(super) type Marks = RefCell<(Vec<u32>, u32)>;

impl Terms {
    /// The nodes reachable from `roots`, children first. A node that `skip` accepts is neither listed nor entered.
    pub fn post_order(&self, roots: &[Term], skip: impl FnMut(Term) -> bool) -> Vec<Term> {
        self.post_order_through(roots, |_| None, skip)
    }

    /// [`Terms::post_order`], in which the definition of a variable counts as its child.
    pub fn post_order_through(
        &self,
        roots: &[Term],
        definition: impl Fn(Term) -> Option<Term>,
        mut skip: impl FnMut(Term) -> bool,
    ) -> Vec<Term> {
        let (stamps, stamp) = &mut *self.marks.borrow_mut();
        if *stamp == u32::MAX {
            stamps.clear();
            *stamp = 0;
        }
        *stamp += 1;
        if stamps.len() < self.len() {
            stamps.resize(self.len(), 0);
        }
        let mut order = Vec::new();
        // On the stack a negated term stands for a node whose children are done.
        let mut stack: Vec<Term> = roots.iter().rev().map(|root| root.positive()).collect();
        while let Some(term) = stack.pop() {
            if term.is_negated() {
                order.push(!term);
            } else if std::mem::replace(&mut stamps[term.index()], *stamp) != *stamp && !skip(term) {
                stack.push(!term);
                let unseen = self.node(term).children().rev().filter(|child| stamps[child.index()] != *stamp);
                stack.extend(unseen.chain(definition(term)).map(Term::positive));
            }
        }
        order
    }

    /// All nodes below `roots`, children first.
    pub fn reachable(&self, roots: &[Term]) -> Vec<Term> {
        self.post_order(roots, |_| false)
    }

    /// How often each node is a root or a child of a node of `order`.
    pub fn count_occurrences(&self, roots: &[Term], order: &[Term]) -> TermMap<u32> {
        let mut counts = TermMap::default();
        for &root in roots {
            counts[root] += 1;
        }
        for &term in order {
            for child in self.node(term).children() {
                counts[child] += 1;
            }
        }
        counts
    }

    /// The positive `term` with each child replaced by its image, simplified again.
    pub fn rebuild(&mut self, term: Term, image: impl Fn(Term) -> Term) -> Term {
        debug_assert!(!term.is_negated());
        let node = self.node(term);
        if node.children().all(|child| image(child) == child) {
            return term;
        }
        match node {
            Node::True | Node::Variable { .. } | Node::Element(..) => term,
            &Node::Equal([a, b]) => self.equal(image(a), image(b)),
            Node::And(conjuncts) => {
                let conjuncts: Vec<Term> = conjuncts.iter().map(|&conjunct| image(conjunct)).collect();
                self.and(conjuncts)
            }
            Node::Distinct(operands) => self.distinct(operands.iter().map(|&operand| image(operand)).collect()),
            &Node::Xor([a, b]) => self.xor(image(a), image(b)),
            &Node::Ite([condition, then, otherwise]) => self.ite(image(condition), image(then), image(otherwise)),
            Node::Compare(relation, sum, constant) => self.bound(*relation, image(*sum), &constant.clone()),
            Node::Sum(sum) => {
                let mut linear =
                    Linear { monomials: Vec::with_capacity(sum.summands.len()), constant: sum.constant.clone() };
                for (summand, coefficient) in &sum.summands {
                    linear.add_unopened(self, coefficient, image(*summand));
                }
                self.sum(linear)
            }
            Node::Exists(parts) => {
                let parts: Vec<Term> = parts.iter().map(|&part| image(part)).collect();
                let quantifier = self.exists(&parts[..parts.len() - 1], parts[parts.len() - 1]);
                if let Some(hints) = self.hints.get(term).filter(|_| self.binder(quantifier).is_some()) {
                    self.hints.insert(quantifier, image(hints));
                }
                quantifier
            }
            &Node::Floor(argument) => self.floor(image(argument)),
            Node::Apply(function, sort, arguments) => {
                let arguments: Vec<Term> = arguments.iter().map(|&argument| image(argument)).collect();
                self.apply(*function, *sort, &arguments)
            }
            &Node::Nonlinear(operator, [a, b]) => self.operate(operator, image(a), image(b)),
        }
    }
}
