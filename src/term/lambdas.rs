//! Arrays that are given by `lambda`, and their elimination before a formula is solved.
//!
//! A read of one is its body at that index, also through `store` and `ite`. One that is constant outside a fixed range
//! is a chain of stores. Any other equation between arrays says that they agree at every index, which is a quantifier.

use super::{Feature, Function, Node, Sort, Term, TermMap, Terms};
use crate::thresholds;

impl Terms {
    /// An equivalent term without `lambda`. There is none if one of them is the argument of a function.
    pub fn eliminate_lambdas(&mut self, root: Term) -> Option<Term> {
        let mut images: TermMap<Option<Term>> = TermMap::default();
        for term in self.post_order_with_hints(&[root], |term| !self.contains(term, Feature::Lambda)) {
            let rebuilt = self.rebuild(term, |child| images.image(child));
            images[term] = Some(self.reduce(rebuilt));
        }
        // What is left is in arguments and in equations, where only now a lambda is worth a model.
        let root = images.image(root);
        let mut images: TermMap<Option<Term>> = TermMap::default();
        for term in self.post_order_with_hints(&[root], |term| !self.contains(term, Feature::Lambda)) {
            let rebuilt = self.rebuild(term, |child| images.image(child));
            images[term] = Some(match *self.node(rebuilt) {
                _ if !self.contains(rebuilt, Feature::Lambda) => rebuilt,
                Node::Equal(sides) => self.agree_everywhere(sides).negate_if(rebuilt.is_negated()),
                _ => self.as_stores(rebuilt).unwrap_or(rebuilt),
            });
        }
        Some(images.image(root)).filter(|&image| !self.contains(image, Feature::Lambda))
    }

    fn reduce(&mut self, term: Term) -> Term {
        match self.node(term) {
            Node::Apply(Function::SELECT, _, parts) if self.contains(parts[0], Feature::Lambda) => {
                self.read(parts[0], parts[1]).negate_if(term.is_negated())
            }
            _ => term,
        }
    }

    /// An element of an array, with the read moved down to the lambdas in it.
    fn read(&mut self, array: Term, index: Term) -> Term {
        let mut elements: TermMap<Option<Term>> = TermMap::default();
        let mut stack = vec![array];
        while let Some(&top) = stack.last() {
            let node = self.node(top).clone();
            let parts = match &node {
                _ if !self.contains(top, Feature::Lambda) => &[][..],
                Node::Apply(Function::STORE, _, parts) => &parts[..1],
                Node::Ite(parts) => &parts[1..],
                _ => &[],
            };
            if let Some(&part) = parts.iter().find(|&&part| elements[part].is_none()) {
                stack.push(part);
                continue;
            }
            elements[top] = Some(match node {
                Node::Apply(Function::LAMBDA, _, parts) => self.substitute(parts[1], [(parts[0], index)]),
                _ if parts.is_empty() => self.select(top, index),
                Node::Ite([condition, then, otherwise]) => {
                    self.ite(condition, elements.image(then), elements.image(otherwise))
                }
                Node::Apply(_, _, parts) => {
                    let is_written = self.equal(parts[1], index);
                    self.ite(is_written, parts[2], elements.image(parts[0]))
                }
                _ => unreachable!("only stores and if-then-else terms have parts"),
            });
            stack.pop();
        }
        elements.image(array)
    }

    fn agree_everywhere(&mut self, mut sides: [Term; 2]) -> Term {
        let mut indices = Vec::new();
        while let Some([index_sort, _]) = self.sorts.array(self.sort(sides[0]))
            && sides.iter().any(|&side| self.contains(side, Feature::Lambda))
        {
            let index = self.variable(index_sort);
            indices.push(index);
            sides = sides.map(|side| self.read(side, index));
        }
        let agree = self.equal(sides[0], sides[1]);
        !self.exists(&indices, !agree)
    }

    /// A lambda as stores on a constant array, if it is one that differs from a constant only in a fixed range.
    fn as_stores(&mut self, lambda: Term) -> Option<Term> {
        let Node::Apply(Function::LAMBDA, sort, ref parts) = *self.node(lambda) else { return None };
        let [variable, body] = [parts[0], parts[1]];
        let is_closed = |term: Term| !self.post_order(&[term], |part| part < variable).contains(&variable);
        let (support, default) = match *self.node(body) {
            _ if is_closed(body) => (Term::FALSE, body),
            _ if self.sort(variable) != Sort::Int => (Term::TRUE, body),
            Node::Ite([condition, _, otherwise]) if is_closed(otherwise) => {
                (condition, otherwise.negate_if(body.is_negated()))
            }
            Node::Ite([condition, then, _]) if is_closed(then) => (!condition, then.negate_if(body.is_negated())),
            Node::And(_) => (body.positive(), body.is_negated().into()),
            _ => return None,
        };
        let indices = if support == Term::FALSE {
            Vec::new()
        } else {
            self.fixed_values(variable, support, thresholds::most_lambda_stores())?
        };
        let default = indices
            .first()
            .filter(|_| support == Term::TRUE)
            .map_or(default, |&first| self.substitute(body, [(variable, first)]));
        let mut array = self.apply(Function::CONSTANT, sort, &[default]);
        for index in indices {
            let element = self.substitute(body, [(variable, index)]);
            array = self.store(array, index, element);
        }
        Some(array)
    }
}
