//! The axioms of RESOLUTE. Each takes some terms, and stands for one valid clause.
//!
//! `(and- 1 (and p q))` is the clause `¬(and p q) ∨ q`. No axiom has a premise, so each can be checked by itself.

use super::Result;
use super::expr::{Binder, Expr, Exprs, Head, Literal, Op, Sort};
use super::typing::fits;
use crate::num::{Int, Rational};

macro_rules! rules {
    ($($rule:ident $name:literal $signature:literal)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Rule {
            $($rule,)*
        }

        impl Rule {
            pub fn named(name: &[u8]) -> Option<Rule> {
                match str::from_utf8(name).ok()? {
                    $($name => Some(Rule::$rule),)*
                    _ => None,
                }
            }

            pub fn name(self) -> &'static str {
                match self {
                    $(Rule::$rule => $name,)*
                }
            }

            /// The kinds of the arguments, which repeat: `n` for a numeral, `t` for a term, `l` for a list of terms.
            pub(super) fn signature(self) -> &'static [u8] {
                match self {
                    $(Rule::$rule => $signature.as_bytes(),)*
                }
            }
        }
    };
}

rules! {
    Assume "assume" "t"             Expand "expand" "t"             DeleteAnnotation "del!" "t"
    TrueIntro "true+" "t"           FalseElim "false-" "t"          NotIntro "not+" "t"         NotElim "not-" "t"
    AndIntro "and+" "t"             AndElim "and-" "nt"             OrIntro "or+" "nt"          OrElim "or-" "t"
    ImpliesIntro "=>+" "nt"         ImpliesElim "=>-" "t"           XorIntro "xor+" "l"         XorElim "xor-" "l"
    IffIntro1 "=+1" "t"             IffIntro2 "=+2" "t"             IffElim1 "=-1" "t"          IffElim2 "=-2" "t"
    EqIntro "=+" "t"                EqElim "=-" "nnt"               Ite1 "ite1" "t"             Ite2 "ite2" "t"
    DistinctIntro "distinct+" "t"   DistinctElim "distinct-" "nnt"
    Refl "refl" "t"                 Symm "symm" "t"                 Trans "trans" "t"           Cong "cong" "t"
    Farkas "farkas" "nt"            Total "total" "t"               TotalInt "total-int" "t"
    Trichotomy "trichotomy" "t"     PolyAdd "poly+" "t"             PolyMul "poly*" "t"
    ToRealDef "to_real-def" "t"     DivideDef "/def" "t"            ModDef "mod-def" "t"
    DivLow "div-low" "t"            DivHigh "div-high" "t"          ToIntLow "to_int-low" "t"
    ToIntHigh "to_int-high" "t"     SelectStore1 "selectstore1" "t" SelectStore2 "selectstore2" "t"
    Const "const" "t"               ExtDiff "extdiff" "t"
    DtCons "dt-cons" "t"            DtTestIntro "dt-test+" "t"      DtTestElim "dt-test-" "t"   DtExhaust "dt-exhaust" "t"
    DtProject "dt-project" "t"      DtAcyclic "dt-acyclic" "t"
    ForallIntro "forall+" "t"       ForallElim "forall-" "lt"       ExistsIntro "exists+" "lt"  ExistsElim "exists-" "t"
}

#[derive(Clone, Debug)]
pub enum Argument {
    Numeral(Int),
    Term(Expr),
    List(Vec<Expr>),
}

impl Argument {
    pub fn terms(&self) -> &[Expr] {
        match self {
            Argument::Numeral(_) => &[],
            Argument::Term(term) => std::slice::from_ref(term),
            Argument::List(terms) => terms,
        }
    }
}

const MALFORMED: &str = "the arguments do not have the form that this rule needs";

fn require<T>(value: Option<T>) -> Result<T> {
    value.ok_or_else(|| MALFORMED.into())
}

