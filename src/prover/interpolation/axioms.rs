//! Partial interpolants for the axioms in the proof of a theory lemma.
//!
//! Every lemma is proved from a few kinds of axiom, so these rules cover all integer layers and congruence closure. For
//! a chain of equations, each run of `A`-equations gives one equation between its ends, which are shared: Fuchs et al.,
//! "Ground Interpolation for the Theory of Equality", TACAS 2009.

use super::labels::{Colour, Label};
use super::resolution::Inequality;
use super::{Interpolator, unsupported};
use crate::num::Rational;
use crate::prover::Result;
use crate::prover::dag::{Proof, Step};
use crate::resolute::{Argument, Expr, Literal, Op, Rule};
use crate::term::{Linear, Relation, Term};

impl Interpolator<'_, '_> {
    pub(super) fn colour(&mut self, term: Term) -> Colour {
        self.cut.colour(term, self.occurrences, &self.prover.log.meanings, self.prover.terms)
    }

    pub(super) fn term(&mut self, expr: Expr) -> Result<Term> {
        self.prover.translate(expr)
    }

    pub(super) fn sides(&mut self, atom: Expr) -> Result<[Term; 2]> {
        let [left, right] = *self.prover.dag.exprs[atom].arguments else { return unsupported() };
        Ok([self.term(left)?, self.term(right)?])
    }

    /// The colour of an atom. That of an equation comes from its sides, in which no symbol has cancelled.
    fn atom_colour(&mut self, atom: Expr) -> Result<Colour> {
        if self.prover.dag.exprs.as_application(atom, Op::Eq).is_some() {
            let [left, right] = self.sides(atom)?;
            return Ok(self.colour(left).join(self.colour(right)));
        }
        let formula = self.term(atom)?;
        Ok(self.colour(formula))
    }

    fn label(&mut self, atom: Expr) -> Result<Label> {
        self.atom_colour(atom).map(Label::from)
    }

    /// The partial interpolant of a finished step.
    pub(super) fn partial(&mut self, root: Proof) -> Result<Term> {
        let mut stack = vec![root];
        while let Some(&proof) = stack.last() {
            let height = stack.len();
            if !self.partials.contains_key(&proof) {
                stack.extend(self.prover.dag.premises(proof).filter(|premise| !self.partials.contains_key(premise)));
                if stack.len() > height {
                    continue;
                }
                self.prover.cx.budget.spend(100);
                self.prover.cx.poll()?;
                let partial = match self.prover.dag.step(proof) {
                    Step::Axiom(rule, arguments) => self.axiom(proof, *rule, &arguments.clone())?,
                    Step::Chain(first, links) => {
                        let mut partial = self.partials[first];
                        for (pivot, premise) in links.clone() {
                            partial = self.resolve(pivot, self.partials[&premise], partial)?;
                        }
                        partial
                    }
                    Step::Pending(_) => unreachable!("a finished proof has no pending step"),
                };
                self.partials.insert(proof, partial);
            }
            stack.pop();
        }
        Ok(self.partials[&root])
    }

    fn resolve(&mut self, pivot: Literal, with_pivot: Term, with_negation: Term) -> Result<Term> {
        Ok(match self.label(pivot.atom())? {
            Label::A => self.prover.terms.or([with_pivot, with_negation]),
            Label::B => self.prover.terms.and([with_pivot, with_negation]),
            Label::Mixed => self.resolve_mixed(pivot, with_pivot, with_negation)?,
        })
    }

