//! Partial interpolants for the clauses of the search: those of the input, Farkas lemmas, and resolvents.
//!
//! A Farkas lemma has the sum of its `A`-literals, in which the local variables of `A` cancel: Pudlák, "Lower Bounds
//! for Resolution and Cutting Plane Proofs and Monotone Computations", 1997.

use rustc_hash::FxHashMap;

use super::labels::{Colour, Label};
use super::{Interpolator, unsupported};
use crate::literal::{Lit, Var};
use crate::num::Rational;
use crate::proof::{Evidence, Inference};
use crate::prover::{Prover, Result, gap};
use crate::term::{Linear, Relation, Sort, Term};

/// `sum ≤ 0`, or `sum < 0`.
#[derive(Clone, Default)]
pub struct Inequality {
    pub sum: Linear,
    pub is_strict: bool,
}

enum Node {
    /// The clause with this number comes from this part.
    Input(u32, usize),
    /// The negations of its literals, with their multipliers.
    Farkas(u32, Vec<(Lit, Rational)>),
    /// Any other valid clause.
    Lemma(u32),
    /// A node, and further ones to resolve it with, each with its pivot.
    Chain(usize, Vec<(Lit, usize)>),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Key {
    Clause(u32),
    /// The clause without the literals that are false at the root.
    Stripped(u32, Option<Lit>),
}

/// The part of a trace that its refutation uses, each node after its premises.
pub struct Resolution {
    nodes: Vec<Node>,
    /// What each propositional variable in it stands for.
    formulas: Vec<Option<Term>>,
}

/// The multipliers of a derivation that only adds up premises.
fn farkas_multipliers(inferences: &[Inference]) -> Option<Vec<(Lit, Rational)>> {
    let mut multipliers = vec![Rational::ZERO; inferences.len()];
    *multipliers.last_mut()? = Rational::ONE;
    let mut premises = Vec::new();
    for inference in inferences.iter().rev() {
        let multiplier = multipliers.pop()?;
        match inference {
            _ if multiplier.is_zero() => {}
            Inference::Premise(lit) => premises.push((*lit, multiplier)),
            Inference::Combine(parts) => {
                for (line, factor) in parts {
                    multipliers[*line as usize] += &(&multiplier * factor);
                }
            }
            _ => return None,
        }
    }
    Some(premises)
}

impl Prover<'_> {
    /// What a literal over an arithmetic atom asserts.
    fn inequality(&self, lit: Lit) -> Result<Inequality> {
        let Some((form, constant, is_strict)) = self.record.refutation.atom(lit.var()) else {
            return gap("a propositional variable has no meaning");
        };
        let sign = if lit.is_positive() { Rational::ONE } else { Rational::MINUS_ONE };
        let mut sum = Linear { monomials: Vec::new(), constant: -(constant * &sign) };
        for (variable, factor) in form {
            let Some(leaf) = self.record.theory_terms[*variable as usize] else { return gap("a variable has no term") };
            sum.monomials.push((leaf, sign.times(factor)));
        }
        let is_integral = sum.monomials.iter().all(|monomial| self.terms.sort(monomial.0) == Sort::Int);
        if is_integral && !lit.is_positive() {
            sum.constant += &Rational::ONE;
        }
        Ok(Inequality { sum, is_strict: !is_integral && *is_strict == lit.is_positive() })
    }

    pub(super) fn inequality_formula(&mut self, Inequality { sum, is_strict }: Inequality) -> Term {
        self.terms.compare_with_zero(if is_strict { Relation::Ge } else { Relation::Le }, sum).negate_if(is_strict)
    }
}

