//! Congruence closure as a theory of the search. Nieuwenhuis and Oliveras, "Fast Congruence Closure
//! and Extensions", 2007.
//!
//! Every node has at most two arguments: `f(a, b, c)` is `f(a, b)` applied to `c`. An equation is a
//! node too, whose class is that of `true` or `false` once its literal has a value. So from `a ≠ b`
//! and `b = c`, congruence alone makes the equation `a = c` false.
//!
//! With the nodes `f(a)` and `f(b)`, merging `a` into `b` files `f(a)` under the signature `(f, b)`. There it
//! meets `f(b)`, so those two merge next. Each merge adds an edge to the proof forest, which explains it later.
//!
//! Invariant: after propagation, nodes with one symbol and equal arguments are in one class, and no
//! class has two constants. A constant is the root of its class.

mod explain;

use rustc_hash::FxHashMap;

use crate::context::Context;
use crate::literal::Lit;
use crate::sat::{Halt, Lemma, Trail};
use explain::Explanation;

/// A node of the graph, by number.
pub type Id = u32;
const NONE: Id = Id::MAX;
pub const TRUE: Id = 0;
pub const FALSE: Id = 1;

/// What a node applies; the caller numbers its own functions from [`Symbol::FIRST_FREE`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Symbol(pub u32);

impl Symbol {
    pub const VARIABLE: Symbol = Symbol(0);
    pub const CONSTANT: Symbol = Symbol(1);
    pub const EQUAL: Symbol = Symbol(2);
    /// A partial application, to one more argument.
    const FURTHER: Symbol = Symbol(3);
    pub const FIRST_FREE: u32 = 4;

    fn has_arguments(self) -> bool {
        self.0 >= Symbol::EQUAL.0
    }
}

/// Why two nodes are equal.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Why {
    /// This literal says so. It is that of the node with this number.
    Literal(Lit, Id),
    /// Their arguments are equal: in order, or for equations crosswise.
    Congruence,
    Crosswise,
    /// This equation is true, since its sides are equal.
    Reflexive(Id),
    /// This equation is false, since its sides equal these two constants.
    Apart(Id, [Id; 2]),
}

struct Node {
    symbol: Symbol,
    arguments: [Id; 2],
    /// The next member of its class, in a ring, and at a root their number.
    next: Id,
    size: u32,
    /// Its edge in the proof forest, whose trees are the classes.
    edge: Option<(Id, Why)>,
    /// The literal that holds exactly if it is true, and the node before it with that variable.
    lit: Option<Lit>,
    sibling: Id,
}

type Signature = (Symbol, Id, Id);

enum Undo {
    Attach,
    /// The class of `absorbed` has joined another, which had so many parents, by an edge between two nodes.
    Merge {
        absorbed: Id,
        parents: u32,
        edge: [Id; 2],
    },
    Signature(Signature),
    Parent(Id),
}

pub struct Egraph {
    nodes: Vec<Node>,
    roots: Vec<Id>,
    /// At a root, the applications with an argument in its class: one of each signature.
    parents: Vec<Vec<Id>>,
    /// Applications by symbol and the roots of their arguments. A key with a former root is never looked up.
    signatures: FxHashMap<Signature, Id>,
    /// By variable, the last node that has it.
    by_var: Vec<Id>,
    /// Nodes join as steps that can be undone, so they may come at any level; so many have joined.
    attached: Id,
    /// How much of the trail has been read.
    head: usize,
    log: Vec<Undo>,
    /// For each step: how much of the trail it needs, and `head` and the length of the log before it.
    steps: Vec<[u32; 3]>,
    queue: Vec<(Id, Id, Why)>,
    implied: Vec<Id>,
    explanation: Explanation,
}

