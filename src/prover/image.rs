//! The text form of the solver's terms, in which the proof speaks about them.
//!
//! The normal form `x - 2y ≤ 1` has the image `(<= (+ x (* (- 2) y)) 1)`. A variable that the solver has made up
//! has as its image the term that it stands for, so a proof declares nothing.
//!
//! Invariant: the image of a sum is flat, so that the arithmetic rules read it as the solver does.

use rustc_hash::FxHashMap;

use super::{Prover, Result, gap};
use crate::num::{Int, Rational};
use crate::preprocess::Meaning;
use crate::resolute::{self, Binder, Expr, Head, Literal, Op, Sort, SortShape};
use crate::term::{self, Function, Node, Relation, Shape, Term, TermMap};

/// How the solver's terms and those of the proof correspond.
#[derive(Default)]
pub struct Dictionary {
    /// Whether the proof's symbols are those of a text. If not, they are declared for the solver's own.
    pub is_of_text: bool,
    pub images: TermMap<Option<Literal>>,
    pub sort_images: FxHashMap<term::Sort, Sort>,
    pub heads: FxHashMap<Function, Head>,
    /// The other way round: the solver's sorts, its functions by the positions of the proof's, and its leaves.
    pub sorts: FxHashMap<Sort, term::Sort>,
    pub functions: FxHashMap<u32, Function>,
    pub leaves: FxHashMap<Expr, Term>,
}

