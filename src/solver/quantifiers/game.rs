//! Decides quantifiers over linear arithmetic, as a game on the tree of the formula: Bonacina,
//! Graham-Lengrand and Vauthier, "QSMA: A New Algorithm for Quantified Satisfiability Modulo Theory
//! and Assignment", CADE 2023.
//!
//! Each `∃x. φ` has a *player*, which is a driver for `φ` with proxies for the inner quantifiers. A *question* is
//! a model of the free variables. The player looks for a *move*, a model of `φ`, and asks the inner players to
//! confirm the proxy literals that the move needs. Each verdict has a reason over the free variables, which the
//! asker keeps as a lemma. The reason for `true` is a model-based projection, and for `false` an unsat core of
//! predicates, as in Bjørner and Janota, "Playing with Quantified Satisfaction", LPAR 2015.
//!
//! For `∃x. 0 < x < y` over the reals, the question `y = 2` gets the move `x = 1`, and so `true` with the reason
//! `0 < y`. The question `y = 0` gets `false` with the reason `y ≤ 0`.
//!
//! Invariant: a reason holds in its question and implies its verdict. So a false claim is never made twice for the
//! same reason. A player has finitely many projections and predicates if its inner players do, so the game ends.

use rustc_hash::{FxHashMap, FxHashSet};

use super::abstraction::Abstraction;
use super::projection::project;
use crate::context::{Context, Stop};
use crate::driver::{Driver, Tracked};
use crate::engine::Outcome;
use crate::term::{Model, Node, Sort, Term, TermMap, Terms};
use crate::thresholds;

/// A quantifier has the value `truth` wherever `reason` holds.
#[derive(Clone, Copy)]
pub struct Verdict {
    pub truth: bool,
    pub reason: Term,
}

impl Verdict {
    pub fn lemma(self, proxy: Term, terms: &mut Terms) -> Term {
        terms.or([!self.reason, proxy.negate_if(!self.truth)])
    }
}

struct Player {
    driver: Driver,
    body: Term,
    /// Whether a term holds a variable of this player or the proxy of an inner one, if that is known.
    is_open: TermMap<Option<bool>>,
    /// The free variables and ground applications of the quantifier.
    parameters: Vec<Term>,
    /// Formulas over the parameters alone, from which the reasons for `false` are built.
    predicates: Vec<Term>,
    /// The same predicates, as a set.
    known: FxHashSet<Term>,
}

enum Move {
    Found(Model),
    /// There is no move wherever this formula over the free variables holds.
    Impossible(Term),
}

/// A question to a player.
struct Query {
    quantifier: Term,
    /// Whether the player still fixes the parameters at the question's values. Later it fixes only the predicates.
    fixes_parameters: bool,
    /// Whether the player has a move, which then lies above the question on the stack of models.
    has_move: bool,
    /// The proxy literals that the move needs and that are not yet confirmed.
    claims: Vec<Term>,
    /// The reasons for the confirmed claims.
    reasons: Vec<Term>,
}

#[derive(Default)]
pub struct Game {
    pub abstraction: Abstraction,
    players: FxHashMap<Term, Box<Player>>,
    /// The number of terms after the last game. The players may refer to any of those terms.
    terms: usize,
}

impl Player {
    fn new(
        quantifier: Term,
        abstraction: &mut Abstraction,
        terms: &mut Terms,
        cx: &mut Context,
    ) -> Result<Player, Stop> {
        let (order, is_bound) = terms.open_terms(quantifier);
        cx.budget.spend(20 * order.len());
        let is_leaf = |term: Term| matches!(terms.node(term), Node::Variable { .. } | Node::Apply(..));
        let parameters = order
            .into_iter()
            .filter(|&term| !is_bound[term] && is_leaf(term) && !terms.sort(term).is_other())
            .collect();
        let skolemized = terms.skolemize(quantifier);
        let body = abstraction.hide(skolemized.formula, terms);
        let mut is_open = TermMap::default();
        for variable in skolemized.variables {
            is_open[variable] = Some(true);
        }
        let mut player = Player {
            driver: Driver::for_many_small_queries(terms),
            body,
            is_open,
            parameters,
            predicates: Vec::new(),
            known: FxHashSet::default(),
        };
        player.classify(&[body], abstraction, terms);
        let mut closed = Vec::new();
        terms.post_order(&[body], |term| {
            let is_closed = player.is_open[term] == Some(false);
            if is_closed && terms.sort(term) == Sort::Bool {
                closed.push(term);
            }
            is_closed
        });
        player.learn_predicates(closed);
        terms.cancellation.result()?;
        player.driver.assert(body, false, terms);
        Ok(player)
    }

