//! Evaluates a quantifier in a model. It uses no lemma of the search, so it also serves as the guard on that model.

use super::game::Game;
use crate::context::{Context, Stop};
use crate::term::{Model, Node, Term, Terms, Value};

/// Whether the bound variables are all numeric or Boolean, and none occurs under a function or an array operator.
pub fn is_arithmetic(quantifier: Term, terms: &Terms) -> bool {
    let (order, is_open) = terms.open_terms(quantifier);
    let is_foreign = |term: Term| terms.sort(term).is_other() || matches!(terms.node(term), Node::Apply(..));
    !order.into_iter().any(|term| is_open[term] && is_foreign(term))
}

/// Substitutes the model's values for the closed parts of a quantifier, and decides the sentence by a new game.
pub fn evaluate(quantifier: Term, model: &mut Model, terms: &mut Terms, cx: &mut Context) -> Result<bool, Stop> {
    if !is_arithmetic(quantifier, terms) {
        let cases = super::elimination::without_finite_quantifiers(quantifier, terms)?;
        for inner in terms.outermost(&[cases]) {
            let truth = evaluate(inner, model, terms, cx)?;
            model.assign(inner, Value::Bool(truth));
        }
        return model.holds(terms, cases);
    }
    let mut constants = Vec::new();
    for term in closed_parts(quantifier, terms) {
        let value = model.evaluate(terms, term)?;
        constants.push((term, terms.constant(&value, terms.sort(term))));
    }
    let sentence = terms.substitute(quantifier, constants);
    terms.cancellation.result()?;
    if terms.binder(sentence).is_none() {
        return Ok(sentence == Term::TRUE);
    }
    Ok(Game::default().evaluate(sentence, &mut Model::default(), terms, cx)?.truth)
}

/// The maximal subterms that contain no bound variable, except for constants.
pub fn closed_parts(quantifier: Term, terms: &Terms) -> Vec<Term> {
    let (order, is_open) = terms.open_terms(quantifier);
    let children = order.into_iter().filter(|&term| is_open[term]).flat_map(|term| terms.node(term).children());
    children.filter(|&child| !is_open[child] && !terms.is_constant(child)).map(Term::positive).collect()
}
