//! Quantifiers. `∀x. φ` is `¬∃x. ¬φ`.
//!
//! Invariant: a bound variable is bound by one quantifier and occurs nowhere outside it, so no
//! substitution can capture one. Whatever copies a quantifier gives it new variables.

use super::{Feature, Function, Node, Sort, Term, TermMap, Terms};

/// The result of [`Terms::skolemize`].
pub struct Skolemized {
    pub formula: Term,
    /// The variables that are no longer bound.
    pub variables: Vec<Term>,
    /// The subformulas that have changed, each with what it has become.
    pub changes: Vec<(Term, Term)>,
}

impl Terms {
    pub fn exists(&mut self, variables: &[Term], body: Term) -> Term {
        if variables.is_empty() || body.positive() == Term::TRUE {
            return body;
        }
        self.intern(Node::Exists(variables.iter().copied().chain([body]).collect()), Sort::Bool)
    }

    /// The variables and the body of a quantifier.
    pub fn binder(&self, term: Term) -> Option<(&[Term], Term)> {
        let Node::Exists(parts) = self.node(term) else { return None };
        parts.split_last().map(|(&body, variables)| (variables, body))
    }

    /// The quantifiers that are under no other.
    pub fn outermost(&self, roots: &[Term]) -> Vec<Term> {
        let mut found = Vec::new();
        self.post_order(roots, |term| {
            found.extend(self.binder(term).map(|_| term));
            self.binder(term).is_some() || !self.contains(term, Feature::Quantifier)
        });
        found
    }

    /// A term with each of its outermost quantifiers replaced by its image.
    pub fn replace_quantifiers(&mut self, root: Term, mut images: TermMap<Option<Term>>) -> Term {
        let order =
            self.post_order(&[root], |term| images[term].is_some() || !self.contains(term, Feature::Quantifier));
        self.rebuild_all(&order, &mut images);
        images.image(root)
    }

    /// A term with some of its subterms replaced, and with new variables for its quantifiers.
    pub fn substitute(&mut self, root: Term, replacements: impl IntoIterator<Item = (Term, Term)>) -> Term {
        let mut images: TermMap<Option<Term>> = TermMap::default();
        replacements.into_iter().for_each(|(term, image)| images[term] = Some(image));
        let order = self.post_order(&[root], |term| images[term].is_some());
        self.rename(&order, &mut images);
        self.rebuild_all(&order, &mut images);
        images.image(root)
    }

    /// Gives new variables to the quantifiers among these terms, and returns them.
    fn rename(&mut self, terms: &[Term], images: &mut TermMap<Option<Term>>) -> Vec<Term> {
        let bound: Vec<Term> =
            terms.iter().filter_map(|&term| self.binder(term)).flat_map(|binder| binder.0).copied().collect();
        bound.into_iter().map(|variable| *images[variable].insert(self.variable(self.sort(variable)))).collect()
    }

    /// Rebuilds those terms that have no image yet, which come children first.
    pub fn rebuild_all(&mut self, order: &[Term], images: &mut TermMap<Option<Term>>) {
        for &term in order {
            if images[term].is_none() && !self.cancellation.is_cancelled() {
                images[term] = Some(self.rebuild(term, |child| images.image(child)));
            }
        }
    }

    /// A term with uninterpreted functions for its nonlinear operators. It has more models, and no fewer.
    pub fn linearize(&mut self, root: Term) -> Term {
        let mut images: TermMap<Option<Term>> = TermMap::default();
        for term in self.post_order(&[root], |term| !self.contains(term, Feature::Nonlinear)) {
            if let Node::Nonlinear(operator, operands) = *self.node(term) {
                let function =
                    Function(Function::FIRST_NONLINEAR + 2 * operator as u32 + u32::from(self.sort(term) == Sort::Int));
                images[term] =
                    Some(self.apply(function, self.sort(term), &operands.map(|operand| images.image(operand))));
            }
            self.rebuild_all(&[term], &mut images);
        }
        images.image(root)
    }

    /// Drops the quantifiers that are existential in effect and under no others. The result is
    /// satisfiable exactly if the formula is.
    pub fn skolemize(&mut self, formula: Term) -> Skolemized {
        if !self.contains(formula, Feature::Quantifier) {
            return Skolemized { formula, variables: Vec::new(), changes: Vec::new() };
        }
        let order = self.reachable(&[formula]);
        // Whether each node is needed true, and false.
        let (mut needs, mut dropped) = (TermMap::<[bool; 2]>::default(), Vec::new());
        needs[formula][usize::from(formula.is_negated())] = true;
        for &term in order.iter().rev().filter(|&&term| self.contains(term, Feature::Quantifier)) {
            let (own, node) = (needs[term], self.node(term));
            dropped.extend((matches!(node, Node::Exists(_)) && own == [true, false]).then_some(term));
            for (position, child) in node.children().enumerate() {
                let is_monotone = match node {
                    Node::Ite(_) => position > 0 && self.sort(term) == Sort::Bool,
                    node => matches!(node, Node::And(_)) || dropped.last() == Some(&term),
                };
                (0..2)
                    .for_each(|side| needs[child][side] |= !is_monotone || own[side ^ usize::from(child.is_negated())]);
            }
        }
        if dropped.is_empty() {
            return Skolemized { formula, variables: Vec::new(), changes: Vec::new() };
        }
        let (mut images, mut changes) = (TermMap::default(), Vec::new());
        let variables = self.rename(&dropped, &mut images);
        for term in order {
            match self.binder(term).filter(|_| dropped.last() == Some(&term)) {
                Some((_, body)) => (images[term], _) = (Some(images.image(body)), dropped.pop()),
                None => self.rebuild_all(&[term], &mut images),
            }
            changes.extend(
                Some((term, images.image(term))).filter(|pair| pair.0 != pair.1 && self.sort(term) == Sort::Bool),
            );
        }
        Skolemized { formula: images.image(formula), variables, changes }
    }

    /// For the nodes under a quantifier, children first, whether each holds a variable that is bound in it.
    pub fn open_terms(&self, quantifier: Term) -> (Vec<Term>, TermMap<bool>) {
        let (order, mut is_open) = (self.reachable(&[quantifier]), TermMap::default());
        order
            .iter()
            .filter_map(|&term| self.binder(term))
            .flat_map(|binder| binder.0)
            .for_each(|&variable| is_open[variable] = true);
        for &term in &order {
            is_open[term] |= self.node(term).children().any(|child| is_open[child]);
        }
        (order, is_open)
    }
}