    fn classify(&mut self, formulas: &[Term], abstraction: &Abstraction, terms: &Terms) {
        for term in terms.post_order(formulas, |term| self.is_open[term].is_some()) {
            let is_open = abstraction.is_proxy(term)
                || terms.node(term).children().any(|child| self.is_open[child] == Some(true));
            self.is_open[term] = Some(is_open);
        }
    }

    fn learn_predicates(&mut self, formulas: impl IntoIterator<Item = Term>) {
        for formula in formulas.into_iter().map(Term::positive) {
            if self.known.insert(formula) {
                self.predicates.push(formula);
            }
        }
    }

    /// Looks for a move in which the parameters have the question's values.
    fn move_at(&mut self, question: &mut Model, terms: &mut Terms, cx: &mut Context) -> Result<Option<Model>, Stop> {
        let mut equations = Vec::new();
        for &parameter in &self.parameters {
            let value = question.evaluate(terms, parameter)?;
            let value = terms.constant(&value, terms.sort(parameter));
            equations.push(terms.equal(parameter, value));
        }
        // As assumptions, the equations leave no atoms behind.
        self.driver.begin_check(equations, Vec::new(), cx);
        let outcome = self.driver.solve(None, u64::MAX, terms, cx)?;
        let found = if outcome == Outcome::Sat {
            Some(self.driver.take_model(terms, cx)?)
        } else {
            self.driver.check_refutation(terms, cx)?;
            None
        };
        self.driver.begin_check(Vec::new(), Vec::new(), cx);
        Ok(found)
    }

    /// Looks for a move that agrees with the question on the predicates.
    fn move_near(&mut self, question: &mut Model, terms: &mut Terms, cx: &mut Context) -> Result<Move, Stop> {
        let mut literals = Vec::new();
        for &predicate in &self.predicates {
            literals.push(predicate.negate_if(!question.holds(terms, predicate)?));
        }
        if self.driver.probe(&literals, u64::MAX, terms, cx)? == Outcome::Sat {
            return Ok(Move::Found(self.driver.take_model(terms, cx)?));
        }
        let needed = self.driver.needed_probes(&[], &literals, thresholds::predicate_trial_ticks(), terms, cx)?;
        self.driver.check_core(&Vec::from_iter(needed.iter().copied().map(Tracked::Probe)), terms, cx)?;
        Ok(Move::Impossible(terms.and(needed)))
    }
}

impl Game {
    fn player(&mut self, quantifier: Term, terms: &mut Terms, cx: &mut Context) -> Result<&mut Player, Stop> {
        if !self.players.contains_key(&quantifier) {
            let player = Player::new(quantifier, &mut self.abstraction, terms, cx)?;
            self.players.insert(quantifier, Box::new(player));
        }
        Ok(self.players.get_mut(&quantifier).expect("the player exists"))
    }

    /// The value of a quantifier in a model.
    pub fn evaluate(
        &mut self,
        quantifier: Term,
        model: &mut Model,
        terms: &mut Terms,
        cx: &mut Context,
    ) -> Result<Verdict, Stop> {
        let mut models = vec![std::mem::take(model)];
        let verdict = self.play(quantifier, &mut models, terms, cx);
        *model = models.swap_remove(0);
        self.terms = terms.len();
        let verdict = terms.cancellation.result().and(verdict);
        if verdict.is_err() {
            // The players may have been taught terms that a cancellation has made invalid.
            self.players.clear();
        }
        verdict
    }

    /// Forgets the proxies and players that may refer to a term beyond the first `len`.
    pub fn truncate(&mut self, len: usize) {
        self.abstraction.truncate(len);
        if self.terms > len {
            self.players.clear();
            self.terms = 0;
        }
    }

    /// Runs the game on an explicit stack, since quantifiers may nest deeply.
    /// `models` has the question of each open query, and then the move of the last, if it has one.
    fn play(
        &mut self,
        quantifier: Term,
        models: &mut Vec<Model>,
        terms: &mut Terms,
        cx: &mut Context,
    ) -> Result<Verdict, Stop> {
        let ask = |quantifier| Query {
            quantifier,
            fixes_parameters: true,
            has_move: false,
            claims: Vec::new(),
            reasons: Vec::new(),
        };
        let mut queries = vec![ask(quantifier)];
        loop {
            let query = queries.last_mut().expect("a query is open");
            if let Some(&claim) = query.claims.last() {
                queries.push(ask(self.abstraction.quantifier(claim)));
                continue;
            }
            let verdict = if query.has_move {
                self.conclude(query, models, terms, cx)?
            } else {
                self.propose(query, models, terms, cx)?
            };
            let Some(verdict) = verdict else { continue };
            queries.pop();
            let Some(query) = queries.last_mut() else { return Ok(verdict) };
            let claim = query.claims.pop().expect("the query was about a claim");
            query.reasons.push(verdict.reason);
            if !self.learn(query.quantifier, claim, verdict, terms, cx)? {
                query.claims.clear();
                query.has_move = false;
                models.pop();
            }
        }
    }