    fn axiom(&mut self, proof: Proof, rule: Rule, arguments: &[Argument]) -> Result<Term> {
        let clause = self.prover.dag.clause(proof).to_vec();
        let terms: Vec<Expr> = arguments.iter().flat_map(Argument::terms).copied().collect();
        let mut colour = Colour::default();
        let mut of_b = Vec::new();
        for &literal in &clause {
            let own = self.atom_colour(literal.atom())?;
            colour = colour.join(own);
            if !own.has_a {
                of_b.push(self.term(literal.atom())?.negate_if(!literal.is_positive()));
            }
        }
        match (rule, &terms[..]) {
            _ if !colour.has_a => Ok(Term::TRUE),
            (Rule::Farkas, _) => {
                let multipliers = arguments.iter().filter_map(|argument| match argument {
                    Argument::Numeral(numeral) => Some(Rational::from(numeral.clone())),
                    _ => None,
                });
                self.sum_of_shares(terms.iter().map(|atom| atom.positive()).zip(multipliers).collect())
            }
            _ if !colour.has_b => Ok(self.prover.terms.or(of_b)),
            (Rule::Total | Rule::TotalInt, _) => {
                self.sum_of_shares(clause.iter().map(|&literal| (!literal, Rational::ONE)).collect())
            }
            (Rule::Trichotomy, &[left, right]) => self.trichotomy(left, right),
            (Rule::Symm, &[left, right]) => self.symmetry(left, right),
            (Rule::Trans, _) => self.transitivity(&terms),
            (Rule::Cong, &[left, right]) => self.congruence(left, right),
            (Rule::IffIntro1 | Rule::IffIntro2 | Rule::IffElim1 | Rule::IffElim2, &[equation]) => {
                self.equivalence(equation, &clause)
            }
            _ => unsupported(),
        }
    }

    /// The sum of what `A` knows of these comparisons. Only a mixed one may be negated.
    fn sum_of_shares(&mut self, premises: Vec<(Literal, Rational)>) -> Result<Term> {
        let mut total = Inequality::default();
        for (literal, multiplier) in premises {
            let atom = literal.atom();
            let share = match self.label(atom)? {
                Label::B => continue,
                Label::Mixed => self.share(literal)?,
                Label::A => {
                    total.is_strict |= self.prover.dag.exprs.as_application(atom, Op::Lt).is_some();
                    let [left, right] = self.sides(atom)?;
                    self.prover.terms.sum(Linear::difference(self.prover.terms, left, right))
                }
            };
            total.sum.add(self.prover.terms, &multiplier, share);
        }
        let formula = self.prover.inequality_formula(total.clone());
        Ok(self.bound_pattern(total.sum, Rational::ZERO, formula))
    }

    /// Neither side is less, and yet they differ. If `A`'s two bounds on its side meet, it knows that side's value.
    fn trichotomy(&mut self, left: Expr, right: Expr) -> Result<Term> {
        let equation = self.prover.dag.equation(left, right)?;
        let less = self.prover.dag.exprs.apply(Op::Lt, &[left, right])?;
        let greater = self.prover.dag.exprs.apply(Op::Lt, &[right, left])?;
        let [below, above] = [self.share(less.negative())?, self.share(greater.negative())?];
        let (side, sign) = self.a_side(equation)?;
        let terms = &mut *self.prover.terms;
        let mut gap = Linear::default();
        gap.add(terms, &Rational::ONE, below);
        gap.add(terms, &Rational::ONE, above);
        let mut value = Linear::default();
        value.add(terms, &Rational::ONE, side);
        value.add(terms, &sign, below);
        let value = terms.sum(value);
        let test = self.test_pattern(equation, value)?;
        let terms = &mut *self.prover.terms;
        let [at_least_zero, at_most_zero] =
            [Relation::Ge, Relation::Le].map(|relation| terms.compare_with_zero(relation, gap.clone()));
        let at_zero = terms.and([at_most_zero, test]);
        let formula = terms.or([!at_least_zero, at_zero]);
        Ok(self.bound_pattern(gap, Rational::ZERO, formula))
    }

    fn symmetry(&mut self, left: Expr, right: Expr) -> Result<Term> {
        let [conclusion, premise] = [self.prover.dag.equation(left, right)?, self.prover.dag.equation(right, left)?];
        let mut value = self.auxiliary(premise)?;
        if self.a_side(conclusion)?.0 != self.a_side(premise)?.0 {
            value = self.prover.terms.affine(&Rational::MINUS_ONE, value, Rational::ZERO);
        }
        self.test_pattern(conclusion, value)
    }