impl Exprs {
    /// The clause of an axiom, whose terms must be closed. For `assume`, the caller must check that it is asserted.
    pub fn conclusion(&mut self, rule: Rule, arguments: &[Argument]) -> Result<Vec<Literal>> {
        let mut numerals = Vec::new();
        let mut terms = Vec::new();
        let mut lists = Vec::new();
        for argument in arguments {
            match argument {
                Argument::Numeral(numeral) => numerals.push(numeral),
                Argument::Term(term) => terms.push(*term),
                Argument::List(list) => lists.push(&list[..]),
            }
        }
        let mut clause = match (rule, &terms[..], &lists[..]) {
            (Rule::Farkas, _, []) if numerals.len() == terms.len() => {
                let factors = numerals.into_iter().map(|numeral| Rational::from(numeral.clone()));
                self.check_farkas(&factors.zip(terms.iter().copied()).collect::<Vec<_>>())?;
                terms.iter().map(|term| term.negative()).collect()
            }
            (Rule::XorIntro | Rule::XorElim, [], &[a, b, c]) => self.parity(rule, [a, b, c])?,
            (Rule::ForallElim, &[quantifier], [values]) => self.instance(Binder::Forall, quantifier, values)?,
            (Rule::ExistsIntro, &[quantifier], [values]) => self.instance(Binder::Exists, quantifier, values)?,
            (_, &[term], []) if !numerals.is_empty() => self.indexed(rule, &numerals, term)?,
            (_, _, []) if numerals.is_empty() => self.plain(rule, &terms)?,
            _ => return Err(MALFORMED.into()),
        };
        if clause.iter().any(|literal| self[literal.atom()].sort != Sort::BOOL) {
            return Err("a literal is not a formula".into());
        }
        clause.sort_unstable();
        clause.dedup();
        Ok(clause)
    }

    fn operands(&self, expr: Expr, operator: Op) -> Result<Vec<Expr>> {
        require(self.as_application(expr, operator).map(<[Expr]>::to_vec))
    }

    fn exactly<const N: usize>(&self, expr: Expr, operator: Op) -> Result<[Expr; N]> {
        require(self.as_application(expr, operator).and_then(|operands| operands.try_into().ok()))
    }

    fn relate(&mut self, relation: Op, a: Expr, b: Expr) -> Result<Literal> {
        self.apply(relation, &[a, b]).map(Expr::positive)
    }

    fn equal(&mut self, a: Expr, b: Expr) -> Result<Literal> {
        self.relate(Op::Eq, a, b)
    }

    fn test(&mut self, constructor: u32, term: Expr) -> Result<Literal> {
        self.make(Head::Tester(constructor), &[term]).map(Expr::positive)
    }

    /// `a = b`, unless one of these pairs differs.
    fn equal_if(&mut self, a: Expr, b: Expr, pairs: impl Iterator<Item = (Expr, Expr)>) -> Result<Vec<Literal>> {
        let mut clause = vec![self.equal(a, b)?];
        for (left, right) in pairs {
            clause.push(!self.equal(left, right)?);
        }
        Ok(clause)
    }

    /// The rules that pick operands of one term by their positions.
    fn indexed(&mut self, rule: Rule, positions: &[&Int], term: Expr) -> Result<Vec<Literal>> {
        let operands = &self[term].arguments;
        let last = operands.len().wrapping_sub(1);
        let pick = |position: &&Int| {
            let position = usize::try_from(position.to_i64()?).ok()?;
            Some((position, *operands.get(position)?))
        };
        let picked: Vec<(usize, Expr)> = require(positions.iter().map(pick).collect())?;
        Ok(match (rule, self[term].head, &picked[..]) {
            (Rule::AndElim, Head::Op(Op::And), &[(_, part)]) => vec![term.negative(), part.positive()],
            (Rule::OrIntro, Head::Op(Op::Or), &[(_, part)]) => vec![term.positive(), part.negative()],
            (Rule::ImpliesIntro, Head::Op(Op::Implies), &[(position, part)]) => {
                vec![term.positive(), part.positive().negate_if(position == last)]
            }
            (Rule::EqElim, Head::Op(Op::Eq), &[(_, a), (_, b)]) => vec![term.negative(), self.equal(a, b)?],
            (Rule::DistinctElim, Head::Op(Op::Distinct), &[(i, a), (j, b)]) if i != j => {
                vec![term.negative(), !self.equal(a, b)?]
            }
            _ => return Err(MALFORMED.into()),
        })
    }

