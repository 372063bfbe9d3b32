//! The triggers of a quantifier: those that the input gives, or else inferred ones.
//!
//! A trigger is a set of applications that has all bound variables. The smallest such applications are inferred, since
//! they match most. But `f(x)` is not if the body has `f(g(x))` too, since each instance would then match again.
//! Detlefs, Nelson and Saxe, "Simplify: A Theorem Prover for Program Checking", 2005.

use rustc_hash::FxHashSet;

use crate::term::{Function, Node, Sort, Term, TermMap, Terms};

/// Where no one application has all variables, this many sets of them are inferred.
const MOST_MULTI_TRIGGERS: usize = 2;
/// A body with more applications is not searched for matching loops, which takes quadratic time.
const MOST_COMPARED_APPLICATIONS: usize = 500;

/// A set of bound variables, by position. A quantifier with more variables than it has bits gets no triggers.
type Variables = u128;

/// The function of an application, with the sort of its result.
pub type Head = (Function, Sort);

pub fn head_of(term: Term, terms: &Terms) -> Option<Head> {
    if let Node::Apply(function, sort, _) = *terms.node(term) { Some((function, sort)) } else { None }
}

/// An existential quantifier that is denied, with the quantifiers that stand directly in it merged into it.
pub struct Quantifier {
    pub term: Term,
    pub variables: Vec<Term>,
    pub body: Term,
    pub triggers: Vec<Vec<Term>>,
    pub has_given_triggers: bool,
    /// Whether each term of a trigger has a bound variable.
    pub is_open: FxHashSet<Term>,
    /// What an instance costs beside the generation of its terms.
    pub weight: u32,
    pub name: String,
}

/// What a subterm has of the bound variables.
#[derive(Clone, Copy, Default)]
struct Summary {
    variables: Variables,
    /// Whether it has a variable of an inner quantifier, which a trigger matches with anything.
    has_inner: bool,
    /// Whether an operator of arithmetic or logic stands above some variable.
    is_interpreted: bool,
}

impl Summary {
    fn is_open(self) -> bool {
        self.variables != 0 || self.has_inner
    }
}

struct Inference<'a> {
    terms: &'a Terms,
    summaries: TermMap<Summary>,
    all: Variables,
}

