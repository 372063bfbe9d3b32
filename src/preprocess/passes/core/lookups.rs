//! Reads of a table that is written as stores become if-then-else terms, whose comparisons later passes decide.
//!
//! `select(store(store(a, 0, 28), 1, 46), i)` becomes `ite(i = 1, 46, ite(i = 0, 28, select(a, i)))`. The theory of arrays
//! would need one lemma, and one complete assignment, for each entry that it tries.
//!
//! Invariant: each read keeps its value, by the read-over-write axioms of McCarthy, "Towards a Mathematical Science of
//! Computation", 1962.

use crate::context::Stop;
use crate::preprocess::problem::Problem;
use crate::term::{Feature, Function, Node, Term, Terms};
use crate::thresholds;

/// The pass stops once it has made this many if-then-else terms, since many reads of a long table multiply.
const MOST_ENTRIES: usize = 1 << 18;

/// The outermost stores of constants at constants, each as its index and its element, and the array below them.
fn table(mut array: Term, terms: &Terms) -> (Vec<[Term; 2]>, Term) {
    let mut entries = Vec::new();
    while let Node::Apply(Function::STORE, _, parts) = terms.node(array)
        && parts[1..].iter().all(|&part| terms.is_constant(part))
    {
        entries.push([parts[1], parts[2]]);
        array = parts[0];
    }
    (entries, array)
}

impl Problem<'_> {
    pub fn expand_lookups(&mut self) -> Result<(), Stop> {
        if !self.contains(Feature::Application) {
            return Ok(());
        }
        let mut room = MOST_ENTRIES;
        self.rewrite(|problem, term, images| {
            let rebuilt = problem.rebuild(term, images);
            let Node::Apply(Function::SELECT, _, parts) = problem.terms.node(rebuilt) else { return Ok(rebuilt) };
            let index = parts[1];
            let (entries, rest) = table(parts[0], problem.terms);
            problem.spend(entries.len())?;
            if !(thresholds::shortest_lookup_table()..=room).contains(&entries.len()) {
                return Ok(rebuilt);
            }
            room -= entries.len();
            problem.cx.stats.lookups_expanded += 1;
            let mut value = problem.terms.select(rest, index);
            for &[key, element] in entries.iter().rev() {
                let is_key = problem.terms.equal(index, key);
                value = problem.terms.ite(is_key, element, value);
            }
            Ok(value.negate_if(rebuilt.is_negated()))
        })
    }
}