    /// The rules whose arguments are all terms.
    fn plain(&mut self, rule: Rule, terms: &[Expr]) -> Result<Vec<Literal>> {
        let neighbours = |terms: &[Expr]| terms.windows(2).map(|pair| (pair[0], pair[1])).collect::<Vec<_>>();
        Ok(match (rule, terms) {
            (Rule::Assume, &[formula]) => vec![formula.positive()],
            (Rule::Expand, &[term]) => {
                let expansion = require(self.expansion(term)?)?;
                vec![self.equal(term, expansion)?]
            }
            (Rule::DeleteAnnotation, &[term]) if matches!(self[term].head, Head::Annotation(_)) => {
                vec![self.equal(term, self[term].arguments[0])?]
            }
            (Rule::TrueIntro, []) => vec![self.apply(Op::True, &[])?.positive()],
            (Rule::FalseElim, []) => vec![self.apply(Op::False, &[])?.negative()],
            (Rule::NotIntro, &[not]) => vec![not.positive(), self.exactly::<1>(not, Op::Not)?[0].positive()],
            (Rule::NotElim, &[not]) => vec![not.negative(), self.exactly::<1>(not, Op::Not)?[0].negative()],
            (Rule::AndIntro, &[and]) => {
                self.operands(and, Op::And)?.into_iter().map(Expr::negative).chain([and.positive()]).collect()
            }
            (Rule::OrElim, &[or]) => {
                self.operands(or, Op::Or)?.into_iter().map(Expr::positive).chain([or.negative()]).collect()
            }
            (Rule::ImpliesElim, &[implication]) => {
                let mut parts = self.operands(implication, Op::Implies)?;
                let consequent = require(parts.pop())?;
                parts.into_iter().map(Expr::negative).chain([consequent.positive(), implication.negative()]).collect()
            }
            (Rule::IffIntro1 | Rule::IffIntro2 | Rule::IffElim1 | Rule::IffElim2, &[iff]) => {
                let [a, b] = self.exactly(iff, Op::Eq)?.map(Expr::positive);
                match rule {
                    Rule::IffIntro1 => vec![iff.positive(), a, b],
                    Rule::IffIntro2 => vec![iff.positive(), !a, !b],
                    Rule::IffElim1 => vec![iff.negative(), a, !b],
                    _ => vec![iff.negative(), !a, b],
                }
            }
            (Rule::EqIntro, &[chain]) => {
                let mut clause = vec![chain.positive()];
                for (a, b) in neighbours(&self.operands(chain, Op::Eq)?) {
                    clause.push(!self.equal(a, b)?);
                }
                clause
            }
            (Rule::DistinctIntro, &[distinct]) => {
                let operands = self.operands(distinct, Op::Distinct)?;
                let mut clause = vec![distinct.positive()];
                for (position, &later) in operands.iter().enumerate() {
                    for &earlier in &operands[..position] {
                        clause.push(self.equal(earlier, later)?);
                    }
                }
                clause
            }
            (Rule::Ite1 | Rule::Ite2, &[ite]) => {
                let [condition, then, otherwise] = self.exactly(ite, Op::Ite)?;
                let branch = if rule == Rule::Ite1 { then } else { otherwise };
                vec![self.equal(ite, branch)?, condition.positive().negate_if(rule == Rule::Ite1)]
            }

            (Rule::Refl, &[a]) => vec![self.equal(a, a)?],
            (Rule::Symm, &[a, b]) => vec![self.equal(a, b)?, !self.equal(b, a)?],
            (Rule::Trans, &[first, _, .., last]) => self.equal_if(first, last, neighbours(terms).into_iter())?,
            (Rule::Cong, &[a, b]) if self[a].head == self[b].head && !matches!(self[a].head, Head::Binder(_)) => {
                let [left, right] = [a, b].map(|term| self[term].arguments.to_vec());
                require((left.len() == right.len()).then_some(()))?;
                self.equal_if(a, b, left.into_iter().zip(right))?
            }

            (Rule::SelectStore1, &[array, index, value]) => {
                let store = self.apply(Op::Store, &[array, index, value])?;
                let read = self.apply(Op::Select, &[store, index])?;
                vec![self.equal(read, value)?]
            }
            (Rule::SelectStore2, &[array, index, value, other]) => {
                let store = self.apply(Op::Store, &[array, index, value])?;
                let after = self.apply(Op::Select, &[store, other])?;
                let before = self.apply(Op::Select, &[array, other])?;
                vec![self.equal(index, other)?, self.equal(after, before)?]
            }
            (Rule::Const, &[value, index]) => {
                let sort = self.sort(super::expr::SortShape::Array([self[index].sort, self[value].sort]));
                let array = self.make(Head::ConstantArray(sort), &[value])?;
                let read = self.apply(Op::Select, &[array, index])?;
                vec![self.equal(read, value)?]
            }
            (Rule::ExtDiff, &[a, b]) => {
                let index = self.apply(Op::Diff, &[a, b])?;
                let reads = (self.apply(Op::Select, &[a, index])?, self.apply(Op::Select, &[b, index])?);
                self.equal_if(a, b, [reads].into_iter())?
            }

            (Rule::DtCons, &[test]) if let Head::Tester(constructor) = self[test].head => {
                let term = self[test].arguments[0];
                let selectors = self.constructors[&constructor].clone();
                let fields: Vec<Expr> =
                    selectors.into_iter().map(|selector| self.make(selector, &[term])).collect::<Result<_>>()?;
                let rebuilt = self.make(Head::Function(constructor), &fields)?;
                vec![test.negative(), self.equal(rebuilt, term)?]
            }
            (Rule::DtTestIntro, &[term]) => vec![self.test(require(self.constructor(term))?, term)?],
            (Rule::DtTestElim, &[other, term]) => {
                let other = require(self.constructor(other))?;
                require(self.constructor(term).filter(|&own| own != other))?;
                vec![!self.test(other, term)?]
            }
            (Rule::DtProject, &[selection]) if let [term] = *self[selection].arguments => {
                let selectors = &self.constructors[&require(self.constructor(term))?];
                let field = require(selectors.iter().position(|&selector| selector == self[selection].head))?;
                vec![self.equal(selection, self[term].arguments[field])?]
            }
            (Rule::DtAcyclic, &[equation])
                if let Some(&[whole, part]) = self.as_application(equation, Op::Eq)
                    && self.is_proper_part(part, whole) =>
            {
                vec![equation.negative()]
            }
            (Rule::DtExhaust, &[term]) => {
                let constructors = require(self.datatypes.get(&self[term].sort))?.clone();
                constructors.into_iter().map(|constructor| self.test(constructor, term)).collect::<Result<_>>()?
            }

            (Rule::ForallIntro, &[quantifier]) => {
                vec![quantifier.positive(), self.skolem_instance(Binder::Forall, quantifier)?.negative()]
            }
            (Rule::ExistsElim, &[quantifier]) => {
                vec![quantifier.negative(), self.skolem_instance(Binder::Exists, quantifier)?.positive()]
            }
            _ => self.arithmetic(rule, terms)?,
        })
    }