impl Resolution {
    /// `homes` has the part of each assertion of the engine.
    pub fn new(prover: &mut Prover, homes: &[usize]) -> Result<Resolution> {
        let mut resolution = Resolution { nodes: Vec::new(), formulas: Vec::new() };
        let mut positions: FxHashMap<Key, usize> = FxHashMap::default();
        let mut stack = vec![Key::Stripped(prover.record.refutation.conflict(), None)];
        while let Some(&key) = stack.last() {
            if positions.contains_key(&key) {
                stack.pop();
                continue;
            }
            let refutation = &prover.record.refutation;
            let unit = |lit: Lit| (lit, Key::Stripped(refutation.reason(lit), Some(lit)));
            let (first, links): (Key, Vec<(Lit, Key)>) = match key {
                Key::Stripped(number, kept) => {
                    let removed = refutation.clause(number).iter().filter(|&&lit| Some(lit) != kept);
                    (Key::Clause(number), removed.map(|&lit| unit(!lit)).collect())
                }
                Key::Clause(number) => match refutation.evidence(number) {
                    Evidence::Unit(lit) => (unit(*lit).1, Vec::new()),
                    Evidence::Resolution { conflict, reasons, units } => {
                        let reasons = reasons.iter().map(|&(lit, reason)| (lit, Key::Clause(reason)));
                        (Key::Clause(*conflict), reasons.chain(units.iter().map(|&lit| unit(lit))).collect())
                    }
                    _ => {
                        positions.insert(key, resolution.nodes.len());
                        resolution.add_leaf(number, homes, prover)?;
                        continue;
                    }
                },
            };
            prover.cx.budget.spend(10 + 4 * links.len());
            prover.cx.poll()?;
            let height = stack.len();
            stack.extend(links.iter().map(|link| link.1).chain([first]).filter(|key| !positions.contains_key(key)));
            if stack.len() == height {
                let links = links.into_iter().map(|(lit, key)| (lit, positions[&key])).collect();
                resolution.nodes.push(Node::Chain(positions[&first], links));
                positions.insert(key, resolution.nodes.len() - 1);
            }
        }
        Ok(resolution)
    }

    fn add_leaf(&mut self, number: u32, homes: &[usize], prover: &mut Prover) -> Result<()> {
        self.nodes.push(match prover.record.refutation.evidence(number) {
            Evidence::Input { origin: Some(origin), .. } => Node::Input(number, homes[*origin as usize]),
            Evidence::Derivation(inferences) if let Some(premises) = farkas_multipliers(inferences) => {
                Node::Farkas(number, premises)
            }
            _ => Node::Lemma(number),
        });
        for var in prover.record.refutation.clause(number).iter().map(|lit| lit.var()).collect::<Vec<Var>>() {
            self.formulas.resize(self.formulas.len().max(var.index() + 1), None);
            if self.formulas[var.index()].is_none() {
                self.formulas[var.index()] = Some(match prover.record.provenance.formula(var) {
                    Some(formula) => formula,
                    None => prover.inequality_formula(prover.inequality(var.lit(true))?),
                });
            }
        }
        Ok(())
    }
}

/// The formula, the colour and the label of a propositional variable at one cut.
#[derive(Clone, Copy)]
struct Labelled {
    formula: Term,
    colour: Colour,
    label: Label,
}

/// The formulas of the literals that have this label.
fn select(clause: &[Lit], label: Label, vars: &[Labelled]) -> impl Iterator<Item = Term> {
    let labelled = clause.iter().filter(move |lit| vars[lit.var().index()].label == label);
    labelled.map(|lit| vars[lit.var().index()].formula.negate_if(!lit.is_positive()))
}

impl Interpolator<'_, '_> {
    /// The partial interpolant of the empty clause.
    pub(super) fn interpolant(&mut self, resolution: &Resolution, is_weak: bool) -> Result<Term> {
        let mut vars = Vec::with_capacity(resolution.formulas.len());
        for formula in resolution.formulas.iter().map(|formula| formula.unwrap_or(Term::TRUE)) {
            let colour = self.colour(formula);
            let label = if colour == Colour::default() {
                self.cut.shared_label(formula, is_weak, self.occurrences, self.prover.terms)
            } else {
                colour.into()
            };
            vars.push(Labelled { formula, colour, label });
        }
        let mut partials: Vec<Term> = Vec::with_capacity(resolution.nodes.len());
        for node in &resolution.nodes {
            self.prover.cx.budget.spend(10);
            self.prover.cx.poll()?;
            partials.push(match node {
                Node::Input(number, part) => self.one_sided(*number, self.cut.contains(*part), &vars),
                Node::Farkas(number, premises) => self.farkas(*number, premises, &vars)?,
                Node::Lemma(number) => self.lemma(*number, &vars)?,
                Node::Chain(first, links) => self.chain(partials[*first], links, &partials, &vars)?,
            });
        }
        Ok(partials[partials.len() - 1])
    }

