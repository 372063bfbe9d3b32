//! Formulas as a mixed-integer program: a conjunction of linear rows, whose columns are terms.
//!
//! The *image* of a formula is a sum that is 1 where the formula holds and 0 elsewhere, and that of a number is an equal
//! sum. So the clause `p ∨ ¬q` becomes the row `ite(p, 1, 0) + 1 - ite(q, 1, 0) ≥ 1`, in which the two if-then-else terms
//! are columns. [`formulas`] and [`numbers`] make the images, and [`packing`] merges pairs into cliques. No variable is
//! substituted, as that would fill the rows in. Williams, "Model Building in Mathematical Programming", 2013.
//!
//! Invariant: each row follows from the formulas by local steps. Conversely, a solution of the rows gives a model, unless
//! it lies on the boundary of a strict inequality that holds only under a condition.

mod formulas;
mod numbers;
mod packing;

use rustc_hash::FxHashMap;

use super::analysis::{Interval, Range};
use super::log::{Justification, RewriteLog};
use crate::context::{Context, Stop};
use crate::term::{Node, Sort, Term, TermMap, Terms};
use crate::thresholds;
use formulas::Polarity;

#[derive(Default)]
pub struct Linearisation {
    /// Inequalities and equations.
    pub rows: Vec<Term>,
    /// The image of the cost.
    pub cost: Option<Term>,
    /// The row that the last formula has become, if it is a comparison.
    pub last_row: Option<Term>,
    /// How many of the rows hold a comparison only under a condition. Their relaxation is weak.
    pub big_m_rows: usize,
    pub log: Option<RewriteLog>,
}

/// Why there is no linearisation.
enum Refusal {
    Stopped(Stop),
    /// Some term is not of arithmetic, or lacks a bound that its rows need, or the rows are too many.
    Unsuited,
}

type Result<T> = std::result::Result<T, Refusal>;

/// A sum over columns, with the formulas that tie it to what it stands for. Those are kept only for a log.
#[derive(Clone)]
struct Image {
    sum: Term,
    facts: Vec<Term>,
}

/// The values of a column, and the rows that confine it to them.
#[derive(Clone, Default)]
struct Bounds {
    interval: Interval,
    facts: Vec<Term>,
}

struct Lineariser<'a> {
    terms: &'a mut Terms,
    cx: &'a mut Context,
    result: Linearisation,
    /// The images of the formulas, and of the leaves of sums that are no columns themselves.
    images: FxHashMap<Term, Image>,
    bounds: FxHashMap<Term, Bounds>,
    /// For an integer with a column for each value, the images of its equations from the least value up.
    values: FxHashMap<Term, Vec<Image>>,
    pairs: Vec<packing::Pair>,
}

/// Whether the formulas are a program as they stand: each is a comparison, or a clause of Boolean variables.
pub fn is_program(formulas: &[Term], terms: &Terms) -> bool {
    formulas.iter().all(|&formula| match terms.node(formula) {
        Node::And(parts) if formula.is_negated() => parts.iter().all(|&part| terms.is_variable(part)),
        Node::And(parts) => parts.iter().all(|&part| Range::of(terms, part).is_some()),
        _ => terms.is_variable(formula) || Range::of(terms, formula).is_some(),
    })
}

/// The rows for these formulas and the image of a cost, if there are such rows.
pub fn linearise(
    formulas: &[Term],
    cost: Option<Term>,
    has_log: bool,
    terms: &mut Terms,
    cx: &mut Context,
) -> std::result::Result<Option<Linearisation>, Stop> {
    let result = Linearisation { log: has_log.then(|| RewriteLog::new(formulas)), ..Linearisation::default() };
    let (images, bounds, values, pairs) = Default::default();
    let mut lineariser = Lineariser { terms, cx, result, images, bounds, values, pairs };
    let outcome = lineariser.run(formulas, cost);
    lineariser.terms.cancellation.result()?;
    match outcome {
        Ok(()) => Ok(Some(lineariser.result)),
        Err(Refusal::Stopped(stop)) => Err(stop),
        Err(Refusal::Unsuited) => Ok(None),
    }
}

