//! The layout of values and models: the standard's, or Z3's for clients that read it line by line.

use std::fmt::Write;

use super::print::{self, list};
use crate::num::Rational;
use crate::term::{FunctionTable, Shape, Sort, Sorts, Value};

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

    /// The response to `get-value`.
    pub fn pairs(self, pairs: &[String]) -> String {
        format!("({})", pairs.join(if self == Dialect::Z3 { "\n " } else { " " }))
    }

    pub fn with(self, sorts: &Sorts) -> Layout<'_> {
        Layout { dialect: self, sorts }
    }
}

#[derive(Clone, Copy)]
pub struct Layout<'a> {
    dialect: Dialect,
    sorts: &'a Sorts,
}

impl Layout<'_> {
    pub fn value(self, value: &Value, sort: Sort) -> String {
        let name = self.sorts.name(sort);
        match value {
            Value::Bool(truth) => truth.to_string(),
            Value::Number(number) => self.dialect.number(number, sort),
            _ if self.sorts.datatype(sort).is_some() => self.constructed(value, sort),
            Value::Constructed(_) => unreachable!("the value has the sort"),
            Value::Element(number) => match self.sorts.constructors(sort) {
                Some(constructors) => constructors[*number as usize].clone(),
                None if self.dialect == Dialect::Z3 => self.z3_element(*number, sort),
                None => {
                    let stem: String = name.chars().filter(|&character| character != '|').collect();
                    format!("(as {} {name})", print::symbol(format!("@{stem}_{number}").as_bytes()))
                }
            },
            Value::Array(array) => {
                let [index, element] = self.sorts.array(sort).expect("the value has the sort");
                let entries = array.entries.iter().map(|(at, value)| (std::slice::from_ref(at), value));
                self.stores(name, &array.default, entries, &[index], element)
            }
        }
    }

    /// Z3's name for an element of a declared sort. The readers of its models know no other.
    fn z3_element(self, number: u32, sort: Sort) -> String {
        let Some(Shape::Declared(name, _)) = self.sorts.shape(sort) else { unreachable!("the sort is a declared one") };
        print::symbol(format!("{}!val!{number}", name.replace('|', "")).as_bytes())
    }

    /// The name of a constructor, with its sort if its fields may not tell that.
    pub fn constructor(self, position: usize, sort: Sort) -> String {
        let constructor = &self.sorts.datatype(sort).expect("the sort is a datatype").constructors[position];
        match self.sorts.shape(sort) {
            Some(Shape::Datatype(.., arguments))
                if !arguments.iter().all(|&argument| constructor.fields.iter().any(|field| field.sort == argument))
                    || arguments.len() > 1 =>
            {
                format!("(as {} {})", constructor.name, self.sorts.name(sort))
            }
            _ => constructor.name.clone(),
        }
    }

    /// A value of a datatype, which may be too deep for recursion.
    fn constructed(self, value: &Value, sort: Sort) -> String {
        let mut text = String::new();
        // `None` stands for the parenthesis that ends an application.
        let mut open = vec![Some((value, sort))];
        while let Some(next) = open.pop() {
            let Some((value, sort)) = next else {
                text.push(')');
                continue;
            };
            text += if text.is_empty() { "" } else { " " };
            match (value, self.sorts.datatype(sort)) {
                (Value::Constructed(value), Some(datatype)) => {
                    let _ = write!(text, "({}", self.constructor(value.constructor, sort));
                    let fields = value.fields.iter().zip(&datatype.constructors[value.constructor].fields);
                    open.push(None);
                    open.extend(fields.rev().map(|(value, field)| Some((value, field.sort))));
                }
                (&Value::Element(number), Some(_)) => text += &self.constructor(number as usize, sort),
                _ => text += &self.value(value, sort),
            }
        }
        text
    }

    /// One entry of a model in Z3's layout `:model.v2`, which Boogie reads.
    pub fn v2_entry(self, name: &[u8], table: Option<&FunctionTable>, sorts: &[Sort], result: Sort) -> String {
        let mut text = format!("{} -> {{\n", String::from_utf8_lossy(name));
        for (arguments, outcome) in table.into_iter().flatten() {
            let arguments: Vec<String> =
                arguments.iter().zip(sorts).map(|(argument, &sort)| self.value(argument, sort)).collect();
            let _ = writeln!(text, "  {} -> {}", arguments.join(" "), self.value(outcome, result));
        }
        text + &format!("  else -> {}\n}}\n", self.value(&Value::default_of(result, self.sorts), result))
    }

    /// A constant array under a store for each entry.
    fn stores<'v>(
        self,
        sort: &str,
        default: &Value,
        entries: impl Iterator<Item = (&'v [Value], &'v Value)>,
        indices: &[Sort],
        element: Sort,
    ) -> String {
        let mut text = format!("((as const {sort}) {})", self.value(default, element));
        let mut depth = 0;
        for (arguments, outcome) in entries {
            for (value, &sort) in arguments.iter().zip(indices).chain([(outcome, &element)]) {
                let _ = write!(text, " {}", self.value(value, sort));
            }
            text.push(')');
            depth += 1;
        }
        "(store ".repeat(depth) + &text
    }

    fn gap(self) -> &'static str {
        if self.dialect == Dialect::Z3 { "\n    " } else { " " }
    }

    /// One entry of a model, with its line break.
    pub fn definition(self, name: &str, sorts: &[Sort], result: Sort, body: &str) -> String {
        format!("  (define-fun {name} {} {}{}{body})\n", self.parameters(sorts), self.sorts.name(result), self.gap())
    }

    /// A function's body as a chain of `ite` over the names that [`Layout::definition`] binds.
    pub fn table(self, table: Option<&FunctionTable>, sorts: &[Sort], result: Sort) -> String {
        let default = Value::default_of(result, self.sorts);
        let mut body = String::new();
        let mut depth = 0;
        for (arguments, outcome) in table.into_iter().flatten().filter(|entry| *entry.1 != default) {
            let tests: Vec<String> = (arguments.iter().zip(sorts).enumerate())
                .map(|(position, (argument, &sort))| format!("(= x!{position} {})", self.value(argument, sort)))
                .collect();
            let test = if let [only] = &tests[..] { only.clone() } else { format!("(and {})", tests.join(" ")) };
            let _ = write!(body, "(ite {test} {}{}", self.value(outcome, result), self.gap());
            depth += 1;
        }
        let indent = if self.dialect == Dialect::Z3 && depth > 0 { "  " } else { "" };
        body + indent + &self.value(&default, result) + &")".repeat(depth)
    }

    /// A function as a value: a `lambda`, or for Z3 an array with as many indices as it has arguments.
    pub fn function(self, table: Option<&FunctionTable>, sorts: &[Sort], result: Sort) -> String {
        if self.dialect == Dialect::Standard {
            return format!("(lambda {} {})", self.parameters(sorts), self.table(table, sorts, result));
        }
        let default = Value::default_of(result, self.sorts);
        let entries = table.into_iter().flatten().filter(|entry| *entry.1 != default);
        let sort = list(["Array"].into_iter().chain(sorts.iter().chain([&result]).map(|&sort| self.sorts.name(sort))));
        self.stores(&sort, &default, entries.map(|(point, value)| (&point[..], value)), sorts, result)
    }

    fn parameters(self, sorts: &[Sort]) -> String {
        list(sorts.iter().enumerate().map(|(position, &sort)| format!("(x!{position} {})", self.sorts.name(sort))))
    }
}
