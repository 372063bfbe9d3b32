//! Writes a finished proof as one RESOLUTE term, without recursion.
//!
//! Each term and each step that is used twice is bound once, by `let` or `let-proof`, before its first use.

use std::io::Write;

use rustc_hash::FxHashSet;

use super::dag::{Dag, Proof, Step};
use super::normal_form::unsupported;
use crate::context::{Context, Stop};
use crate::resolute::{Argument, Binder, Expr, Exprs, Head, Name, Rule, Sort, SortShape};

/// The words that would not be read as names without bars, beside those of the rules.
const RESERVED: [&str; 14] = [
    "!",
    "_",
    "as",
    "let",
    "forall",
    "exists",
    "choose",
    "match",
    "par",
    "lambda",
    "res",
    "let-proof",
    "oracle",
    "define-fun",
];

/// What is still to be written. A term or a step has a space before it.
enum Piece {
    Close,
    Attributes(Name),
    Term(Expr),
    Proof(Proof),
    /// The resolutions of a chain up to this many links.
    Links(Proof, usize),
}

struct Printer<'a> {
    dag: &'a Dag,
    /// No name of the problem begins with this.
    prefix: String,
    /// The number in the name of each term and step that has been bound, or zero.
    term_names: Vec<u32>,
    proof_names: Vec<u32>,
    bindings: u32,
    stack: Vec<Piece>,
    text: Vec<u8>,
}

/// The text of a proof. `order` holds at least its steps, each after its premises.
pub fn print(dag: &Dag, root: Proof, order: &[Proof], cx: &mut Context) -> super::Result<Vec<u8>> {
    let (term_uses, proof_uses) = count_uses(dag, root, order);
    // Without the `let` of the input, such a variable would capture the outer one.
    if dag
        .exprs
        .all()
        .any(|expr| term_uses[expr.index()] > 0 && matches!(dag.exprs[expr].head, Head::Variable(_, 1.., _)))
    {
        return unsupported("a quantifier that rebinds the name of a variable that is bound by `let` around it");
    }
    let mut prefix = String::from("@");
    while dag.exprs.names().any(|name| name.starts_with(prefix.as_bytes()) && name != b"@diff") {
        prefix.push('@');
    }
    let mut printer = Printer {
        dag,
        prefix,
        term_names: vec![0; term_uses.len()],
        proof_names: vec![0; proof_uses.len()],
        bindings: 0,
        stack: Vec::new(),
        text: Vec::new(),
    };
    let bound_names = bound_names(&dag.exprs, &term_uses);
    for expr in dag.exprs.all().filter(|expr| term_uses[expr.index()] > 0) {
        let node = &dag.exprs[expr];
        let is_shared = term_uses[expr.index()] > 1 && !node.arguments.is_empty();
        // An instance can put a declared symbol under a quantifier that binds its name, so it is bound outside.
        let is_shadowed = matches!(node.head, Head::Function(position)
            if bound_names.contains(&dag.exprs.functions[position as usize].name));
        if (is_shared || is_shadowed) && node.free.is_empty() {
            printer.term_names[expr.index()] = printer.bind("let", Piece::Term(expr), cx)?;
        }
    }
    for &proof in order.iter().filter(|proof| proof_uses[proof.index()] > 1) {
        printer.proof_names[proof.index()] = printer.bind("let-proof", Piece::Proof(proof), cx)?;
    }
    printer.write(Piece::Proof(root), cx)?;
    printer.text.extend(std::iter::repeat_n(b')', printer.bindings as usize));
    Ok(printer.text)
}

/// The names of the bound variables among the terms that are written.
fn bound_names(exprs: &Exprs, term_uses: &[u32]) -> FxHashSet<Name> {
    let name = |expr: Expr| match exprs[expr].head {
        Head::Variable(name, ..) => Some(name),
        _ => None,
    };
    exprs.all().filter(|expr| term_uses[expr.index()] > 0).filter_map(name).collect()
}