impl Lineariser<'_> {
    fn run(&mut self, formulas: &[Term], cost: Option<Term>) -> Result<()> {
        let assertions = self.conjuncts(formulas);
        for &assertion in &assertions {
            if let Some((sum, range)) = Range::of(self.terms, assertion)
                && self.terms.is_variable(sum)
            {
                let bounds = self.bounds.entry(sum).or_default();
                bounds.interval.intersect(Interval::closure_of(&range));
                bounds.facts.extend(self.result.log.is_some().then_some(assertion));
            }
        }
        let mut polarities: TermMap<Polarity> = TermMap::default();
        let mut roots = Vec::from_iter(cost);
        for &assertion in &assertions {
            self.note_parts(assertion, &mut roots, &mut polarities);
        }
        let order =
            self.terms.post_order(&roots, |term| self.terms.is_variable(term) && self.terms.sort(term) != Sort::Bool);
        self.spend(10 * order.len())?;
        for &term in order.iter().rev() {
            self.pass_down(term, &mut polarities)?;
        }
        for term in order {
            self.spend(20)?;
            if self.terms.sort(term) == Sort::Bool {
                self.translate_formula(term, polarities[term])?;
            } else if !self.terms.is_sum(term) {
                self.translate_leaf(term)?;
            }
        }
        for assertion in assertions {
            self.spend(20)?;
            let row = self.assert(assertion)?;
            if Some(&assertion) == formulas.last() {
                self.result.last_row = row;
            }
        }
        self.merge_pairs()?;
        self.result.cost = cost.map(|cost| self.number(cost).sum);
        Ok(())
    }

    fn spend(&mut self, ticks: usize) -> Result<()> {
        self.cx.budget.spend(ticks);
        self.cx.poll().map_err(Refusal::Stopped)?;
        if self.result.rows.len() + self.pairs.len() > thresholds::most_program_rows() {
            Err(Refusal::Unsuited)
        } else {
            Ok(())
        }
    }

    fn conjuncts(&mut self, formulas: &[Term]) -> Vec<Term> {
        let mut found = Vec::new();
        let mut is_seen: TermMap<[bool; 2]> = TermMap::default();
        let mut stack: Vec<Term> = formulas.iter().rev().copied().collect();
        while let Some(formula) = stack.pop() {
            match self.terms.node(formula) {
                _ if std::mem::replace(&mut is_seen[formula][usize::from(formula.is_negated())], true) => {}
                Node::And(parts) if !formula.is_negated() => {
                    for &part in parts {
                        self.result.log.iter_mut().for_each(|log| log.note(part, Justification::Conjunct(formula)));
                        stack.push(part);
                    }
                }
                _ => found.push(formula),
            }
        }
        found
    }

    /// If there is a log, notes formulas that follow locally from the premises and the definitions of these terms, and
    /// returns them.
    fn lemmas(&mut self, premises: &[Term], about: &[Term], make: impl FnOnce(&mut Terms) -> Vec<Term>) -> Vec<Term> {
        let Some(log) = &mut self.result.log else { return Vec::new() };
        let mut lemmas = make(self.terms);
        lemmas.retain(|&lemma| lemma != Term::TRUE);
        for &lemma in &lemmas {
            self.cx.budget.spend(20 + premises.len());
            log.note(lemma, Justification::Follows { premises: premises.to_vec(), about: about.to_vec(), stage: None });
        }
        lemmas
    }

    /// Adds a row that follows locally, and returns it if there is a log. A row without any column is left to others.
    fn add_row(&mut self, row: Term, premises: &[Term], about: &[Term]) -> Result<Vec<Term>> {
        if row == Term::FALSE {
            return Err(Refusal::Unsuited);
        }
        self.result.rows.extend((row != Term::TRUE).then_some(row));
        Ok(self.lemmas(premises, about, |_| vec![row]))
    }
}
