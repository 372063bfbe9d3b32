//! From assertions to a program for the [`Machine`]. A variable without a definition is an input with a few values.

use std::ops::RangeInclusive;

use rustc_hash::FxHashMap;

use super::definitions::{self, Case, Choice, Definition, is_added};
use super::machine::{Machine, Operation, Wire, Word};
use crate::context::Context;
use crate::num::Rational;
use crate::preprocess::{DependencySet, Range};
use crate::term::{Node, Relation, Sort, Term, TermMap, Terms};
use crate::thresholds;

/// An input takes this many integers next to zero. More make the search slower, and seldom a problem satisfiable.
const INPUT_VALUES: Word = 4;
/// No constant may be larger, so that few sums wrap around. A case that does not apply counts as this large.
const LARGEST_CONSTANT: Word = 1000;

pub struct Input {
    pub wire: Wire,
    /// It has at least two values.
    pub range: RangeInclusive<Word>,
}

#[derive(Default)]
pub struct Circuit {
    pub machine: Machine,
    pub inputs: Vec<Input>,
    pub variables: Vec<(Term, Wire)>,
    pub assertions: Vec<Wire>,
}

struct Compiler<'a> {
    terms: &'a Terms,
    definitions: FxHashMap<Term, Definition>,
    ranges: FxHashMap<Term, Range>,
    wires: TermMap<Option<Wire>>,
    circuit: Circuit,
}

fn word(number: &Rational) -> Option<Word> {
    Word::try_from(number.to_i64().filter(|number| number.abs() <= i64::from(LARGEST_CONSTANT))?).ok()
}

impl Circuit {
    /// There is none if few variables have definitions, if those have a cycle, or if the machine lacks an operation.
    pub fn new(assertions: &[Term], terms: &Terms, cx: &mut Context) -> Option<Circuit> {
        cx.budget.spend(30 * assertions.len());
        let definitions = definitions::find(assertions, terms);
        let most_inputs = definitions.len() / thresholds::defined_variables_per_input();
        let mut ranges: FxHashMap<Term, Range> = FxHashMap::default();
        for (sum, range) in assertions.iter().filter_map(|&formula| Range::of(terms, formula)) {
            ranges.entry(sum).or_default().intersect(range, DependencySet::EMPTY);
        }
        let mut compiler =
            Compiler { terms, definitions, ranges, wires: TermMap::default(), circuit: Circuit::default() };
        let mut is_on_path = TermMap::<bool>::default();
        // A negated term on the stack stands for a node whose operands are done.
        let mut stack: Vec<Term> = assertions.iter().map(|formula| formula.positive()).collect();
        while let Some(entry) = stack.pop() {
            cx.budget.spend(10);
            let term = entry.positive();
            if entry.is_negated() {
                compiler.wires[term] = Some(compiler.compile(term)?);
            } else if compiler.wires[term].is_none() {
                if std::mem::replace(&mut is_on_path[term], true) || compiler.circuit.inputs.len() > most_inputs {
                    return None;
                }
                stack.push(!term);
                stack.extend(compiler.operands(term).into_iter().map(Term::positive));
            }
        }
        compiler.circuit.assertions = assertions.iter().map(|&formula| compiler.wire(formula)).collect();
        Some(compiler.circuit).filter(|circuit| !circuit.inputs.is_empty())
    }
}