    fn arithmetic(&mut self, rule: Rule, terms: &[Expr]) -> Result<Vec<Literal>> {
        Ok(match (rule, terms) {
            (Rule::Total, &[a, b]) => vec![self.relate(Op::Le, a, b)?, self.relate(Op::Lt, b, a)?],
            (Rule::Trichotomy, &[a, b]) => {
                vec![self.relate(Op::Lt, a, b)?, self.equal(a, b)?, self.relate(Op::Lt, b, a)?]
            }
            (Rule::TotalInt, &[term, bound]) if self[term].sort == Sort::INT && self[bound].sort == Sort::INT => {
                let next = require(self.constant(bound))? + Rational::ONE;
                let next = self.number(&next, Sort::INT)?;
                vec![self.relate(Op::Le, term, bound)?, self.relate(Op::Le, next, term)?]
            }
            (Rule::PolyAdd | Rule::PolyMul, &[term, result]) => {
                let operator = if rule == Rule::PolyAdd { Op::Add } else { Op::Mul };
                if require(self.flattened(term, operator))? != self.linear(result) {
                    return Err("the two sides differ".into());
                }
                vec![self.equal(term, result)?]
            }
            (Rule::ToRealDef, &[sum]) => {
                let left = self.apply(Op::ToReal, &[sum])?;
                let right = self.converted(sum)?;
                vec![self.equal(left, right)?]
            }
            (Rule::ToIntLow | Rule::ToIntHigh, &[real]) => {
                let floor = self.apply(Op::ToInt, &[real])?;
                let floor = self.apply(Op::ToReal, &[floor])?;
                let one = self.number(&Rational::ONE, Sort::REAL)?;
                let next = self.apply(Op::Add, &[floor, one])?;
                vec![if rule == Rule::ToIntLow {
                    self.relate(Op::Le, floor, real)?
                } else {
                    self.relate(Op::Lt, real, next)?
                }]
            }
            (Rule::DivideDef | Rule::DivLow | Rule::DivHigh | Rule::ModDef, &[dividend, divisor]) => {
                let quotient = self.apply(if rule == Rule::DivideDef { Op::Divide } else { Op::Div }, terms)?;
                let product = self.apply(Op::Mul, &[divisor, quotient])?;
                let law = match rule {
                    Rule::DivideDef => self.equal(product, dividend)?,
                    Rule::DivLow => self.relate(Op::Le, product, dividend)?,
                    Rule::DivHigh => {
                        let magnitude = self.apply(Op::Abs, &[divisor])?;
                        let next = self.apply(Op::Add, &[product, magnitude])?;
                        self.relate(Op::Lt, dividend, next)?
                    }
                    _ => {
                        let remainder = self.apply(Op::Mod, terms)?;
                        let sum = self.apply(Op::Add, &[product, remainder])?;
                        self.equal(sum, dividend)?
                    }
                };
                let zero = self.number(&Rational::ZERO, self[divisor].sort)?;
                vec![law, self.equal(divisor, zero)?]
            }
            _ => return Err(MALFORMED.into()),
        })
    }

