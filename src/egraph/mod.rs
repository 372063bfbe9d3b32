//! Backtrackable congruence closure: Nieuwenhuis and Oliveras, "Fast Congruence Closure and Extensions", 2007.
//!
//! Applications are curried to at most two arguments: `f(a, b, c)` is `f(a, b)` applied to `c`. An equation is an
//! e-node too, which joins the class of `true` or `false` once its literal has a value. So from `a ≠ b`
//! and `b = c`, congruence alone makes the equation `a = c` false.
//!
//! Merging `a` into `b` gives `f(a)` the signature `(f, b)`. The signature table already has `f(b)` there, so the
//! two applications are merged next. Each merge adds an edge to the proof forest, from which it is explained later.
//!
//! Invariant: after propagation, e-nodes with one symbol and equal arguments are in one class, and no
//! class has two constants. A constant is the root of its class.

mod explain;
mod signatures;

use crate::context::Context;
use crate::literal::Lit;
use crate::sat::{Halt, Lemma, Trail};
use explain::Explanation;
use signatures::Signatures;

/// The index of an e-node.
pub type Id = u32;
const NONE: Id = Id::MAX;
pub const TRUE: Id = 0;
pub const FALSE: Id = 1;
/// The cost of looking up the new signature of an application.
const TICKS_PER_PARENT: usize = 4;

/// The function symbol of an e-node. The caller numbers its own symbols from [`Symbol::FIRST_FREE`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Symbol(pub u32);

impl Symbol {
    pub const VARIABLE: Symbol = Symbol(0);
    pub const CONSTANT: Symbol = Symbol(1);
    pub const EQUAL: Symbol = Symbol(2);
    /// Applies a partial application to one more argument.
    const CURRIED: Symbol = Symbol(3);
    pub const FIRST_FREE: u32 = 4;

    fn has_arguments(self) -> bool {
        self.0 >= Symbol::EQUAL.0
    }
}

/// The label of an edge in the proof forest, which says why its two e-nodes are equal.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Reason {
    /// This literal is true. Its variable belongs to this e-node.
    Literal(Lit, Id),
    /// The arguments of the two e-nodes are pairwise equal.
    Congruence,
    /// The two e-nodes are equations, and are congruent once the sides of one are swapped.
    Commuted,
    /// This equation is true, since its sides are equal.
    Reflexive(Id),
    /// This equation is false, since its sides equal these two different constants.
    DistinctConstants(Id, [Id; 2]),
}

struct Node {
    symbol: Symbol,
    arguments: [Id; 2],
    /// The next member in the circular list of the class.
    next: Id,
    /// At a root, the number of members of the class.
    size: u32,
    /// The edge to the parent in the proof forest, whose trees are the classes.
    edge: Option<(Id, Reason)>,
    /// For a formula, the literal that is equivalent to it.
    lit: Option<Lit>,
    /// The previous e-node whose literal has the same variable.
    sibling: Id,
}

/// The state before one e-node was attached or one literal was processed. Backtracking undoes whole steps.
struct Step {
    /// The step stays valid as long as the trail keeps this many literals.
    trail_len: u32,
    head: u32,
    log_len: u32,
    signatures: u32,
}

enum Undo {
    Attach,
    /// The class of `absorbed` was merged by `edge` into a class whose use list had the length `parents`.
    Merge {
        absorbed: Id,
        parents: u32,
        edge: [Id; 2],
    },
    Parent(Id),
}

pub struct Egraph {
    nodes: Vec<Node>,
    roots: Vec<Id>,
    /// At a root, the use list: the applications with an argument in the class, one for each signature.
    parents: Vec<Vec<Id>>,
    /// The signature table. Stale keys, with an argument that is no longer a root, stay but are never looked up.
    signatures: Signatures,
    /// For each SAT variable, the latest e-node whose literal has that variable.
    by_var: Vec<Id>,
    /// The number of e-nodes in the signature table and use lists. Attaching is undone like any other step, so
    /// e-nodes can be added at any decision level.
    attached: Id,
    /// The number of trail literals that have been processed.
    head: usize,
    log: Vec<Undo>,
    steps: Vec<Step>,
    /// The pending merges.
    queue: Vec<(Id, Id, Reason)>,
    /// The formulas that have joined the class of `true` or `false` in the present step.
    implied: Vec<Id>,
    explanation: Explanation,
}

