//! The meaning of SMT-LIB terms, straight from the standard and in GMP's arithmetic. It shares no
//! code with the solver.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::collections::BTreeMap;

use rug::Rational;
use rug::ops::Pow;
use rustc_hash::FxHashMap;

use super::case::COLOURS;
use super::sexp::{Name, Sexp};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Value {
    Bool(bool),
    Number(Rational),
    Element(Name),
    /// With a default, the entries that differ from it; without one, an entry for each of finitely many indices.
    Array(Option<Box<Value>>, BTreeMap<Value, Value>),
}

/// All values of a sort, if they are few.
fn elements(sort: &Sexp) -> Option<Vec<Value>> {
    let truths = [false, true].map(Value::Bool);
    let flags = |bits: usize| {
        Value::Array(None, (0..2).map(|at| (truths[at].clone(), truths[bits >> at & 1].clone())).collect())
    };
    match sort.to_string().as_str() {
        "Bool" => Some(truths.to_vec()),
        "Colour" => Some(COLOURS.map(|name| Value::Element(name.into())).into()),
        "(Array Bool Bool)" => Some((0..4).map(flags).collect()),
        _ => None,
    }
}

/// The variable of a quantifier with the values that matter, if it has one and those are few.
fn range<'a>(quantifier: &Name, variables: &'a Sexp, body: &Sexp) -> Option<(&'a Name, Vec<Value>)> {
    let [variable] = variables.items() else { return None };
    let [Sexp::Symbol(name), sort] = variable.items() else { return None };
    let guarded = || {
        let [connective, guard, _] = body.items() else { return None };
        let [relation, low, middle, high] = guard.items() else { return None };
        let [low, high] = [low, high].map(|end| Interpretation::default().number(end)?.numer().to_i16());
        let is_guard = connective.is(if &**quantifier == "forall" { "=>" } else { "and" }) && relation.is("<=");
        (is_guard && middle.is(name) && sort.is("Int"))
            .then_some((low?..=high?).map(|value| Value::Number(value.into())).collect())
    };
    Some((name, elements(sort).or_else(guarded)?))
}

/// Whether all quantifiers have such a range.
pub fn is_evaluable(term: &Sexp) -> bool {
    match term.items() {
        [Sexp::Symbol(name), variables, body] if ["forall", "exists"].contains(&&**name) => {
            range(name, variables, body).is_some() && is_evaluable(body)
        }
        items => items.iter().all(is_evaluable),
    }
}

#[derive(Clone, Debug)]
pub enum Meaning {
    Constant(Value),
    Function { parameters: Vec<Name>, body: Sexp },
}

impl Meaning {
    pub fn body(&self) -> Option<&Sexp> {
        if let Meaning::Function { body, .. } = self { Some(body) } else { None }
    }

    /// From the parts of a `define-fun`.
    pub fn function(parameters: &Sexp, body: &Sexp) -> Option<Meaning> {
        let names = parameters.items().iter().map(|parameter| parameter.items().first()?.symbol().cloned());
        Some(Meaning::Function { parameters: names.collect::<Option<_>>()?, body: body.clone() })
    }
}

/// The names that `let` and parameters bind, innermost last.
type Locals<'a> = [(&'a str, Value)];

/// Evaluation gives `None` for a term that is malformed or has an unknown symbol.
#[derive(Default)]
pub struct Interpretation {
    /// A model may define `/`, `div` and `mod` too. That counts only where the divisor is zero.
    pub symbols: FxHashMap<Name, Meaning>,
}

impl Interpretation {
    pub fn value(&self, term: &Sexp) -> Option<Value> {
        self.evaluate(term, &[])
    }

    pub fn satisfies(&self, formula: &Sexp) -> bool {
        self.truth(formula, &[]) == Some(true)
    }

    pub fn number(&self, term: &Sexp) -> Option<Rational> {
        self.rational(term, &[]).map(Cow::into_owned)
    }

    fn truth(&self, term: &Sexp, locals: &Locals) -> Option<bool> {
        if let Value::Bool(truth) = self.evaluate(term, locals)? { Some(truth) } else { None }
    }