/// How often each term and each step would be written if those that are used twice have names.
fn count_uses(dag: &Dag, root: Proof, order: &[Proof]) -> (Vec<u32>, Vec<u32>) {
    let mut terms = vec![0; dag.exprs.len()];
    let mut proofs = vec![0; dag.len()];
    proofs[root.index()] = 1;
    for &proof in order.iter().rev() {
        if proofs[proof.index()] == 0 {
            continue;
        }
        for premise in dag.premises(proof) {
            proofs[premise.index()] += 1;
        }
        match dag.step(proof) {
            Step::Chain(_, links) => {
                for (pivot, _) in links {
                    terms[pivot.atom().index()] += 1;
                }
            }
            Step::Axiom(_, arguments) => {
                for term in arguments.iter().flat_map(Argument::terms) {
                    terms[term.index()] += 1;
                }
            }
            Step::Pending(_) => unreachable!("a finished proof has no pending step"),
        }
    }
    for expr in dag.exprs.all().rev() {
        if terms[expr.index()] > 0 {
            for argument in &dag.exprs[expr].arguments {
                terms[argument.index()] += 1;
            }
        }
    }
    (terms, proofs)
}

fn write_symbol(name: &[u8], text: &mut Vec<u8>) {
    let is_simple = name.first().is_some_and(|first| !first.is_ascii_digit())
        && name.iter().all(|byte| byte.is_ascii_alphanumeric() || b"~!@$%^&*_-+=<>.?/".contains(byte))
        && Rule::named(name).is_none()
        && !RESERVED.iter().any(|word| word.as_bytes() == name);
    let bar: &[u8] = if is_simple { b"" } else { b"|" };
    text.extend([bar, name, bar].into_iter().flatten());
}

fn write_sort(exprs: &Exprs, sort: Sort, text: &mut Vec<u8>) {
    let (name, arguments): (&[u8], &[Sort]) = match exprs.shape(sort) {
        SortShape::Builtin(name) => (name.as_bytes(), &[]),
        SortShape::Array(parts) => (b"Array", parts),
        SortShape::Enumeration(name, _) => (exprs.text(*name), &[]),
        SortShape::Declared(name, arguments) => (exprs.text(*name), arguments),
    };
    text.extend((!arguments.is_empty()).then_some(b'('));
    write_symbol(name, text);
    for &argument in arguments {
        text.push(b' ');
        write_sort(exprs, argument, text);
    }
    text.extend((!arguments.is_empty()).then_some(b')'));
}

