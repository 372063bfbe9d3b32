//! How the arithmetic rules read a term: as a flat sum of products, in which anything else is opaque.
//!
//! `(+ x (* 2 (+ y z)) 1)` has the two monomials `x` and `2 · (+ y z)`. Opening the inner sum takes a proof step.

use std::collections::hash_map::Entry;

use super::Result;
use super::expr::{Expr, Exprs, Head, Op, Sort};
use crate::num::{Int, Rational};

/// A sum of multiples of opaque terms, which are sorted and distinct, plus a constant. No factor is zero.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Linear {
    pub monomials: Vec<(Expr, Rational)>,
    pub constant: Rational,
}

impl Linear {
    /// The sum of these multiples.
    pub fn combine<'a>(parts: impl IntoIterator<Item = (&'a Rational, &'a Linear)>) -> Linear {
        let mut sum = Linear::default();
        for (factor, part) in parts {
            sum.monomials.extend(part.monomials.iter().map(|(expr, coefficient)| (*expr, coefficient * factor)));
            sum.constant += &(&part.constant * factor);
        }
        sum.merged()
    }

    fn merged(mut self) -> Linear {
        self.monomials.sort_by_key(|monomial| monomial.0);
        self.monomials.dedup_by(|next, kept| {
            let is_alike = next.0 == kept.0;
            if is_alike {
                kept.1 += &next.1;
            }
            is_alike
        });
        self.monomials.retain(|monomial| !monomial.1.is_zero());
        self
    }
}

impl Exprs {
    /// The numeral or decimal with this text, if it is one. A numeral has the sort `numerals`.
    pub(super) fn parse_number(&mut self, text: &[u8], numerals: Sort) -> Option<Expr> {
        let digits = str::from_utf8(text).ok()?;
        let (integral, fractional) = digits.split_once('.').unwrap_or((digits, ""));
        let name = self.name(text);
        if let Entry::Vacant(entry) = self.values.entry(name) {
            Int::from_digits(integral)?;
            let numerator = Int::from_digits(&format!("{integral}{fractional}"))?;
            let denominator = Int::from_digits(&format!("1{}", "0".repeat(fractional.len())))?;
            entry.insert(Rational::new(numerator, denominator));
        }
        self.make(Head::Number(name, if digits.contains('.') { Sort::REAL } else { numerals }), &[]).ok()
    }

    /// The one way in which rules write a constant: `(- 3)` as an integer, `2.0` or `(/ (- 1.0) 3.0)` as a real.
    pub fn number(&mut self, value: &Rational, sort: Sort) -> Result<Expr> {
        if !value.is_integer() {
            let numerator = self.number(&value.numerator().clone().into(), Sort::REAL)?;
            let denominator = self.number(&value.denominator().clone().into(), Sort::REAL)?;
            return self.apply(Op::Divide, &[numerator, denominator]);
        }
        let text = format!("{}{}", value.abs(), if sort == Sort::REAL { ".0" } else { "" });
        let magnitude = self.parse_number(text.as_bytes(), Sort::INT).ok_or("a number cannot be written")?;
        if value.is_negative() { self.apply(Op::Sub, &[magnitude]) } else { Ok(magnitude) }
    }

    fn without_conversion(&self, expr: Expr) -> Expr {
        self.as_application(expr, Op::ToReal).map_or(expr, |arguments| arguments[0])
    }

    /// The value of a numeral or decimal, which may be converted to a real and then negated.
    fn signed_number(&self, expr: Expr) -> Option<Rational> {
        let negated = self.as_application(expr, Op::Sub).filter(|arguments| arguments.len() == 1);
        let magnitude = self.without_conversion(negated.map_or(expr, |arguments| arguments[0]));
        let Head::Number(name, _) = self[magnitude].head else { return None };
        Some(if negated.is_some() { -&self.values[&name] } else { self.values[&name].clone() })
    }

    /// The value of a signed number, or of a fraction of integral ones.
    pub fn constant(&self, expr: Expr) -> Option<Rational> {
        let Some(&[numerator, denominator]) = self.as_application(expr, Op::Divide) else {
            return self.signed_number(expr);
        };
        let numerator = self.signed_number(numerator).filter(Rational::is_integer)?;
        let denominator = self.signed_number(denominator).filter(Rational::is_integer)?;
        denominator.is_positive().then(|| &numerator / &denominator)
    }

