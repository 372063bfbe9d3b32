//! Equality for local steps: a naive congruence closure, whose explanations are instances of `trans` and `cong`.
//!
//! A formula counts as equal to `true` or to `false`, by its value. The closure adds the axioms of an explanation as
//! clauses, and leaves it to unit propagation to put them together.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Local;
use super::definitions::divides_by_zero;
use crate::prover::Result;
use crate::prover::dag::{Dag, Proof};
use crate::resolute::{Expr, Head, Op, Rule, Sort};

/// With more nodes than this, the arguments of applications are not compared pair by pair.
const MOST_COMPARED_NODES: usize = 40;

#[derive(Clone, Copy)]
enum Edge {
    /// This equation is true.
    Equation(Expr),
    Congruence,
    /// This formula has the truth value at the other end.
    Value(Expr),
}

/// A union-find structure, and the forest of the edges that have joined its classes.
#[derive(Default)]
struct Closure {
    parents: FxHashMap<Expr, Expr>,
    edges: FxHashMap<Expr, Vec<(Expr, Edge)>>,
    explained: FxHashSet<[Expr; 2]>,
}

impl Closure {
    fn find(&mut self, expr: Expr) -> Expr {
        let mut root = expr;
        while let Some(&parent) = self.parents.get(&root) {
            root = parent;
        }
        if root != expr {
            self.parents.insert(expr, root);
        }
        root
    }

    fn merge(&mut self, a: Expr, b: Expr, edge: Edge) -> bool {
        let roots = [self.find(a), self.find(b)];
        if roots[0] != roots[1] {
            self.parents.insert(roots[0].max(roots[1]), roots[0].min(roots[1]));
            self.edges.entry(a).or_default().push((b, edge));
            self.edges.entry(b).or_default().push((a, edge));
        }
        roots[0] != roots[1]
    }

    fn close(&mut self, nodes: &[Expr], dag: &Dag) {
        let applications = nodes.iter().filter(|&&node| has_congruence(node, dag));
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            let mut signatures = FxHashMap::default();
            for &node in applications.clone() {
                let classes: Vec<Expr> =
                    dag.exprs[node].arguments.iter().map(|&argument| self.find(argument)).collect();
                let other = *signatures.entry((dag.exprs[node].head, classes)).or_insert(node);
                has_changed |= self.merge(node, other, Edge::Congruence);
            }
        }
    }

    /// The steps from one term to another of its class.
    fn path(&self, from: Expr, to: Expr) -> Vec<(Expr, Expr, Edge)> {
        let mut towards_goal = FxHashMap::default();
        let mut queue = VecDeque::from([to]);
        while let Some(node) = queue.pop_front().filter(|&node| node != from) {
            for &(neighbour, edge) in &self.edges[&node] {
                if neighbour != to && !towards_goal.contains_key(&neighbour) {
                    towards_goal.insert(neighbour, (node, edge));
                    queue.push_back(neighbour);
                }
            }
        }
        let step = |node: Expr| towards_goal.get(&node).map(|&(next, edge)| (node, next, edge));
        std::iter::successors(step(from), |previous| step(previous.1)).collect()
    }

    /// The axioms from which `(= a b)` follows by unit propagation.
    fn explain(&mut self, pair: [Expr; 2], dag: &mut Dag) -> Result<Vec<Proof>> {
        let mut axioms = Vec::new();
        let mut pairs = vec![pair];
        while let Some([a, b]) = pairs.pop() {
            if !self.explained.insert([a, b]) {
                continue;
            }
            match self.path(a, b)[..] {
                [] => axioms.push(dag.axiom(Rule::Refl, &[a])?),
                [(_, _, Edge::Equation(atom))] if dag.exprs[atom].arguments[0] == a => {}
                [(_, _, Edge::Equation(_))] => axioms.push(dag.axiom(Rule::Symm, &[a, b])?),
                [(_, _, Edge::Congruence)] => {
                    axioms.push(dag.axiom(Rule::Cong, &[a, b])?);
                    pairs.extend(dag.exprs[a].arguments.iter().zip(&dag.exprs[b].arguments).map(|(&x, &y)| [x, y]));
                }
                [(_, _, Edge::Value(formula))] => {
                    let is_true = dag.exprs[if formula == a { b } else { a }].head == Head::Op(Op::True);
                    let equation = dag.equation(a, b)?;
                    axioms.push(dag.axiom(if is_true { Rule::IffIntro2 } else { Rule::IffIntro1 }, &[equation])?);
                }
                ref steps => {
                    let terms: Vec<Expr> = [a].into_iter().chain(steps.iter().map(|step| step.1)).collect();
                    axioms.push(dag.axiom(Rule::Trans, &terms)?);
                    pairs.extend(steps.iter().map(|step| [step.0, step.1]));
                }
            }
        }
        // The premises come last in the search above, and propagation is quickest if they come first.
        axioms.reverse();
        Ok(axioms)
    }
}

fn is_arithmetic(expr: Expr, dag: &Dag) -> bool {
    matches!(dag.exprs[expr].head, Head::Op(Op::Add | Op::Mul | Op::ToReal))
}

fn has_congruence(expr: Expr, dag: &Dag) -> bool {
    let node = &dag.exprs[expr];
    let is_application = matches!(
        node.head,
        Head::Function(_)
            | Head::ConstantArray(_)
            | Head::Op(Op::Select | Op::Store | Op::Diff | Op::Add | Op::Mul | Op::ToReal)
    );
    is_application && !node.arguments.is_empty() || divides_by_zero(expr, &dag.exprs)
}