    /// Borrows the leaves, since copying them would be most of the cost of brute force.
    fn rational<'a>(&'a self, term: &'a Sexp, locals: &Locals) -> Option<Cow<'a, Rational>> {
        match term {
            Sexp::Number(number) => return Some(Cow::Borrowed(&number.1)),
            Sexp::Symbol(name) if locals.is_empty() => {
                if let Some(Meaning::Constant(Value::Number(number))) = self.symbols.get(name) {
                    return Some(Cow::Borrowed(number));
                }
            }
            _ => {}
        }
        match self.evaluate(term, locals)? {
            Value::Number(number) => Some(Cow::Owned(number)),
            Value::Bool(truth) => Some(Cow::Owned(u8::from(truth).into())),
            _ => None,
        }
    }

    fn evaluate(&self, term: &Sexp, locals: &Locals) -> Option<Value> {
        match term {
            Sexp::Number(number) => Some(Value::Number(number.1.clone())),
            Sexp::Symbol(name) => match locals.iter().rfind(|(local, _)| **local == **name) {
                Some((_, value)) => Some(value.clone()),
                None if term.is("true") || term.is("false") => Some(Value::Bool(term.is("true"))),
                None if COLOURS.contains(&&**name) => Some(Value::Element(name.clone())),
                None => self.call(name, &[], locals),
            },
            Sexp::List(items) => match &items[..] {
                [Sexp::Symbol(operator), arguments @ ..] => self.apply(operator, arguments, locals),
                [head, element]
                    if let [_, name, sort] = head.items()
                        && name.is("const") =>
                {
                    let element = self.evaluate(element, locals)?;
                    Some(match elements(sort.items().get(1)?) {
                        Some(indices) => {
                            Value::Array(None, indices.into_iter().map(|index| (index, element.clone())).collect())
                        }
                        None => Value::Array(Some(Box::new(element)), BTreeMap::new()),
                    })
                }
                [head, element]
                    if let [_, name, colour] = head.items()
                        && name.is("is") =>
                {
                    Some(Value::Bool(self.evaluate(element, locals)? == self.value(colour)?))
                }
                [indexed, arguments @ ..] if indexed.items().get(1).is_some_and(|name| !name.is("divisible")) => {
                    self.count(&indexed.items()[1..], arguments, locals)
                }
                [indexed, argument] => {
                    let [_, _, divisor] = indexed.items() else { return None };
                    let divisor = self.number(divisor).filter(|divisor| *divisor > 0)?;
                    Some(Value::Bool(*(&*self.rational(argument, locals)? / divisor).denom() == 1))
                }
                _ => None,
            },
        }
    }

    /// `((_ pble k w...) formulas...)` and its kin.
    fn count(&self, indices: &[Sexp], formulas: &[Sexp], locals: &Locals) -> Option<Value> {
        let [operator, limit, weights @ ..] = indices else { return None };
        let mut sum = Rational::new();
        for (position, formula) in formulas.iter().enumerate() {
            if self.truth(formula, locals)? {
                sum += weights.get(position).map_or(Some(1.into()), |weight| self.number(weight))?;
            }
        }
        let ordering = sum.cmp(&self.number(limit)?);
        Some(Value::Bool(match &**operator.symbol()? {
            "at-most" | "pble" => ordering.is_le(),
            "at-least" | "pbge" => ordering.is_ge(),
            _ => ordering.is_eq(),
        }))
    }