    pub fn linear(&self, expr: Expr) -> Linear {
        let mut sum = Linear::default();
        for &summand in self.as_application(expr, Op::Add).unwrap_or(&[expr]) {
            let mut coefficient = Rational::ONE;
            let mut opaque = None;
            for &factor in self.as_application(summand, Op::Mul).unwrap_or(&[summand]) {
                match self.constant(factor) {
                    Some(value) => coefficient *= &value,
                    None if opaque.is_none() => opaque = Some(self.without_conversion(factor)),
                    None => {
                        // A nonlinear product is opaque as a whole.
                        coefficient = Rational::ONE;
                        opaque = Some(summand);
                        break;
                    }
                }
            }
            match opaque {
                Some(opaque) => sum.monomials.push((opaque, coefficient)),
                None => sum.constant += &coefficient,
            }
        }
        sum.merged()
    }

    /// The relation of a comparison of two numbers by `<=`, `<` or `=`, and its left side minus its right side.
    pub fn comparison(&self, atom: Expr) -> Option<(Op, Linear)> {
        let Head::Op(relation @ (Op::Le | Op::Lt | Op::Eq)) = self[atom].head else { return None };
        let [left, right] = *self[atom].arguments else { return None };
        self[left].sort.is_number().then(|| {
            let sides = [self.linear(left), self.linear(right)];
            (relation, Linear::combine([(&Rational::ONE, &sides[0]), (&Rational::MINUS_ONE, &sides[1])]))
        })
    }

    /// Checks that positive multiples of these comparisons add up to a false comparison of constants.
    pub(super) fn check_farkas(&self, parts: &[(Rational, Expr)]) -> Result<()> {
        let mut is_strict = false;
        let mut differences = Vec::new();
        for (factor, atom) in parts {
            let (relation, difference) = self.comparison(*atom).ok_or("a literal is no comparison by <=, < or =")?;
            if !factor.is_positive() {
                return Err("a multiplier is not positive".into());
            }
            is_strict |= relation == Op::Lt;
            differences.push(difference);
        }
        let sum = Linear::combine(parts.iter().map(|part| &part.0).zip(&differences));
        if !sum.monomials.is_empty() {
            return Err("the variables do not cancel".into());
        }
        if sum.constant.is_positive() || is_strict && sum.constant.is_zero() {
            Ok(())
        } else {
            Err("the sum is no contradiction".into())
        }
    }

    /// The sum or the product of the arguments of a term, each read as a flat sum. A product must be linear.
    pub(super) fn flattened(&self, expr: Expr, operator: Op) -> Option<Linear> {
        let parts: Vec<Linear> = self.as_application(expr, operator)?.iter().map(|&part| self.linear(part)).collect();
        if operator == Op::Add {
            let one = Rational::ONE;
            return Some(Linear::combine(parts.iter().map(|part| (&one, part))));
        }
        let mut product = Linear { monomials: Vec::new(), constant: Rational::ONE };
        for part in parts {
            product = match (product.monomials.is_empty(), part.monomials.is_empty()) {
                (true, _) => Linear::combine([(&product.constant, &part)]),
                (_, true) => Linear::combine([(&part.constant, &product)]),
                _ => return None,
            };
        }
        Some(product)
    }

    /// A flat integer sum with `to_real` moved to each factor.
    pub fn converted(&mut self, sum: Expr) -> Result<Expr> {
        self.map_operands(sum, Op::Add, |exprs, summand| {
            exprs.map_operands(summand, Op::Mul, |exprs, factor| match exprs.constant(factor) {
                Some(value) => exprs.number(&value, Sort::REAL),
                None => exprs.apply(Op::ToReal, &[factor]),
            })
        })
    }

    /// Maps each argument if the term has this operator, and otherwise the term itself.
    fn map_operands(
        &mut self,
        expr: Expr,
        operator: Op,
        map: impl Fn(&mut Exprs, Expr) -> Result<Expr>,
    ) -> Result<Expr> {
        let Some(operands) = self.as_application(expr, operator).map(<[Expr]>::to_vec) else { return map(self, expr) };
        let images: Vec<Expr> = operands.into_iter().map(|operand| map(self, operand)).collect::<Result<_>>()?;
        self.apply(operator, &images)
    }
}
