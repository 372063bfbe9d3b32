//! Requests for interpolants, in the syntaxes of SMTInterpol and OpenSMT, MathSAT, Z3 and cvc5.

use rustc_hash::{FxHashMap, FxHashSet};

use super::check::Answer;
use super::{Interpreter, Response};
use crate::prover::{Failure, Partition};
use crate::smtlib::error::{Error, Result, cite};
use crate::smtlib::lexer::{Lexer, Token};
use crate::smtlib::names::Meaning;
use crate::smtlib::print;
use crate::smtlib::writer::for_solvers;
use crate::solver;
use crate::term::Term;

fn unavailable(at: usize, cause: &str) -> Box<Error> {
    Error::invalid(at, format!("interpolant is not available: {cause}"))
}

impl Interpreter {
    fn require_refutation(&self, at: usize) -> Result<()> {
        match self.answer {
            Some(Answer::Unsat(_)) => Ok(()),
            Some(Answer::Model) => Err(unavailable(at, "the last answer was not unsat")),
            None => Err(unavailable(at, "there was no check-sat since the assertions last changed")),
        }
    }

    fn interpolate(&mut self, partition: Partition, at: usize) -> Result<Vec<String>> {
        let cause = match self.solve(|solver| solver.interpolate(partition)) {
            Ok(Ok(formulas)) => {
                let has_integers = self.settings.has_integers;
                let print = |formula| for_solvers(&self.solver.terms, formula, has_integers, &self.names);
                return Ok(formulas.into_iter().map(print).collect());
            }
            Ok(Err(Failure::Unsupported(cause))) => cause,
            Ok(Err(Failure::Satisfiable)) => "the formulas have a model".into(),
            Ok(Err(Failure::Stopped(stop))) | Err(solver::Failure::Stopped(stop)) => format!("it was stopped: {stop}"),
            Ok(Err(Failure::Gap(cause))) | Err(solver::Failure::Internal(cause)) => format!("internal error: {cause}"),
        };
        Err(unavailable(at, &cause))
    }

    /// `(get-interpolants A (and B C) (D) E)`. A part is the parent of the one before it, and of the roots of the
    /// lists that stand between the two.
    pub(super) fn get_interpolants(&mut self, lexer: &mut Lexer, at: usize) -> Result<Response> {
        let named: FxHashMap<&str, usize> =
            self.stack.named.iter().map(|named| (&*named.label, named.position)).collect();
        let mut listed = FxHashSet::default();
        let mut read_name = |lexer: &mut Lexer| {
            let name = lexer.name("the name of an assertion")?;
            match named.get(&*print::symbol(name)) {
                Some(&position) if listed.insert(position) => Ok(position),
                Some(_) => Err(Error::invalid(lexer.at(), format!("{} is in two parts", cite(name)))),
                None => Err(Error::invalid(lexer.at(), format!("{} names no assertion", cite(name)))),
            }
        };
        let mut nodes = Vec::new();
        let mut firsts = Vec::new();
        // The first node of each open list. A list must end in a part, which is its root.
        let mut lists = vec![0];
        let mut has_root = false;
        while let Some(&first) = lists.last() {
            let mut ahead = lexer.clone();
            let mut node = Vec::new();
            match ahead.next() {
                Token::Close if has_root => {
                    lexer.next();
                    lists.pop();
                    has_root = false;
                    continue;
                }
                Token::Open if ahead.next() == Token::Symbol && ahead.slice() == b"and" => {
                    *lexer = ahead;
                    while !lexer.take_close() {
                        node.push(read_name(lexer)?);
                    }
                }
                Token::Open => {
                    lexer.next();
                    lists.push(nodes.len());
                    has_root = false;
                    continue;
                }
                _ => node.push(read_name(lexer)?),
            }
            nodes.push(node);
            firsts.push(first);
            has_root = true;
        }
        self.require_refutation(at)?;
        let partition = self.solver.partition(&nodes, firsts);
        Ok(print::list(self.interpolate(partition, at)?).into())
    }

    pub(super) fn get_interpolant(&mut self, lexer: &mut Lexer, at: usize) -> Result<Response> {
        let mut ahead = lexer.clone();
        let token = ahead.peek();
        let is_new_name = ahead.clone().name("").is_ok_and(|name| {
            !matches!(name, b"true" | b"false")
                && matches!(self.names.symbols.get(name), None | Some(Meaning::Refused(_)))
        });
        ahead.skip_expression();
        if token == Token::Open && ahead.take_close() {
            self.interpolate_groups(lexer, at)
        } else if is_new_name {
            self.interpolate_conjecture(lexer, at)
        } else {
            // Z3's `(get-interpolant A B)` is about the two formulas alone.
            let parts = vec![vec![self.parser(lexer).formula()?], vec![self.parser(lexer).formula()?]];
            lexer.close()?;
            Ok(self.interpolate(Partition::sequence(parts), at)?.concat().into())
        }
    }

    /// MathSAT's `(get-interpolant (g1 g2))`: the assertions of these groups against all others.
    fn interpolate_groups(&mut self, lexer: &mut Lexer, at: usize) -> Result<Response> {
        let mut positions = Vec::new();
        lexer.next();
        while !lexer.take_close() {
            let name = lexer.name("the name of an interpolation group")?;
            let before = positions.len();
            positions.extend(self.stack.groups.iter().filter(|group| *group.1 == *name).map(|group| group.0));
            if positions.len() == before {
                return Err(Error::invalid(lexer.at(), format!("no assertion is in the group {}", cite(name))));
            }
        }
        lexer.close()?;
        self.require_refutation(at)?;
        let partition = self.solver.partition(&[positions, Vec::new()], vec![0, 0]);
        Ok(self.interpolate(partition, at)?.concat().into())
    }

    /// cvc5's `(get-interpolant I C)`: a formula between the assertions and the conjecture that they imply.
    fn interpolate_conjecture(&mut self, lexer: &mut Lexer, at: usize) -> Result<Response> {
        let name = print::symbol(lexer.name("a name for the interpolant")?);
        let conjecture: Term = self.parser(lexer).formula()?;
        if !lexer.take_close() {
            return Err(Error::invalid(lexer.next_at(), "a grammar for the interpolant is not supported"));
        }
        let partition = Partition::sequence(vec![self.solver.originals(), vec![!conjecture]]);
        Ok(format!("(define-fun {name} () Bool {})", self.interpolate(partition, at)?.concat()).into())
    }
}