    /// The term of an expression that must not be mixed, and whether it has a local symbol of `A`.
    fn pure_term(&mut self, expr: Expr) -> Result<(Term, bool)> {
        let term = self.term(expr)?;
        let colour = self.colour(term);
        if colour.is_mixed() { unsupported() } else { Ok((term, colour.has_a)) }
    }

    fn transitivity(&mut self, chain: &[Expr]) -> Result<Term> {
        // The maximal runs of equations that one side has, each with its ends and whether it is of `A`.
        let mut runs: Vec<([Term; 2], bool)> = Vec::new();
        for pair in chain.windows(2) {
            let [(from, from_is_a), (to, to_is_a)] = [self.pure_term(pair[0])?, self.pure_term(pair[1])?];
            let atom = self.prover.dag.equation(pair[0], pair[1])?;
            let edges = match self.label(atom)? {
                Label::Mixed => {
                    let middle = self.auxiliary(atom)?;
                    vec![([from, middle], from_is_a), ([middle, to], to_is_a)]
                }
                label => vec![([from, to], label == Label::A)],
            };
            for (ends, is_a) in edges {
                match runs.last_mut() {
                    Some(run) if run.1 == is_a => run.0[1] = ends[1],
                    _ => runs.push((ends, is_a)),
                }
            }
        }
        let conclusion = self.prover.dag.equation(chain[0], chain[chain.len() - 1])?;
        let label = self.label(conclusion)?;
        let mut conjuncts = Vec::new();
        if label == Label::Mixed {
            let starts_in_a = self.pure_term(chain[0])?.1;
            let boundary = if starts_in_a { runs.remove(0).0[1] } else { runs.remove(runs.len() - 1).0[0] };
            conjuncts.push(self.test_pattern(conclusion, boundary)?);
        }
        // If `A` has the disequality, it knows that not all the equations of `B` hold.
        for ([from, to], _) in runs.into_iter().filter(|run| run.1 != (label == Label::A)) {
            conjuncts.push(self.prover.terms.equal(from, to));
        }
        Ok(self.prover.terms.and(conjuncts).negate_if(label == Label::A))
    }

    /// The function over the shared terms between the arguments is the shared term between the applications.
    fn congruence(&mut self, left: Expr, right: Expr) -> Result<Term> {
        let conclusion = self.prover.dag.equation(left, right)?;
        let (_, left_is_a) = self.pure_term(left)?;
        self.pure_term(right)?;
        if self.label(conclusion)? != Label::Mixed {
            return unsupported();
        }
        let mut middles = Vec::new();
        let exprs = &self.prover.dag.exprs;
        for (from, to) in exprs[left].arguments.clone().into_iter().zip(exprs[right].arguments.clone()) {
            let atom = self.prover.dag.equation(from, to)?;
            let [of_a, of_b] = if left_is_a { [from, to] } else { [to, from] };
            middles.push(match self.label(atom)? {
                Label::Mixed => self.auxiliary(atom)?,
                Label::A => self.term(of_b)?,
                Label::B => self.term(of_a)?,
            });
        }
        let middle = self.prover.build(left, &middles)?;
        self.test_pattern(conclusion, middle)
    }

    /// An axiom about a mixed equation between formulas, whose negation gives both sides their truth values.
    fn equivalence(&mut self, equation: Expr, clause: &[Literal]) -> Result<Term> {
        let sides = self.prover.dag.exprs[equation].arguments.clone();
        let [(_, left_is_a), _] = [self.pure_term(sides[0])?, self.pure_term(sides[1])?];
        let truth = clause.contains(&sides[usize::from(!left_is_a)].negative());
        if clause.contains(&equation.positive()) {
            self.test_pattern(equation, truth.into())
        } else {
            Ok(self.auxiliary(equation)?.negate_if(!truth))
        }
    }
}