impl Local {
    /// Makes a term a node of the closure. A sum brings its summands, and an application its Boolean arguments.
    pub(super) fn add_node(&mut self, root: Expr, dag: &mut Dag) -> Result<()> {
        let mut stack = vec![(root, 0)];
        while let Some((expr, depth)) = stack.pop() {
            if std::mem::replace(&mut self.flags(expr).is_node, true) {
                continue;
            }
            self.nodes.push(expr);
            let node = &dag.exprs[expr];
            let is_sum = is_arithmetic(expr, dag);
            let is_application = !is_sum && has_congruence(expr, dag);
            self.needs_equality |= is_application || !node.sort.is_number() && node.sort != Sort::BOOL;
            for &argument in node.arguments.iter().filter(|_| is_sum || is_application) {
                // A flat sum has three levels, and an application may stand above it.
                if depth < 4 && (is_arithmetic(argument, dag) || dag.exprs[argument].sort == Sort::BOOL) {
                    stack.push((argument, depth + 1));
                } else {
                    self.flags(argument);
                }
            }
            if node.sort == Sort::BOOL {
                // No equation between formulas has nodes, so this does not come back here more than once.
                self.add_atom(expr, dag)?;
            }
        }
        Ok(())
    }

    /// Adds axioms that the trail violates or that imply a new literal, and tells whether it has found any.
    pub(super) fn check_equality(&mut self, dag: &mut Dag) -> Result<bool> {
        if !self.needs_equality {
            return Ok(false);
        }
        let truths = [dag.exprs.apply(Op::False, &[])?, dag.exprs.apply(Op::True, &[])?];
        let mut closure = Closure::default();
        let mut differences = Vec::new();
        for &(literal, _) in &self.trail {
            let atom = literal.atom();
            match dag.exprs.as_application(atom, Op::Eq) {
                Some(&[a, b]) if literal.is_positive() => _ = closure.merge(a, b, Edge::Equation(atom)),
                Some(&[a, b]) => differences.push([a, b]),
                _ => {}
            }
            if self.flags[atom.index()].is_node {
                closure.merge(atom, truths[usize::from(literal.is_positive())], Edge::Value(atom));
            }
        }
        if self.leaves_sums_to_arithmetic {
            let others: Vec<Expr> = self.nodes.iter().copied().filter(|&node| !is_arithmetic(node, dag)).collect();
            closure.close(&others, dag);
        } else {
            closure.close(&self.nodes, dag);
        }

        let mut axioms = Vec::new();
        let mut pair = differences.into_iter().find(|&[a, b]| closure.find(a) == closure.find(b));
        if pair.is_none() && closure.find(truths[0]) == closure.find(truths[1]) {
            pair = Some(truths);
            let absurdity = dag.equation(truths[0], truths[1])?;
            axioms.push(dag.axiom(Rule::IffElim1, &[absurdity])?);
        }
        let mut constructors = FxHashMap::default();
        for &node in self
            .nodes
            .iter()
            .filter(|node| dag.exprs.constructor(**node).is_some() && dag.exprs[**node].arguments.is_empty())
        {
            pair = pair.or(constructors.insert(closure.find(node), node).map(|other| [other, node]));
        }
        let Some(pair) = pair.or_else(|| self.news_for_arithmetic(&mut closure, dag)) else { return Ok(false) };
        axioms.extend(closure.explain(pair, dag)?);
        for axiom in axioms {
            self.add_clause(axiom, dag)?;
        }
        Ok(true)
    }

    /// Two numbers that only congruence makes equal, and whose equation is not yet on the trail.
    fn news_for_arithmetic(&mut self, closure: &mut Closure, dag: &mut Dag) -> Option<[Expr; 2]> {
        for position in 0..self.nodes.len() {
            let node = self.nodes[position];
            let edges = closure.edges.get(&node).filter(|_| dag.exprs[node].sort.is_number());
            for &(other, edge) in edges.into_iter().flatten() {
                if matches!(edge, Edge::Congruence) && node < other {
                    let equation = dag.equation(node, other).ok()?;
                    if self.flags(equation).value.is_none() {
                        return Some([node, other]);
                    }
                }
            }
        }
        None
    }

    /// Splits on the equality of the numeric arguments of like applications, which only arithmetic may know of.
    pub(super) fn compare_arguments(&mut self, dag: &mut Dag) -> Result<()> {
        let is_application = |node: &Expr| has_congruence(*node, dag) && !is_arithmetic(*node, dag);
        let applications: Vec<Expr> = self.nodes.iter().copied().filter(is_application).collect();
        if applications.len() > MOST_COMPARED_NODES {
            return Ok(());
        }
        for (position, &later) in applications.iter().enumerate() {
            for &earlier in &applications[..position] {
                if dag.exprs[earlier].head != dag.exprs[later].head {
                    continue;
                }
                for (a, b) in dag.exprs[earlier].arguments.clone().into_iter().zip(dag.exprs[later].arguments.clone()) {
                    if a != b && dag.exprs[a].sort.is_number() && dag.exprs[b].sort.is_number() {
                        let equation = dag.equation(a, b)?;
                        self.unfold(equation, dag)?;
                    }
                }
            }
        }
        Ok(())
    }
}