impl Compiler<'_> {
    fn wire(&self, term: Term) -> Wire {
        self.wires[term].expect("operands are compiled first").negate_if(term.is_negated())
    }

    fn operands(&self, term: Term) -> Vec<Term> {
        let Some(Definition { cases, .. }) = self.definitions.get(&term) else {
            let is_sum = self.terms.is_sum(term);
            return if is_sum {
                self.terms.form(term).leaves().collect()
            } else {
                self.terms.node(term).children().collect()
            };
        };
        let mut operands = Vec::new();
        for case in cases {
            operands.extend(self.terms.form(case.sum).leaves().filter(|&leaf| leaf != term));
            // The only case applies whatever its guards say.
            operands.extend(case.guards.iter().filter(|_| cases.len() > 1));
        }
        operands
    }

    fn compile(&mut self, term: Term) -> Option<Wire> {
        Some(match self.terms.node(term) {
            Node::True => self.conjunction(&[]),
            Node::Variable { .. } => {
                let wire = match self.definitions.remove(&term) {
                    Some(definition) => self.define(term, &definition)?,
                    None => self.input(term)?,
                };
                self.circuit.variables.push((term, wire));
                wire
            }
            Node::And(parts) => self.conjunction(parts),
            &Node::Xor(sides) => self.apply(Operation::Equal, sides.map(|side| self.wire(side))).negate_if(true),
            &Node::Ite(parts) => {
                let [condition, then, otherwise] = parts.map(|part| self.wire(part));
                self.circuit.machine.select(condition, then, otherwise)
            }
            Node::Compare(relation, sum, constant) => {
                let (sum, constant) = (self.wire(*sum), self.circuit.machine.constant(word(constant)?));
                match relation {
                    Relation::Le => self.apply(Operation::AtMost, [sum, constant]),
                    Relation::Ge => self.apply(Operation::AtMost, [constant, sum]),
                    Relation::Eq => self.apply(Operation::Equal, [sum, constant]),
                }
            }
            Node::Sum(_) => {
                let linear = self.terms.form(term).into_linear();
                self.sum(&linear.monomials, &linear.constant)?
            }
            _ => return None,
        })
    }

    fn apply(&mut self, operation: Operation, operands: [Wire; 2]) -> Wire {
        self.circuit.machine.apply(operation, operands)
    }

    fn conjunction(&mut self, parts: &[Term]) -> Wire {
        let Some((&first, others)) = parts.split_first() else { return self.circuit.machine.constant(-1) };
        others.iter().fold(self.wire(first), |all, &part| self.apply(Operation::And, [all, self.wire(part)]))
    }

    fn sum(&mut self, monomials: &[(Term, Rational)], constant: &Rational) -> Option<Wire> {
        let (mut sum, rest) = match monomials {
            [(leaf, factor), rest @ ..] if factor.is_one() && constant.is_zero() => (self.wire(*leaf), rest),
            _ => (self.circuit.machine.constant(word(constant)?), monomials),
        };
        for (leaf, factor) in rest {
            sum = self.apply(Operation::AddMultiple(word(factor)?), [sum, self.wire(*leaf)]);
        }
        Some(sum)
    }

    fn input(&mut self, variable: Term) -> Option<Wire> {
        let (least, greatest) = match self.terms.sort(variable) {
            Sort::Bool => (-1, 0),
            Sort::Int | Sort::Real => {
                let Range { lower, upper, .. } = self.ranges.remove(&variable).unwrap_or_default();
                let lower = lower.map_or(Some(-LARGEST_CONSTANT), |bound| word(&bound.real))?;
                let upper = upper.map_or(Some(LARGEST_CONSTANT), |bound| word(&bound.real))?;
                let least = lower.max((-1).min(upper + 1 - INPUT_VALUES));
                (least, upper.min(least + INPUT_VALUES - 1))
            }
            Sort::Other(_) => return None,
        };
        if least >= greatest {
            return Some(self.circuit.machine.constant(least));
        }
        let wire = self.circuit.machine.new_input();
        self.circuit.inputs.push(Input { wire, range: least..=greatest });
        Some(wire)
    }

    fn define(&mut self, variable: Term, Definition { cases, choice }: &Definition) -> Option<Wire> {
        if let [only] = &cases[..] {
            return self.solve(only, variable);
        }
        let neutral = if let Choice::Greatest = choice { -LARGEST_CONSTANT } else { LARGEST_CONSTANT };
        let neutral = self.circuit.machine.constant(neutral);
        let mut chosen = None;
        for case in cases {
            let (guard, value) = (self.conjunction(&case.guards), self.solve(case, variable)?);
            let otherwise = if let Choice::Any = choice { chosen.unwrap_or(value) } else { neutral };
            let value = self.circuit.machine.select(guard, value, otherwise);
            chosen = Some(match (choice, chosen) {
                (Choice::Least, Some(earlier)) => self.apply(Operation::Minimum, [earlier, value]),
                (Choice::Greatest, Some(earlier)) => self.apply(Operation::Maximum, [earlier, value]),
                _ => value,
            });
        }
        chosen
    }

    /// The value of a variable at which the equation of a case holds.
    fn solve(&mut self, case: &Case, variable: Term) -> Option<Wire> {
        let Node::Compare(_, _, constant) = self.terms.node(case.equation) else { return None };
        let sign = if is_added(self.terms, case.sum, variable)? { Rational::ONE } else { Rational::MINUS_ONE };
        let form = self.terms.form(case.sum);
        let others = form.iter().filter(|&(leaf, _)| leaf != variable);
        let monomials: Vec<(Term, Rational)> = others.map(|(leaf, factor)| (leaf, -(factor * &sign))).collect();
        self.sum(&monomials, &(constant * &sign))
    }
}