impl Default for Egraph {
    fn default() -> Egraph {
        let mut graph = Egraph {
            nodes: Vec::new(),
            roots: Vec::new(),
            parents: Vec::new(),
            signatures: Signatures::default(),
            by_var: Vec::new(),
            attached: 0,
            head: 0,
            log: Vec::new(),
            steps: Vec::new(),
            queue: Vec::new(),
            implied: Vec::new(),
            explanation: Explanation::default(),
        };
        for _ in [TRUE, FALSE] {
            graph.add(Symbol::CONSTANT, &[], None);
        }
        graph
    }
}

impl Egraph {
    /// The bit that marks the hint of a literal implied by the e-graph. The other bits are the e-node.
    pub const HINT: u32 = 1 << 31;

    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    /// Adds an application, which is a formula if it has a literal.
    pub fn add(&mut self, mut symbol: Symbol, arguments: &[Id], lit: Option<Lit>) -> Id {
        let mut first = arguments.first().copied().unwrap_or(NONE);
        if let [_, middle @ .., _] = arguments {
            for &argument in middle {
                first = self.append(symbol, [first, argument], None);
                symbol = Symbol::CURRIED;
            }
        }
        self.append(symbol, [first, arguments.last().copied().unwrap_or(NONE)], lit)
    }

    fn append(&mut self, symbol: Symbol, arguments: [Id; 2], lit: Option<Lit>) -> Id {
        let id = self.nodes.len() as Id;
        let sibling = lit.map_or(NONE, |lit| {
            self.by_var.resize(self.by_var.len().max(lit.var().index() + 1), NONE);
            std::mem::replace(&mut self.by_var[lit.var().index()], id)
        });
        self.nodes.push(Node { symbol, arguments, next: id, size: 1, edge: None, lit, sibling });
        self.roots.push(id);
        self.parents.push(Vec::new());
        id
    }

    /// Forgets all but the first `len` e-nodes.
    pub fn truncate(&mut self, len: usize) {
        while self.attached as usize > len {
            self.undo_step();
        }
        for node in self.nodes.drain(len..).rev() {
            if let Some(lit) = node.lit {
                self.by_var[lit.var().index()] = node.sibling;
            }
        }
        self.roots.truncate(len);
        self.parents.truncate(len);
    }

    #[inline]
    pub fn root(&self, node: Id) -> Id {
        self.roots[node as usize]
    }

    #[inline]
    fn node(&self, node: Id) -> &Node {
        &self.nodes[node as usize]
    }

    /// The parent of an e-node in the proof forest, if the edge between them is a congruence.
    pub fn congruent(&self, node: Id) -> Option<Id> {
        self.node(node).edge.filter(|edge| edge.1 == Reason::Congruence).map(|edge| edge.0)
    }

    #[inline]
    fn is_constant(&self, node: Id) -> bool {
        self.node(node).symbol == Symbol::CONSTANT
    }

    /// Attaches the new e-nodes, processes the new literals of the trail, and implies the literals that follow.
    pub fn propagate(&mut self, trail: &mut Trail, conflict: &mut Lemma, cx: &mut Context) -> Result<(), Halt> {
        while (self.attached as usize) < self.nodes.len() {
            // The e-node's literal may be assigned anywhere on the trail, so the step depends on all of the trail.
            self.begin_step(trail.len(), self.head);
            self.attach(trail);
            self.close(trail, conflict, cx)?;
            cx.poll()?;
        }
        while let Some(&lit) = trail.lits().get(self.head) {
            let mut node = self.by_var.get(lit.var().index()).copied().unwrap_or(NONE);
            self.head += 1;
            if node != NONE {
                // Steps are undone last in, first out, so their trail lengths must not decrease.
                let trail_len = self.steps.last().map_or(0, |step| step.trail_len as usize).max(self.head);
                self.begin_step(trail_len, self.head - 1);
                while node != NONE {
                    self.assign(node, lit);
                    node = self.node(node).sibling;
                }
                self.close(trail, conflict, cx)?;
            }
        }
        Ok(())
    }

