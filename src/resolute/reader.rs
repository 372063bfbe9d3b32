//! Reads sorts and terms, and keeps track of what their names mean. No term is read by recursion.

use rustc_hash::FxHashSet;

use super::Result;
use super::expr::{Binder, Expr, Exprs, Function, Head, Name, Op, Sort, SortShape};
use super::tokens::{Token, Tokens};
use super::typing::fits;

/// The most names in a sort and the definitions that it unfolds. This limits both the recursion and the time.
const LARGEST_SORT: usize = 256;

/// A stack of bindings, in which a later one shadows an earlier one of the same name.
pub struct Scope<T> {
    by_name: Vec<Vec<T>>,
    order: Vec<Name>,
}

impl<T> Default for Scope<T> {
    fn default() -> Scope<T> {
        Scope { by_name: Vec::new(), order: Vec::new() }
    }
}

impl<T> Scope<T> {
    pub fn len(&self) -> usize {
        self.order.len()
    }

    /// All bindings of a name, the one in force last.
    pub fn all(&self, name: Name) -> &[T] {
        self.by_name.get(name.0 as usize).map_or(&[], Vec::as_slice)
    }

    pub fn bind(&mut self, name: Name, value: T) {
        let index = name.0 as usize;
        self.by_name.resize_with(self.by_name.len().max(index + 1), Vec::new);
        self.by_name[index].push(value);
        self.order.push(name);
    }

    /// Undoes the bindings made since there were `len`.
    pub fn truncate(&mut self, len: usize) {
        for name in self.order.drain(len..) {
            self.by_name[name.0 as usize].pop();
        }
    }
}

#[derive(Clone, Copy)]
pub enum Meaning {
    Head(Head),
    /// A name bound by `let`.
    Term(Expr),
    /// The name's declaration could not be read. It must not fall back to a built-in meaning.
    Unusable,
}

#[derive(Clone)]
pub enum SortMeaning<'a> {
    Sort(Sort),
    /// A declared sort with this many arguments.
    Declared(usize),
    /// The parameters of `define-sort`, and the text of its body.
    Defined(Vec<Name>, Tokens<'a>),
    Unusable,
}

/// A term that has been begun. `base` is the number of finished terms that belong to outer frames, and `scope`
/// the number of bindings outside it.
enum Frame {
    Application {
        head: Head,
        base: usize,
    },
    /// The names of a `let` so far. The value of the last is being read.
    Bindings {
        names: Vec<Name>,
        base: usize,
    },
    LetBody {
        scope: usize,
    },
    Binder {
        binder: Binder,
        variables: Vec<Expr>,
        scope: usize,
    },
    Annotation,
}

pub struct Reader<'a> {
    pub exprs: Exprs,
    pub symbols: Scope<Meaning>,
    pub sorts: Scope<SortMeaning<'a>>,
    /// Numerals are reals in a logic without integers.
    pub numerals: Sort,
    /// The names that `:named` has given since they were last taken, with their terms.
    pub labels: Vec<(Name, Expr)>,
    /// The variables that have been free in the value of some `let` of the present term.
    carried: FxHashSet<Head>,
}

impl Default for Reader<'_> {
    fn default() -> Self {
        let mut exprs = Exprs::default();
        let mut symbols = Scope::default();
        for &operator in Op::ALL {
            symbols.bind(exprs.name(operator.name().as_bytes()), Meaning::Head(Head::Op(operator)));
        }
        let mut sorts = Scope::default();
        for (name, sort) in [("Bool", Sort::BOOL), ("Int", Sort::INT), ("Real", Sort::REAL)] {
            sorts.bind(exprs.name(name.as_bytes()), SortMeaning::Sort(sort));
        }
        Reader { exprs, symbols, sorts, numerals: Sort::INT, labels: Vec::new(), carried: FxHashSet::default() }
    }
}

impl<'a> Reader<'a> {
    pub fn name(&mut self, tokens: &mut Tokens) -> Result<Name> {
        Ok(self.exprs.name(tokens.symbol()?))
    }

    pub fn cite(&self, name: Name) -> String {
        format!("'{}'", String::from_utf8_lossy(self.exprs.text(name)))
    }

    pub fn sort(&mut self, tokens: &mut Tokens) -> Result<Sort> {
        let mut allowance = LARGEST_SORT;
        self.sort_within(tokens, &[], &mut allowance)
    }

