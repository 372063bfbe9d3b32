//! Soft assertions, by core-guided search: OLL, from Morgado, Dodaro and Marques-Silva, "Core-Guided
//! MaxSAT with Soft Cardinality Constraints", CP 2014.
//!
//! All wishes are assumed. A core of them must lose one, so its least weight is a cost that is proved;
//! in exchange comes the wish that it loses no second, and after that no third. Heavy wishes go first
//! (stratification), and disjoint cores are collected before any is exchanged.
//!
//! Invariant: the cost of a model is the lower bound plus the weights of the wishes that it violates.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::{Extent, Optimizer};
use crate::context::{Context, Stop};
use crate::engine::Outcome;
use crate::literal::Lit;
use crate::num::Rational;
use crate::term::{Term, Terms};

/// For each member that is left out of a core on trial.
const TRIAL_TICKS: u64 = 30_000;
/// A larger core is taken as it comes.
const LARGEST_TRIMMED_CORE: usize = 200;
/// Cores prove much and find little. After these ticks for them, and then after ever more, the best
/// model is improved for a fraction of as many.
const FIRST_SLICE: u64 = 20_000_000;
const IMPROVEMENT_SHARE: u64 = 8;

/// Counts the violated among some formulas in unary, as far as is asked: Bailleux and Boufkhad,
/// "Efficient CNF Encoding of Boolean Cardinality Constraints", CP 2003.
struct Totalizer {
    formulas: Vec<Term>,
    outputs: FxHashMap<(usize, usize, usize), Term>,
}

impl Totalizer {
    /// The formula that at least `count` of those from `start` to `end` are false. New outputs go to `named`.
    fn at_least(&mut self, [start, end]: [usize; 2], count: usize, named: &mut Vec<Term>, terms: &mut Terms) -> Term {
        if count == 0 || count > end - start {
            return (count == 0).into();
        } else if end - start == 1 {
            return !self.formulas[start];
        } else if let Some(&output) = self.outputs.get(&(start, end, count)) {
            return output;
        }
        let middle = start.midpoint(end);
        let case = |left: usize| {
            let halves = [([start, middle], left), ([middle, end], count - left)];
            let halves = halves.map(|(range, count)| self.at_least(range, count, named, terms));
            terms.and(halves)
        };
        let cases: Vec<Term> = (count.saturating_sub(end - middle)..=count.min(middle - start)).map(case).collect();
        let output = terms.or(cases);
        named.push(output);
        *self.outputs.entry((start, end, count)).or_insert(output)
    }
}

#[derive(Default)]
struct Wish {
    formula: Option<Term>,
    /// By where the weight comes from: a soft assertion, or the bound on a totalizer's count.
    shares: Vec<(Option<(usize, usize)>, Rational)>,
    weight: Rational,
}

#[derive(Default)]
struct Relaxation {
    wishes: BTreeMap<Lit, Wish>,
    totalizers: Vec<Totalizer>,
    /// Wishes that wait for the present ones to be satisfiable: a totalizer, a count that it is to stay below, and a weight.
    deferred: Vec<(usize, usize, Rational)>,
    lower: Rational,
}

impl Relaxation {
    /// Takes the least weight off each member of a core.
    fn exchange(&mut self, core: &[Lit]) {
        let weight = core.iter().map(|lit| &self.wishes[lit].weight).min().expect("there is a model").clone();
        self.lower += &weight;
        let mut formulas = Vec::new();
        for lit in core {
            let wish = self.wishes.get_mut(lit).expect("a core has wishes");
            formulas.extend(wish.formula);
            wish.weight -= &weight;
            let mut owed = weight.clone();
            for (source, share) in &mut wish.shares {
                let taken = owed.clone().min(share.clone());
                (*share, owed) = (&*share - &taken, &owed - &taken);
                self.deferred.extend(
                    source.filter(|_| taken.is_positive()).map(|(totalizer, count)| (totalizer, count + 1, taken)),
                );
            }
            wish.shares.retain(|share| share.1.is_positive());
            if wish.weight.is_zero() {
                self.wishes.remove(lit);
            }
        }
        self.deferred.push((self.totalizers.len(), 2, weight));
        self.totalizers.push(Totalizer { formulas, outputs: FxHashMap::default() });
    }

    fn add(&mut self, lit: Lit, formula: Term, source: Option<(usize, usize)>, weight: Rational) {
        let wish = self.wishes.entry(lit).or_default();
        (wish.formula, wish.weight) = (Some(formula), &wish.weight + &weight);
        wish.shares.push((source, weight));
    }
}

