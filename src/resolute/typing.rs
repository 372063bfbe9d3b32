//! The sort of each term. An integer may stand where a real is wanted, and never the other way round.

use super::Result;
use super::expr::{Binder, Expr, Exprs, Head, Op, Sort};

pub fn fits(wanted: Sort, found: Sort) -> bool {
    wanted == found || wanted == Sort::REAL && found == Sort::INT
}

/// The least sort that all of these fit.
fn join(sorts: &[Sort]) -> Option<Sort> {
    let common = if sorts.contains(&Sort::REAL) { Sort::REAL } else { *sorts.first()? };
    sorts.iter().all(|&sort| fits(common, sort)).then_some(common)
}

impl Exprs {
    pub(super) fn sort_of(&self, head: Head, arguments: &[Expr]) -> Result<Sort> {
        let sorts: Vec<Sort> = arguments.iter().map(|&argument| self[argument].sort).collect();
        let sort = match (head, &sorts[..]) {
            (Head::Op(operator), _) => self.sort_of_operation(operator, &sorts),
            (Head::Function(position), _) => {
                let function = &self.functions[position as usize];
                let all_fit = function.parameters.iter().zip(&sorts).all(|(&wanted, &found)| fits(wanted, found));
                (all_fit && function.parameters.len() == sorts.len()).then_some(function.result)
            }
            (Head::Number(_, sort) | Head::Variable(_, _, sort), []) | (Head::Annotation(_), &[sort]) => Some(sort),
            (Head::Binder(Binder::Choose), &[sort, Sort::BOOL]) => Some(sort),
            (Head::Binder(Binder::Forall | Binder::Exists), [_, .., Sort::BOOL]) => Some(Sort::BOOL),
            (Head::Divisible(_), [Sort::INT]) => Some(Sort::BOOL),
            (Head::Tester(constructor), &[sort]) => (self.constructors.contains_key(&constructor)
                && self.functions[constructor as usize].result == sort)
                .then_some(Sort::BOOL),
            (Head::ConstantArray(sort), &[found]) => {
                self.array(sort).filter(|&[_, element]| fits(element, found)).map(|_| sort)
            }
            _ => None,
        };
        sort.ok_or_else(|| {
            let name = match head {
                Head::Op(operator) => operator.name().into(),
                Head::Function(position) => String::from_utf8_lossy(self.text(self.functions[position as usize].name)),
                _ => "a term".into(),
            };
            format!("the arguments of {name} have the wrong number or the wrong sorts")
        })
    }

    fn sort_of_operation(&self, operator: Op, sorts: &[Sort]) -> Option<Sort> {
        let number = || join(sorts).filter(|sort| sort.is_number());
        let all = |sort: Sort| sorts.iter().all(|&found| found == sort).then_some(sort);
        match (operator, sorts) {
            (Op::True | Op::False, []) | (Op::Not, [_]) | (Op::And | Op::Or, [_, ..]) => all(Sort::BOOL),
            (Op::Implies | Op::Xor, [_, _, ..]) => all(Sort::BOOL),
            (Op::Ite, [Sort::BOOL, _, _]) => join(&sorts[1..]),
            (Op::Eq | Op::Distinct, [_, _, ..]) => join(sorts).map(|_| Sort::BOOL),
            (Op::Le | Op::Lt | Op::Ge | Op::Gt, [_, _, ..]) | (Op::IsInt, [_]) => number().map(|_| Sort::BOOL),
            (Op::Add | Op::Sub | Op::Mul, _) | (Op::Abs, [_]) => number(),
            (Op::Divide, [_, _, ..]) | (Op::ToReal, [_]) => number().map(|_| Sort::REAL),
            (Op::Div, [_, _, ..]) | (Op::Mod, [_, _]) => all(Sort::INT),
            (Op::ToInt, [_]) => number().map(|_| Sort::INT),
            (Op::Select, &[array, at]) => self.array(array).filter(|&[index, _]| fits(index, at)).map(|parts| parts[1]),
            (Op::Store, &[array, at, value]) => {
                self.array(array).filter(|&[index, element]| fits(index, at) && fits(element, value)).map(|_| array)
            }
            (Op::Diff, &[a, b]) if a == b => self.array(a).map(|[index, _]| index),
            _ => None,
        }
    }
}
