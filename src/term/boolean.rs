//! Constructors of formulas. Each simplifies locally, in time linear in its arguments.

use super::{Node, Relation, Size, Sort, Term, TermMap, Terms};
use crate::thresholds;

impl Terms {
    pub fn and(&mut self, conjuncts: impl IntoIterator<Item = Term>) -> Term {
        let mut conjuncts: Vec<Term> = conjuncts.into_iter().filter(|&term| term != Term::TRUE).collect();
        conjuncts.sort_unstable();
        conjuncts.dedup();
        match conjuncts[..] {
            [] => Term::TRUE,
            [only] => only,
            [Term::FALSE, ..] => Term::FALSE,
            _ if conjuncts.windows(2).any(|pair| pair[0] == !pair[1]) => Term::FALSE,
            _ => self.intern(Node::And(conjuncts.into()), Sort::Bool),
        }
    }

    pub fn or(&mut self, disjuncts: impl IntoIterator<Item = Term>) -> Term {
        !self.and(disjuncts.into_iter().map(|term| !term))
    }

    /// The disjuncts of a formula, nested ones too, unless there are more than `most`.
    pub fn disjuncts(&self, formula: Term, most: usize) -> Option<Vec<Term>> {
        let (mut found, mut stack) = (Vec::new(), vec![formula]);
        while let Some(formula) = stack.pop() {
            match self.node(formula) {
                Node::And(parts) if formula.is_negated() && found.len() + stack.len() + parts.len() > most => {
                    return None;
                }
                Node::And(parts) if formula.is_negated() => stack.extend(parts.iter().map(|&part| !part)),
                _ => found.push(formula),
            }
        }
        Some(found)
    }

    /// The conjuncts of these formulas, nested ones too, each once and in order.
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
        let (low, high) = (a.min(b).positive(), a.max(b).positive());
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
        if operands.len()
            <= if sort.is_other() { thresholds::most_paired_elements() } else { thresholds::most_paired_numbers() }
        {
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
        let (then, otherwise) = if condition.is_negated() { (otherwise, then) } else { (then, otherwise) };
        let condition = condition.positive();
        if condition == Term::TRUE {
            return then;
        }
        let (then, otherwise) = (self.branch_under(then, condition), self.branch_under(otherwise, !condition));
        if then == otherwise {
            return then;
        }
        match (self.sort(then), self.sort(otherwise)) {
            (Sort::Bool, _) => self.formula_ite(condition, then, otherwise),
            (first, second) if first == second => self.intern(Node::Ite([condition, then, otherwise]), first),
            _ => self.intern(Node::Ite([condition, then, otherwise]), Sort::Real),
        }
    }

    /// What `branch` comes to where `fact` holds, looking one node deep.
    fn branch_under(&self, branch: Term, fact: Term) -> Term {
        match *self.node(branch) {
            _ if branch.positive() == fact.positive() => (branch == fact).into(),
            Node::Ite([condition, then, otherwise]) if condition == fact.positive() => {
                if fact.is_negated() { otherwise } else { then }.negate_if(branch.is_negated())
            }
            _ => branch,
        }
    }

    fn formula_ite(&mut self, condition: Term, then: Term, otherwise: Term) -> Term {
        match (then, otherwise) {
            (Term::TRUE, _) => self.or([condition, otherwise]),
            (Term::FALSE, _) => self.and([!condition, otherwise]),
            (_, Term::TRUE) => self.or([!condition, then]),
            (_, Term::FALSE) => self.and([condition, then]),
            _ if then == !otherwise => self.xor(condition, otherwise),
            _ => {
                let negate = then.is_negated();
                let node = Node::Ite([condition, then.positive(), otherwise.negate_if(negate)]);
                self.intern(node, Sort::Bool).negate_if(negate)
            }
        }
    }
}