    fn apply(&self, operator: &Name, arguments: &[Sexp], locals: &Locals) -> Option<Value> {
        let truth = |term| self.truth(term, locals);
        let number = |term| self.rational(term, locals);
        let values = || arguments.iter().map(|term| self.evaluate(term, locals)).collect::<Option<Vec<_>>>();
        let any = |terms: &[Sexp], wanted: bool| {
            terms.iter().try_fold(false, |found, term| Some(found || self.truth(term, locals)? == wanted))
        };
        let chain = |holds: fn(Ordering) -> bool| {
            let mut pairs = arguments.windows(2);
            pairs.try_fold(true, |all, pair| Some(all && holds(number(&pair[0])?.cmp(&number(&pair[1])?))))
        };
        Some(match (&**operator, arguments) {
            ("not", [formula]) => Value::Bool(!truth(formula)?),
            ("and", _) => Value::Bool(!any(arguments, false)?),
            ("or", _) => Value::Bool(any(arguments, true)?),
            ("=>" | "implies", [premises @ .., conclusion]) => Value::Bool(any(premises, false)? || truth(conclusion)?),
            ("xor", _) => Value::Bool(arguments.iter().try_fold(false, |odd, term| Some(odd ^ truth(term)?))?),
            ("ite" | "if", [condition, then, otherwise]) => {
                self.evaluate(if truth(condition)? { then } else { otherwise }, locals)?
            }
            ("=" | "iff", _) => Value::Bool(values()?.windows(2).all(|pair| pair[0] == pair[1])),
            ("distinct", _) => {
                let values = values()?;
                Value::Bool(values.iter().enumerate().all(|(position, value)| !values[..position].contains(value)))
            }
            ("<", _) => Value::Bool(chain(Ordering::is_lt)?),
            ("<=", _) => Value::Bool(chain(Ordering::is_le)?),
            (">", _) => Value::Bool(chain(Ordering::is_gt)?),
            (">=", _) => Value::Bool(chain(Ordering::is_ge)?),
            ("is_int", [term]) => Value::Bool(*number(term)?.denom() == 1),
            ("to_real", [term]) => Value::Number(number(term)?.into_owned()),
            ("to_int", [term]) => Value::Number(number(term)?.into_owned().floor()),
            ("abs", [term]) => Value::Number(number(term)?.into_owned().abs()),
            ("-", [term]) => Value::Number(-number(term)?.into_owned()),
            ("rem", [dividend, divisor]) => {
                let divisor = number(divisor)?;
                let remainder = self.arithmetic(&"mod".into(), number(dividend)?.into_owned(), &divisor)?;
                Value::Number(if *divisor < 0 { -remainder } else { remainder })
            }
            ("^", [base, exponent]) => {
                Value::Number(number(base)?.into_owned().pow(number(exponent)?.numer().to_u32()?))
            }
            ("+" | "-" | "*" | "/" | "div" | "mod", [first, rest @ ..]) => {
                let step = |left, right| self.arithmetic(operator, left, &*number(right)?);
                Value::Number(rest.iter().try_fold(number(first)?.into_owned(), step)?)
            }
            ("as", [name, _]) => Value::Element(name.symbol()?.clone()),
            ("select" | "store", [array, index, rest @ ..]) => {
                let Value::Array(default, mut entries) = self.evaluate(array, locals)? else { return None };
                let index = self.evaluate(index, locals)?;
                let old = entries.remove(&index).or(default.as_deref().cloned());
                let [element] = rest else { return old };
                let element = self.evaluate(element, locals)?;
                entries.extend((default.as_deref() != Some(&element)).then_some((index, element)));
                Value::Array(default, entries)
            }
            ("forall" | "exists", [variables, body]) => {
                let ((name, values), wanted) = (range(operator, variables, body)?, &**operator == "exists");
                let found = values.into_iter().try_fold(false, |found, value| {
                    Some(found || self.truth(body, &[locals, &[(&**name, value)]].concat())? == wanted)
                });
                Value::Bool(found? == wanted)
            }
            ("let", [bindings, body]) => {
                let mut inner = locals.to_vec();
                for binding in bindings.items() {
                    let [Sexp::Symbol(name), term] = binding.items() else { return None };
                    inner.push((name, self.evaluate(term, locals)?));
                }
                self.evaluate(body, &inner)?
            }
            _ => self.call(operator, arguments, locals)?,
        })
    }

    fn arithmetic(&self, operator: &Name, left: Rational, right: &Rational) -> Option<Rational> {
        // Euclidean: the remainder is never negative.
        let quotient = |left: Rational| if *right > 0 { (left / right).floor() } else { (left / right).ceil() };
        Some(match &**operator {
            "+" => left + right,
            "-" => left - right,
            "*" => left * right,
            _ if *right == 0 => match self.symbols.get(operator) {
                Some(Meaning::Function { parameters, body }) => {
                    let arguments = [left, Rational::new()].map(Value::Number);
                    let locals: Vec<_> = parameters.iter().map(Name::as_ref).zip(arguments).collect();
                    self.rational(body, &locals)?.into_owned()
                }
                _ => Rational::new(),
            },
            "/" => left / right,
            "div" => quotient(left),
            _ => left.clone() - quotient(left) * right,
        })
    }

    fn call(&self, name: &Name, arguments: &[Sexp], locals: &Locals) -> Option<Value> {
        match self.symbols.get(name)? {
            Meaning::Constant(value) => arguments.is_empty().then(|| value.clone()),
            Meaning::Function { parameters, body } if parameters.len() == arguments.len() => {
                let bind = |(name, term)| Some((Name::as_ref(name), self.evaluate(term, locals)?));
                self.evaluate(body, &parameters.iter().zip(arguments).map(bind).collect::<Option<Vec<_>>>()?)
            }
            Meaning::Function { .. } => None,
        }
    }
}