    /// What a closed term is defined as, one level deep, if its function has a definition.
    pub fn expansion(&mut self, term: Expr) -> Result<Option<Expr>> {
        let arguments = self[term].arguments.to_vec();
        Ok(Some(match (self[term].head, &arguments[..]) {
            (Head::Function(position), _) => {
                let Some((parameters, body)) = self.functions[position as usize].definition.clone() else {
                    return Ok(None);
                };
                self.substitute(body, &parameters, &arguments)?
            }
            (Head::Op(relation @ (Op::Eq | Op::Le | Op::Lt | Op::Ge | Op::Gt)), [_, _, _, ..]) => {
                let links: Vec<Expr> =
                    arguments.windows(2).map(|pair| self.apply(relation, pair)).collect::<Result<_>>()?;
                self.apply(Op::And, &links)?
            }
            (Head::Op(Op::Implies), [_, _, _, ..]) => {
                let (&last, others) = require(arguments.split_last())?;
                others.iter().try_rfold(last, |right, &left| self.apply(Op::Implies, &[left, right]))?
            }
            (
                Head::Op(operator @ (Op::And | Op::Or | Op::Xor | Op::Add | Op::Sub | Op::Mul | Op::Divide | Op::Div)),
                &[first, _, _, ..],
            ) => arguments[1..].iter().try_fold(first, |left, &right| self.apply(operator, &[left, right]))?,
            (Head::Op(Op::Ge), &[a, b]) => self.apply(Op::Le, &[b, a])?,
            (Head::Op(Op::Gt), &[a, b]) => self.apply(Op::Lt, &[b, a])?,
            (Head::Op(Op::Sub), &[.., last]) => {
                let minus_one = self.number(&Rational::MINUS_ONE, self[arguments[0]].sort)?;
                let negated = self.apply(Op::Mul, &[minus_one, last])?;
                if arguments.len() == 1 { negated } else { self.apply(Op::Add, &[arguments[0], negated])? }
            }
            (Head::Op(Op::Abs), &[x]) => {
                let zero = self.number(&Rational::ZERO, self[x].sort)?;
                let parts = [self.apply(Op::Lt, &[x, zero])?, self.apply(Op::Sub, &[x])?, x];
                self.apply(Op::Ite, &parts)?
            }
            (Head::Op(Op::IsInt), &[x]) => {
                let floor = self.apply(Op::ToInt, &[x])?;
                let floor = self.apply(Op::ToReal, &[floor])?;
                self.apply(Op::Eq, &[x, floor])?
            }
            (Head::Divisible(divisor), &[x]) => {
                let quotient = self.apply(Op::Div, &[x, divisor])?;
                let product = self.apply(Op::Mul, &[divisor, quotient])?;
                self.apply(Op::Eq, &[x, product])?
            }
            _ => return Ok(None),
        }))
    }

