//! Interpolants: the formulas of an `unsat` are dealt out to a random tree, whose interpolants must have only shared
//! symbols and must imply each other.
//!
//! In a generated problem nearly every symbol is in every formula. So a part may get local copies of some constants,
//! each tied to its original. Cuts and congruences on those copies then mix the parts.

use std::collections::BTreeSet;
use std::rc::Rc;

use fastrand::Rng;

use super::campaign::Tally;
use super::case::{Assertion, Case, Query, Sort, Symbol};
use super::eval::Meaning;
use super::rephrase::preamble;
use super::run::{Answer, Fault, respond};
use super::sexp::{Name, Sexp};

const MOST_PARTS: usize = 5;

/// Formulas in post-order, each with the first node of its subtree.
struct Tree {
    symbols: Vec<Rc<Symbol>>,
    parts: Vec<Sexp>,
    firsts: Vec<usize>,
    /// A formula that no part has.
    background: Sexp,
}

/// The formula that a copy equals its original, in a way that preprocessing may or may not see through.
fn tie(copy: &str, original: &Symbol, rng: &mut Rng) -> String {
    let name = &original.name;
    match (original.sort, rng.u8(..3)) {
        (Sort::Int, 0) => format!("(< (* 3 {name}) (+ (* 3 {copy}) 1) (+ (* 3 {name}) 3))"),
        (Sort::Int | Sort::Real, 1) => format!("(<= {name} {copy} {name})"),
        _ => format!("(= {copy} {name})"),
    }
}

impl Tree {
    fn new(query: &Query, rng: &mut Rng) -> Tree {
        let count = if rng.bool() { 2 } else { rng.usize(2..=MOST_PARTS) };
        let mut dealt = vec![String::new(); count + 1];
        let hands = count + usize::from(rng.u8(..4) == 0);
        for formula in query.formulas() {
            dealt[rng.usize(..hands)] += &format!(" {formula}");
        }
        let mut tree = Tree {
            symbols: query.symbols.clone(),
            parts: Vec::new(),
            firsts: Vec::new(),
            background: Sexp::new("true"),
        };
        let copy_chance = rng.u8(..4);
        for (part, formulas) in dealt.into_iter().enumerate() {
            let mut formula = format!("(and true true{formulas})");
            for original in query.symbols.iter().filter(|symbol| !symbol.defined && symbol.parameters.is_empty()) {
                if part < count && rng.u8(..3) < copy_chance && formulas.contains(&*original.name) {
                    let copy = format!("copy{}", tree.symbols.len());
                    tree.symbols.push(Rc::new(Symbol::new(&copy, original.sort)));
                    formula =
                        format!("(and {} (let (({} {copy})) {formula}))", tie(&copy, original, rng), original.name);
                }
            }
            tree.parts.push(Sexp::new(&formula));
        }
        tree.background = tree.parts.pop().expect("the last hand is the background");
        let is_sequence = rng.bool();
        for node in 0..count {
            let mut first = node;
            while first > 0 && (is_sequence || node == count - 1 || rng.bool()) {
                first = tree.firsts[first - 1];
            }
            tree.firsts.push(first);
        }
        tree
    }

    /// The children of a node, the last first.
    fn children(&self, node: usize) -> Vec<usize> {
        let before = |sibling: usize| (sibling > self.firsts[node]).then(|| sibling - 1);
        std::iter::successors(before(node), |&child| before(self.firsts[child])).collect()
    }

    /// A subtree as `get-interpolants` takes it, with all children but the first in lists.
    fn request(&self, node: usize) -> String {
        let children = self.children(node).into_iter().rev().enumerate();
        let text = children.map(
            |(position, child)| if position == 0 { self.request(child) } else { format!("({})", self.request(child)) },
        );
        text.chain([format!("part{node}")]).collect::<Vec<_>>().join(" ")
    }

