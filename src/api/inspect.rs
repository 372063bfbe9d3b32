//! What terms and sorts are made of.

use super::{Error, Function, Number, Op, Solver, Sort, Term, Type, Value};
use crate::num::Rational;
use crate::smtlib::Typed;
use crate::term::{self, Node, Relation, Shape};

/// The outermost node of a term.
///
/// Terms are simplified as they are built, so this is their normal form: `or` is a negated `and`, and a comparison
/// has a sum on the left and a constant on the right. Applying the operator to the arguments gives an equal term.
///
/// ```
/// # use satt::{Op, Solver, Sort, TermKind};
/// let mut solver = Solver::default();
/// let x = solver.declare(Sort::Int);
/// let seven = solver.number(7);
/// let formula = solver.apply(Op::Lt, &[x, seven])?;
/// let six = solver.number(6);
/// assert_eq!(solver.inspect(formula)?, TermKind::Operation(Op::Le, vec![x, six]));
/// assert_eq!(solver.inspect(x)?, TermKind::Variable);
/// # Ok::<(), satt::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TermKind {
    /// A truth value or a number.
    Constant(Value),
    /// The element of an enumeration that has this position.
    Element(u32),
    /// A declared or a bound variable.
    Variable,
    /// An operator and its arguments.
    Operation(Op, Vec<Term>),
    /// A declared function and its arguments.
    Call(Function, Vec<Term>),
    /// A constructor of a datatype, by its position, and its fields. One without fields is an [`TermKind::Element`].
    Constructor(usize, Vec<Term>),
    /// The position of a constructor and that of one of its fields, and the term that the field is taken from.
    Selector(usize, usize, Term),
    /// The array that has this element at every index.
    ConstantArray(Term),
    /// The bound variables and the body. A universal formula is the negation of an existential one.
    /// The variables are copies that are free in the body, and they last until the present level is popped.
    Exists(Vec<Term>, Term),
}

/// What a [`Type`] is.
///
/// ```
/// # use satt::{Solver, Sort, TypeKind};
/// let mut solver = Solver::default();
/// solver.load("(declare-const memory (Array Int Real))")?;
/// let memory = solver.parse("memory")?;
/// let kind = solver.inspect_type(solver.type_of(memory)?)?;
/// assert_eq!(kind, TypeKind::Array(Sort::Int.into(), Sort::Real.into()));
/// # Ok::<(), satt::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TypeKind {
    /// One of the sorts that every solver has.
    Basic(Sort),
    /// An uninterpreted sort.
    Declared,
    /// An enumeration with this many elements.
    Enumeration(usize),
    /// Arrays, by the sorts of their indices and their elements.
    Array(Type, Type),
}

impl Solver {
    /// Takes a term apart, one node deep.
    pub fn inspect(&mut self, term: Term) -> Result<TermKind, Error> {
        let term = self.resolve(term)?.term;
        if let Some(number) = self.engine.terms.as_number(term) {
            return Ok(TermKind::Constant(Value::Number(Number(number.clone()))));
        }
        Ok(match self.engine.terms.node(term).clone() {
            Node::True => TermKind::Constant(Value::Bool(!term.is_negated())),
            _ if term.is_negated() => self.operation(Op::Not, &[!term]),
            Node::Variable { .. } => TermKind::Variable,
            Node::Element(_, position) => TermKind::Element(position),
            Node::And(conjuncts) => self.operation(Op::And, &conjuncts),
            Node::Xor(sides) => self.operation(Op::Xor, &sides),
            Node::Ite(parts) => self.operation(Op::Ite, &parts),
            Node::Equal(sides) => self.operation(Op::Eq, &sides),
            Node::Distinct(operands) => self.operation(Op::Distinct, &operands),
            Node::Floor(argument) => self.operation(Op::ToInt, &[argument]),
            Node::Compare(relation, sum, constant) => {
                let operator = match relation {
                    Relation::Le => Op::Le,
                    Relation::Ge => Op::Ge,
                    Relation::Eq => Op::Eq,
                };
                self.with_constant(operator, sum, constant)
            }
            Node::Sum(sum) => {
                let (monomials, constant) = sum.for_printing();
                self.inspect_sum(monomials, constant)
            }
            Node::Apply(function, _, arguments) => match function {
                term::Function::SELECT => self.operation(Op::Select, &arguments),
                term::Function::STORE => self.operation(Op::Store, &arguments),
                term::Function::CONSTANT => TermKind::ConstantArray(self.part(arguments[0])),
                term::Function::DIVIDE_BY_ZERO => self.with_constant(Op::Divide, arguments[0], Rational::ZERO),
                term::Function::DIV_BY_ZERO => self.with_constant(Op::Div, arguments[0], Rational::ZERO),
                term::Function::MOD_BY_ZERO => self.with_constant(Op::Mod, arguments[0], Rational::ZERO),
                _ if let Some(role) = self.engine.terms.sorts.role(function) => match role.field {
                    Some(field) => TermKind::Selector(role.constructor, field, self.part(arguments[0])),
                    None => TermKind::Constructor(role.constructor, self.parts(&arguments)),
                },
                _ => TermKind::Call(self.function_handle(function), self.parts(&arguments)),
            },
            Node::Exists(_) => self.open_quantifier(term),
            Node::Nonlinear(..) => unreachable!("no handle is given out for a nonlinear term"),
        })
    }