    /// Reads a sort in the body of a definition, which sees its own parameters and not those of its user.
    fn sort_within(&mut self, tokens: &mut Tokens, bound: &[(Name, Sort)], allowance: &mut usize) -> Result<Sort> {
        *allowance = allowance.checked_sub(1).ok_or("a sort is too large")?;
        let has_arguments = tokens.take(Token::Open);
        let name = self.name(tokens)?;
        let mut arguments = Vec::new();
        while has_arguments && !tokens.take(Token::Close) {
            arguments.push(self.sort_within(tokens, bound, allowance)?);
        }
        let meaning = match bound.iter().rfind(|(parameter, _)| *parameter == name) {
            Some(&(_, sort)) => Some(SortMeaning::Sort(sort)),
            None => self.sorts.all(name).last().cloned(),
        };
        match (meaning, &arguments[..]) {
            (Some(SortMeaning::Sort(sort)), []) => Ok(sort),
            (Some(SortMeaning::Declared(arity)), _) if arity == arguments.len() => {
                Ok(self.exprs.sort(SortShape::Declared(name, arguments)))
            }
            (Some(SortMeaning::Defined(parameters, mut body)), _) if parameters.len() == arguments.len() => {
                let bound: Vec<(Name, Sort)> = parameters.into_iter().zip(arguments).collect();
                self.sort_within(&mut body, &bound, allowance)
            }
            (None, &[index, element]) if self.exprs.text(name) == b"Array" => {
                Ok(self.exprs.sort(SortShape::Array([index, element])))
            }
            _ => Err(format!("unknown sort {}", self.cite(name))),
        }
    }

    /// Reads `name sort)` and binds the name to a variable.
    fn variable(&mut self, tokens: &mut Tokens) -> Result<Expr> {
        let name = self.name(tokens)?;
        let sort = self.sort(tokens)?;
        tokens.close()?;
        // If a `let` can carry an outer variable of this name into the body, this one must be another variable.
        let outer = self.symbols.all(name).iter().filter_map(|meaning| match *meaning {
            Meaning::Head(head @ Head::Variable(_, number, _)) if self.carried.contains(&head) => Some(number + 1),
            _ => None,
        });
        let head = Head::Variable(name, outer.max().unwrap_or(0), sort);
        self.symbols.bind(name, Meaning::Head(head));
        self.exprs.make(head, &[])
    }

    /// Reads a list of sorted variables, and leaves their names bound.
    /// They must be distinct, since substitution would give the value of the first to the uses of the last.
    fn variables(&mut self, tokens: &mut Tokens) -> Result<Vec<Expr>> {
        let mut variables = Vec::new();
        let mut seen = FxHashSet::default();
        tokens.open()?;
        while tokens.take(Token::Open) {
            let variable = self.variable(tokens)?;
            if !seen.insert(variable) {
                return Err("a variable is bound twice in one list".into());
            }
            variables.push(variable);
        }
        tokens.close().map(|()| variables)
    }

    /// Adds a function to the store, and gives the meaning for its name.
    pub fn declare(&mut self, function: Function) -> Meaning {
        Meaning::Head(self.exprs.declare(function))
    }

    /// Reads the parameters of a definition if it has a list of them, its sort if it has one, and its body.
    pub fn definition(&mut self, name: Name, has_list: bool, has_sort: bool, tokens: &mut Tokens) -> Result<Meaning> {
        let outside = self.symbols.len();
        let variables = if has_list { self.variables(tokens)? } else { Vec::new() };
        let declared = if has_sort { Some(self.sort(tokens)?) } else { None };
        let body = self.term(tokens)?;
        self.symbols.truncate(outside);
        let result = declared.unwrap_or(self.exprs[body].sort);
        if !fits(result, self.exprs[body].sort) {
            return Err(format!("the body of {} has the wrong sort", self.cite(name)));
        }
        let parameters = variables.iter().map(|&variable| self.exprs[variable].sort).collect();
        Ok(self.declare(Function { name, parameters, result, definition: Some((variables, body)) }))
    }

    pub fn term(&mut self, tokens: &mut Tokens) -> Result<Expr> {
        self.carried.clear();
        let mut frames = Vec::new();
        let mut finished: Vec<Expr> = Vec::new();
        loop {
            let mut value = match tokens.next() {
                Token::Open => match self.begin(tokens, &mut frames, finished.len())? {
                    Some(value) => value,
                    None => continue,
                },
                Token::Word(text @ [b'0'..=b'9', ..]) => {
                    self.exprs.parse_number(text, self.numerals).ok_or("expected a number")?
                }
                Token::Close | Token::End => return Err("expected a term".into()),
                token => self.constant(token.symbol()?)?,
            };
            // Hand the value to the innermost frame, and go on with each frame that this completes.
            loop {
                match frames.last_mut() {
                    None => return Ok(value),
                    Some(Frame::Application { head, base }) => {
                        finished.push(value);
                        if !tokens.take(Token::Close) {
                            break;
                        }
                        value = self.exprs.make(*head, &finished[*base..])?;
                        finished.truncate(*base);
                    }
                    Some(Frame::Bindings { names, base }) => {
                        finished.push(value);
                        tokens.close()?;
                        if tokens.take(Token::Open) {
                            names.push(self.name(tokens)?);
                            break;
                        }
                        tokens.close()?;
                        let scope = self.symbols.len();
                        for (&name, value) in names.iter().zip(finished.drain(*base..)) {
                            self.carried
                                .extend(self.exprs[value].free.iter().map(|&variable| self.exprs[variable].head));
                            self.symbols.bind(name, Meaning::Term(value));
                        }
                        frames.pop();
                        frames.push(Frame::LetBody { scope });
                        break;
                    }
                    Some(Frame::LetBody { scope }) => {
                        tokens.close()?;
                        self.symbols.truncate(*scope);
                    }
                    Some(Frame::Binder { binder, variables, scope }) => {
                        tokens.close()?;
                        self.symbols.truncate(*scope);
                        variables.push(value);
                        value = self.exprs.make(Head::Binder(*binder), variables)?;
                    }
                    Some(Frame::Annotation) => value = self.annotated(value, tokens)?,
                }
                frames.pop();
            }
        }
    }