    /// Each list stands for its `xor`. If every term occurs an even number of times, the three have even parity.
    fn parity(&mut self, rule: Rule, lists: [&[Expr]; 3]) -> Result<Vec<Literal>> {
        let mut all = lists.concat();
        all.sort_unstable();
        if !all.chunks(2).all(|pair| pair.len() == 2 && pair[0] == pair[1]) {
            return Err("a term occurs an odd number of times".into());
        }
        let mut clause = Vec::new();
        for (position, list) in lists.into_iter().enumerate() {
            let xor = if let [only] = list { *only } else { self.apply(Op::Xor, list)? };
            clause.push(xor.positive().negate_if(rule == Rule::XorElim || position == 2));
        }
        Ok(clause)
    }

    /// The variables and the body.
    fn quantified(&self, binder: Binder, quantifier: Expr) -> Result<(Vec<Expr>, Expr)> {
        let parts = self[quantifier].arguments.split_last().filter(|_| self[quantifier].head == Head::Binder(binder));
        require(parts.map(|(&body, variables)| (variables.to_vec(), body)))
    }

    fn instance(&mut self, binder: Binder, quantifier: Expr, values: &[Expr]) -> Result<Vec<Literal>> {
        let (variables, body) = self.quantified(binder, quantifier)?;
        let all_fit =
            variables.iter().zip(values).all(|(&variable, &value)| fits(self[variable].sort, self[value].sort));
        require((all_fit && variables.len() == values.len()).then_some(()))?;
        let instance = self.substitute(body, &variables, values)?;
        Ok([quantifier.negative(), instance.positive()]
            .map(|literal| literal.negate_if(binder == Binder::Exists))
            .into())
    }

    /// The body, with each variable chosen in turn as a witness, or for `forall` as a counterexample.
    pub fn skolem_instance(&mut self, binder: Binder, quantifier: Expr) -> Result<Expr> {
        let (variables, mut body) = self.quantified(binder, quantifier)?;
        for (position, &variable) in variables.iter().enumerate() {
            let mut condition = body;
            if let later @ [_, ..] = &variables[position + 1..] {
                condition = self.make(Head::Binder(binder), &[later, &[body]].concat())?;
            }
            if binder == Binder::Forall {
                condition = self.apply(Op::Not, &[condition])?;
            }
            let choice = self.make(Head::Binder(Binder::Choose), &[variable, condition])?;
            body = self.substitute(body, &[variable], &[choice])?;
        }
        Ok(body)
    }
}
