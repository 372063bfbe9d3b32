//! Where each symbol and each term occurs, and what that makes of it at one cut.
//!
//! Invariant: a term that has a local symbol of one side occurs on that side only.

use rustc_hash::FxHashMap;

use crate::preprocess::Meaning;
use crate::prover::Symbol;
use crate::term::{Node, Term, TermMap, Terms};

/// Which sides have local symbols in a term.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Colour {
    pub has_a: bool,
    pub has_b: bool,
}

impl Colour {
    pub fn is_mixed(self) -> bool {
        self.has_a && self.has_b
    }

    pub fn join(self, other: Colour) -> Colour {
        Colour { has_a: self.has_a || other.has_a, has_b: self.has_b || other.has_b }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Label {
    A,
    B,
    Mixed,
}

impl From<Colour> for Label {
    /// What is shared goes to `B`.
    fn from(colour: Colour) -> Label {
        match (colour.has_a, colour.has_b) {
            (true, true) => Label::Mixed,
            (true, false) => Label::A,
            (false, _) => Label::B,
        }
    }
}

fn symbol(term: Term, terms: &Terms) -> Option<Symbol> {
    match *terms.node(term) {
        Node::Variable { .. } => Some(Symbol::Variable(term)),
        Node::Apply(function, ..) if function.is_declared() => Some(Symbol::Function(function)),
        _ => None,
    }
}

pub struct Occurrences {
    /// The parts that have each symbol, rising.
    symbols: FxHashMap<Symbol, Vec<usize>>,
    /// The first and the last part that has each term.
    spans: TermMap<Option<[u32; 2]>>,
}

impl Occurrences {
    pub fn new(parts: &[Vec<Term>], terms: &Terms) -> Occurrences {
        let mut occurrences = Occurrences { symbols: FxHashMap::default(), spans: TermMap::default() };
        for (part, formulas) in parts.iter().enumerate() {
            for term in terms.reachable(formulas) {
                occurrences.spans[term].get_or_insert([part as u32; 2])[1] = part as u32;
                if let Some(symbol) = symbol(term, terms) {
                    let parts = occurrences.symbols.entry(symbol).or_default();
                    parts.extend((parts.last() != Some(&part)).then_some(part));
                }
            }
        }
        occurrences
    }
}

/// The parts from `first` through `last` against all others.
pub struct Cut {
    first: usize,
    last: usize,
    colours: TermMap<Option<Colour>>,
}

impl Cut {
    pub fn new(first: usize, last: usize) -> Cut {
        Cut { first, last, colours: TermMap::default() }
    }

    pub fn contains(&self, part: usize) -> bool {
        (self.first..=self.last).contains(&part)
    }

    fn symbol_colour(&self, symbol: Symbol, occurrences: &Occurrences) -> Option<Colour> {
        let parts = occurrences.symbols.get(&symbol)?;
        let inside =
            parts.partition_point(|&part| part <= self.last) - parts.partition_point(|&part| part < self.first);
        Some(Colour { has_a: inside == parts.len(), has_b: inside == 0 })
    }

    /// Whether all symbols of a formula are those of both sides.
    pub fn is_shared(&self, formula: Term, occurrences: &Occurrences, terms: &Terms) -> bool {
        let mut symbols = terms.reachable(&[formula]).into_iter().filter_map(|term| symbol(term, terms));
        symbols.all(|symbol| self.symbol_colour(symbol, occurrences) == Some(Colour::default()))
    }

    /// The witness of extensionality has the colour of its arrays, and any other fresh variable has none.
    pub fn colour(
        &mut self,
        root: Term,
        occurrences: &Occurrences,
        meanings: &FxHashMap<Term, Meaning>,
        terms: &Terms,
    ) -> Colour {
        if let Some(known) = self.colours[root] {
            return known;
        }
        for term in terms.post_order(&[root], |term| self.colours[term].is_some()) {
            let mut colour =
                symbol(term, terms).and_then(|symbol| self.symbol_colour(symbol, occurrences)).unwrap_or_default();
            for child in terms.node(term).children() {
                colour = colour.join(self.colours[child].expect("children come first"));
            }
            if let Some(&Meaning::Difference(arrays)) = meanings.get(&term) {
                for array in arrays {
                    colour = colour.join(self.colour(array, occurrences, meanings, terms));
                }
            }
            self.colours[term] = Some(colour);
        }
        self.colours[root].unwrap_or_default()
    }

    /// The label of a formula that has only shared symbols. It is `A` if only that side has the formula, or for weak
    /// interpolants, if it has it at all.
    pub fn shared_label(&self, formula: Term, is_weak: bool, occurrences: &Occurrences, terms: &Terms) -> Label {
        // The solver makes up new bounds on the sums of the input.
        let sum = if let Node::Compare(_, sum, _) = *terms.node(formula) { sum } else { formula };
        let span = occurrences.spans[formula].or(occurrences.spans[sum]);
        let is_a = match span.map(|span| span.map(|part| self.contains(part as usize))) {
            Some([first, last]) => first && last || is_weak && (first || last),
            None => is_weak,
        };
        if is_a { Label::A } else { Label::B }
    }
}
