//! Quantifiers, substitution and Skolemisation. `∀x. φ` is stored as `¬∃x. ¬φ`.
//!
//! Invariant: a bound variable is bound by one quantifier and occurs nowhere outside it, so no
//! substitution can capture a variable. Code that copies a quantifier must give the copy new variables.

use super::{Feature, Node, Sort, Term, TermMap, Terms};

/// The result of [`Terms::skolemize`].
pub struct Skolemized {
    pub formula: Term,
    /// The Skolem constants, which replace the variables of the dropped quantifiers.
    pub variables: Vec<Term>,
    /// Each subformula that has changed, with its replacement.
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

    /// The quantifiers that are not nested in another quantifier.
    pub fn outermost(&self, roots: &[Term]) -> Vec<Term> {
        let mut found = Vec::new();
        self.post_order(roots, |term| {
            let is_quantifier = self.binder(term).is_some();
            if is_quantifier {
                found.push(term);
            }
            is_quantifier || !self.contains(term, Feature::Quantifier)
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
        let mut oldest = root.positive();
        for (term, image) in replacements {
            oldest = oldest.min(term);
            images[term] = Some(image);
        }
        // A term that is older than all that are replaced stays as it is, unless it has a variable to rename.
        let oldest = if self.contains(root, Feature::Quantifier) { Term::TRUE.positive() } else { oldest };
        let order = self.post_order_with_hints(&[root], |term| images[term].is_some() || term < oldest);
        self.rename(&order, &mut images);
        self.rebuild_multiplying_out(&order, &mut images);
        images.image(root)
    }

    /// Maps each variable that a quantifier among `terms` binds to a fresh variable, and returns the fresh ones.
    fn rename(&mut self, terms: &[Term], images: &mut TermMap<Option<Term>>) -> Vec<Term> {
        let bound: Vec<Term> =
            terms.iter().filter_map(|&term| self.binder(term)).flat_map(|binder| binder.0).copied().collect();
        let mut fresh = Vec::new();
        for variable in bound {
            let image = self.variable(self.sort(variable));
            images[variable] = Some(image);
            fresh.push(image);
        }
        fresh
    }

    /// Rebuilds each term of `order` that has no image yet. Children must come before their parents.
    pub fn rebuild_all(&mut self, order: &[Term], images: &mut TermMap<Option<Term>>) {
        for &term in order {
            if images[term].is_none() && !self.cancellation.is_cancelled() {
                images[term] = Some(self.rebuild(term, |child| images.image(child)));
            }
        }
    }

    /// Replaces by constants the variables of each existential quantifier that occurs only positively and is under
    /// no universal one. The result is equisatisfiable with the formula.
    pub fn skolemize(&mut self, formula: Term) -> Skolemized {
        let unchanged = Skolemized { formula, variables: Vec::new(), changes: Vec::new() };
        if !self.contains(formula, Feature::Quantifier) {
            return unchanged;
        }
        let order = self.post_order_with_hints(&[formula], |_| false);
        let mut dropped = self.skolemizable(formula, &order);
        if dropped.is_empty() {
            return unchanged;
        }
        let mut images = TermMap::default();
        let mut changes = Vec::new();
        let variables = self.rename(&dropped, &mut images);
        for term in order {
            if dropped.pop_if(|next| *next == term).is_some() {
                let (_, body) = self.binder(term).expect("only quantifiers are dropped");
                images[term] = Some(images.image(body));
            } else {
                self.rebuild_multiplying_out(&[term], &mut images);
            }
            let image = images.image(term);
            if image != term && self.sort(term) == Sort::Bool {
                changes.push((term, image));
            }
        }
        Skolemized { formula: images.image(formula), variables, changes }
    }

    /// The quantifiers that [`Terms::skolemize`] drops, parents first. `order` is the post-order of the formula.
    fn skolemizable(&self, formula: Term, order: &[Term]) -> Vec<Term> {
        // Whether each node occurs positively, and whether it occurs negatively.
        let mut polarities = TermMap::<[bool; 2]>::default();
        polarities[formula][usize::from(formula.is_negated())] = true;
        let mut dropped = Vec::new();
        for &term in order.iter().rev().filter(|&&term| self.contains(term, Feature::Quantifier)) {
            let own = polarities[term];
            let node = self.node(term);
            let is_dropped = matches!(node, Node::Exists(_)) && own == [true, false];
            if is_dropped {
                dropped.push(term);
            }
            for (position, child) in node.children().enumerate() {
                // The body of a quantifier that stays gets both polarities, so that nothing in it is dropped.
                let is_monotone = match node {
                    Node::Ite(_) => position > 0 && self.sort(term) == Sort::Bool,
                    Node::And(_) => true,
                    _ => is_dropped,
                };
                for side in 0..2 {
                    polarities[child][side] |= !is_monotone || own[side ^ usize::from(child.is_negated())];
                }
            }
        }
        dropped
    }

    /// The nodes of a quantifier in post-order, and whether each contains a variable that is bound within it.
    pub fn open_terms(&self, quantifier: Term) -> (Vec<Term>, TermMap<bool>) {
        let order = self.reachable(&[quantifier]);
        let mut is_open = TermMap::default();
        for (variables, _) in order.iter().filter_map(|&term| self.binder(term)) {
            for &variable in variables {
                is_open[variable] = true;
            }
        }
        for &term in &order {
            is_open[term] |= self.node(term).children().any(|child| is_open[child]);
        }
        (order, is_open)
    }
}