impl Printer<'_> {
    /// Opens a binding of this term or step, and returns the number in its name.
    fn bind(&mut self, binder: &str, piece: Piece, cx: &mut Context) -> Result<u32, Stop> {
        self.bindings += 1;
        self.put(format_args!("({binder} (("));
        self.put_name(self.bindings);
        self.write(piece, cx)?;
        self.text.extend(b"))\n");
        Ok(self.bindings)
    }

    fn put(&mut self, text: std::fmt::Arguments) {
        self.text.write_fmt(text).expect("writing to memory cannot fail");
    }

    /// Formatting would take most of the time, since most of a proof is names.
    fn put_name(&mut self, mut number: u32) {
        self.text.extend(self.prefix.as_bytes());
        let start = self.text.len();
        while number > 0 {
            self.text.push(b'0' + (number % 10) as u8);
            number /= 10;
        }
        self.text[start..].reverse();
    }

    fn space(&mut self) {
        if !matches!(self.text.last(), None | Some(b'(' | b'\n' | b' ')) {
            self.text.push(b' ');
        }
    }

    fn write(&mut self, first: Piece, cx: &mut Context) -> Result<(), Stop> {
        let base = self.stack.len();
        self.stack.push(first);
        while self.stack.len() > base
            && let Some(piece) = self.stack.pop()
        {
            cx.budget.spend(2);
            cx.poll()?;
            if !matches!(piece, Piece::Close | Piece::Attributes(_)) {
                self.space();
            }
            match piece {
                Piece::Close => self.text.push(b')'),
                Piece::Attributes(text) => self.text.extend(self.dag.exprs.text(text)),
                Piece::Term(expr) if let number @ 1.. = self.term_names[expr.index()] => self.put_name(number),
                Piece::Proof(proof) if let number @ 1.. = self.proof_names[proof.index()] => self.put_name(number),
                Piece::Term(expr) => self.term(expr, cx)?,
                Piece::Proof(proof) => match self.dag.step(proof) {
                    Step::Chain(_, links) => self.stack.push(Piece::Links(proof, links.len())),
                    Step::Axiom(rule, arguments) => self.axiom(*rule, arguments, cx)?,
                    Step::Pending(_) => unreachable!("a finished proof has no pending step"),
                },
                Piece::Links(proof, count) => self.links(proof, count),
            }
        }
        Ok(())
    }

    fn links(&mut self, chain: Proof, count: usize) {
        let Step::Chain(first, links) = self.dag.step(chain) else { unreachable!("only a chain has links") };
        let (pivot, premise) = links[count - 1];
        let earlier = if count == 1 { Piece::Proof(*first) } else { Piece::Links(chain, count - 1) };
        // The premise with the positive pivot is written first, and so is pushed last.
        let premises =
            if pivot.is_positive() { [earlier, Piece::Proof(premise)] } else { [Piece::Proof(premise), earlier] };
        self.text.extend(b"(res");
        self.stack.push(Piece::Close);
        self.stack.extend(premises);
        self.stack.push(Piece::Term(pivot.atom()));
    }

    fn axiom(&mut self, rule: Rule, arguments: &[Argument], cx: &mut Context) -> Result<(), Stop> {
        self.text.extend((!arguments.is_empty()).then_some(b'('));
        self.text.extend(rule.name().as_bytes());
        if let (Rule::TotalInt, &[Argument::Term(term), Argument::Term(bound)]) = (rule, arguments) {
            // The format wants the constant written out, and not a name for it.
            self.write(Piece::Term(term), cx)?;
            self.stack.push(Piece::Close);
            self.space();
            return self.term(bound, cx);
        }
        for argument in arguments {
            match argument {
                Argument::Numeral(numeral) => self.put(format_args!(" {numeral}")),
                Argument::List(_) => self.text.extend(b" ("),
                Argument::Term(_) => {}
            }
            for &term in argument.terms() {
                self.write(Piece::Term(term), cx)?;
            }
            self.text.extend(matches!(argument, Argument::List(_)).then_some(b')'));
        }
        self.text.extend((!arguments.is_empty()).then_some(b')'));
        Ok(())
    }

    /// Writes the head of a term, and leaves its arguments on the stack.
    fn term(&mut self, expr: Expr, cx: &mut Context) -> Result<(), Stop> {
        let exprs = &self.dag.exprs;
        let mut arguments = &exprs[expr].arguments[..];
        if !arguments.is_empty() {
            self.text.push(b'(');
            self.stack.push(Piece::Close);
        }
        match exprs[expr].head {
            Head::Op(operator) => self.text.extend(operator.name().as_bytes()),
            Head::Function(position) => {
                write_symbol(exprs.text(exprs.functions[position as usize].name), &mut self.text)
            }
            Head::Number(name, _) => self.text.extend(exprs.text(name)),
            Head::Variable(name, ..) => write_symbol(exprs.text(name), &mut self.text),
            Head::Annotation(attributes) => {
                self.text.push(b'!');
                self.stack.push(Piece::Attributes(attributes));
            }
            Head::Divisible(divisor) => {
                self.text.extend(b"(_ divisible");
                self.write(Piece::Term(divisor), cx)?;
                self.text.push(b')');
            }
            Head::Tester(constructor) => {
                self.text.extend(b"(_ is ");
                write_symbol(exprs.text(exprs.functions[constructor as usize].name), &mut self.text);
                self.text.push(b')');
            }
            Head::ConstantArray(sort) => {
                self.text.extend(b"(as const ");
                write_sort(exprs, sort, &mut self.text);
                self.text.push(b')');
            }
            Head::Binder(binder) => {
                let variables;
                (variables, arguments) = arguments.split_at(arguments.len() - 1);
                self.text.extend(match binder {
                    Binder::Forall => &b"forall ("[..],
                    Binder::Exists => b"exists (",
                    Binder::Choose => b"choose ",
                });
                for &variable in variables {
                    self.text.push(b'(');
                    self.write(Piece::Term(variable), cx)?;
                    self.text.push(b' ');
                    write_sort(exprs, exprs[variable].sort, &mut self.text);
                    self.text.push(b')');
                }
                self.text.extend((binder != Binder::Choose).then_some(b')'));
            }
        }
        self.stack.extend(arguments.iter().rev().copied().map(Piece::Term));
        Ok(())
    }
}