    /// Takes a sort apart.
    pub fn inspect_type(&self, sort: Type) -> Result<TypeKind, Error> {
        let sort = self.resolve_type(sort)?;
        Ok(match (sort, self.engine.terms.sorts.shape(sort)) {
            (term::Sort::Bool, _) => TypeKind::Basic(Sort::Bool),
            (term::Sort::Int, _) => TypeKind::Basic(Sort::Int),
            (term::Sort::Real, _) => TypeKind::Basic(Sort::Real),
            (_, Some(Shape::Enumeration(_, elements))) => TypeKind::Enumeration(elements.len()),
            (_, Some(&Shape::Array([index, element]))) => {
                TypeKind::Array(self.type_handle(index), self.type_handle(element))
            }
            _ => TypeKind::Declared,
        })
    }

    /// The body of a quantifier over fresh variables. Substitution and printing assume that no variable occurs both
    /// free and bound, so the caller must never get a handle of the quantifier's own variables.
    fn open_quantifier(&mut self, quantifier: term::Term) -> TermKind {
        if let Some(opened) = self.levels.iter().find_map(|level| level.opened_quantifiers.get(&quantifier)) {
            return opened.clone();
        }
        let terms = &mut self.engine.terms;
        let (bound, body) = terms.binder(quantifier).expect("the node is a quantifier");
        let bound = bound.to_vec();
        let fresh: Vec<_> = bound.iter().map(|&variable| terms.variable(terms.sort(variable))).collect();
        let body = terms.substitute(body, bound.into_iter().zip(fresh.iter().copied()));
        let opened = TermKind::Exists(self.parts(&fresh), self.part(body));
        let level = self.levels.last_mut().expect("the base level is never popped");
        level.opened_quantifiers.insert(quantifier, opened.clone());
        opened
    }

    fn inspect_sum(&mut self, monomials: &[(term::Term, Rational)], constant: &Rational) -> TermKind {
        if let [(term, factor)] = monomials
            && constant.is_zero()
        {
            return self.with_constant(Op::Mul, *term, factor.clone());
        }
        let terms = &mut self.engine.terms;
        let mut summands: Vec<_> =
            monomials.iter().map(|(term, factor)| terms.affine(factor, *term, Rational::ZERO)).collect();
        if !constant.is_zero() {
            summands.push(terms.number(constant.clone()));
        }
        self.operation(Op::Add, &summands)
    }

    fn with_constant(&mut self, operator: Op, left: term::Term, right: Rational) -> TermKind {
        let right = self.engine.terms.number(right);
        self.operation(operator, &[left, right])
    }

    fn operation(&self, operator: Op, arguments: &[term::Term]) -> TermKind {
        TermKind::Operation(operator, self.parts(arguments))
    }

    fn parts(&self, terms: &[term::Term]) -> Vec<Term> {
        terms.iter().map(|&term| self.part(term)).collect()
    }

    fn part(&self, term: term::Term) -> Term {
        self.lasting_handle(Typed { term, sort: self.engine.terms.sort(term) })
    }
}