impl Prover<'_> {
    /// Declares a symbol for each variable and each function of these formulas.
    pub(super) fn declare_symbols(&mut self, formulas: &[Term]) -> Result<()> {
        let name = self.dag.exprs.name(b"symbol");
        let order = self.terms.reachable(formulas);
        self.cx.budget.spend(10 * order.len());
        for term in order {
            let result = self.sort_image(self.terms.sort(term));
            match self.terms.node(term).clone() {
                Node::Variable { .. } => _ = self.declare_leaf(term)?,
                Node::Apply(function, _, arguments) if function.is_uninterpreted() && !function.is_of_datatypes() => {
                    let sorts: Vec<Sort> =
                        arguments.iter().map(|&argument| self.sort_image(self.terms.sort(argument))).collect();
                    let declaration = resolute::Function { name, parameters: sorts.clone(), result, definition: None };
                    let head =
                        self.dictionary.heads.entry(function).or_insert_with(|| self.dag.exprs.declare(declaration));
                    let Head::Function(position) = *head else { unreachable!("the function is declared") };
                    self.dictionary.functions.insert(position, function);
                    // An integer may stand for a real, so one application does not tell the sort of a parameter.
                    for (parameter, sort) in
                        self.dag.exprs.functions[position as usize].parameters.iter_mut().zip(sorts)
                    {
                        if sort == Sort::REAL {
                            *parameter = sort;
                        }
                    }
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn declare_leaf(&mut self, leaf: Term) -> Result<Expr> {
        let name = self.dag.exprs.name(b"symbol");
        let sort = self.sort_image(self.terms.sort(leaf));
        let constant = self.dag.exprs.declare_constant(name, sort)?;
        self.dictionary.images[leaf] = Some(constant.positive());
        self.dictionary.leaves.insert(constant, leaf);
        Ok(constant)
    }

    pub(super) fn sort_image(&mut self, sort: term::Sort) -> Sort {
        match sort {
            term::Sort::Bool => Sort::BOOL,
            term::Sort::Int if self.terms.has_integers() => Sort::INT,
            term::Sort::Int | term::Sort::Real => Sort::REAL,
            _ if let Some(&known) = self.dictionary.sort_images.get(&sort) => known,
            _ => {
                let name = self.dag.exprs.name(format!("{sort:?}").as_bytes());
                let image = match self.terms.sorts.shape(sort) {
                    Some(&Shape::Array(parts)) => {
                        let parts = parts.map(|part| self.sort_image(part));
                        self.dag.exprs.sort(SortShape::Array(parts))
                    }
                    Some(Shape::Enumeration(_, elements)) => {
                        self.dag.exprs.declare_enumeration(name, &vec![name; elements.len()])
                    }
                    _ => self.dag.exprs.sort(SortShape::Declared(name, Vec::new())),
                };
                self.dictionary.sort_images.insert(sort, image);
                self.dictionary.sorts.insert(image, sort);
                self.declare_constructors(sort, image);
                image
            }
        }
    }

    /// Declares the constructors and selectors of a sort, if it is a datatype.
    fn declare_constructors(&mut self, sort: term::Sort, image: Sort) {
        let Some(datatype) = self.terms.sorts.datatype(sort) else { return };
        let name = self.dag.exprs.name(b"member");
        let mut positions = Vec::new();
        for (number, constructor) in datatype.constructors.clone().into_iter().enumerate() {
            let fields = constructor.fields.iter().map(|field| self.sort_image(field.sort)).collect();
            let position = self.dag.exprs.declare_constructor(name, image, fields);
            let datatype = self.terms.sorts.datatype(sort).expect("the sort is a datatype");
            self.dictionary.heads.insert(datatype.constructor(number), Head::Function(position));
            for (field, &selector) in self.dag.exprs.constructors[&position].iter().enumerate() {
                self.dictionary.heads.insert(datatype.selector(number, field), selector);
            }
            positions.push(position);
        }
        self.dag.exprs.datatypes.insert(image, positions);
    }

    /// The image of a formula as a literal, or of a leaf of a sum as a positive literal.
    pub(super) fn literal(&mut self, root: Term) -> Result<Literal> {
        let mut stack = Vec::from_iter(self.dictionary.images[root].is_none().then_some(root.positive()));
        while let Some(&term) = stack.last() {
            let height = stack.len();
            if self.dictionary.images[term].is_none() {
                let meant = match self.log.meanings.get(&term) {
                    Some(Meaning::Term(meant) | Meaning::Floor(meant)) => std::slice::from_ref(meant),
                    Some(Meaning::Difference(arrays)) => arrays,
                    None => &[],
                };
                for part in self.terms.node(term).children().chain(meant.iter().copied()) {
                    let form = self.terms.form(part.positive());
                    stack.extend(form.leaves().filter(|&leaf| self.dictionary.images[leaf].is_none()));
                }
                if stack.len() > height {
                    continue;
                }
                self.dictionary.images[term] = Some(self.make_image(term)?);
            }
            stack.pop();
        }
        Ok(self.dictionary.images[root].expect("the root is the last to be done").negate_if(root.is_negated()))
    }

    /// The image of a term in a place that wants this sort.
    pub(super) fn image_as(&mut self, term: Term, sort: Sort) -> Result<Expr> {
        if sort.is_number() {
            let linear = self.terms.form(term).into_linear();
            let monomials = self.monomial_images(linear.monomials)?;
            return self.dag.flat_sum(&monomials, &linear.constant, sort);
        }
        let literal = self.literal(term)?;
        Ok(if literal.is_positive() { literal.atom() } else { self.dag.exprs.apply(Op::Not, &[literal.atom()])? })
    }

    pub(super) fn image(&mut self, term: Term) -> Result<Expr> {
        let sort = self.sort_image(self.terms.sort(term));
        self.image_as(term, sort)
    }

    pub(super) fn monomial_images(&mut self, monomials: Vec<(Term, Rational)>) -> Result<Vec<(Expr, Rational)>> {
        monomials.into_iter().map(|(leaf, factor)| Ok((self.literal(leaf)?.atom(), factor))).collect()
    }

    /// The sort that a term with this head wants for each argument.
    pub(super) fn parameter_sorts(&self, head: Head, result: Sort, found: &[Sort]) -> Vec<Sort> {
        let exprs = &self.dag.exprs;
        let first = found[0];
        match head {
            Head::Function(position) => exprs.functions[position as usize].parameters.clone(),
            Head::Op(Op::Select | Op::Store) => {
                [first].into_iter().chain(exprs.array(first).into_iter().flatten()).collect()
            }
            Head::ConstantArray(_) => exprs.array(result).into_iter().map(|[_, element]| element).collect(),
            Head::Op(Op::Ite) => vec![Sort::BOOL, result, result],
            Head::Op(Op::Divide | Op::ToInt) => vec![Sort::REAL; 2],
            _ => vec![if found.contains(&Sort::REAL) { Sort::REAL } else { first }; found.len()],
        }
    }

    fn application(&mut self, head: Head, result: Sort, arguments: &[Term]) -> Result<Literal> {
        let found: Vec<Sort> = arguments.iter().map(|&argument| self.sort_image(self.terms.sort(argument))).collect();
        let sorts = self.parameter_sorts(head, result, &found);
        let arguments = arguments.iter().zip(sorts).map(|(&argument, sort)| self.image_as(argument, sort));
        let arguments: Vec<Expr> = arguments.collect::<Result<_>>()?;
        Ok(self.dag.exprs.make(head, &arguments)?.positive())
    }

    fn make_image(&mut self, term: Term) -> Result<Literal> {
        let sort = self.sort_image(self.terms.sort(term));
        match self.terms.node(term).clone() {
            Node::True => Ok(self.dag.exprs.apply(Op::True, &[])?.positive()),
            Node::And(conjuncts) => self.application(Head::Op(Op::And), sort, &conjuncts),
            Node::Xor(sides) => Ok(!self.application(Head::Op(Op::Eq), sort, &sides)?),
            Node::Ite(parts) => self.application(Head::Op(Op::Ite), sort, &parts),
            Node::Equal(sides) => self.application(Head::Op(Op::Eq), sort, &sides),
            Node::Distinct(operands) => self.application(Head::Op(Op::Distinct), sort, &operands),
            Node::Compare(relation, sum, constant) => {
                let left = self.image(sum)?;
                let right = self.dag.exprs.number(&constant, self.dag.exprs[left].sort)?;
                // The SAT solver's atom for a lower bound is the strict upper bound too.
                let operator = match relation {
                    Relation::Le => Op::Le,
                    Relation::Ge => Op::Lt,
                    Relation::Eq => Op::Eq,
                };
                Ok(self.dag.exprs.apply(operator, &[left, right])?.positive().negate_if(relation == Relation::Ge))
            }
            Node::Floor(argument) => Ok(self.floor_image(argument)?.positive()),
            Node::Apply(function, _, arguments) => {
                let (head, divides_by_zero) = match function {
                    Function::SELECT => (Head::Op(Op::Select), false),
                    Function::STORE => (Head::Op(Op::Store), false),
                    Function::CONSTANT => (Head::ConstantArray(sort), false),
                    _ if let Some(&head) = self.dictionary.heads.get(&function) => (head, false),
                    Function::DIVIDE_BY_ZERO => (Head::Op(Op::Divide), true),
                    Function::DIV_BY_ZERO => (Head::Op(Op::Div), true),
                    Function::MOD_BY_ZERO => (Head::Op(Op::Mod), true),
                    _ => return gap("a function of the solver has no meaning in the input"),
                };
                let mut arguments = arguments.into_vec();
                arguments.extend(divides_by_zero.then(|| self.terms.number(Rational::ZERO)));
                self.application(head, sort, &arguments)
            }
            Node::Element(_, number) => Ok(match self.dag.exprs.datatypes.get(&sort) {
                Some(constructors) => {
                    self.dag.exprs.make(Head::Function(constructors[number as usize]), &[])?.positive()
                }
                None if self.dictionary.is_of_text => self.arbitrary(sort)?.positive(),
                None => {
                    let constant = self.declare_leaf(term)?;
                    if let Head::Function(position) = self.dag.exprs[constant].head {
                        self.dag.exprs.constructors.insert(position, Vec::new());
                    }
                    constant.positive()
                }
            }),
            Node::Variable { .. } => match self.log.meanings.get(&term).copied() {
                Some(Meaning::Term(meant)) => self.literal(meant),
                Some(Meaning::Floor(argument)) => Ok(self.floor_image(argument)?.positive()),
                Some(Meaning::Difference(arrays)) => {
                    let witness = self.application(Head::Op(Op::Diff), sort, &arrays)?;
                    self.dictionary.leaves.insert(witness.atom(), term);
                    Ok(witness)
                }
                None => Ok(self.arbitrary(sort)?.positive()),
            },
            Node::Sum(_) | Node::Exists(_) | Node::Nonlinear(..) => gap("a term of the solver has no image"),
        }
    }

    /// Some element of a sort, for a variable about which nothing is known.
    pub(super) fn arbitrary(&mut self, sort: Sort) -> Result<Expr> {
        let name = self.dag.exprs.name(b"any");
        let parts = [self.dag.exprs.make(Head::Variable(name, 0, sort), &[])?, self.dag.exprs.apply(Op::True, &[])?];
        Ok(self.dag.exprs.make(Head::Binder(Binder::Choose), &parts)?)
    }

    /// A floor over integers is written with `div`, since a logic of integers has no reals.
    pub(super) fn floor_image(&mut self, argument: Term) -> Result<Expr> {
        let linear = self.terms.form(argument).into_linear();
        if linear.monomials.iter().any(|monomial| self.terms.sort(monomial.0) == term::Sort::Real) {
            return Ok(self.application(Head::Op(Op::ToInt), Sort::INT, &[argument])?.atom());
        }
        let numbers = linear.monomials.iter().map(|monomial| &monomial.1).chain([&linear.constant]);
        let divisor = numbers.fold(Int::ONE, |lcm, number| lcm.lcm(number.denominator()));
        let scaled = linear.monomials.into_iter().map(|(leaf, factor)| (leaf, factor.times(&divisor)));
        let monomials = self.monomial_images(scaled.collect())?;
        let dividend = self.dag.flat_sum(&monomials, &linear.constant.times(&divisor), Sort::INT)?;
        let divisor = self.dag.exprs.number(&divisor.into(), Sort::INT)?;
        Ok(self.dag.exprs.apply(Op::Div, &[dividend, divisor])?)
    }
}
