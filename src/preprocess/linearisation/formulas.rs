//! The images of formulas, and the rows of assertions.
//!
//! A gate or a comparison gets a 0/1 column, with rows only for the polarities in which it is used: Plaisted and
//! Greenbaum, "A Structure-Preserving Clause Form Translation", 1986. An integer with few values gets a column for each,
//! if it is compared with them.
//!
//! Invariant: the facts of a formula's image say that it is 1 if the formula holds, 0 if not, and in between anyway.

use super::{Image, Lineariser, Refusal, Result};
use crate::num::Rational;
use crate::preprocess::analysis::{Interval, Range};
use crate::term::{Linear, Node, Relation, Sort, Term, TermMap};

/// Whether a node is used as it is, and whether it is used negated.
pub(super) type Polarity = [bool; 2];

const BOTH: Polarity = [true; 2];

fn note(formula: Term, polarity: Polarity, polarities: &mut TermMap<Polarity>) {
    for (position, is_used) in polarity.into_iter().enumerate() {
        polarities[formula][position ^ usize::from(formula.is_negated())] |= is_used;
    }
}

impl Lineariser<'_> {
    /// The operands of an assertion that says that integers with few values differ, each as a column and an offset.
    fn distinct_operands(&self, assertion: Term) -> Option<Vec<(Term, i64)>> {
        let operands = match self.terms.node(assertion) {
            Node::Distinct(operands) if !assertion.is_negated() => {
                let shifted = |&operand: &Term| {
                    self.terms.form(operand).as_shifted_leaf().and_then(|(leaf, offset)| Some((leaf, offset.to_i64()?)))
                };
                operands.iter().map(shifted).collect::<Option<_>>()?
            }
            Node::Compare(Relation::Eq, sum, offset) if assertion.is_negated() => {
                let [x, y] = self.terms.form(*sum).as_difference()?;
                vec![(x, 0), (y, offset.to_i64()?)]
            }
            _ => return None,
        };
        let has_few_values =
            |&(leaf, _): &(Term, i64)| self.terms.is_variable(leaf) && self.small_domain(leaf).is_some();
        operands.iter().all(has_few_values).then_some(operands)
    }

    /// The literals of an assertion that is read as a clause.
    fn literals(&self, assertion: Term) -> Vec<Term> {
        match self.terms.node(assertion) {
            Node::And(parts) => parts.iter().map(|&part| !part).collect(),
            _ => vec![assertion],
        }
    }

    /// Lists the terms that need images before this assertion can become rows.
    pub(super) fn note_parts(&self, assertion: Term, roots: &mut Vec<Term>, polarities: &mut TermMap<Polarity>) {
        if let Some((sum, _)) = Range::of(self.terms, assertion) {
            roots.push(sum);
        } else if self.distinct_operands(assertion).is_none() {
            for literal in self.literals(assertion) {
                note(literal, [true, false], polarities);
                roots.push(literal);
            }
        }
    }

    /// Gives the children of a node their polarities.
    pub(super) fn pass_down(&self, term: Term, polarities: &mut TermMap<Polarity>) -> Result<()> {
        let own = polarities[term];
        match self.terms.node(term) {
            Node::And(parts) => parts.iter().for_each(|&part| note(part, own, polarities)),
            Node::Xor(parts) => parts.iter().for_each(|&part| note(part, BOTH, polarities)),
            Node::Ite([condition, branches @ ..]) => {
                note(*condition, BOTH, polarities);
                branches.iter().for_each(|&branch| note(branch, own, polarities));
            }
            Node::True | Node::Variable { .. } | Node::Compare(..) | Node::Sum(_) | Node::Floor(_) => {}
            _ => return Err(Refusal::Unsuited),
        }
        Ok(())
    }

    pub(super) fn negated(&mut self, image: &Image) -> Image {
        Image { sum: self.terms.affine(&Rational::MINUS_ONE, image.sum, Rational::ONE), facts: image.facts.clone() }
    }

    /// The image of a formula whose node has one.
    pub(super) fn formula(&mut self, formula: Term) -> Image {
        let image = self.images[&formula.positive()].clone();
        if formula.is_negated() { self.negated(&image) } else { image }
    }

    /// A sum as the image of a formula, which it must be by these premises and its own definition.
    fn tie(&mut self, formula: Term, sum: Term, premises: &[Term]) -> Image {
        let facts = self.lemmas(premises, &[sum], |terms| {
            let is_one = terms.bound(Relation::Ge, sum, &Rational::ONE);
            let is_zero = terms.bound(Relation::Le, sum, &Rational::ZERO);
            let ends =
                [terms.bound(Relation::Ge, sum, &Rational::ZERO), terms.bound(Relation::Le, sum, &Rational::ONE)];
            vec![terms.or([!formula, is_one]), terms.or([formula, is_zero]), ends[0], ends[1]]
        });
        Image { sum, facts }
    }

    /// The image of a formula that is a column of its own.
    fn indicator(&mut self, formula: Term) -> Result<Image> {
        let column = self.terms.indicator(formula.positive());
        // In a proof about reals alone, no term can be known to be an integer.
        if self.terms.sort(column) != Sort::Int {
            return Err(Refusal::Unsuited);
        }
        if !self.bounds.contains_key(&column) {
            self.bound_column(column, Interval { lower: Some(Rational::ZERO), upper: Some(Rational::ONE) }, &[])?;
        }
        let image = self.tie(formula.positive(), column, &[]);
        Ok(if formula.is_negated() { self.negated(&image) } else { image })
    }

    pub(super) fn total<'i>(&mut self, images: impl IntoIterator<Item = &'i Image>, premises: &mut Vec<Term>) -> Term {
        let mut linear = Linear::default();
        for image in images {
            self.cx.budget.spend(20);
            linear.add(self.terms, &Rational::ONE, image.sum);
            premises.extend(&image.facts);
        }
        self.terms.sum(linear)
    }

    /// Adds the row that at least one of these images is 1.
    fn add_clause(&mut self, images: &[Image], premises: &[Term], about: &[Term]) -> Result<()> {
        let mut premises = premises.to_vec();
        let total = self.total(images, &mut premises);
        let row = self.terms.bound(Relation::Ge, total, &Rational::ONE);
        self.add_row(row, &premises, about).map(drop)
    }

    /// The images of `column = value` for the values of a small domain, from the least up.
    pub(super) fn value_images(&mut self, column: Term, [lower, upper]: [i64; 2]) -> Result<Vec<Image>> {
        if let Some(images) = self.values.get(&column) {
            return Ok(images.clone());
        }
        let mut premises = self.bounds[&column].facts.clone();
        let mut images = Vec::new();
        let mut weighted = Linear::default();
        for value in (lower..=upper).map(Rational::from) {
            let equation = self.terms.atom(Relation::Eq, column, value.clone());
            images.push(self.indicator(equation)?);
            weighted.add(self.terms, &value, images[images.len() - 1].sum);
        }
        let [count, weighted] = [self.total(&images, &mut premises), self.terms.sum(weighted)];
        for row in [self.terms.bound(Relation::Eq, count, &Rational::ONE), self.terms.equal(column, weighted)] {
            self.add_row(row, &premises, &[])?;
        }
        self.values.insert(column, images.clone());
        Ok(images)
    }

    /// The image of a comparison of one integer with few values, if it needs no big M.
    fn domain_image(&mut self, comparison: Term) -> Result<Option<Image>> {
        let Node::Compare(relation, column, ref constant) = *self.terms.node(comparison) else { return Ok(None) };
        let (Some([lower, upper]), Some(constant)) = (self.small_domain(column), constant.to_i64()) else {
            return Ok(None);
        };
        let holds = |value: i64| i64::from(relation.holds(value.cmp(&constant)) != comparison.is_negated());
        if upper - lower <= 1 || !(lower..=upper).contains(&constant) {
            let slope = Rational::from(holds(upper) - holds(lower));
            let sum = self.terms.affine(&slope, column, Rational::from(holds(lower)) - &slope * &lower.into());
            return Ok(Some(self.tie(comparison, sum, &self.bounds[&column].facts.clone())));
        }
        if relation != Relation::Eq {
            return Ok(None);
        }
        let image = self.value_images(column, [lower, upper])?.swap_remove((constant - lower) as usize);
        Ok(Some(if comparison.is_negated() { self.negated(&image) } else { image }))
    }

    fn translate_comparison(&mut self, atom: Term, [is_asserted, is_denied]: Polarity) -> Result<Image> {
        let Node::Compare(relation, sum, constant) = self.terms.node(atom).clone() else {
            unreachable!("the term is an atom")
        };
        let Image { sum, facts } = self.number(sum);
        let comparison = self.terms.bound(relation, sum, &constant);
        if let Some(image) = self.domain_image(comparison)? {
            return Ok(if comparison == atom {
                image
            } else {
                self.tie(atom, image.sum, &[image.facts, facts].concat())
            });
        }
        let image = self.indicator(atom)?;
        if is_asserted {
            self.imply(&image, comparison, &facts, &[])?;
        }
        if is_denied && relation == Relation::Eq && comparison.positive() != Term::TRUE {
            let mut cases = vec![image.clone()];
            for relation in [Relation::Le, Relation::Ge] {
                let strict = !self.terms.bound(relation, sum, &constant);
                let case = self.indicator(strict)?;
                self.imply(&case, strict, &[], &[])?;
                cases.push(case);
            }
            self.add_clause(&cases, &facts, &[atom])?;
        } else if is_denied {
            let negation = self.negated(&image);
            self.imply(&negation, !comparison, &facts, &[])?;
        }
        Ok(image)
    }

    /// The clauses that a gate, or its negation, implies.
    fn clauses_of(&self, gate: Term) -> Vec<Vec<Term>> {
        let is_negated = gate.is_negated();
        match *self.terms.node(gate) {
            Node::And(_) if is_negated => vec![self.literals(gate)],
            Node::And(ref parts) => parts.iter().map(|&part| vec![part]).collect(),
            Node::Xor([a, b]) => vec![vec![a, b.negate_if(is_negated)], vec![!a, (!b).negate_if(is_negated)]],
            Node::Ite([condition, then, otherwise]) => {
                vec![vec![!condition, then.negate_if(is_negated)], vec![condition, otherwise.negate_if(is_negated)]]
            }
            _ => Vec::new(),
        }
    }

    pub(super) fn translate_formula(&mut self, node: Term, polarity: Polarity) -> Result<()> {
        let image = match self.terms.node(node) {
            Node::True => Image { sum: self.terms.number(Rational::ONE), facts: Vec::new() },
            Node::Compare(..) => self.translate_comparison(node, polarity)?,
            _ => self.indicator(node)?,
        };
        self.images.insert(node, image);
        for gate in [node, !node].into_iter().filter(|gate| polarity[usize::from(gate.is_negated())]) {
            for clause in self.clauses_of(gate) {
                let images: Vec<Image> =
                    clause.into_iter().chain([!gate]).map(|literal| self.formula(literal)).collect();
                self.add_clause(&images, &[], &[node])?;
            }
        }
        Ok(())
    }

    /// Adds the rows of an assertion. For a comparison, it returns the one row.
    pub(super) fn assert(&mut self, assertion: Term) -> Result<Option<Term>> {
        if let Some(operands) = self.distinct_operands(assertion) {
            self.separate(&operands, assertion)?;
        } else if let Node::Compare(relation, sum, constant) = self.terms.node(assertion).clone()
            && (relation != Relation::Eq || !assertion.is_negated())
        {
            let mut image = self.number(sum);
            let is_row = image.sum == sum;
            let row = if is_row {
                assertion
            } else {
                self.terms.bound(relation, image.sum, &constant).negate_if(assertion.is_negated())
            };
            image.facts.push(assertion);
            self.add_row(row, &image.facts, &[])?;
            return Ok(Some(row));
        } else if let [a, b] = self.literals(assertion)[..] {
            let images = [self.formula(!a), self.formula(!b)];
            self.exclude(images, assertion);
        } else {
            let images: Vec<Image> =
                self.literals(assertion).into_iter().map(|literal| self.formula(literal)).collect();
            self.add_clause(&images, &[assertion], &[])?;
        }
        Ok(None)
    }
}
