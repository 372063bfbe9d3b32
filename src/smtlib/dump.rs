//! Formulas of the graph as a strictly sorted script that other solvers can read.
//!
//! A shared node gets a definition; the others are written in place, from an explicit stack.

use std::collections::{BTreeMap, BTreeSet};

use super::dialect::Dialect;
use super::names::{Meaning, Names};
use super::parser::Builtin;
use super::print;
use crate::num::{Int, Rational};
use crate::term::{Function, Linear, Node, Relation, Shape, Sort, Term, TermMap, Terms, Value};
use crate::thresholds;

/// What is still to be written.
enum Piece {
    Text(String),
    /// A term, in a place that wants this sort.
    Term(Term, Sort),
}

struct Declaration {
    name: String,
    parameters: Vec<Sort>,
    result: Sort,
}

struct Writer<'a> {
    terms: &'a Terms,
    names: TermMap<Option<String>>,
    functions: BTreeMap<Function, Declaration>,
    /// The sort of all numbers, where the formulas have no integer variable, function or floor.
    only_sort: Option<Sort>,
    /// Whether to write `>` and `mod` where they fit, and not the nodes as they are.
    is_for_readers: bool,
    text: String,
}

pub fn script(terms: &Terms, formulas: &[Term], names: &Names) -> String {
    let order = terms.reachable(formulas);
    let has = |sort, source: fn(&Node) -> bool| order.iter().any(|&t| terms.sort(t) == sort && source(terms.node(t)));
    let integers = has(Sort::Int, |node| !matches!(node, Node::Sum(..) | Node::Ite(_)));
    let floors = has(Sort::Int, |node| matches!(node, Node::Floor(_)));
    let has_objects = order.iter().any(|&term| terms.sort(term).is_other());
    let only_sort = (!integers && !has_objects).then_some(Sort::Real);
    let mut writer = Writer {
        terms,
        names: TermMap::default(),
        functions: BTreeMap::new(),
        only_sort,
        is_for_readers: false,
        text: String::new(),
    };

    let prefix = free_prefix(names);
    writer.collect_functions(&order, &prefix);
    writer.adopt_names(names, |name| Builtin::named(name).is_none());
    let logic = match (writer.functions.is_empty(), integers, floors || has(Sort::Real, |_| true)) {
        _ if has_objects => "ALL",
        (true, false, _) => "QF_LRA",
        (true, true, false) => "QF_LIA",
        (true, true, true) => "QF_LIRA",
        (false, false, _) => "QF_UFLRA",
        (false, true, false) => "QF_UFLIA",
        (false, true, true) => "ALL",
    };
    writer.text = format!("(set-logic {logic})\n");
    writer.declare_sorts(&order);
    for Declaration { name, parameters, result } in writer.functions.values() {
        let parameters = print::list(parameters.iter().map(|&sort| terms.sorts.name(sort)));
        writer.text += &format!("(declare-fun {name} {parameters} {})\n", terms.sorts.name(*result));
    }
    let occurrences = terms.count_occurrences(formulas, &order);
    for &term in &order {
        let (sort, fresh) = (writer.sort(term), || format!("{prefix}{}", term.index()));
        if terms.is_variable(term) {
            let name = writer.names[term].get_or_insert_with(fresh);
            writer.text += &format!("(declare-fun {name} () {})\n", terms.sorts.name(sort));
        } else if occurrences[term] > 1 && terms.node(term).children().next().is_some() {
            writer.command(&format!("define-fun {} () {}", fresh(), terms.sorts.name(sort)), term);
            writer.names[term] = Some(fresh());
        }
    }
    formulas.iter().for_each(|&formula| writer.command("assert", formula));
    writer.text + "(check-sat)"
}

fn free_prefix(names: &Names) -> String {
    let mut prefix = String::from("s!");
    while names.symbols.iter().any(|(name, _)| name.starts_with(prefix.as_bytes())) {
        prefix.push('!');
    }
    prefix
}