impl<'a> Inference<'a> {
    /// `order` has all subterms that will be asked about, children first.
    fn new(variables: &[Term], order: &[Term], terms: &'a Terms) -> Inference<'a> {
        let mut summaries: TermMap<Summary> = TermMap::default();
        for &inner in order.iter().filter_map(|&term| terms.binder(term)).flat_map(|binder| binder.0) {
            summaries[inner].has_inner = true;
        }
        for (position, &variable) in variables.iter().enumerate() {
            summaries[variable].variables = 1 << position;
        }
        for &term in order.iter().filter(|&&term| !terms.is_variable(term)) {
            let mut own = Summary::default();
            for child in terms.node(term).children() {
                own.variables |= summaries[child].variables;
                own.has_inner |= summaries[child].has_inner;
                own.is_interpreted |=
                    summaries[child].is_interpreted || child.is_negated() && summaries[child].is_open();
            }
            own.is_interpreted |= own.is_open() && !matches!(terms.node(term), Node::Apply(..));
            summaries[term] = own;
        }
        Inference { terms, summaries, all: Variables::MAX >> (Variables::BITS as usize - variables.len()) }
    }

    fn is_application(&self, term: Term) -> bool {
        matches!(self.terms.node(term), Node::Apply(..)) && self.summaries[term].variables != 0
    }

    fn covers(&self, trigger: &[Term]) -> bool {
        trigger.iter().fold(0, |all, &term| all | self.summaries[term].variables) == self.all
    }

    /// Whether the second term is an instance of the first in which some variable has grown.
    fn loops(&self, pattern: Term, other: Term) -> bool {
        let mut has_grown = false;
        let mut pairs = vec![(pattern, other)];
        while let Some((pattern, other)) = pairs.pop() {
            match (self.terms.node(pattern), self.terms.node(other)) {
                _ if pattern == other => {}
                (Node::Variable { .. }, _) if self.summaries[pattern].is_open() => {
                    let has_itself = self.summaries[other].variables & self.summaries[pattern].variables != 0;
                    has_grown |= has_itself;
                }
                (Node::Apply(function, _, own), Node::Apply(same, _, theirs)) if function == same => {
                    pairs.extend(own.iter().copied().zip(theirs.iter().copied()));
                }
                _ => return false,
            }
        }
        has_grown
    }

    /// The candidates that hold no other with the same variables.
    fn smallest(&self, candidates: &[Term], order: &[Term]) -> Vec<Term> {
        let is_candidate: FxHashSet<Term> = candidates.iter().copied().collect();
        let mut holds_one: TermMap<bool> = TermMap::default();
        let mut smallest = Vec::new();
        for &term in order {
            let has_the_same = |child: Term| self.summaries[child].variables == self.summaries[term].variables;
            let is_larger = self.terms.node(term).children().any(|child| holds_one[child] && has_the_same(child));
            holds_one[term] = is_larger || is_candidate.contains(&term);
            smallest.extend((holds_one[term] && !is_larger).then_some(term));
        }
        smallest
    }

    /// Sets of candidates that have all variables, each grown greedily from one of the best.
    fn combine(&self, mut candidates: Vec<Term>) -> Vec<Vec<Term>> {
        candidates.sort_by_key(|&term| std::cmp::Reverse(self.summaries[term].variables.count_ones()));
        let mut triggers: Vec<Vec<Term>> = Vec::new();
        for &first in &candidates {
            if triggers.len() >= MOST_MULTI_TRIGGERS || triggers.iter().any(|trigger| trigger.contains(&first)) {
                continue;
            }
            let mut trigger = vec![first];
            let mut covered = self.summaries[first].variables;
            let gain = |term: Term, covered: Variables| (self.summaries[term].variables & !covered).count_ones();
            while let Some(&next) = candidates
                .iter()
                .rev()
                .max_by_key(|&&term| gain(term, covered))
                .filter(|&&term| gain(term, covered) > 0)
            {
                covered |= self.summaries[next].variables;
                trigger.push(next);
            }
            if covered != self.all {
                break;
            }
            triggers.push(trigger);
        }
        triggers
    }

    fn infer(&self, order: &[Term], excluded: &[Term]) -> Vec<Vec<Term>> {
        let applications: Vec<Term> =
            order.iter().copied().filter(|&term| self.is_application(term) && !excluded.contains(&term)).collect();
        let is_product =
            |term: Term| matches!(self.terms.node(term), Node::Apply(function, ..) if function.abstracted().is_some());
        let is_endless = |term: Term| {
            applications.len() <= MOST_COMPARED_APPLICATIONS
                && applications.iter().any(|&other| self.loops(term, other))
        };
        // Each later class of candidates is worse, and is tried only if the earlier ones give no trigger.
        let flaws = |term: Term| {
            let Summary { has_inner, is_interpreted, .. } = self.summaries[term];
            [is_interpreted || is_product(term), has_inner, is_endless(term)]
                .iter()
                .rposition(|&has| has)
                .map_or(0, |flaw| flaw + 1)
        };
        let ranked: Vec<(Term, usize)> = applications.iter().map(|&term| (term, flaws(term))).collect();
        for worst in 0..4 {
            let candidates: Vec<Term> = ranked.iter().filter(|pair| pair.1 <= worst).map(|pair| pair.0).collect();
            let smallest = self.smallest(&candidates, order);
            let mut triggers: Vec<Vec<Term>> =
                smallest.iter().map(|&term| vec![term]).filter(|trigger| self.covers(trigger)).collect();
            if triggers.is_empty() {
                triggers = self.combine(smallest);
            }
            if !triggers.is_empty() {
                return triggers;
            }
        }
        Vec::new()
    }
}

impl Quantifier {
    pub fn new(term: Term, terms: &Terms) -> Quantifier {
        let mut hints = terms.hints(term).unwrap_or_default();
        let (variables, mut body) = terms.binder(term).expect("the term is a quantifier");
        let mut variables = variables.to_vec();
        while let Some((inner, inner_body)) =
            terms.binder(body).filter(|_| hints.patterns.is_empty() && !body.is_negated())
        {
            hints = terms.hints(body).unwrap_or_default();
            variables.extend(inner);
            body = inner_body;
        }
        let roots: Vec<Term> = hints.patterns.iter().flatten().copied().chain([body]).collect();
        let oldest = variables.iter().min().copied();
        let order = terms.post_order(&roots, |term| Some(term) < oldest);
        let mut quantifier = Quantifier {
            weight: hints.weight.unwrap_or(1),
            name: hints.name,
            triggers: hints.patterns,
            has_given_triggers: true,
            is_open: FxHashSet::default(),
            term,
            variables,
            body,
        };
        if quantifier.variables.len() > Variables::BITS as usize {
            quantifier.triggers.clear();
            return quantifier;
        }
        let inference = Inference::new(&quantifier.variables, &order, terms);
        let is_matched = |&term: &Term| !term.is_negated() && matches!(terms.node(term), Node::Apply(..));
        quantifier.triggers.retain(|trigger| inference.covers(trigger) && trigger.iter().all(is_matched));
        if quantifier.triggers.is_empty() {
            quantifier.has_given_triggers = false;
            quantifier.triggers = inference.infer(&order, &hints.no_patterns);
        }
        let parts = terms.post_order(&quantifier.triggers.concat(), |term| !inference.summaries[term].is_open());
        quantifier.is_open = parts.into_iter().collect();
        quantifier
    }

    /// The functions of a trigger, with their sorts.
    pub fn functions(&self, trigger: &[Term], terms: &Terms) -> Vec<Head> {
        terms.reachable(trigger).into_iter().filter_map(|term| head_of(term, terms)).collect()
    }
}
