//! Reads a proof, and computes the clause of each step as it goes. No proof is read by recursion.
//!
//! A proof is valid if it assumes only premises of its check, and its clause is empty.

use super::Result;
use super::expr::{Expr, Name};
use super::kernel::{Clause, Kernel};
use super::reader::{Meaning, Reader, Scope};
use super::rules::{Argument, Rule};
use super::script::Script;
use super::tokens::{Token, Tokens};
use crate::num::Int;

/// Checks a solver's output for a script: an answer for each check, and after each `unsat` its proof. It returns
/// the number of proofs, which is at least one, or says which step fails and why.
pub fn verify(output: &[u8], problem: &[u8]) -> Result<usize> {
    let mut script = Script::new(problem);
    let mut tokens = Tokens::new(output);
    let mut proofs = 0;
    let fail = |cause: &str, tokens: &Tokens| format!("{} of the proof: {cause}", tokens.place());
    while script.next_check()? {
        match tokens.next() {
            Token::Word(b"sat" | b"unknown") => continue,
            Token::Word(b"unsat") => proofs += 1,
            _ => return Err(fail("expected the answer to the next check", &tokens)),
        }
        let kernel = Kernel::new(script.premises());
        let mut checker = Checker { reader: &mut script.reader, kernel, proofs: Scope::default() };
        checker.proof(&mut tokens).and_then(|clause| clause.require_empty()).map_err(|cause| fail(&cause, &tokens))?;
    }
    if tokens.next() != Token::End {
        return Err(fail("the problem has no further check", &tokens));
    }
    if proofs == 0 { Err("no check has a proof".into()) } else { Ok(proofs) }
}

/// A step that has been begun. `scope` is the number of bindings outside it.
enum Frame {
    /// The pivot, and the first premise once that has been read.
    Resolution(Expr, Option<Clause>),
    /// The finished bindings of a `let-proof`, and the name whose proof is being read.
    Bindings(Vec<(Name, Clause)>, Name),
    ProofScope(usize),
    TermScope(usize),
}

struct Checker<'r, 'a> {
    reader: &'r mut Reader<'a>,
    kernel: Kernel,
    proofs: Scope<Clause>,
}

impl Checker<'_, '_> {
    fn proof(&mut self, tokens: &mut Tokens) -> Result<Clause> {
        let mut frames = Vec::new();
        loop {
            let Some(mut clause) = self.begin(tokens, &mut frames)? else { continue };
            // Hand the clause to the innermost frame, and go on with each frame that this completes.
            loop {
                match frames.pop() {
                    None => return Ok(clause),
                    Some(Frame::Resolution(pivot, None)) => {
                        frames.push(Frame::Resolution(pivot, Some(clause)));
                        break;
                    }
                    Some(Frame::Resolution(pivot, Some(first))) => clause = Clause::resolve(pivot, first, clause)?,
                    Some(Frame::Bindings(mut bindings, name)) => {
                        bindings.push((name, clause));
                        frames.push(self.after_binding(bindings, tokens)?);
                        break;
                    }
                    Some(Frame::ProofScope(scope)) => self.proofs.truncate(scope),
                    Some(Frame::TermScope(scope)) => self.reader.symbols.truncate(scope),
                }
                tokens.close()?;
            }
        }
    }

    /// Reads a step up to its first subproof. It returns the clause if the step has none.
    fn begin(&mut self, tokens: &mut Tokens, frames: &mut Vec<Frame>) -> Result<Option<Clause>> {
        match tokens.next() {
            Token::Open => {}
            Token::Word(b"true+") => return self.axiom(Rule::TrueIntro, &[]).map(Some),
            Token::Word(b"false-") => return self.axiom(Rule::FalseElim, &[]).map(Some),
            Token::Word(text) | Token::Quoted(text) => {
                let name = self.reader.exprs.name(text);
                let clause = self.proofs.all(name).last().cloned();
                return clause.map(Some).ok_or_else(|| format!("unknown proof {}", self.reader.cite(name)));
            }
            Token::Close | Token::End => return Err("expected a proof".into()),
        }
        let scope = self.reader.symbols.len();
        frames.push(match tokens.next() {
            Token::Word(b"res") => Frame::Resolution(self.reader.term(tokens)?, None),
            Token::Word(b"let-proof") => {
                tokens.open()?;
                tokens.open()?;
                Frame::Bindings(Vec::new(), self.reader.name(tokens)?)
            }
            Token::Word(b"let") => {
                self.bind_terms(tokens)?;
                Frame::TermScope(scope)
            }
            Token::Open if tokens.take(Token::Word(b"define-fun")) => {
                // The function is new even if its name is not, so no assertion can mention it.
                let name = self.reader.name(tokens)?;
                let meaning = self.reader.definition(name, true, false, tokens)?;
                tokens.close()?;
                self.reader.symbols.bind(name, meaning);
                Frame::TermScope(scope)
            }
            Token::Word(name) => {
                let rule =
                    Rule::named(name).ok_or_else(|| format!("unknown rule '{}'", String::from_utf8_lossy(name)))?;
                let arguments = self.arguments(rule, tokens)?;
                return self.axiom(rule, &arguments).map(Some);
            }
            _ => return Err("expected a rule".into()),
        });
        Ok(None)
    }

    fn bind_terms(&mut self, tokens: &mut Tokens) -> Result<()> {
        let mut bindings = Vec::new();
        tokens.open()?;
        while tokens.take(Token::Open) {
            bindings.push((self.reader.name(tokens)?, self.reader.term(tokens)?));
            tokens.close()?;
        }
        for (name, term) in bindings {
            self.reader.symbols.bind(name, Meaning::Term(term));
        }
        tokens.close()
    }

    /// The frame for what follows a binding of a `let-proof`: another binding, or the body.
    fn after_binding(&mut self, bindings: Vec<(Name, Clause)>, tokens: &mut Tokens) -> Result<Frame> {
        tokens.close()?;
        if tokens.take(Token::Open) {
            return Ok(Frame::Bindings(bindings, self.reader.name(tokens)?));
        }
        tokens.close()?;
        let scope = self.proofs.len();
        for (name, clause) in bindings {
            self.proofs.bind(name, clause);
        }
        Ok(Frame::ProofScope(scope))
    }

    fn arguments(&mut self, rule: Rule, tokens: &mut Tokens) -> Result<Vec<Argument>> {
        let mut arguments = Vec::new();
        for kind in rule.signature().iter().cycle() {
            if tokens.take(Token::Close) {
                break;
            }
            arguments.push(match kind {
                b'n' => Argument::Numeral(Int::from_digits(&tokens.numeral::<String>()?).ok_or("expected a numeral")?),
                b't' => Argument::Term(self.reader.term(tokens)?),
                _ => {
                    let mut list = Vec::new();
                    tokens.open()?;
                    while !tokens.take(Token::Close) {
                        list.push(self.reader.term(tokens)?);
                    }
                    Argument::List(list)
                }
            });
        }
        Ok(arguments)
    }

    /// The terms are closed, since no variable is in scope between the steps of a proof.
    fn axiom(&mut self, rule: Rule, arguments: &[Argument]) -> Result<Clause> {
        self.kernel.axiom(rule, arguments, &mut self.reader.exprs)
    }
}