impl Optimizer {
    pub(super) fn relax_cores(&mut self, position: usize, terms: &mut Terms, cx: &mut Context) -> Result<(), Stop> {
        let mut relaxation = Relaxation::default();
        let mut soft = Vec::new();
        for (formula, weight) in
            self.costs[position].soft.clone().into_iter().flatten().filter(|part| !part.1.is_zero())
        {
            // A reward for violating a formula is a cost for satisfying it.
            relaxation.lower += (&weight).min(&Rational::ZERO);
            let formula = formula.negate_if(weight.is_negative());
            let lit = self.name(formula, terms, cx)?;
            relaxation.add(lit, formula, None, weight.abs());
            soft.push((lit, formula));
        }
        let mut stratum = relaxation.wishes.values().map(|wish| &wish.weight).max().cloned().unwrap_or_default();
        let (mut slice, mut slice_end) = (FIRST_SLICE, cx.budget.ticks() + FIRST_SLICE);
        loop {
            let upper = self.best_value(position, terms)?;
            let gap = &upper - &relaxation.lower;
            let ends = [relaxation.lower.clone(), upper].map(|end| Extent::At(end.into()));
            if ends.each_ref() != [&self.costs[position].lower, &self.costs[position].upper] {
                [self.costs[position].lower, self.costs[position].upper] = ends;
                self.report(position, cx);
            }
            if gap.is_zero() {
                self.admit_deferred(&mut relaxation, terms, cx)?;
                return relaxation
                    .wishes
                    .into_values()
                    .filter_map(|wish| wish.formula)
                    .try_for_each(|formula| self.demand(formula, terms, cx));
            }
            let mut assumed: Vec<Lit> =
                relaxation.wishes.iter().filter(|wish| wish.1.weight >= stratum).map(|wish| *wish.0).collect();
            assumed.sort_by_key(|lit| std::cmp::Reverse(&relaxation.wishes[lit].weight));
            match self.ask(&assumed, slice_end.saturating_sub(cx.budget.ticks()), terms, cx)? {
                Outcome::Sat => {
                    self.offer(position, terms)?;
                    if relaxation.deferred.is_empty() {
                        let next = relaxation
                            .wishes
                            .values()
                            .map(|wish| &wish.weight)
                            .filter(|&weight| *weight < stratum)
                            .max();
                        stratum = next.map_or(Rational::ZERO, |next| next.clone().min(stratum.over(&2.into())));
                    }
                    self.admit_deferred(&mut relaxation, terms, cx)?;
                }
                Outcome::Unsat => {
                    cx.stats.soft_cores += 1;
                    let is_small = self.oracle.engine.failed().len() <= LARGEST_TRIMMED_CORE;
                    let core =
                        self.oracle.core(&self.fixed, &assumed, if is_small { TRIAL_TICKS } else { 0 }, terms, cx)?;
                    relaxation.exchange(&core);
                }
                Outcome::Paused => {
                    self.improve(position, &soft, slice / IMPROVEMENT_SHARE, terms, cx)?;
                    slice += slice / 2;
                    slice_end = cx.budget.ticks() + slice;
                }
            }
        }
    }

    fn admit_deferred(&mut self, relaxation: &mut Relaxation, terms: &mut Terms, cx: &mut Context) -> Result<(), Stop> {
        for (number, count, weight) in std::mem::take(&mut relaxation.deferred) {
            let (totalizer, mut named) = (&mut relaxation.totalizers[number], Vec::new());
            if count <= totalizer.formulas.len() {
                let formula = !totalizer.at_least([0, totalizer.formulas.len()], count, &mut named, terms);
                self.oracle.engine.share(&named);
                relaxation.add(self.name(formula, terms, cx)?, formula, Some((number, count)), weight);
            }
        }
        Ok(())
    }

    /// Keeps the engine's model if it is no worse than the best.
    fn offer(&mut self, position: usize, terms: &Terms) -> Result<(), Stop> {
        let mut model = self.oracle.engine.model(terms);
        if model.evaluate_number(terms, self.costs[position].term)? <= self.best_value(position, terms)? {
            self.best = Some(model);
        }
        Ok(())
    }

    /// Neighbourhood search: one violated assertion is forced, and of the others only those that then
    /// contradict it are given up.
    fn improve(
        &mut self,
        position: usize,
        soft: &[(Lit, Term)],
        ticks: u64,
        terms: &mut Terms,
        cx: &mut Context,
    ) -> Result<(), Stop> {
        let end = cx.budget.ticks() + ticks;
        while cx.budget.ticks() < end {
            let (best, mut kept, mut violated) =
                (self.best.as_mut().expect("there is a model"), Vec::new(), Vec::new());
            for &(lit, formula) in soft {
                if best.holds(terms, formula)? { &mut kept } else { &mut violated }.push(lit);
            }
            let Some(forced) = cx.rng.choice(violated) else { break };
            kept.insert(0, forced);
            loop {
                match self.ask(&kept, ticks / IMPROVEMENT_SHARE, terms, cx)? {
                    Outcome::Sat => self.offer(position, terms)?,
                    Outcome::Unsat if cx.budget.ticks() < end => {
                        let failed = self.oracle.engine.failed().iter().filter(|lit| kept[1..].contains(lit));
                        if let Some(loser) = cx.rng.choice(failed.copied().collect::<Vec<_>>()) {
                            kept.retain(|&lit| lit != loser || lit == forced);
                            continue;
                        }
                    }
                    _ => {}
                }
                break;
            }
        }
        Ok(())
    }
}
