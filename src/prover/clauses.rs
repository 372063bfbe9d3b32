//! The proof of the search: each clause of the trimmed trace, with its variables read as formulas.
//!
//! A Tseitin variable is the formula that it names, so a clause of the encoding follows from the definitions of the
//! subformulas on its path. A learned clause is a chain of resolutions, and a theory lemma has its own evidence.

use super::dag::{Link, Proof, Step};
use super::local::Hints;
use super::{Goal, Prover, Result, gap};
use crate::encode::Expansion;
use crate::literal::Lit;
use crate::num::Rational;
use crate::preprocess::Meaning;
use crate::proof::{Evidence, Form};
use crate::resolute::{Expr, Literal, Op, Rule, Sort};
use crate::term::{self, Term};

impl Prover<'_> {
    /// Gives the witness of each extensionality lemma its meaning.
    pub(super) fn name_witnesses(&mut self) {
        for &[_, reads] in &self.record.refutation.extensionality_lemmas {
            let reads = self.equation_sides(reads).map(|read| self.terms.node(read).children().collect::<Vec<_>>());
            self.log.meanings.insert(reads[0][1], Meaning::Difference([reads[0][0], reads[1][0]]));
        }
    }

    fn equation_sides(&self, node: u32) -> [Term; 2] {
        let (sides, _) = self.record.refutation.equation(node).expect("the e-node is an equation");
        sides.map(|side| self.record.node_terms[&side])
    }

    /// The monomials of a form over theory variables, in the order of the term graph, and the sort of their sum. The
    /// variables are the engine's, unless their terms are given.
    pub(super) fn form_image(
        &mut self,
        form: &Form,
        columns: Option<&[Term]>,
    ) -> Result<(Vec<(Expr, Rational)>, Sort)> {
        let mut monomials = Vec::new();
        for (variable, factor) in form {
            let position = *variable as usize;
            let leaf = columns.map_or_else(|| self.record.theory_terms[position], |columns| Some(columns[position]));
            let Some(leaf) = leaf else { return gap("a variable has no term") };
            monomials.push((leaf, Rational::from(factor.clone())));
        }
        monomials.sort_unstable_by_key(|monomial| monomial.0);
        let is_integral = monomials.iter().all(|monomial| self.terms.sort(monomial.0) == term::Sort::Int);
        Ok((self.monomial_images(monomials)?, if is_integral { Sort::INT } else { Sort::REAL }))
    }

    pub(super) fn lit_image(&mut self, lit: Lit) -> Result<Literal> {
        let index = lit.var().index();
        self.var_images.resize(self.var_images.len().max(index + 1), None);
        let image = match (self.var_images[index], self.record.provenance.formula(lit.var())) {
            (Some(known), _) => known,
            (None, Some(formula)) => self.literal(formula)?,
            (None, None) => {
                let Some((form, constant, is_strict)) = self.record.refutation.atom(lit.var()).cloned() else {
                    return gap("a propositional variable has no meaning");
                };
                let (monomials, sort) = self.form_image(&form, None)?;
                let sides =
                    [self.dag.flat_sum(&monomials, &Rational::ZERO, sort)?, self.dag.exprs.number(&constant, sort)?];
                self.dag.exprs.apply(if is_strict { Op::Lt } else { Op::Le }, &sides)?.positive()
            }
        };
        self.var_images[index] = Some(image);
        Ok(image.negate_if(!lit.is_positive()))
    }

    /// The pending proof of a clause of the trace.
    pub(super) fn clause(&mut self, number: u32) -> Result<Proof> {
        self.clause_proofs.resize(self.clause_proofs.len().max(number as usize + 1), None);
        if let Some(known) = self.clause_proofs[number as usize] {
            return Ok(known);
        }
        let mut literals = Vec::new();
        for position in 0..self.record.refutation.clause(number).len() {
            literals.push(self.lit_image(self.record.refutation.clause(number)[position])?);
        }
        let proof = self.pending(Goal::Clause(number), literals);
        self.clause_proofs[number as usize] = Some(proof);
        Ok(proof)
    }

    /// The link that removes the negation of a literal that holds at the root.
    fn unit(&mut self, lit: Lit) -> Result<Link> {
        let literal = self.lit_image(lit)?;
        Ok((literal, self.defer(Goal::Unit(lit), &[literal])))
    }

    /// Resolves the literals that are false at the root out of a clause, which leaves `unit` or nothing.
    pub(super) fn prove_at_root(&mut self, number: u32, unit: Option<Lit>) -> Result<Proof> {
        let first = self.clause(number)?;
        let mut links = Vec::new();
        for lit in self.record.refutation.clause(number).to_vec() {
            if Some(lit) != unit {
                links.push(self.unit(!lit)?);
            }
        }
        Ok(self.dag.resolve(first, &links))
    }

    pub(super) fn prove_clause(&mut self, number: u32, goal: &[Literal]) -> Result<Proof> {
        match self.record.refutation.evidence(number).clone() {
            Evidence::Input { ordinal, origin } => self.prove_encoded(number, ordinal, origin, goal),
            Evidence::Derivation(inferences) => self.prove_derivation(&inferences, None),
            Evidence::Equality { nodes, index } => self.prove_equality(&nodes, index, goal),
            Evidence::Extensionality([arrays, reads]) => {
                let mut hints = self.equality_hints(&[arrays, reads])?;
                let reads = self.equation_sides(reads);
                let mut arrays = Vec::new();
                for read in reads {
                    let read = self.image(read)?;
                    arrays.push(self.dag.exprs[read].arguments[0]);
                }
                hints.premises.push(self.dag.axiom(Rule::ExtDiff, &arrays)?);
                self.locally(goal, hints)
            }
            Evidence::Unit(lit) => Ok(self.unit(lit)?.1),
            Evidence::Resolution { conflict, reasons, units } => {
                let first = self.clause(conflict)?;
                let mut links = Vec::with_capacity(reasons.len() + units.len());
                for (lit, reason) in reasons {
                    links.push((self.lit_image(lit)?, self.clause(reason)?));
                }
                for lit in units {
                    links.push(self.unit(lit)?);
                }
                Ok(self.dag.add(Step::Chain(first, links.into()), goal.to_vec()))
            }
            Evidence::Pigeonhole => self.prove_pigeonhole(goal),
            Evidence::Contradiction(position) => self.prove_contradiction(position),
            Evidence::None => gap("a lemma has no evidence"),
        }
    }

    fn prove_encoded(&mut self, number: u32, ordinal: u32, origin: Option<u32>, goal: &[Literal]) -> Result<Proof> {
        let mut hints = Hints::default();
        if let Some(position) = origin {
            hints.premises.push(self.fact(self.assertions[position as usize])?);
        }
        // A name for the negation of a `distinct` implies that some pair is equal. An assertion needs no pairs.
        let assertion = origin.map(|position| self.assertions[position as usize]);
        for lit in self.record.refutation.clause(number).to_vec() {
            let formula =
                self.record.provenance.formula(lit.var()).map(|formula| formula.negate_if(!lit.is_positive()));
            if let Some(formula) = formula.filter(|&formula| Some(formula) != assertion) {
                self.hint_pairs(formula, &mut hints)?;
            }
        }
        for expansion in self.record.provenance.path(ordinal) {
            match expansion {
                Expansion::Conjunct(conjunction, part) => hints.premises.push(self.conjunct_clause(conjunction, part)?),
                Expansion::Pair(distinct, positions) => {
                    let distinct = self.literal(distinct)?.atom();
                    let positions = positions.map(|position| position as usize);
                    hints.premises.push(self.dag.axiom_at(Rule::DistinctElim, &positions, distinct)?);
                    let [a, b] = positions.map(|position| self.dag.exprs[distinct].arguments[position]);
                    hints.terms.push(self.dag.equation(a, b)?);
                }
                Expansion::Definition(term) => hints.terms.push(self.literal(term)?.atom()),
            }
        }
        self.locally(goal, hints)
    }

    /// The terms of these e-nodes, and for each equation among them the link between its literal and its two sides.
    fn equality_hints(&mut self, nodes: &[u32]) -> Result<Hints> {
        let mut hints = Hints::default();
        for node in nodes {
            if let Some(&term) = self.record.node_terms.get(node) {
                hints.nodes.push(self.image(term)?);
            } else if let Some((_, lit)) = self.record.refutation.equation(*node) {
                let sides = self.equation_sides(*node);
                let is_real = sides.iter().any(|&side| self.terms.sort(side) == term::Sort::Real);
                let sort = if is_real { Sort::REAL } else { self.sort_image(self.terms.sort(sides[0])) };
                let sides = [self.image_as(sides[0], sort)?, self.image_as(sides[1], sort)?];
                let literal = self.lit_image(lit)?;
                let equation = self.dag.equation(sides[0], sides[1])?.positive();
                let is_same = literal == equation || literal == self.dag.equation(sides[1], sides[0])?.positive();
                if !is_same {
                    hints.premises.extend([self.valid(&[!literal, equation]), self.valid(&[literal, !equation])]);
                }
                hints.nodes.push(if is_same { literal.atom() } else { equation.atom() });
            }
        }
        Ok(hints)
    }

    /// A congruence lemma, or with an index one about reading the stores among the e-nodes at that index.
    fn prove_equality(&mut self, nodes: &[u32], index: Option<u32>, goal: &[Literal]) -> Result<Proof> {
        let mut hints = self.equality_hints(nodes)?;
        if let Some(index) = index {
            for array in hints.nodes.clone() {
                if let Some([sort, _]) = self.dag.exprs.array(self.dag.exprs[array].sort) {
                    let index = self.record.node_terms[&index];
                    let index_sort = self.sort_image(self.terms.sort(index));
                    if index_sort == sort || index_sort.is_number() && sort == Sort::REAL {
                        let index = self.image_as(index, sort)?;
                        hints.premises.extend(self.dag.read_over_write(array, index)?);
                    }
                }
            }
        }
        self.locally(goal, hints)
    }
}