impl Default for Egraph {
    fn default() -> Egraph {
        let mut graph = Egraph {
            nodes: Vec::new(),
            roots: Vec::new(),
            parents: Vec::new(),
            signatures: FxHashMap::default(),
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
    /// Set in the hints of the literals that are implied here.
    pub const HINT: u32 = 1 << 31;

    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    /// Adds an application, which is a formula if it has a literal.
    pub fn add(&mut self, mut symbol: Symbol, arguments: &[Id], lit: Option<Lit>) -> Id {
        let mut first = arguments.first().copied().unwrap_or(NONE);
        for &argument in arguments.get(1..arguments.len().max(1) - 1).unwrap_or_default() {
            (first, symbol) = (self.append(symbol, [first, argument], None), Symbol::FURTHER);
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

    /// Forgets the nodes from this number up.
    pub fn truncate(&mut self, len: usize) {
        while self.attached as usize > len {
            self.undo_step();
        }
        for node in self.nodes.drain(len..).rev() {
            node.lit.inspect(|lit| self.by_var[lit.var().index()] = node.sibling);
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

    /// The node that congruence has joined this one to.
    pub fn congruent(&self, node: Id) -> Option<Id> {
        self.node(node).edge.filter(|edge| edge.1 == Why::Congruence).map(|edge| edge.0)
    }

    #[inline]
    fn is_constant(&self, node: Id) -> bool {
        self.node(node).symbol == Symbol::CONSTANT
    }

    /// Takes in the new nodes and literals, and implies the literals that follow.
    pub fn propagate(&mut self, trail: &mut Trail, conflict: &mut Lemma, cx: &mut Context) -> Result<(), Halt> {
        while (self.attached as usize) < self.nodes.len() {
            // Its literal may have been read already, so the step needs all that is assigned.
            self.steps.push([trail.len(), self.head, self.log.len()].map(|count| count as u32));
            self.attach(trail);
            self.close(trail, conflict, cx)?;
            cx.poll()?;
        }
        while let Some(&lit) = trail.lits().get(self.head) {
            let mut node = self.by_var.get(lit.var().index()).copied().unwrap_or(NONE);
            self.head += 1;
            if node != NONE {
                let needed = self.steps.last().map_or(0, |step| step[0] as usize).max(self.head);
                self.steps.push([needed, self.head - 1, self.log.len()].map(|count| count as u32));
                while node != NONE {
                    self.assign(node, lit);
                    node = self.node(node).sibling;
                }
                self.close(trail, conflict, cx)?;
            }
        }
        Ok(())
    }

    fn attach(&mut self, trail: &Trail) {
        let id = self.attached;
        self.attached += 1;
        self.log.push(Undo::Attach);
        let Node { symbol, arguments, lit, .. } = *self.node(id);
        if symbol.has_arguments() && self.file(id) {
            let [a, b] = arguments.map(|argument| self.root(argument));
            for root in [a].into_iter().chain((a != b).then_some(b)) {
                self.parents[root as usize].push(id);
                self.log.push(Undo::Parent(root));
            }
        }
        if let Some(lit) = lit.filter(|lit| trail.is_assigned(lit.var())) {
            self.assign(id, lit.negate_if(trail.is_false(lit)));
        }
    }

    /// Queues what the true literal `lit` says about a node with its variable.
    #[inline]
    fn assign(&mut self, id: Id, lit: Lit) {
        let Node { symbol, arguments: [a, b], lit: own, .. } = *self.node(id);
        let why = Why::Literal(lit, id);
        if own == Some(lit) && symbol == Symbol::EQUAL {
            self.queue.push((a, b, why));
        }
        self.queue.push((id, if own == Some(lit) { TRUE } else { FALSE }, why));
    }

    /// Looks an application up by the roots of its arguments, and says whether it is the first like that.
    #[inline]
    fn file(&mut self, id: Id) -> bool {
        let Node { symbol, arguments, .. } = *self.node(id);
        let [a, b] = arguments.map(|argument| self.root(argument));
        let mut signature = (symbol, a, b);
        if symbol == Symbol::EQUAL {
            if a == b || self.is_constant(a) && self.is_constant(b) {
                let (truth, why) = if a == b { (TRUE, Why::Reflexive(id)) } else { (FALSE, Why::Apart(id, [a, b])) };
                if self.root(id) != truth {
                    self.queue.push((id, truth, why));
                }
                return false;
            }
            signature = (symbol, a.min(b), a.max(b));
        }
        let twin = *self.signatures.entry(signature).or_insert(id);
        if twin == id {
            self.log.push(Undo::Signature(signature));
        } else if self.root(twin) != self.root(id) {
            let is_crosswise = self.root(self.node(twin).arguments[0]) != a;
            self.queue.push((id, twin, if is_crosswise { Why::Crosswise } else { Why::Congruence }));
        }
        twin == id
    }

    /// Finishes a step. After a conflict it is undone, and has implied nothing.
    fn close(&mut self, trail: &mut Trail, conflict: &mut Lemma, cx: &mut Context) -> Result<(), Halt> {
        // First in, first out, since nearer causes give shorter explanations.
        let mut next = 0;
        while let Some(&(a, b, why)) = self.queue.get(next) {
            next += 1;
            let (first, second) = (self.root(a), self.root(b));
            let weight = |root: Id| (self.is_constant(root), self.node(root).size);
            if first == second {
                continue;
            } else if self.is_constant(first) && self.is_constant(second) {
                self.explain_conflict(a, b, why, conflict, cx);
                self.queue.clear();
                self.implied.clear();
                self.undo_step();
                return Err(Halt::Conflict);
            }
            if weight(first) <= weight(second) { self.merge(a, b, why, cx) } else { self.merge(b, a, why, cx) }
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

    /// The class of `a` joins that of `b`.
    fn merge(&mut self, a: Id, b: Id, why: Why, cx: &mut Context) {
        let (absorbed, root) = (self.root(a), self.root(b));
        // The path from `a` to the top of its tree is reversed, so that `a` is free for the new edge.
        let (mut node, mut edge) = (a, (b, why));
        while let Some((parent, why)) = self.nodes[node as usize].edge.replace(edge) {
            (node, edge) = (parent, (node, why));
        }
        self.relabel(absorbed, root);
        self.splice(absorbed, root);
        self.nodes[root as usize].size += self.node(absorbed).size;
        self.log.push(Undo::Merge { absorbed, parents: self.parents[root as usize].len() as u32, edge: [a, b] });
        let parents = std::mem::take(&mut self.parents[absorbed as usize]);
        cx.stats.merges += 1;
        cx.budget.spend(4 + self.node(absorbed).size as usize + 4 * parents.len());
        for &parent in &parents {
            // A true equation has, or is about to have, equal sides.
            let is_spent = self.root(parent) == TRUE && self.node(parent).symbol == Symbol::EQUAL;
            if !is_spent && self.file(parent) {
                self.parents[root as usize].push(parent);
            }
        }
        self.parents[absorbed as usize] = parents;
    }

    /// Gives all members of the ring of `first` this root.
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

    /// Joins two rings, or parts them again.
    #[inline]
    fn splice(&mut self, a: Id, b: Id) {
        let next = self.node(a).next;
        self.nodes[a as usize].next = std::mem::replace(&mut self.nodes[b as usize].next, next);
    }

    /// Forgets all but the first `len` literals of the trail.
    pub fn backtrack(&mut self, len: usize) {
        while self.steps.last().is_some_and(|step| step[0] as usize > len) {
            self.undo_step();
        }
        self.head = self.head.min(len);
    }

    fn undo_step(&mut self) {
        let [_, head, len] = self.steps.pop().expect("there is a step");
        self.head = head as usize;
        while self.log.len() > len as usize
            && let Some(undo) = self.log.pop()
        {
            match undo {
                Undo::Attach => self.attached -= 1,
                Undo::Signature(signature) => _ = self.signatures.remove(&signature),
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
