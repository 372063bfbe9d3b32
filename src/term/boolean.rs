//! Constructors of formulas. Each applies local rewrite rules only, and looks at most one node into its arguments.

use super::{Node, Relation, Size, Sort, Term, TermMap, Terms};
use crate::thresholds;

impl Terms {
    pub fn and(&mut self, conjuncts: impl IntoIterator<Item = Term>) -> Term {
        let mut conjuncts: Vec<Term> = conjuncts.into_iter().filter(|&term| term != Term::TRUE).collect();
        conjuncts.sort_unstable();
        conjuncts.dedup();
        // A term and its negation are neighbours in the sorted order.
        if conjuncts.windows(2).any(|pair| pair[0] == !pair[1]) {
            return Term::FALSE;
        }
        match conjuncts[..] {
            [] => Term::TRUE,
            [only] => only,
            [Term::FALSE, ..] => Term::FALSE,
            _ => self.intern(Node::And(conjuncts.into()), Sort::Bool),
        }
    }

    pub fn or(&mut self, disjuncts: impl IntoIterator<Item = Term>) -> Term {
        !self.and(disjuncts.into_iter().map(|term| !term))
    }

    /// The disjuncts of a formula with nested disjunctions flattened, or `None` if there are more than `most`.
    pub fn disjuncts(&self, formula: Term, most: usize) -> Option<Vec<Term>> {
        let mut found = Vec::new();
        let mut stack = vec![formula];
        while let Some(formula) = stack.pop() {
            match self.node(formula) {
                Node::And(parts) if formula.is_negated() => {
                    if found.len() + stack.len() + parts.len() > most {
                        return None;
                    }
                    stack.extend(parts.iter().map(|&part| !part));
                }
                _ => found.push(formula),
            }
        }
        Some(found)
    }

    /// The conjuncts of these formulas with nested conjunctions flattened, in order and without duplicates.
    pub fn conjuncts(&self, formulas: &[Term]) -> Vec<Term> {
        let mut found = Vec::new();
        let mut seen = TermMap::<[bool; 2]>::default();
        let mut stack: Vec<Term> = formulas.iter().rev().copied().collect();
        while let Some(formula) = stack.pop() {
            if std::mem::replace(&mut seen[formula][usize::from(formula.is_negated())], true) {
                continue;
            }
            match self.node(formula) {
                Node::And(parts) if !formula.is_negated() => stack.extend(parts.iter().rev()),
                _ => found.push(formula),
            }
        }
        found
    }

    pub fn xor(&mut self, a: Term, b: Term) -> Term {
        let low = a.min(b).positive();
        let high = a.max(b).positive();
        let positive = if low == high {
            Term::FALSE
        } else if low == Term::TRUE {
            !high
        } else {
            self.intern(Node::Xor([low, high]), Sort::Bool)
        };
        positive.negate_if(a.is_negated() != b.is_negated())
    }

    pub fn equal(&mut self, a: Term, b: Term) -> Term {
        match self.sort(a) {
            Sort::Bool => !self.xor(a, b),
            Sort::Int | Sort::Real => self.compare(Relation::Eq, a, b),
            Sort::Other(_) if a == b || self.is_constant(a) && self.is_constant(b) => (a == b).into(),
            Sort::Other(_) => self.intern(Node::Equal([a.min(b), a.max(b)]), Sort::Bool),
        }
    }

    /// The conjunction of the disequalities between all pairs.
    pub fn pairwise_distinct(&mut self, operands: &[Term]) -> Term {
        let mut disequalities = Vec::new();
        for (position, &later) in operands.iter().enumerate() {
            for &earlier in &operands[..position] {
                disequalities.push(!self.equal(earlier, later));
            }
        }
        self.and(disequalities)
    }

    pub fn distinct(&mut self, mut operands: Vec<Term>) -> Term {
        let sort = self.sort(operands[0]);
        if matches!(self.sorts.size(sort), Size::Finite(size) if size < operands.len() as u64) {
            return Term::FALSE;
        }
        let most_paired =
            if sort.is_other() { thresholds::most_paired_elements() } else { thresholds::most_paired_numbers() };
        if operands.len() <= most_paired {
            return self.pairwise_distinct(&operands);
        }
        operands.sort_unstable();
        if operands.windows(2).any(|pair| pair[0] == pair[1]) {
            Term::FALSE
        } else if operands.iter().all(|&operand| self.is_constant(operand)) {
            Term::TRUE
        } else {
            self.intern(Node::Distinct(operands.into()), Sort::Bool)
        }
    }

    pub fn ite(&mut self, condition: Term, then: Term, otherwise: Term) -> Term {
        if condition.is_negated() {
            return self.ite(!condition, otherwise, then);
        }
        if condition == Term::TRUE {
            return then;
        }
        let then = self.branch_under(then, condition);
        let otherwise = self.branch_under(otherwise, !condition);
        if then == otherwise {
            return then;
        }
        match (self.sort(then), self.sort(otherwise)) {
            (Sort::Bool, _) => self.formula_ite(condition, then, otherwise),
            (first, second) if first == second && (first != Sort::Int || self.has_integers) => {
                self.intern(Node::Ite([condition, then, otherwise]), first)
            }
            _ => self.intern(Node::Ite([condition, then, otherwise]), Sort::Real),
        }
    }

    /// Simplifies `branch` on the assumption that `guard` holds, looking one node deep.
    fn branch_under(&self, branch: Term, guard: Term) -> Term {
        if branch.positive() == guard.positive() {
            return (branch == guard).into();
        }
        match *self.node(branch) {
            Node::Ite([condition, then, otherwise]) if condition == guard.positive() => {
                let taken = if guard.is_negated() { otherwise } else { then };
                taken.negate_if(branch.is_negated())
            }
            _ => branch,
        }
    }

    fn formula_ite(&mut self, condition: Term, then: Term, otherwise: Term) -> Term {
        if then == !otherwise && then.positive() != Term::TRUE {
            return self.xor(condition, otherwise);
        }
        match (then, otherwise) {
            (Term::TRUE, _) => self.or([condition, otherwise]),
            (Term::FALSE, _) => self.and([!condition, otherwise]),
            (_, Term::TRUE) => self.or([!condition, then]),
            (_, Term::FALSE) => self.and([condition, then]),
            _ => {
                let negate = then.is_negated();
                let node = Node::Ite([condition, then.positive(), otherwise.negate_if(negate)]);
                self.intern(node, Sort::Bool).negate_if(negate)
            }
        }
    }
}
