//! `minimize`, `maximize`, `assert-soft` and `get-objectives`, as Z3 has them.

use std::cmp::Ordering;

use super::{Interpreter, Response};
use crate::num::Rational;
use crate::smtlib::error::{Error, Result};
use crate::smtlib::lexer::{Lexer, Token};
use crate::smtlib::{Dialect, print};
use crate::solver::{Extent, Objective};
use crate::term::Sort;

/// How an objective is listed: a term as it was written, or a group of soft assertions by its `:id`.
pub struct Heading {
    text: String,
    sort: Sort,
    is_soft: bool,
}

fn extent(extent: &Extent, sort: Sort, dialect: Dialect) -> String {
    match extent {
        Extent::MinusInfinity => "(* (- 1) oo)".into(),
        Extent::PlusInfinity => "oo".into(),
        Extent::Finite(real, Ordering::Equal) => {
            dialect.number(real, if real.is_integer() { sort } else { Sort::Real })
        }
        Extent::Finite(real, side) => {
            let epsilon = if side.is_gt() { "epsilon" } else { "(* (- 1.0) epsilon)" };
            if real.is_zero() { epsilon.into() } else { format!("(+ {} {epsilon})", dialect.number(real, Sort::Real)) }
        }
    }
}

impl Interpreter {
    pub(super) fn optimize(&mut self, lexer: &mut Lexer, maximize: bool) -> Result<()> {
        let start = lexer.next_at();
        let value = self.parser(lexer).linear_term()?;
        if !value.sort.is_number() {
            return Err(Error::invalid(start, "an objective must be Int or Real"));
        }
        let text = print::as_written(lexer.since(start));
        lexer.skip_attributes()?;
        let objective = if maximize { Objective::Maximize(value.term) } else { Objective::Minimize(value.term) };
        // Z3 writes an integral optimum as an integer, whatever the sort.
        let sort = if self.setup.dialect == Dialect::Z3 { Sort::Int } else { value.sort };
        self.add_objective(objective, Heading { text, sort, is_soft: false });
        Ok(())
    }

    pub(super) fn assert_soft(&mut self, lexer: &mut Lexer) -> Result<()> {
        let formula = self.parser(lexer).formula()?;
        let mut weight = Rational::ONE;
        let mut text = String::new();
        while !lexer.take_close() {
            match lexer.expect(Token::Keyword, "an attribute such as :weight")? {
                b":weight" | b":dweight" => {
                    let at = lexer.next_at();
                    let term = self.parser(lexer).linear_term()?.term;
                    weight = self
                        .solver
                        .terms
                        .as_number(term)
                        .ok_or_else(|| Error::invalid(at, "a weight must be a number"))?
                        .clone();
                }
                b":id" => text = print::symbol(lexer.name("the name of a group")?),
                _ => return Err(lexer.unexpected(":weight or :id")),
            }
        }
        self.add_objective(Objective::Soft(vec![(formula, weight)]), Heading { text, sort: Sort::Int, is_soft: true });
        Ok(())
    }

    fn add_objective(&mut self, objective: Objective, heading: Heading) {
        let headings = &mut self.stack.headings;
        headings.truncate(self.solver.objectives.list.len());
        let group = headings.iter().rposition(|other| heading.is_soft && other.is_soft && other.text == heading.text);
        if group.is_none() {
            headings.push(heading);
        }
        self.bind_labels();
        self.solver.add_objective(objective, group);
        self.answer = None;
    }

    pub(super) fn get_objectives(&mut self, at: usize) -> Result<Response> {
        if self.answer.is_none() && !self.solver.objectives.list.is_empty() && self.exhausted.is_none() {
            return Err(Error::invalid(
                at,
                "objectives are not available: there was no check-sat since they last changed",
            ));
        }
        let mut text = String::from("(objectives\n");
        let dialect = self.setup.dialect;
        let objectives = &self.solver.objectives;
        for (position, heading) in self.stack.headings.iter().take(objectives.list.len()).enumerate() {
            let ends = objectives
                .intervals
                .get(position)
                .filter(|_| self.answer.is_some())
                .unwrap_or(&[Extent::MinusInfinity, Extent::PlusInfinity]);
            let [lower, upper] = ends.each_ref().map(|end| extent(end, heading.sort, dialect));
            let value = if lower == upper { lower } else { format!("(interval {lower} {upper})") };
            text += &format!(" ({} {value})\n", heading.text);
        }
        Ok((text + ")").into())
    }
}