    /// The partial interpolant of a clause that follows from one side alone.
    fn one_sided(&mut self, number: u32, is_of_a: bool, vars: &[Labelled]) -> Term {
        let clause = self.prover.record.refutation.clause(number);
        let others = select(clause, if is_of_a { Label::B } else { Label::A }, vars);
        self.prover.terms.or(others).negate_if(!is_of_a)
    }

    fn farkas(&mut self, number: u32, premises: &[(Lit, Rational)], vars: &[Labelled]) -> Result<Term> {
        let count =
            |label: Label| premises.iter().filter(|premise| vars[premise.0.var().index()].label == label).count();
        if count(Label::Mixed) > 0 {
            return self.lemma(number, vars);
        }
        if count(Label::A) == 0 || count(Label::B) == 0 {
            return Ok((count(Label::A) == 0).into());
        }
        let mut total = Inequality::default();
        for (lit, multiplier) in premises.iter().filter(|premise| vars[premise.0.var().index()].label == Label::A) {
            let Inequality { sum, is_strict } = self.prover.inequality(*lit)?;
            self.prover.cx.budget.spend(10 * sum.monomials.len());
            total.sum.monomials.extend(sum.monomials.into_iter().map(|(leaf, factor)| (leaf, factor * multiplier)));
            total.sum.constant += &(sum.constant * multiplier);
            total.is_strict |= is_strict;
        }
        Ok(self.prover.inequality_formula(total))
    }

    fn lemma(&mut self, number: u32, vars: &[Labelled]) -> Result<Term> {
        let clause = self.prover.record.refutation.clause(number);
        let colour = clause.iter().fold(Colour::default(), |colour, lit| colour.join(vars[lit.var().index()].colour));
        if !colour.is_mixed() {
            return Ok(self.one_sided(number, colour.has_a, vars));
        }
        // In the proof of the lemma all shared literals belong to `B`, so those that `A` has here are handed over.
        let is_handed_over = |lit: &Lit| !vars[lit.var().index()].colour.has_a;
        let shared: Vec<Lit> = clause.iter().copied().filter(is_handed_over).collect();
        self.is_regular = false;
        let proof = self.prover.clause(number)?;
        let (proof, _) = self.prover.finish(proof)?;
        let partial = self.partial(proof)?;
        Ok(self.prover.terms.and(select(&shared, Label::A, vars).map(|formula| !formula).chain([partial])))
    }

    fn chain(&mut self, first: Term, links: &[(Lit, usize)], partials: &[Term], vars: &[Labelled]) -> Result<Term> {
        self.prover.cx.budget.spend(2 * links.len());
        // Pivots with the same label in a row make one conjunction, which is negated for `A`.
        let mut conjuncts = vec![first];
        let mut is_disjunction = false;
        for &(pivot, premise) in links {
            let label = vars[pivot.var().index()].label;
            let partial = partials[premise];
            if label == Label::Mixed {
                let so_far = self.prover.terms.and(conjuncts.drain(..)).negate_if(std::mem::take(&mut is_disjunction));
                let pivot = self.prover.lit_image(pivot)?;
                if self.prover.dag.exprs[pivot.atom()].arguments.len() != 2 {
                    return unsupported();
                }
                conjuncts.push(self.resolve_mixed(pivot, partial, so_far)?);
            } else if partial != Term::from(label == Label::B) {
                if is_disjunction != (label == Label::A) {
                    is_disjunction = !is_disjunction;
                    let so_far = self.prover.terms.and(conjuncts.drain(..));
                    conjuncts.push(!so_far);
                }
                conjuncts.push(partial.negate_if(is_disjunction));
            }
        }
        Ok(self.prover.terms.and(conjuncts).negate_if(is_disjunction))
    }
}
