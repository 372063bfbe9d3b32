//! The e-graph together with the terms that its nodes stand for.
//!
//! Invariant: a numeric e-node also has an affine form over a theory variable, and a true equation between two
//! such e-nodes implies that their values are equal. An e-node is removed when the scope that made it is popped.

use rustc_hash::FxHashMap;

use super::arith::Affine;
use crate::egraph::{self, Egraph, Id, Symbol};
use crate::literal::Lit;
use crate::num::Rational;
use crate::term::{Function, Node, Sort, Term, Terms};

/// A term in the e-graph.
pub struct ENode {
    pub term: Term,
    pub id: Id,
    /// The arguments of an application, as positions in [`ENodes::list`].
    pub arguments: Vec<usize>,
    pub number: Option<Affine>,
}

impl ENode {
    /// The function symbol, if the e-node is an application.
    pub fn function(&self, terms: &Terms) -> Option<Function> {
        match terms.node(self.term) {
            Node::Apply(function, ..) if !self.arguments.is_empty() => Some(*function),
            _ => None,
        }
    }
}

/// The key of a function symbol of the e-graph.
#[derive(PartialEq, Eq, Hash)]
pub enum Head {
    Function(Function, Sort),
    /// The coefficients of a sum, followed by its constant.
    Sum(Vec<Rational>),
}

pub struct ENodes {
    pub graph: Egraph,
    /// Arguments come before their applications.
    pub list: Vec<ENode>,
    positions: FxHashMap<Term, usize>,
    symbols: FxHashMap<Head, Symbol>,
    /// The e-node of each equation, by its sorted sides.
    equations: FxHashMap<[Id; 2], Id>,
    /// The keys of `equations`, the oldest first.
    equation_order: Vec<[Id; 2]>,
    /// The equations of extensional sorts that occur negatively, each as the positions of its sides and its literal.
    pub disequalities: Vec<([usize; 2], Lit)>,
    /// For each open scope, the sizes of `graph` and `disequalities` when it was opened.
    scopes: Vec<(usize, usize)>,
}

impl Default for ENodes {
    fn default() -> ENodes {
        let mut enodes = ENodes {
            graph: Egraph::default(),
            list: Vec::new(),
            positions: FxHashMap::default(),
            symbols: FxHashMap::default(),
            equations: FxHashMap::default(),
            equation_order: Vec::new(),
            disequalities: Vec::new(),
            scopes: Vec::new(),
        };
        for (term, id) in [(Term::TRUE, egraph::TRUE), (Term::FALSE, egraph::FALSE)] {
            enodes.append(ENode { term, id, arguments: Vec::new(), number: None });
        }
        enodes
    }
}

impl ENodes {
    pub fn push(&mut self) {
        self.scopes.push((self.graph.len(), self.disequalities.len()));
    }

    /// Closes a scope. It returns `false` if the whole e-graph was made in that scope, and the caller must drop it.
    pub fn pop(&mut self) -> bool {
        let Some((len, disequalities)) = self.scopes.pop() else { return false };
        self.graph.truncate(len);
        self.disequalities.truncate(disequalities);
        while let Some(enode) = self.list.pop_if(|enode| enode.id as usize >= len) {
            self.positions.remove(&enode.term);
        }
        while let Some(sides) = self.equation_order.pop_if(|sides| self.equations[&*sides] as usize >= len) {
            self.equations.remove(&sides);
        }
        true
    }

    pub fn position(&self, term: Term) -> Option<usize> {
        self.positions.get(&term).copied()
    }

    /// The root of the class of the e-node at this position.
    pub fn class(&self, position: usize) -> Id {
        self.graph.root(self.list[position].id)
    }

    pub fn symbol(&mut self, head: Head) -> Symbol {
        let next = Symbol(Symbol::FIRST_FREE + self.symbols.len() as u32);
        *self.symbols.entry(head).or_insert(next)
    }

    pub fn append(&mut self, enode: ENode) {
        self.positions.insert(enode.term, self.list.len());
        self.list.push(enode);
    }

    /// The e-node of the equation `a = b`, if there is one.
    pub fn equation(&self, a: Id, b: Id) -> Option<Id> {
        self.equations.get(&[a.min(b), a.max(b)]).copied()
    }

    /// Adds the equation between two e-nodes, which must be in ascending order.
    pub fn add_equation(&mut self, sides: [Id; 2], lit: Lit) -> Id {
        let id = self.graph.add(Symbol::EQUAL, &sides, Some(lit));
        self.equations.insert(sides, id);
        self.equation_order.push(sides);
        id
    }
}