    /// The declared symbols that these formulas mention, through definitions too.
    fn mentioned<'a>(&'a self, formulas: impl Iterator<Item = &'a Sexp>) -> BTreeSet<Name> {
        let mut words = BTreeSet::new();
        for formula in formulas {
            formula.walk(&mut |part| words.extend(part.symbol().cloned()));
        }
        for symbol in self.symbols.iter().rev().filter(|symbol| symbol.defined) {
            for body in symbol
                .candidates
                .iter()
                .filter_map(Meaning::body)
                .filter(|_| words.remove(&symbol.name))
                .collect::<Vec<_>>()
            {
                body.walk(&mut |part| words.extend(part.symbol().cloned()));
            }
        }
        self.symbols.iter().map(|symbol| symbol.name.clone()).filter(|name| words.contains(name)).collect()
    }
}

/// Interpolates a query that is unsatisfiable. It returns each implication as a query, with the answer of `solve`.
pub fn check(
    case: &Case,
    query: &Query,
    seed: u64,
    solve: impl Fn(&Query) -> Result<Answer, Fault>,
    tally: &mut Tally,
) -> Result<Vec<(Query, Answer)>, Fault> {
    let mut rng = Rng::with_seed(seed);
    let tree = Tree::new(query, &mut rng);
    let root = tree.parts.len() - 1;
    let declarations = Query { symbols: tree.symbols.clone(), ..Query::default() };
    let options = format!(
        "(set-option :produce-interpolants {}) (set-option :weak-interpolants {})",
        rng.u8(..4) > 0,
        rng.bool()
    );
    let mut script = preamble(case, &declarations, &options) + &format!("(assert {})", tree.background);
    script += if rng.bool() { "(push 1)\n" } else { "\n" };
    script.extend(tree.parts.iter().enumerate().map(|(node, part)| format!("(assert (! {part} :named part{node}))\n")));
    script += &format!("(check-sat) (get-interpolants {})", tree.request(root));
    let output = respond(script.as_bytes())?;
    let fault = |kind: &str| Err(Fault::new(kind, format!("{output}in\n{script}")));

    let may_be_refused = (script.contains("(Array") || query.may_be_incomplete()) && !output.contains("internal error");
    if output.starts_with("unknown")
        || output.contains("it was stopped: resourceout")
        || may_be_refused && output.contains("(error")
    {
        tally.count("requests for interpolants, beyond them or their limit");
        return Ok(Vec::new());
    }
    let responses = Sexp::parse_all(&output).unwrap_or_default();
    let interpolants = responses.get(1).map_or(&[][..], Sexp::items);
    if output.contains("(error") || interpolants.len() != root {
        return fault("no interpolants");
    }
    let mut implications = Vec::new();
    for (node, part) in tree.parts.iter().enumerate() {
        let subtree = tree.firsts[node]..=node;
        let inside = tree.mentioned(tree.parts[subtree.clone()].iter());
        let others = tree.parts.iter().enumerate().filter(|(other, _)| !subtree.contains(other)).map(|(_, part)| part);
        let outside = tree.mentioned(others.chain([&tree.background]));
        if !tree.mentioned(interpolants.get(node).into_iter()).is_subset(&(&inside & &outside)) {
            return fault("an interpolant has a local symbol");
        }
        let mut formulas: Vec<Sexp> =
            tree.children(node).into_iter().map(|child| interpolants[child].clone()).collect();
        formulas.push(part.clone());
        formulas.push(
            interpolants.get(node).map_or_else(|| tree.background.clone(), |own| Sexp::new(&format!("(not {own})"))),
        );
        let assertions = formulas.into_iter().map(|formula| Assertion { formula, label: None }).collect();
        let implication = Query { assertions, ..declarations.clone() };
        let answer = solve(&implication)?;
        if matches!(answer, Answer::Sat(_)) {
            return fault("an interpolant does not follow");
        }
        implications.push((implication, answer));
    }
    tally.count("requests for interpolants, verified");
    Ok(implications)
}
