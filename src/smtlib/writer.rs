//! Prints terms of the graph as SMT-LIB text.
//!
//! The graph is in normal form, so `(> x (+ y 2))` is stored as the negation of `x - y <= 2`. For a reader the
//! writer undoes that, and binds large shared subterms with `let`. It works from an explicit stack of pieces, since
//! terms can be deeper than the call stack.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::dialect::Dialect;
use super::names::{Meaning, Names};
use super::print;
use crate::num::{Int, Rational};
use crate::term::{Function, Linear, Node, Relation, Role, Sort, Term, TermMap, Terms, Value};
use crate::thresholds;

/// One linear term for a reader, over the script's names. A variable without a name gets one such as `s!7`.
pub fn readable(terms: &Terms, term: Term, sort: Sort, names: &Names) -> String {
    let mut writer = Writer::new(terms, &terms.reachable(&[term]), names, Style::Readable, |_| true);
    writer.run(Piece::Scope(term, sort))
}

/// The same for a formula that a client will send back. Without integers in the script, all numbers are reals.
pub fn for_solvers(terms: &Terms, formula: Term, has_integers: bool, names: &Names) -> String {
    let order = terms.reachable(&[formula]);
    let mut writer = Writer::new(terms, &order, names, Style::Readable, |_| true);
    let needs_integers =
        |&term: &Term| terms.sort(term) == Sort::Int && !matches!(terms.node(term), Node::Sum(_) | Node::Ite(_));
    writer.is_all_real = !has_integers && !order.iter().any(needs_integers);
    writer.run(Piece::Scope(formula, Sort::Bool))
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Style {
    /// `>`, `div` and `mod` are restored where they fit.
    Readable,
    /// The nodes are written as they are. With `is_all_real`, every number has the sort `Real`.
    Strict { is_all_real: bool },
}

/// What is still to be written. Each piece but `Close` puts a space before its text.
enum Piece {
    Word(String),
    Close,
    /// A term, in a place that wants this sort.
    Term(Term, Sort),
    /// A term under `let`s for its shared subterms.
    Scope(Term, Sort),
    /// From here on, the term is written by its name.
    Bind(Term),
    Unbind(Term),
}

fn word(text: impl Into<String>) -> Vec<Piece> {
    vec![Piece::Word(text.into())]
}

fn number(value: &Rational, sort: Sort) -> Vec<Piece> {
    word(print::number(value, sort))
}

fn list(head: &str, parts: impl IntoIterator<Item = Piece>) -> Vec<Piece> {
    let mut pieces = word(format!("({head}"));
    pieces.extend(parts);
    pieces.push(Piece::Close);
    pieces
}

fn operands(head: &str, terms: impl IntoIterator<Item = Term>, sort: Sort) -> Vec<Piece> {
    list(head, terms.into_iter().map(|term| Piece::Term(term, sort)))
}

fn call(head: &str, arguments: &[Term], sorts: &[Sort]) -> Vec<Piece> {
    list(head, arguments.iter().zip(sorts).map(|(&term, &sort)| Piece::Term(term, sort)))
}

fn sum(monomials: &[(Term, Rational)], constant: &Rational, sort: Sort) -> Vec<Piece> {
    let mut parts = Vec::new();
    for (term, coefficient) in monomials {
        let term = Piece::Term(*term, sort);
        if coefficient.is_one() {
            parts.push(term);
        } else {
            parts.extend(list("*", number(coefficient, sort).into_iter().chain([term])));
        }
    }
    let has_constant = monomials.is_empty() || !constant.is_zero();
    if has_constant {
        parts.extend(number(constant, sort));
    }
    if monomials.len() + usize::from(has_constant) == 1 { parts } else { list("+", parts) }
}

/// The operands of a `div` or `mod`.
struct Division {
    dividend: Linear,
    divisor: Rational,
}

impl Division {
    fn pieces(&self, head: &str) -> Vec<Piece> {
        let dividend = sum(&self.dividend.monomials, &self.dividend.constant, Sort::Int);
        list(head, dividend.into_iter().chain(number(&self.divisor, Sort::Int)))
    }
}

pub struct Declaration {
    pub name: String,
    pub parameters: Vec<Sort>,
    pub result: Sort,
}

pub struct Writer<'a> {
    terms: &'a Terms,
    style: Style,
    is_all_real: bool,
    /// No name of the script begins with this, so names made with it are fresh.
    prefix: String,
    names: TermMap<Option<String>>,
    pub functions: BTreeMap<Function, Declaration>,
}

