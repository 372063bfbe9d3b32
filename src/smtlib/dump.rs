//! Prints formulas as a complete, strictly sorted script that other solvers can read.
//!
//! The script declares what the formulas use, and has a `define-fun` for each shared node.

use std::collections::BTreeSet;

use super::names::Names;
use super::parser::Builtin;
use super::print;
use super::writer::{Declaration, Style, Writer};
use crate::term::{Feature, Node, Shape, Sort, Term, TermMap, Terms};

/// The script that asserts these formulas, and checks them.
pub fn script(terms: &Terms, formulas: &[Term], names: &Names) -> String {
    let order = terms.reachable(formulas);
    let has = |sort: Sort, is_wanted: fn(&Node) -> bool| {
        order.iter().any(|&term| terms.sort(term) == sort && is_wanted(terms.node(term)))
    };
    let has_integers = has(Sort::Int, |node| !matches!(node, Node::Sum(..) | Node::Ite(_)));
    let has_reals = has(Sort::Real, |_| true) || has(Sort::Int, |node| matches!(node, Node::Floor(_)));
    let has_other_sorts = order.iter().any(|&term| terms.sort(term).is_other());

    let has_quantifiers = formulas.iter().any(|&formula| terms.contains(formula, Feature::Quantifier));
    // A term with a bound variable cannot stand outside its quantifier.
    let mut is_open = TermMap::<bool>::default();
    for (variables, _) in order.iter().filter_map(|&term| terms.binder(term)) {
        for &variable in variables {
            is_open[variable] = true;
        }
    }

    let style = Style::Strict { is_all_real: !has_integers && !has_other_sorts && !has_quantifiers };
    // The logic of the dump may have names built in that the script was free to declare.
    let mut writer = Writer::new(terms, &order, names, style, |name| Builtin::named(name).is_none());
    let logic = match (!writer.functions.is_empty(), has_integers, has_reals) {
        _ if has_other_sorts || has_quantifiers => "ALL",
        (false, false, _) => "QF_LRA",
        (false, true, false) => "QF_LIA",
        (false, true, true) => "QF_LIRA",
        (true, false, _) => "QF_UFLRA",
        (true, true, false) => "QF_UFLIA",
        (true, true, true) => "ALL",
    };

    let mut text = format!("(set-logic {logic})\n");
    text.extend(sort_declarations(terms, &order));
    for Declaration { name, parameters, result } in writer.functions.values() {
        let parameters = print::list(parameters.iter().map(|&sort| terms.sorts.name(sort)));
        text += &format!("(declare-fun {name} {parameters} {})\n", terms.sorts.name(*result));
    }
    let occurrences = terms.count_occurrences(formulas, &order);
    for &term in &order {
        let sort = terms.sorts.name(writer.sort(term));
        is_open[term] |= terms.node(term).children().any(|child| is_open[child]);
        if is_open[term] {
            continue;
        }
        if terms.is_variable(term) {
            text += &format!("(declare-fun {} () {sort})\n", writer.write(term));
        } else if occurrences[term] > 1 && terms.node(term).children().next().is_some() {
            let body = writer.write(term);
            text += &format!("(define-fun {} () {sort} {body})\n", writer.give_name(term));
        }
    }
    for &formula in formulas {
        text += &format!("(assert {})\n", writer.write(formula));
    }
    text + "(check-sat)"
}

/// The commands that declare the sorts of these terms, and the sorts that those are made of.
fn sort_declarations(terms: &Terms, order: &[Term]) -> Vec<String> {
    let mut pending: Vec<Sort> = order.iter().map(|&term| terms.sort(term)).filter(|sort| sort.is_other()).collect();
    let mut seen = BTreeSet::new();
    let mut commands = BTreeSet::new();
    let mut datatypes = BTreeSet::new();
    while let Some(sort) = pending.pop() {
        if !seen.insert(sort) {
            continue;
        }
        match terms.sorts.shape(sort) {
            Some(Shape::Array(parts)) => pending.extend(parts),
            Some(Shape::Declared(name, arguments)) => {
                pending.extend(arguments);
                commands.insert(format!("(declare-sort {name} {})\n", arguments.len()));
            }
            Some(Shape::Enumeration(name, elements)) => {
                let constructors = print::list(elements.iter().map(|element| format!("({element})")));
                commands.insert(format!("(declare-datatype {name} {constructors})\n"));
            }
            Some(Shape::Datatype(_, number, arguments)) => {
                pending.extend(arguments.iter().copied().chain(terms.sorts.parts(sort)));
                datatypes.insert(*number);
            }
            _ => {}
        }
    }
    // A datatype is declared by the command that it came from, after the sorts that it may use.
    let mut texts: Vec<&str> = datatypes.into_iter().map(|number| terms.sorts.declaration_text(number)).collect();
    texts.dedup();
    commands.into_iter().chain(texts.into_iter().map(|text| format!("{text}\n"))).collect()
}
