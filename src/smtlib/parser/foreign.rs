//! Bit-vectors, floats and strings, taken as uninterpreted. Only the sorts of their terms are worked out.
//!
//! A verifier reads an error as "nothing is wrong", so it must get an answer and a candidate model, whatever it sends.
//!
//! Invariant: each model of the input is one of what is read, so `unsat` is right. The terms have
//! [`crate::term::Feature::Abstraction`], so no answer about them is `sat`.

use super::Parser;
use crate::num::{Int, Rational};
use crate::smtlib::encoding::text;
use crate::smtlib::error::{Error, Result};
use crate::smtlib::lexer::Token;
use crate::smtlib::sorts::{admit_sort, indexed_name, indices};
use crate::smtlib::typed::Typed;
use crate::smtlib::unsupported::foreign_symbol;
use crate::term::{Function, Shape, Sort};

pub struct Operator {
    name: String,
    indices: Vec<u64>,
}

const PREDICATES: &str = "bvult bvule bvugt bvuge bvslt bvsle bvsgt bvsge bvnego bvuaddo bvsaddo bvumulo bvsmulo bvusubo \
    bvssubo bvsdivo fp.eq fp.lt fp.leq fp.gt fp.geq str.< str.<= str.in_re str.in.re str.prefixof str.suffixof \
    str.contains str.is_digit seq.prefixof seq.suffixof seq.contains";
const INTEGER_OPERATORS: &str =
    "bv2int bv2nat ubv_to_int sbv_to_int str.len str.indexof str.to_int str.to.int str.to_code seq.len seq.indexof";
const ROUNDING_MODES: &str = "RNE RNA RTP RTN RTZ roundNearestTiesToEven roundNearestTiesToAway roundTowardPositive \
    roundTowardNegative roundTowardZero";

fn is_among(words: &str, name: &str) -> bool {
    words.split_whitespace().any(|word| word == name)
}

impl Parser<'_, '_> {
    /// Whether an undeclared name is an operator that is taken as uninterpreted.
    pub(super) fn is_abstracted(&self, name: &[u8]) -> bool {
        let theories = ["bit-vectors", "floating-point numbers", "strings and sequences"];
        self.names.abstracts_theories() && foreign_symbol(name).is_some_and(|theory| theories.contains(&theory))
    }

    /// Whether the next name is such an operator.
    pub(super) fn is_abstracted_next(&self) -> bool {
        self.lexer.clone().name("").is_ok_and(|name| self.is_abstracted(name))
    }

    /// The rest of an indexed operator, after the underscore.
    pub(super) fn indexed_foreign_operator(&mut self) -> Result<Operator> {
        Ok(Operator { name: text(self.lexer.name("an operator")?).into(), indices: indices(self.lexer)? })
    }

    fn abstract_sort(&mut self, name: &str, indices: &[u64]) -> Option<Sort> {
        let name = if indices.is_empty() { name.into() } else { indexed_name(name.as_bytes(), indices) };
        self.terms.sorts.abstraction(name, Vec::new())
    }

    fn width(&self, sort: Sort) -> Option<u64> {
        self.terms.sorts.name(sort).strip_prefix("(_ BitVec ")?.strip_suffix(')')?.parse().ok()
    }

    /// The width of the result of an operator that gives a bit-vector of another width than its argument's.
    fn result_width(&self, Operator { name, indices }: &Operator, arguments: &[Sort]) -> Option<u64> {
        let width = |position: usize| self.width(*arguments.get(position)?);
        match (name.as_str(), &indices[..]) {
            ("bvcomp" | "bvredor" | "bvredand", []) => Some(1),
            ("concat", []) => {
                (0..arguments.len()).try_fold(0u64, |total, position| total.checked_add(width(position)?))
            }
            ("extract", &[high, low]) => high.checked_sub(low)?.checked_add(1),
            ("zero_extend" | "sign_extend", &[added]) => width(0)?.checked_add(added),
            ("repeat", &[count]) => width(0)?.checked_mul(count),
            ("int2bv" | "int_to_bv" | "fp.to_ubv" | "fp.to_sbv", &[width]) => Some(width),
            (_, &[width]) if arguments.is_empty() => Some(width),
            _ => None,
        }
    }