    fn constant(&mut self, text: &[u8]) -> Result<Expr> {
        let name = self.exprs.name(text);
        match self.symbols.all(name).last() {
            Some(Meaning::Term(value)) => Ok(*value),
            Some(Meaning::Head(head)) => self.exprs.make(*head, &[]),
            _ => Err(format!("unknown constant {}", self.cite(name))),
        }
    }

    /// Reads what follows an opening parenthesis, up to the first subterm. It returns the term if that has none.
    fn begin(&mut self, tokens: &mut Tokens, frames: &mut Vec<Frame>, base: usize) -> Result<Option<Expr>> {
        let scope = self.symbols.len();
        frames.push(match tokens.next() {
            Token::Word(b"let") => {
                tokens.open()?;
                tokens.open()?;
                Frame::Bindings { names: vec![self.name(tokens)?], base }
            }
            Token::Word(b"!") => Frame::Annotation,
            Token::Word(b"as") => {
                let value = self.constant(tokens.symbol()?)?;
                let sort = self.sort(tokens)?;
                tokens.close()?;
                return if self.exprs[value].sort == sort {
                    Ok(Some(value))
                } else {
                    Err("'as' has the wrong sort".into())
                };
            }
            Token::Word(b"forall") => {
                Frame::Binder { binder: Binder::Forall, variables: self.variables(tokens)?, scope }
            }
            Token::Word(b"exists") => {
                Frame::Binder { binder: Binder::Exists, variables: self.variables(tokens)?, scope }
            }
            Token::Word(b"_") => return Err("indexed constants are not supported".into()),
            token @ (Token::Word(_) | Token::Quoted(_)) => {
                let text = token.symbol()?;
                let name = self.exprs.name(text);
                match self.symbols.all(name).last() {
                    Some(&Meaning::Head(head)) => Frame::Application { head, base },
                    None if text == b"choose" => {
                        tokens.open()?;
                        Frame::Binder { binder: Binder::Choose, variables: vec![self.variable(tokens)?], scope }
                    }
                    _ => return Err(format!("unknown function {}", self.cite(name))),
                }
            }
            Token::Open => Frame::Application { head: self.compound_head(tokens)?, base },
            Token::Close | Token::End => return Err("expected a function".into()),
        });
        Ok(None)
    }

    fn compound_head(&mut self, tokens: &mut Tokens) -> Result<Head> {
        let keyword = tokens.next();
        let text = tokens.symbol()?;
        let name = self.exprs.name(text);
        let head = match (keyword, text) {
            // If the script has a `const` of its own, this is an application of that.
            (Token::Word(b"as"), b"const") if self.symbols.all(name).is_empty() => {
                Head::ConstantArray(self.sort(tokens)?)
            }
            (Token::Word(b"_"), b"is") => {
                let constant = self.constant(tokens.symbol()?)?;
                Head::Tester(self.exprs.constructor(constant).ok_or("a tester needs a constructor")?)
            }
            (Token::Word(b"_"), b"divisible") => {
                let digits: String = tokens.numeral()?;
                let divisor = self.exprs.parse_number(digits.as_bytes(), self.numerals).ok_or("expected a number")?;
                let is_valid = self.exprs.constant(divisor).is_some_and(|value| value.is_positive());
                is_valid.then_some(Head::Divisible(divisor)).ok_or("expected a positive divisor")?
            }
            _ => return Err(format!("unknown function {}", self.cite(name))),
        };
        tokens.close().map(|()| head)
    }

    /// Reads the attributes that follow a term. They only make it a different term, so they are kept as text.
    fn annotated(&mut self, term: Expr, tokens: &mut Tokens) -> Result<Expr> {
        let mut text = Vec::new();
        let mut previous = Token::End;
        let mut depth = 0_usize;
        tokens.skip_list(|token| {
            // A `:named` inside the value of another attribute does not name this term.
            match token {
                Token::Open => depth += 1,
                Token::Close => depth -= 1,
                _ if depth == 0 && previous == Token::Word(b":named") => {
                    self.labels.extend(token.symbol().map(|label| (self.exprs.name(label), term)));
                }
                _ => {}
            }
            text.push(b' ');
            match token {
                Token::Word(word) => text.extend(word),
                Token::Quoted(symbol) => text.extend([b"|", symbol, b"|"].concat()),
                _ => text.push(if token == Token::Open { b'(' } else { b')' }),
            }
            previous = token;
        })?;
        let attributes = self.exprs.name(&text);
        self.exprs.make(Head::Annotation(attributes), &[term])
    }
}