    #[inline]
    fn begin_step(&mut self, trail_len: usize, head: usize) {
        self.steps.push(Step {
            trail_len: trail_len as u32,
            head: head as u32,
            log_len: self.log.len() as u32,
            signatures: self.signatures.len() as u32,
        });
    }

    fn attach(&mut self, trail: &Trail) {
        let id = self.attached;
        self.attached += 1;
        self.log.push(Undo::Attach);
        let Node { symbol, arguments, lit, .. } = *self.node(id);
        if symbol.has_arguments() && self.insert_signature(id) {
            let [a, b] = arguments.map(|argument| self.root(argument));
            self.add_parent(a, id);
            if a != b {
                self.add_parent(b, id);
            }
        }
        if let Some(lit) = lit.filter(|lit| trail.is_assigned(lit.var())) {
            self.assign(id, lit.negate_if(trail.is_false(lit)));
        }
    }

    fn add_parent(&mut self, root: Id, parent: Id) {
        self.parents[root as usize].push(parent);
        self.log.push(Undo::Parent(root));
    }

    /// Queues the merges that the true literal `lit` demands of an e-node with its variable.
    #[inline]
    fn assign(&mut self, id: Id, lit: Lit) {
        let Node { symbol, arguments: [a, b], lit: own, .. } = *self.node(id);
        let reason = Reason::Literal(lit, id);
        if own == Some(lit) && symbol == Symbol::EQUAL {
            self.queue.push((a, b, reason));
        }
        self.queue.push((id, if own == Some(lit) { TRUE } else { FALSE }, reason));
    }

    /// Enters an application in the signature table, and returns whether its signature is new. Otherwise it queues
    /// the merge with the congruent e-node or, for a decided equation, with `true` or `false`.
    #[inline]
    fn insert_signature(&mut self, id: Id) -> bool {
        let Node { symbol, arguments, .. } = *self.node(id);
        let [a, b] = arguments.map(|argument| self.root(argument));
        let mut signature = (symbol, a, b);
        if symbol == Symbol::EQUAL {
            if a == b || self.is_constant(a) && self.is_constant(b) {
                let (truth, reason) =
                    if a == b { (TRUE, Reason::Reflexive(id)) } else { (FALSE, Reason::DistinctConstants(id, [a, b])) };
                if self.root(id) != truth {
                    self.queue.push((id, truth, reason));
                }
                return false;
            }
            signature = (symbol, a.min(b), a.max(b));
        }
        let twin = self.signatures.get_or_insert(signature, id);
        if twin != id && self.root(twin) != self.root(id) {
            let is_commuted = self.root(self.node(twin).arguments[0]) != a;
            self.queue.push((id, twin, if is_commuted { Reason::Commuted } else { Reason::Congruence }));
        }
        twin == id
    }

    /// Performs the pending merges and implies their literals. On a conflict the whole step is undone instead.
    fn close(&mut self, trail: &mut Trail, conflict: &mut Lemma, cx: &mut Context) -> Result<(), Halt> {
        // First in, first out, since nearer causes give shorter explanations.
        let mut next = 0;
        while let Some(&(a, b, reason)) = self.queue.get(next) {
            next += 1;
            let first = self.root(a);
            let second = self.root(b);
            // The class that is absorbed has its members relabelled and its use list entered again.
            let cost = |root: Id| self.node(root).size as usize + TICKS_PER_PARENT * self.parents[root as usize].len();
            let weight = |root: Id| (self.is_constant(root), cost(root));
            if first == second {
                continue;
            }
            if self.is_constant(first) && self.is_constant(second) {
                self.explain_conflict(a, b, reason, conflict, cx);
                self.queue.clear();
                self.implied.clear();
                self.undo_step();
                return Err(Halt::Conflict);
            }
            if weight(first) <= weight(second) { self.merge(a, b, reason, cx) } else { self.merge(b, a, reason, cx) }
        }
        self.queue.clear();
        for id in self.implied.drain(..) {
            let lit = self.nodes[id as usize].lit.expect("only formulas are implied");
            if !trail.is_assigned(lit.var()) {
                trail.imply(lit.negate_if(self.roots[id as usize] == FALSE), Egraph::HINT | id);
            }
        }
        Ok(())
    }