    /// Teaches a player the verdict on one of its claims, and says whether the claim stands.
    fn learn(
        &mut self,
        quantifier: Term,
        claim: Term,
        verdict: Verdict,
        terms: &mut Terms,
        cx: &mut Context,
    ) -> Result<bool, Stop> {
        let lemma = verdict.lemma(claim.positive(), terms);
        self.player(quantifier, terms, cx)?.driver.assert(lemma, false, terms);
        Ok(verdict.truth != claim.is_negated())
    }

    /// Makes a move, or gives the verdict that there is none.
    fn propose(
        &mut self,
        query: &mut Query,
        models: &mut Vec<Model>,
        terms: &mut Terms,
        cx: &mut Context,
    ) -> Result<Option<Verdict>, Stop> {
        cx.stats.quantifier_moves += 1;
        let player = self.player(query.quantifier, terms, cx)?;
        let question = models.last_mut().expect("a query has a question");
        let exact_move = if query.fixes_parameters { player.move_at(question, terms, cx)? } else { None };
        query.fixes_parameters = exact_move.is_some();
        let found = match exact_move {
            Some(model) => Move::Found(model),
            None => player.move_near(question, terms, cx)?,
        };
        let mut model = match found {
            Move::Found(model) => model,
            Move::Impossible(reason) => return Ok(Some(Verdict { truth: false, reason })),
        };
        let body = player.body;
        query.claims = self.abstraction.claims(&[body], &mut model, terms)?;
        query.has_move = true;
        query.reasons.clear();
        models.push(model);
        Ok(None)
    }

    /// Projects a move whose claims all hold. If the question satisfies the projection, the verdict is `true`.
    /// Otherwise the violated literals become predicates, which exclude this move for the question.
    fn conclude(
        &mut self,
        query: &mut Query,
        models: &mut Vec<Model>,
        terms: &mut Terms,
        cx: &mut Context,
    ) -> Result<Option<Verdict>, Stop> {
        let mut model = models.pop().expect("there is a move");
        let question = models.last_mut().expect("a query has a question");
        let cube = self.cube(query.quantifier, &query.reasons, &mut model, terms, cx)?;
        let mut violated = Vec::new();
        for &literal in &cube {
            if !question.holds(terms, literal)? {
                violated.push(literal);
            }
        }
        if violated.is_empty() {
            return Ok(Some(Verdict { truth: true, reason: terms.and(cube) }));
        }
        self.player(query.quantifier, terms, cx)?.learn_predicates(violated);
        query.fixes_parameters = false;
        query.has_move = false;
        Ok(None)
    }

    /// Projects the bound variables out of an implicant of the body and the `reasons`.
    fn cube(
        &mut self,
        quantifier: Term,
        reasons: &[Term],
        model: &mut Model,
        terms: &mut Terms,
        cx: &mut Context,
    ) -> Result<Vec<Term>, Stop> {
        let player = self.players.get_mut(&quantifier).expect("the player has moved");
        let formulas = [&[player.body], reasons].concat();
        player.classify(&formulas, &self.abstraction, terms);
        let is_open = |term: Term| player.is_open[term] == Some(true);
        let literals = model.implicant(terms, &formulas, is_open)?.literals;
        project(literals, is_open, model, terms, cx)
    }

    /// Cubes over the free variables whose union is the quantifier.
    pub fn enumerate(&mut self, quantifier: Term, terms: &mut Terms, cx: &mut Context) -> Result<Vec<Vec<Term>>, Stop> {
        let mut cubes = Vec::new();
        let mut blocked = Vec::new();
        'moves: loop {
            let player = self.player(quantifier, terms, cx)?;
            if player.driver.probe(&blocked, u64::MAX, terms, cx)? == Outcome::Unsat {
                player.driver.check_refutation(terms, cx)?;
                return Ok(cubes);
            }
            let mut model = player.driver.take_model(terms, cx)?;
            let body = player.body;
            let mut reasons = Vec::new();
            for claim in self.abstraction.claims(&[body], &mut model, terms)? {
                let verdict = self.evaluate(self.abstraction.quantifier(claim), &mut model, terms, cx)?;
                reasons.push(verdict.reason);
                if !self.learn(quantifier, claim, verdict, terms, cx)? {
                    continue 'moves;
                }
            }
            let cube = self.cube(quantifier, &reasons, &mut model, terms, cx)?;
            blocked.push(!terms.and(cube.iter().copied()));
            cubes.push(cube);
        }
    }
}