/// One formula over the script's names.
pub fn formula(terms: &Terms, formula: Term, names: &Names) -> String {
    let (order, prefix) = (terms.reachable(&[formula]), free_prefix(names));
    let (names_of_terms, functions) = Default::default();
    let mut writer =
        Writer { terms, names: names_of_terms, functions, only_sort: None, is_for_readers: true, text: String::new() };
    writer.collect_functions(&order, &prefix);
    writer.adopt_names(names, |_| true);
    let (occurrences, mut depth) = (terms.count_occurrences(&[formula], &order), 0);
    let mut sizes = TermMap::<usize>::default();
    for &term in &order {
        sizes[term] = 1 + terms.node(term).children().map(|child| sizes[child]).sum::<usize>();
        if occurrences[term] > 1 && sizes[term] > thresholds::largest_printed_tree() {
            let name = format!("{prefix}{}", term.index());
            writer.text += &format!(" (let (({name}");
            writer.write(term);
            writer.text += "))";
            (writer.names[term], sizes[term], depth) = (Some(name), 1, depth + 1);
        }
    }
    writer.write(formula);
    writer.text.split_off(1) + &")".repeat(depth)
}

impl Writer<'_> {
    fn sort(&self, term: Term) -> Sort {
        match self.terms.sort(term) {
            sort if sort.is_number() => self.only_sort.unwrap_or(sort),
            sort => sort,
        }
    }

    fn declare_sorts(&mut self, order: &[Term]) {
        let mut stack: Vec<Sort> =
            order.iter().map(|&term| self.terms.sort(term)).filter(|sort| sort.is_other()).collect();
        let (mut seen, mut commands) = (BTreeSet::new(), BTreeSet::new());
        while let Some(sort) = stack.pop() {
            match self.terms.sorts.shape(sort).filter(|_| seen.insert(sort)) {
                Some(Shape::Array(parts)) => stack.extend(parts),
                Some(Shape::Declared(name, arguments)) => {
                    stack.extend(arguments);
                    commands.insert(format!("(declare-sort {name} {})\n", arguments.len()));
                }
                Some(Shape::Enumeration(name, elements)) => {
                    let constructors = print::list(elements.iter().map(|element| format!("({element})")));
                    commands.insert(format!("(declare-datatype {name} {constructors})\n"));
                }
                _ => {}
            }
        }
        self.text.extend(commands);
    }

    /// Gives each function the narrowest parameter sorts that fit all its applications.
    fn collect_functions(&mut self, order: &[Term], prefix: &str) {
        for &term in order {
            let Node::Apply(function, result, arguments) = self.terms.node(term) else { continue };
            if function.is_of_arrays() {
                continue;
            }
            let sorts: Vec<Sort> = arguments.iter().map(|&argument| self.sort(argument)).collect();
            let name = format!("{prefix}f{}", function.0);
            let first = Declaration { name, parameters: sorts.clone(), result: *result };
            let known = &mut self.functions.entry(*function).or_insert(first).parameters;
            known.iter_mut().zip(sorts).filter(|pair| pair.1 == Sort::Real).for_each(|pair| *pair.0 = Sort::Real);
        }
    }

    /// Keeps the script's names that are usable. A dump's logic may have some built in.
    fn adopt_names(&mut self, names: &Names, is_usable: impl Fn(&[u8]) -> bool) {
        for (name, meaning) in names.symbols.iter().filter(|(name, _)| is_usable(name)) {
            match meaning {
                Meaning::Variable(variable) => self.names[variable.term] = Some(print::symbol(name)),
                Meaning::Function(signature) => {
                    self.functions.entry(signature.function).and_modify(|known| known.name = print::symbol(name));
                }
                _ => {}
            }
        }
    }

    fn command(&mut self, head: &str, term: Term) {
        self.text += &format!("({head}");
        self.write(term);
        self.text += ")\n";
    }

    /// A whole sum and its divisor, if a floor is the `div` of those.
    fn as_quotient(&self, floor: Term) -> Option<(Linear, Rational)> {
        let Node::Floor(argument) = *self.terms.node(floor) else { return None };
        let mut linear = self.terms.form(argument).into_linear();
        let numbers = linear.monomials.iter().map(|monomial| &monomial.1).chain([&linear.constant]);
        let divisor = Rational::from(numbers.fold(Int::ONE, |lcm, number| lcm.lcm(number.denominator())));
        linear
            .monomials
            .iter_mut()
            .map(|monomial| &mut monomial.1)
            .chain([&mut linear.constant])
            .for_each(|number| *number *= &divisor);
        let is_integral = linear.monomials.iter().all(|monomial| self.sort(monomial.0) == Sort::Int);
        (is_integral && self.is_for_readers).then_some((linear, divisor))
    }

    /// The same, if a sum is their `mod` but for the constant.
    fn as_remainder(&self, sum: Term) -> Option<(Linear, Rational)> {
        let mut monomials = self.terms.form(sum).into_linear().monomials;
        let (floor, coefficient) = monomials.pop()?;
        self.as_quotient(floor)
            .filter(|(dividend, divisor)| dividend.monomials == monomials && *divisor == -&coefficient)
    }

    fn write(&mut self, term: Term) {
        let mut stack = vec![Piece::Term(term, self.sort(term))];
        while let Some(piece) = stack.pop() {
            match piece {
                Piece::Text(text) => self.text += &text,
                Piece::Term(term, sort) => stack.extend(self.pieces(term, sort).into_iter().rev()),
            }
        }
    }

    /// One node of a term, with a space before it.
    fn pieces(&self, term: Term, wanted: Sort) -> Vec<Piece> {
        let word = |text: &str| Piece::Text(format!(" {text}"));
        let number = |value: &Rational, sort| word(&print::number(value, sort));
        let list = |head: &str, parts: Vec<Piece>| -> Vec<Piece> {
            [word(&format!("({head}"))].into_iter().chain(parts).chain([Piece::Text(")".into())]).collect()
        };
        let formulas =
            |terms: &[Term], negate| terms.iter().map(|t| Piece::Term(t.negate_if(negate), Sort::Bool)).collect();
        let sum = |monomials: &[(Term, Rational)], constant: &Rational, sort: Sort| {
            let mut parts = Vec::new();
            for (term, coefficient) in monomials {
                let term = Piece::Term(*term, sort);
                parts.extend(if coefficient.is_one() {
                    vec![term]
                } else {
                    list("*", vec![number(coefficient, sort), term])
                });
            }
            parts.extend((!constant.is_zero()).then(|| number(constant, sort)));
            if monomials.len() == 1 && constant.is_zero() { parts } else { list("+", parts) }
        };
        let division = |head: &str, (dividend, divisor): (Linear, Rational)| {
            list(
                head,
                sum(&dividend.monomials, &dividend.constant, Sort::Int)
                    .into_iter()
                    .chain([number(&divisor, Sort::Int)])
                    .collect(),
            )
        };
        let (sort, name) = (self.sort(term), &self.names[term]);
        match self.terms.node(term) {
            Node::True => vec![word(if term.is_negated() { "false" } else { "true" })],
            Node::Sum(_) if let Some(constant) = self.terms.as_number(term) => vec![number(constant, wanted)],
            Node::And(conjuncts) if term.is_negated() && name.is_none() => list("or", formulas(conjuncts, true)),
            Node::Compare(relation, left, constant) if self.is_for_readers && name.is_none() => {
                let heads = [["<=", ">"], [">=", "<"], ["=", "distinct"]];
                let (sort, head) = (self.sort(*left), heads[*relation as usize][usize::from(term.is_negated())]);
                let (mut sides, constant) = match self.as_remainder(*left) {
                    Some(parts) => (division("mod", parts.clone()), constant + &parts.0.constant),
                    None => (Vec::new(), constant.clone()),
                };
                // Negative terms go to the other side.
                let (mut right, own) = (Vec::new(), self.terms.form(*left).into_linear().monomials);
                if sides.is_empty() {
                    let (own, others): (Vec<_>, Vec<_>) =
                        own.into_iter().partition(|monomial| monomial.1.is_positive());
                    right.extend(others.into_iter().map(|(term, coefficient)| (term, -coefficient)));
                    sides = sum(&own, &Rational::ZERO, sort);
                }
                sides.extend(if right.is_empty() {
                    vec![number(&constant, sort)]
                } else {
                    sum(&right, &constant, sort)
                });
                list(head, sides)
            }
            _ if term.is_negated() => list("not", vec![Piece::Term(!term, sort)]),
            _ if sort != wanted => list("to_real", vec![Piece::Term(term, sort)]),
            _ if let Some(name) = name => vec![word(name)],
            Node::And(conjuncts) => list("and", formulas(conjuncts, false)),
            Node::Distinct(operands) => {
                let common = operands.iter().map(|&operand| self.sort(operand)).find(|&sort| sort != Sort::Int);
                list(
                    "distinct",
                    operands.iter().map(|&operand| Piece::Term(operand, common.unwrap_or(Sort::Int))).collect(),
                )
            }
            Node::Xor(operands) => list("xor", formulas(operands, false)),
            &Node::Ite([condition, then, otherwise]) => list(
                "ite",
                vec![Piece::Term(condition, Sort::Bool), Piece::Term(then, sort), Piece::Term(otherwise, sort)],
            ),
            Node::Compare(relation, sum, constant) => {
                let head = match relation {
                    Relation::Le => "<=",
                    Relation::Ge => ">=",
                    Relation::Eq => "=",
                };
                list(head, vec![Piece::Term(*sum, self.sort(*sum)), number(constant, self.sort(*sum))])
            }
            Node::Sum(stored) => {
                let (monomials, constant) = stored.for_printing();
                sum(monomials, constant, sort)
            }
            Node::Floor(_) if let Some(quotient) = self.as_quotient(term) => division("div", quotient),
            &Node::Floor(argument) => list("to_int", vec![Piece::Term(argument, Sort::Real)]),
            Node::Equal(sides) => list("=", sides.map(|side| Piece::Term(side, self.sort(side))).into()),
            &Node::Element(_, number) => {
                vec![word(&Dialect::Standard.with(&self.terms.sorts).value(&Value::Element(number), sort))]
            }
            Node::Apply(function, _, arguments) if function.is_of_arrays() => {
                let array = if *function == Function::SELECT { self.sort(arguments[0]) } else { sort };
                let [index, element] = self.terms.sorts.array(array).expect("it is an array");
                let (head, sorts) = match *function {
                    Function::CONSTANT => (&*format!("(as const {})", self.terms.sorts.name(sort)), &[element][..]),
                    _ => (if *function == Function::SELECT { "select" } else { "store" }, &[array, index, element][..]),
                };
                list(head, arguments.iter().zip(sorts).map(|(&term, &sort)| Piece::Term(term, sort)).collect())
            }
            Node::Apply(function, _, arguments) if self.is_for_readers && function.0 < Function::SELECT.0 => list(
                ["/", "div", "mod"][function.0 as usize],
                vec![Piece::Term(arguments[0], sort), number(&Rational::ZERO, sort)],
            ),
            Node::Apply(function, _, arguments) => {
                let Declaration { name, parameters, .. } = &self.functions[function];
                list(name, arguments.iter().zip(parameters).map(|(&term, &sort)| Piece::Term(term, sort)).collect())
            }
            Node::Variable { .. } | Node::Nonlinear(..) | Node::Exists(_) => {
                unreachable!("variables have names, and formulas are linear and without quantifiers")
            }
        }
    }
}