impl<'a> Writer<'a> {
    /// A writer for the terms in `order`, which keeps those of the script's names that are usable.
    pub fn new(
        terms: &'a Terms,
        order: &[Term],
        names: &Names,
        style: Style,
        is_usable: impl Fn(&[u8]) -> bool,
    ) -> Writer<'a> {
        let mut prefix = String::from("s!");
        while names.symbols.iter().any(|(name, _)| name.starts_with(prefix.as_bytes())) {
            prefix.push('!');
        }
        let mut writer = Writer {
            terms,
            style,
            is_all_real: style == Style::Strict { is_all_real: true },
            prefix,
            names: TermMap::default(),
            functions: BTreeMap::new(),
        };
        for &term in order {
            writer.declare_function_of(term);
        }
        for (name, meaning) in names.symbols.iter().filter(|(name, _)| is_usable(name)) {
            match meaning {
                Meaning::Variable(variable) => writer.names[variable.term] = Some(print::symbol(name)),
                Meaning::Function(signature) if let Some(known) = writer.functions.get_mut(&signature.function) => {
                    known.name = print::symbol(name);
                    if style == Style::Readable {
                        known.parameters.clone_from(&signature.parameters);
                    }
                }
                _ => {}
            }
        }
        writer
    }

    /// Widens the parameter sorts of an application's function until they fit this application too.
    fn declare_function_of(&mut self, term: Term) {
        let Node::Apply(function, result, arguments) = self.terms.node(term) else { return };
        if function.is_of_arrays() || function.is_of_datatypes() {
            return;
        }
        let sorts: Vec<Sort> = arguments.iter().map(|&argument| self.sort(argument)).collect();
        let declaration = self.functions.entry(*function).or_insert_with(|| Declaration {
            name: format!("{}f{}", self.prefix, function.0),
            parameters: sorts.clone(),
            result: *result,
        });
        for (parameter, sort) in declaration.parameters.iter_mut().zip(sorts) {
            if sort == Sort::Real {
                *parameter = Sort::Real;
            }
        }
    }

    pub fn sort(&self, term: Term) -> Sort {
        match self.terms.sort(term) {
            Sort::Int if self.is_all_real => Sort::Real,
            sort => sort,
        }
    }

    fn fresh_name(&self, term: Term) -> String {
        format!("{}{}", self.prefix, term.index())
    }

    /// Gives a term a fresh name, by which it is written from now on, and returns the name.
    pub fn give_name(&mut self, term: Term) -> String {
        let name = self.fresh_name(term);
        self.names[term] = Some(name.clone());
        name
    }

    /// A term as a tree, down to the subterms that have names.
    pub fn write(&mut self, term: Term) -> String {
        self.run(Piece::Term(term, self.sort(term)))
    }

    fn run(&mut self, first: Piece) -> String {
        let mut text = String::new();
        let mut stack = vec![first];
        while let Some(piece) = stack.pop() {
            match piece {
                Piece::Word(word) => {
                    text += if text.is_empty() { "" } else { " " };
                    text += &word;
                }
                Piece::Close => text.push(')'),
                Piece::Term(term, sort) => stack.extend(self.node(term, sort).into_iter().rev()),
                Piece::Scope(term, sort) => stack.extend(self.scope(term, sort).into_iter().rev()),
                Piece::Bind(term) => self.names[term] = Some(self.fresh_name(term)),
                Piece::Unbind(term) => self.names[term] = None,
            }
        }
        text
    }

    /// A term under a `let` for each large subterm that it repeats. The body of a quantifier is a scope of its
    /// own, since its subterms may mention the bound variables.
    fn scope(&self, root: Term, sort: Sort) -> Vec<Piece> {
        let terms = self.terms;
        let is_leaf = |term: Term| self.names[term].is_some() || terms.binder(term).is_some();
        let children = |term: Term| terms.node(term).children().filter(move |_| !is_leaf(term));
        let mut order = Vec::new();
        let inner = terms.post_order(&[root], |term| {
            if is_leaf(term) {
                order.push(term);
            }
            is_leaf(term)
        });
        order.extend(inner);
        let mut occurrences = FxHashMap::<usize, u32>::default();
        for child in order.iter().flat_map(|&term| children(term)) {
            *occurrences.entry(child.index()).or_default() += 1;
        }

        let mut sizes = FxHashMap::<usize, usize>::default();
        let mut pieces = Vec::new();
        let mut bound = Vec::new();
        for &term in &order {
            let mut size = 1 + children(term).map(|child| sizes[&child.index()]).sum::<usize>();
            let is_large = size > thresholds::largest_printed_tree() || terms.binder(term).is_some();
            let is_shared = occurrences.get(&term.index()).is_some_and(|&count| count > 1);
            if is_large && is_shared && self.names[term].is_none() {
                pieces.extend(word(format!("(let (({}", self.fresh_name(term))));
                pieces.extend([Piece::Term(term, self.sort(term)), Piece::Close, Piece::Close, Piece::Bind(term)]);
                bound.push(term);
                size = 1;
            }
            sizes.insert(term.index(), size);
        }
        pieces.push(Piece::Term(root, sort));
        pieces.extend(bound.into_iter().flat_map(|term| [Piece::Close, Piece::Unbind(term)]));
        pieces
    }

    /// One node of a term, in a place that wants this sort.
    fn node(&self, term: Term, wanted: Sort) -> Vec<Piece> {
        let sort = self.sort(term);
        let name = &self.names[term];
        match self.terms.node(term) {
            Node::True => word(if term.is_negated() { "false" } else { "true" }),
            Node::Sum(_) if let Some(constant) = self.terms.as_number(term) => number(constant, wanted),
            Node::And(conjuncts) if term.is_negated() && name.is_none() => {
                operands("or", conjuncts.iter().map(|&conjunct| !conjunct), Sort::Bool)
            }
            Node::Compare(relation, left, constant) if self.style == Style::Readable && name.is_none() => {
                self.readable_comparison(*relation, term.is_negated(), *left, constant)
            }
            Node::Exists(_) if name.is_none() => self.quantifier(term),
            _ if term.is_negated() => operands("not", [!term], sort),
            _ if sort == Sort::Real && wanted == Sort::Int => operands("to_int", [term], sort),
            _ if sort != wanted => operands("to_real", [term], sort),
            _ if let Some(name) = name => word(name),
            Node::And(conjuncts) => operands("and", conjuncts.iter().copied(), Sort::Bool),
            Node::Xor(sides) => operands("xor", *sides, Sort::Bool),
            Node::Ite(parts) => call("ite", parts, &[Sort::Bool, sort, sort]),
            Node::Equal(sides) => operands("=", *sides, self.sort(sides[0])),
            Node::Distinct(parts) => {
                let common = parts.iter().map(|&part| self.sort(part)).find(|&sort| sort != Sort::Int);
                operands("distinct", parts.iter().copied(), common.unwrap_or(Sort::Int))
            }
            Node::Compare(relation, left, constant) => {
                let sort = self.sort(*left);
                let sides = [Piece::Term(*left, sort)].into_iter().chain(number(constant, sort));
                list(relation_symbol(*relation, false), sides)
            }
            Node::Sum(stored) => {
                let (monomials, constant) = stored.for_printing();
                sum(monomials, constant, sort)
            }
            Node::Floor(_) if let Some(quotient) = self.as_quotient(term) => quotient.pieces("div"),
            Node::Floor(argument) => operands("to_int", [*argument], Sort::Real),
            Node::Element(_, number) => {
                word(Dialect::Standard.with(&self.terms.sorts).value(&Value::Element(*number), sort))
            }
            Node::Apply(function, _, arguments) => self.application(*function, arguments, sort),
            Node::Variable { .. } => word(self.fresh_name(term)),
            Node::Exists(_) | Node::Nonlinear(..) => {
                unreachable!("quantifiers are handled above, and the term is linear")
            }
        }
    }

    /// The negation of an existential formula is written as `forall`.
    fn quantifier(&self, term: Term) -> Vec<Piece> {
        let (variables, body) = self.terms.binder(term).expect("the node is a quantifier");
        let declarations = variables
            .iter()
            .map(|&variable| format!("({} {})", self.fresh_name(variable), self.terms.sorts.name(self.sort(variable))));
        let parts =
            [Piece::Word(print::list(declarations)), Piece::Scope(body.negate_if(term.is_negated()), Sort::Bool)];
        list(if term.is_negated() { "forall" } else { "exists" }, parts)
    }

    fn application(&self, function: Function, arguments: &[Term], sort: Sort) -> Vec<Piece> {
        let sorts = &self.terms.sorts;
        let array_operands = |array: Sort| {
            let [index, element] = sorts.array(array).expect("the sort is one of arrays");
            [array, index, element]
        };
        let by_zero =
            |head: &str| list(head, [Piece::Term(arguments[0], sort)].into_iter().chain(number(&Rational::ZERO, sort)));
        let is_readable = self.style == Style::Readable;
        match function {
            Function::SELECT => call("select", arguments, &array_operands(self.sort(arguments[0]))),
            Function::STORE => call("store", arguments, &array_operands(sort)),
            Function::CONSTANT => {
                let [_, _, element] = array_operands(sort);
                call(&format!("(as const {})", sorts.name(sort)), arguments, &[element])
            }
            _ if let Some(Role { sort, constructor, field }) = sorts.role(function) => {
                let fields = &sorts.datatype(sort).expect("the sort is a datatype").constructors[constructor].fields;
                match field {
                    Some(field) => call(&fields[field].name, arguments, &[sort]),
                    None => {
                        let name = Dialect::Standard.with(sorts).constructor(constructor, sort);
                        call(&name, arguments, &Vec::from_iter(fields.iter().map(|field| field.sort)))
                    }
                }
            }
            Function::DIVIDE_BY_ZERO if is_readable => by_zero("/"),
            Function::DIV_BY_ZERO if is_readable => by_zero("div"),
            Function::MOD_BY_ZERO if is_readable => by_zero("mod"),
            _ => {
                let Declaration { name, parameters, .. } = &self.functions[&function];
                call(name, arguments, parameters)
            }
        }
    }

    /// A comparison with its negation folded in, and without negative coefficients.
    fn readable_comparison(&self, relation: Relation, is_negated: bool, left: Term, constant: &Rational) -> Vec<Piece> {
        let sort = self.sort(left);
        let mut sides = Vec::new();
        if let Some(remainder) = self.as_remainder(left) {
            sides.extend(remainder.pieces("mod"));
            sides.extend(number(&(constant + &remainder.dividend.constant), sort));
        } else {
            let monomials = self.terms.form(left).into_linear().monomials;
            let (positive, negative): (Vec<_>, Vec<_>) =
                monomials.into_iter().partition(|(_, factor)| factor.is_positive());
            let moved: Vec<_> = negative.into_iter().map(|(term, factor)| (term, -factor)).collect();
            sides.extend(sum(&positive, &Rational::ZERO, sort));
            sides.extend(sum(&moved, constant, sort));
        }
        list(relation_symbol(relation, is_negated), sides)
    }

    /// The operands, if a floor is the `div` of an integer sum by a constant.
    fn as_quotient(&self, floor: Term) -> Option<Division> {
        let Node::Floor(argument) = *self.terms.node(floor) else { return None };
        let mut dividend = self.terms.form(argument).into_linear();
        let is_integral = dividend.monomials.iter().all(|&(term, _)| self.sort(term) == Sort::Int);
        if !is_integral || self.style != Style::Readable {
            return None;
        }
        let numbers = dividend.monomials.iter().map(|(_, factor)| factor).chain([&dividend.constant]);
        let divisor = Rational::from(numbers.fold(Int::ONE, |lcm, number| lcm.lcm(number.denominator())));
        for (_, factor) in &mut dividend.monomials {
            *factor *= &divisor;
        }
        dividend.constant *= &divisor;
        Some(Division { dividend, divisor })
    }

    /// The operands, if a sum is `t - k * (div t k)` but for the constant of `t`.
    fn as_remainder(&self, sum: Term) -> Option<Division> {
        let mut monomials = self.terms.form(sum).into_linear().monomials;
        let (floor, factor) = monomials.pop()?;
        let division = self.as_quotient(floor)?;
        (division.dividend.monomials == monomials && division.divisor == -&factor).then_some(division)
    }
}

fn relation_symbol(relation: Relation, is_negated: bool) -> &'static str {
    match (relation, is_negated) {
        (Relation::Le, false) => "<=",
        (Relation::Le, true) => ">",
        (Relation::Ge, false) => ">=",
        (Relation::Ge, true) => "<",
        (Relation::Eq, false) => "=",
        (Relation::Eq, true) => "distinct",
    }
}
