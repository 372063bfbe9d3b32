//! Follows a script's assertion stack from one check to the next.
//!
//! Invariant: whatever cannot be read is left out, and the names that it introduces become unusable. With fewer
//! assertions a refutation is still a refutation, so the checker need not know every extension of the language.

use super::Result;
use super::expr::{Expr, Exprs, Function, Head, Name, Op, Sort};
use super::reader::{Meaning, Reader, SortMeaning};
use super::tokens::{Token, Tokens};

/// Without knowing the stack, the checker could accept an assertion or a definition that is no longer there.
/// So it is an error if one of these commands cannot be read.
const ESSENTIAL: [&[u8]; 5] = [b"push", b"pop", b"reset", b"reset-assertions", b"set-option"];

/// The sizes of the stack at a `push` of `count` levels.
#[derive(Clone, Copy)]
struct Level {
    count: u64,
    assertions: usize,
    symbols: usize,
    sorts: usize,
}

pub struct Script<'a> {
    tokens: Tokens<'a>,
    pub(super) reader: Reader<'a>,
    assertions: Vec<Expr>,
    assumptions: Vec<Expr>,
    /// The first level stands for the empty stack.
    levels: Vec<Level>,
    logic: Option<&'a [u8]>,
    has_global_declarations: bool,
    /// Why the first command was left out, if any was.
    pub omission: Option<String>,
}

