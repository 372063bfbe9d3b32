//! The layout of values and models: the standard's, or Z3's for clients that read it line by line.

use std::fmt::Write;

use super::print::{self, list};
use crate::num::Rational;
use crate::term::{FunctionTable, Sort, Value};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Dialect {
    #[default]
    Standard,
    Z3,
}

impl Dialect {
    /// The release of Z3 that [`Dialect::Z3`] claims to be. Clients choose their syntax by it, and
    /// those that Debian ships know this one.
    pub const Z3_VERSION: &str = "4.8.12";

    pub fn number(self, number: &Rational, sort: Sort) -> String {
        if self == Dialect::Standard || number.is_integer() {
            return print::number(number, sort);
        }
        let fraction = format!("(/ {}.0 {}.0)", number.numerator().abs(), number.denominator());
        if number.is_negative() { format!("(- {fraction})") } else { fraction }
    }

    pub fn value(self, value: &Value, sort: Sort) -> String {
        match value {
            Value::Bool(truth) => truth.to_string(),
            Value::Number(number) => self.number(number, sort),
        }
    }

    /// The response to `get-value`.
    pub fn pairs(self, pairs: &[String]) -> String {
        format!("({})", pairs.join(if self == Dialect::Z3 { "\n " } else { " " }))
    }

    /// One entry of a model, with its line break.
    pub fn definition(self, name: &str, sorts: &[Sort], result: Sort, body: &str) -> String {
        let gap = if self == Dialect::Z3 { "\n    " } else { " " };
        format!("  (define-fun {name} {} {}{gap}{body})\n", parameters(sorts), print::sort(result))
    }

    /// A function's body as a chain of `ite` over the names that [`Dialect::definition`] binds.
    pub fn table(self, table: Option<&FunctionTable>, sorts: &[Sort], result: Sort) -> String {
        let default = Value::default_of(result);
        let (mut body, mut depth) = (String::new(), 0);
        for (arguments, outcome) in table.into_iter().flatten().filter(|entry| *entry.1 != default) {
            let tests: Vec<String> = (arguments.iter().zip(sorts).enumerate())
                .map(|(position, (argument, &sort))| format!("(= x!{position} {})", self.value(argument, sort)))
                .collect();
            let test = if let [only] = &tests[..] { only.clone() } else { format!("(and {})", tests.join(" ")) };
            let gap = if self == Dialect::Z3 { "\n    " } else { " " };
            let _ = write!(body, "(ite {test} {}{gap}", self.value(outcome, result));
            depth += 1;
        }
        let indent = if self == Dialect::Z3 && depth > 0 { "  " } else { "" };
        body + indent + &self.value(&default, result) + &")".repeat(depth)
    }

    /// A function as a value: a `lambda`, or for Z3 an array with as many indices as it has arguments.
    pub fn function(self, table: Option<&FunctionTable>, sorts: &[Sort], result: Sort) -> String {
        if self == Dialect::Standard {
            return format!("(lambda {} {})", parameters(sorts), self.table(table, sorts, result));
        }
        let default = Value::default_of(result);
        let entries: Vec<_> = table.into_iter().flatten().filter(|entry| *entry.1 != default).collect();
        let sort = list(["Array"].into_iter().chain(sorts.iter().chain([&result]).map(|&sort| print::sort(sort))));
        let mut text =
            format!("{}((as const {sort}) {})", "(store ".repeat(entries.len()), self.value(&default, result));
        for (arguments, outcome) in entries {
            for (value, &sort) in arguments.iter().zip(sorts).chain([(outcome, &result)]) {
                let _ = write!(text, " {}", self.value(value, sort));
            }
            text.push(')');
        }
        text
    }
}

fn parameters(sorts: &[Sort]) -> String {
    list(sorts.iter().enumerate().map(|(position, &sort)| format!("(x!{position} {})", print::sort(sort))))
}