    fn result_sort(&mut self, operator: &Operator, arguments: &[Sort]) -> Option<Sort> {
        if let Some(width) = self.result_width(operator, arguments) {
            return self.abstract_sort("BitVec", &[width]);
        }
        match (operator.name.as_str(), &operator.indices[..], arguments) {
            (name, ..) if is_among(PREDICATES, name) || name.starts_with("fp.is") => Some(Sort::Bool),
            (name, ..) if is_among(INTEGER_OPERATORS, name) => Some(Sort::Int),
            (name, [], []) if is_among(ROUNDING_MODES, name) => self.abstract_sort("RoundingMode", &[]),
            (name, ..) if name.starts_with("re.") || name.starts_with("str.to") && name.ends_with("re") => {
                self.abstract_sort("RegLan", &[])
            }
            (name, ..) if name.starts_with("str.") => self.abstract_sort("String", &[]),
            ("fp.to_real", ..) => Some(Sort::Real),
            ("fp", [], &[_, exponent, fraction]) => {
                self.abstract_sort("FloatingPoint", &[self.width(exponent)?, self.width(fraction)?.checked_add(1)?])
            }
            ("seq.unit", [], &[element]) => self.terms.sorts.abstraction("Seq".into(), vec![element]),
            ("seq.nth", [], &[sequence, _]) => match self.terms.sorts.shape(sequence)? {
                Shape::Declared(_, elements) => elements.first().copied(),
                _ => None,
            },
            (_, indices @ [_, _], _) => self.abstract_sort("FloatingPoint", indices),
            (name, ..) if name.starts_with("fp.") => arguments.last().copied(),
            _ => arguments.first().copied(),
        }
    }

    fn foreign_term(&mut self, key: Vec<u8>, arguments: &[Typed], sort: Sort) -> Typed {
        let sorts = arguments.iter().map(|argument| argument.sort).chain([sort]).collect();
        let function = Function(Function::FIRST_FOREIGN + self.names.foreign_number(key, sorts));
        // A function needs an argument, so a constant gets one that says nothing.
        let terms: Vec<_> = arguments.iter().map(|argument| argument.term).collect();
        let terms = if terms.is_empty() { vec![true.into()] } else { terms };
        Typed { term: self.terms.apply(function, sort, &terms), sort }
    }

    /// Applies an operator to the operands from `base` up.
    pub(super) fn apply_foreign(&mut self, operator: &Operator, at: usize, base: usize) -> Result<Typed> {
        let arguments: Vec<Typed> = (base..self.stacks.operands.len())
            .map(|position| self.stacks.operands.intern(self.terms, position))
            .collect();
        self.stacks.operands.truncate(base);
        if let (Some(value), &[width]) =
            (operator.name.strip_prefix("bv").and_then(Int::from_digits), &operator.indices[..])
        {
            return self.bit_vector(value, width, at);
        }
        let sorts: Vec<Sort> = arguments.iter().map(|argument| argument.sort).collect();
        let cause = || Error::unsupported(at, foreign_symbol(operator.name.as_bytes()).unwrap_or("indexed functions"));
        let sort = self.result_sort(operator, &sorts).ok_or_else(cause)?;
        Ok(self.foreign_term(indexed_name(operator.name.as_bytes(), &operator.indices).into_bytes(), &arguments, sort))
    }

    /// A bit-vector by its value, so that its spellings are one term.
    fn bit_vector(&mut self, value: Int, width: u64, at: usize) -> Result<Typed> {
        let sort = admit_sort(self.abstract_sort("BitVec", &[width]), at)?;
        let value = Typed { term: self.terms.number(Rational::from(value)), sort: Sort::Int };
        Ok(self.foreign_term(b"bv".into(), &[value], sort))
    }

    /// The string or the bit-vector that the lexer has just read.
    pub(super) fn foreign_literal(&mut self, token: Token) -> Result<Typed> {
        let (literal, at) = (self.lexer.slice(), self.lexer.at());
        if !self.names.abstracts_theories() {
            return Err(Error::unsupported(at, if token == Token::Bits { "bit-vectors" } else { "strings" }));
        }
        if token == Token::String {
            let sort = admit_sort(self.abstract_sort("String", &[]), at)?;
            return Ok(self.foreign_term(literal.into(), &[], sort));
        }
        let (bits, digits) = (if literal[1] == b'x' { 4 } else { 1 }, &literal[2..]);
        let mut value = Int::ZERO;
        for &digit in digits {
            self.stacks.poller.step(&self.terms.cancellation, at)?;
            let digit = char::from(digit)
                .to_digit(1 << bits)
                .ok_or_else(|| self.lexer.unexpected("a bit-vector such as #x0f"))?;
            value = value * &Int::power_of_two(bits) + &Int::from(i64::from(digit));
        }
        self.bit_vector(value, u64::from(bits) * digits.len() as u64, at)
    }

    /// A constant such as `RNE`.
    pub(super) fn foreign_constant(&mut self, operator: &Operator) -> Result<()> {
        let value = self.apply_foreign(operator, self.lexer.at(), self.stacks.operands.len())?;
        self.stacks.operands.push_term(value);
        Ok(())
    }
}

impl Operator {
    pub(super) fn named(name: &[u8]) -> Operator {
        Operator { name: text(name).into(), indices: Vec::new() }
    }
}