impl<'a> Script<'a> {
    pub fn new(text: &'a [u8]) -> Script<'a> {
        Script::at(Tokens::new(text))
    }

    fn at(tokens: Tokens<'a>) -> Script<'a> {
        let reader = Reader::default();
        let levels = vec![Level { count: 0, assertions: 0, symbols: reader.symbols.len(), sorts: reader.sorts.len() }];
        let (assertions, assumptions) = Default::default();
        Script {
            tokens,
            reader,
            assertions,
            assumptions,
            levels,
            logic: None,
            has_global_declarations: false,
            omission: None,
        }
    }

    /// The assertions and the assumptions of the present check.
    pub fn premises(&self) -> Vec<Expr> {
        [&self.assertions[..], &self.assumptions].concat()
    }

    /// Whether the logic has integers. If it has none, a proof cannot mention any.
    pub fn has_integers(&self) -> bool {
        self.reader.numerals == Sort::INT
    }

    pub fn into_exprs(self) -> Exprs {
        self.reader.exprs
    }

    /// Moves on to the next check, and tells whether there is one.
    pub fn next_check(&mut self) -> Result<bool> {
        self.assumptions.clear();
        while self.tokens.peek() != Token::End {
            let fail = |cause: String, tokens: &Tokens| format!("{} of the problem: {cause}", tokens.place());
            self.tokens.open().map_err(|cause| fail(cause, &self.tokens))?;
            let Token::Word(command) = self.tokens.next() else {
                return Err(fail("expected a command".into(), &self.tokens));
            };
            if command == b"exit" {
                break;
            }
            let start = self.tokens.clone();
            let symbols = self.reader.symbols.len();
            let mut tokens = start.clone();
            self.reader.labels.clear();
            match self.run(command, &mut tokens) {
                Ok(()) => self.tokens = tokens,
                Err(cause) if ESSENTIAL.contains(&command) => return Err(fail(cause, &tokens)),
                Err(cause) => {
                    self.omission.get_or_insert(cause);
                    self.reader.symbols.truncate(symbols);
                    self.refuse_names(command, start.clone());
                    self.tokens = start;
                    self.tokens.skip_list(drop).map_err(|cause| fail(cause, &self.tokens))?;
                }
            }
            if command.starts_with(b"check-sat") {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Runs a command whose name has been read, through its closing parenthesis.
    fn run(&mut self, command: &[u8], tokens: &mut Tokens<'a>) -> Result<()> {
        match command {
            b"assert" => {
                let formula = self.formula(tokens)?;
                tokens.close()?;
                self.bind_labels()?;
                self.assertions.push(formula);
            }
            b"check-sat" => self.assume(tokens)?,
            b"check-sat-assuming" => {
                tokens.open()?;
                self.assume(tokens)?;
                tokens.close()?;
            }
            b"declare-fun" | b"declare-const" => self.declare(command == b"declare-fun", tokens)?,
            b"define-fun" | b"define-const" => {
                let name = self.new_name(tokens)?;
                let meaning = self.reader.definition(name, command == b"define-fun", true, tokens)?;
                tokens.close()?;
                self.bind_labels()?;
                self.reader.symbols.bind(name, meaning);
            }
            b"declare-sort" | b"define-sort" => self.introduce_sort(command == b"define-sort", tokens)?,
            b"declare-datatype" | b"declare-datatypes" => self.declare_enumerations(command.ends_with(b"s"), tokens)?,
            b"push" | b"pop" => {
                let count = if tokens.peek() == Token::Close { 1 } else { tokens.numeral()? };
                tokens.close()?;
                if command == b"push" { self.push(count) } else { self.pop(count)? }
            }
            b"reset-assertions" => {
                tokens.close()?;
                self.levels.truncate(1);
                self.restore(self.levels[0]);
            }
            b"reset" => {
                tokens.close()?;
                *self = Script::at(tokens.clone());
            }
            b"set-logic" if self.logic.is_none() => {
                let logic = tokens.symbol()?;
                tokens.close()?;
                self.logic = Some(logic);
                self.reader.numerals =
                    if self.logic_ends_with(&["LRA", "RDL", "NRA"]) { Sort::REAL } else { Sort::INT };
            }
            b"set-option" if tokens.take(Token::Word(b":global-declarations")) => {
                self.set_global_declarations(tokens)?
            }
            _ if command.starts_with(b"declare-") || command.starts_with(b"define-") => {
                return Err(format!("{} is not supported", String::from_utf8_lossy(command)));
            }
            _ => tokens.skip_list(drop)?,
        }
        Ok(())
    }

    fn logic_ends_with(&self, endings: &[&str]) -> bool {
        self.logic.is_some_and(|logic| endings.iter().any(|ending| logic.ends_with(ending.as_bytes())))
    }

    /// The option holds for all names alike, so it cannot change while the script has any.
    fn set_global_declarations(&mut self, tokens: &mut Tokens) -> Result<()> {
        let value = match tokens.symbol()? {
            b"true" => true,
            b"false" => false,
            _ => return Err("expected true or false".into()),
        };
        let empty = self.levels[0];
        let has_names = self.reader.symbols.len() > empty.symbols || self.reader.sorts.len() > empty.sorts;
        if has_names && value != self.has_global_declarations {
            return Err(":global-declarations changes after a declaration".into());
        }
        self.has_global_declarations = value;
        tokens.close()
    }

    fn formula(&mut self, tokens: &mut Tokens) -> Result<Expr> {
        let formula = self.reader.term(tokens)?;
        if self.reader.exprs[formula].sort == Sort::BOOL { Ok(formula) } else { Err("expected a formula".into()) }
    }

    fn assume(&mut self, tokens: &mut Tokens) -> Result<()> {
        while !tokens.take(Token::Close) {
            let formula = self.formula(tokens)?;
            self.assumptions.push(formula);
        }
        self.bind_labels()
    }

    /// Whether a solver refuses to declare this operator. A script may give its own meaning to any other.
    fn is_reserved(&self, operator: Op) -> bool {
        let has_numbers = !self.logic_ends_with(&["UF", "AX", "BV", "DT"]);
        match operator {
            Op::Not | Op::And | Op::Or | Op::Implies | Op::Xor | Op::Ite | Op::Eq | Op::Distinct => true,
            Op::Le | Op::Lt | Op::Ge | Op::Gt | Op::Add | Op::Sub | Op::Mul => has_numbers,
            Op::Divide => has_numbers && !self.logic_ends_with(&["LIA", "NIA", "EIA", "IDL"]),
            _ => false,
        }
    }

    /// A name that is taken stays so, even if a refused declaration has made it unusable since.
    fn check_new(&self, name: Name) -> Result<Name> {
        let is_taken = self.reader.symbols.all(name).iter().any(|meaning| match *meaning {
            Meaning::Head(Head::Function(_)) => true,
            Meaning::Head(Head::Op(operator)) => self.is_reserved(operator),
            _ => false,
        });
        if is_taken { Err(format!("{} is declared twice", self.reader.cite(name))) } else { Ok(name) }
    }

    fn new_name(&mut self, tokens: &mut Tokens) -> Result<Name> {
        let name = self.reader.name(tokens)?;
        self.check_new(name)
    }

    fn declare(&mut self, has_list: bool, tokens: &mut Tokens) -> Result<()> {
        let name = self.new_name(tokens)?;
        let mut parameters = Vec::new();
        if has_list {
            tokens.open()?;
            while !tokens.take(Token::Close) {
                parameters.push(self.reader.sort(tokens)?);
            }
        }
        let result = self.reader.sort(tokens)?;
        tokens.close()?;
        let meaning = self.reader.declare(Function { name, parameters, result, definition: None });
        self.reader.symbols.bind(name, meaning);
        Ok(())
    }

    /// Each `:named` term is the definition of its name.
    fn bind_labels(&mut self) -> Result<()> {
        for (name, term) in std::mem::take(&mut self.reader.labels) {
            self.check_new(name)?;
            let node = &self.reader.exprs[term];
            if !node.free.is_empty() {
                return Err("a named term has a free variable".into());
            }
            let definition = Some((Vec::new(), term));
            let meaning = self.reader.declare(Function { name, parameters: Vec::new(), result: node.sort, definition });
            self.reader.symbols.bind(name, meaning);
        }
        Ok(())
    }

    fn introduce_sort(&mut self, is_definition: bool, tokens: &mut Tokens<'a>) -> Result<()> {
        let name = self.reader.name(tokens)?;
        let meaning = if is_definition {
            let mut parameters = Vec::new();
            tokens.open()?;
            while !tokens.take(Token::Close) {
                parameters.push(self.reader.name(tokens)?);
            }
            SortMeaning::Defined(parameters, tokens.clone())
        } else {
            SortMeaning::Declared(if tokens.peek() == Token::Close { 0 } else { tokens.numeral()? })
        };
        tokens.skip_list(drop)?;
        if !self.reader.sorts.all(name).is_empty() {
            return Err(format!("the sort {} is declared twice", self.reader.cite(name)));
        }
        self.reader.sorts.bind(name, meaning);
        Ok(())
    }

    /// Reads datatypes whose constructors have no fields. In Z3's old syntax the list of sorts is empty, and each
    /// name stands before its constructors.
    fn declare_enumerations(&mut self, are_several: bool, tokens: &mut Tokens) -> Result<()> {
        if !are_several {
            let name = self.reader.name(tokens)?;
            tokens.open()?;
            self.declare_enumeration(name, tokens)?;
            return tokens.close();
        }
        let mut names = Vec::new();
        tokens.open()?;
        while tokens.take(Token::Open) {
            names.push(self.reader.name(tokens)?);
            if tokens.numeral::<u64>()? > 0 {
                return Err("datatypes with parameters are not supported".into());
            }
            tokens.close()?;
        }
        tokens.close()?;
        tokens.open()?;
        for &name in &names {
            tokens.open()?;
            self.declare_enumeration(name, tokens)?;
        }
        while names.is_empty() && tokens.take(Token::Open) {
            let name = self.reader.name(tokens)?;
            self.declare_enumeration(name, tokens)?;
        }
        tokens.close()?;
        tokens.close()
    }

    /// Reads the constructors of one sort, through the parenthesis that ends their list.
    fn declare_enumeration(&mut self, name: Name, tokens: &mut Tokens) -> Result<()> {
        let mut elements = Vec::new();
        while elements.is_empty() || !tokens.take(Token::Close) {
            let is_listed = tokens.take(Token::Open);
            elements.push(self.reader.name(tokens)?);
            if is_listed && !tokens.take(Token::Close) {
                return Err("datatypes with fields are not supported".into());
            }
        }
        if !self.reader.sorts.all(name).is_empty() {
            return Err(format!("the sort {} is declared twice", self.reader.cite(name)));
        }
        let sort = self.reader.exprs.declare_enumeration(name, &elements);
        self.reader.sorts.bind(name, SortMeaning::Sort(sort));
        for (element, constructor) in elements.into_iter().zip(self.reader.exprs.datatypes[&sort].clone()) {
            self.check_new(element)?;
            self.reader.symbols.bind(element, Meaning::Head(Head::Function(constructor)));
        }
        Ok(())
    }

    /// Makes unusable the names that a command which was left out may have introduced.
    fn refuse_names(&mut self, command: &[u8], mut tokens: Tokens) {
        if !command.starts_with(b"de") {
            return;
        }
        let has_datatypes = command.ends_with(b"datatype") || command.ends_with(b"datatypes");
        if !has_datatypes && command != b"define-funs-rec" {
            let Ok(name) = self.reader.name(&mut tokens) else { return };
            if command.ends_with(b"-sort") || command == b"declare-sort-parameter" {
                self.reader.sorts.bind(name, SortMeaning::Unusable);
            } else {
                // This hides an earlier declaration too, since the command may have overloaded it.
                self.reader.symbols.bind(name, Meaning::Unusable);
            }
            return;
        }
        // These commands can introduce a function anywhere, and a sort at the start of any list.
        let mut previous = Token::Open;
        _ = tokens.skip_list(|token| {
            if let Ok(text) = token.symbol() {
                let name = self.reader.exprs.name(text);
                if self.check_new(name).is_ok() {
                    self.reader.symbols.bind(name, Meaning::Unusable);
                }
                if has_datatypes && previous == Token::Open {
                    self.reader.sorts.bind(name, SortMeaning::Unusable);
                }
            }
            previous = token;
        });
    }

    fn push(&mut self, count: u64) {
        let Reader { symbols, sorts, .. } = &self.reader;
        self.levels.push(Level {
            count,
            assertions: self.assertions.len(),
            symbols: symbols.len(),
            sorts: sorts.len(),
        });
    }

    fn pop(&mut self, mut count: u64) -> Result<()> {
        while count > 0 {
            let [_, .., level] = &mut self.levels[..] else { return Err("there is no level to pop".into()) };
            let popped = count.min(level.count);
            level.count -= popped;
            count -= popped;
            let level = *level;
            self.restore(level);
            if level.count == 0 {
                self.levels.pop();
            }
        }
        Ok(())
    }

    fn restore(&mut self, level: Level) {
        self.assertions.truncate(level.assertions);
        if !self.has_global_declarations {
            self.reader.symbols.truncate(level.symbols);
            self.reader.sorts.truncate(level.sorts);
        }
    }
}