    /// Merges the class of `a` into the class of `b`.
    fn merge(&mut self, a: Id, b: Id, reason: Reason, cx: &mut Context) {
        let absorbed = self.root(a);
        let root = self.root(b);
        // The path from `a` to the root of its proof tree is reversed, so that `a` is free for the new edge.
        let mut node = a;
        let mut edge = (b, reason);
        while let Some((parent, reason)) = self.nodes[node as usize].edge.replace(edge) {
            edge = (node, reason);
            node = parent;
        }
        self.relabel(absorbed, root);
        self.splice(absorbed, root);
        self.nodes[root as usize].size += self.node(absorbed).size;
        self.log.push(Undo::Merge { absorbed, parents: self.parents[root as usize].len() as u32, edge: [a, b] });
        let parents = std::mem::take(&mut self.parents[absorbed as usize]);
        cx.stats.merges += 1;
        cx.budget.spend(4 + self.node(absorbed).size as usize + TICKS_PER_PARENT * parents.len());
        for &parent in &parents {
            // A true equation has, or is about to have, equal sides, so it can propagate nothing more.
            let is_true_equation = self.root(parent) == TRUE && self.node(parent).symbol == Symbol::EQUAL;
            if !is_true_equation && self.insert_signature(parent) {
                self.parents[root as usize].push(parent);
            }
        }
        self.parents[absorbed as usize] = parents;
    }

    /// Sets the root of all members in the circular list of `first`.
    #[inline]
    fn relabel(&mut self, first: Id, root: Id) {
        let mut member = first;
        loop {
            self.roots[member as usize] = root;
            if root <= FALSE && self.node(member).lit.is_some() {
                self.implied.push(member);
            }
            member = self.node(member).next;
            if member == first {
                return;
            }
        }
    }

    /// Joins two circular lists. A second call with the same arguments separates them again.
    #[inline]
    fn splice(&mut self, a: Id, b: Id) {
        let next = self.node(a).next;
        self.nodes[a as usize].next = std::mem::replace(&mut self.nodes[b as usize].next, next);
    }

    /// Forgets all but the first `len` literals of the trail.
    pub fn backtrack(&mut self, len: usize) {
        while self.steps.last().is_some_and(|step| step.trail_len as usize > len) {
            self.undo_step();
        }
        self.head = self.head.min(len);
    }

    fn undo_step(&mut self) {
        let step = self.steps.pop().expect("there is a step");
        self.head = step.head as usize;
        self.signatures.truncate(step.signatures as usize);
        while self.log.len() > step.log_len as usize
            && let Some(undo) = self.log.pop()
        {
            match undo {
                Undo::Attach => self.attached -= 1,
                Undo::Parent(root) => _ = self.parents[root as usize].pop(),
                Undo::Merge { absorbed, parents, edge: [a, b] } => {
                    let root = self.root(absorbed);
                    self.parents[root as usize].truncate(parents as usize);
                    self.nodes[root as usize].size -= self.node(absorbed).size;
                    self.splice(absorbed, root);
                    self.relabel(absorbed, absorbed);
                    // A later merge may have reversed the edge.
                    let owner = if self.node(a).edge.is_some_and(|edge| edge.0 == b) { a } else { b };
                    self.nodes[owner as usize].edge = None;
                }
            }
        }
    }
}
