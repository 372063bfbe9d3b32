//! If-then-else terms read as switches, with their sets of leaves.
//!
//! A chain `ite(s = 1, a, ite(s = 2, b, …))` has conditions that exclude each other, so each case
//! needs only its own. Unrolled programs are made of such chains over a program counter; read one
//! link at a time, their comparisons grow with the square of the length.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::Problem;
use super::problem::Images;
use crate::context::Stop;
use crate::num::Rational;
use crate::term::{Node, Relation, ScopedMap, Term};
use crate::thresholds;

/// The values that a term can take.
#[derive(Clone, Default)]
pub struct Leaves {
    /// The numbers, sorted by term.
    pub numbers: Rc<[Term]>,
    /// The terms of the least and the greatest.
    pub extremes: Option<[Term; 2]>,
    /// Whether there are other leaves too.
    pub is_open: bool,
}

#[derive(Default)]
pub struct Switch {
    /// Rewritten conditions, of which at most one holds, with branches as they were. None for a leaf.
    pub cases: Vec<(Term, Term)>,
    pub default: Option<Term>,
    /// If the default is the selector itself, the sorted numbers that the cases take from it.
    pub taken: Option<Vec<Term>>,
    pub leaves: Leaves,
}

impl Switch {
    pub fn branches(&self) -> impl Iterator<Item = Term> + '_ {
        self.cases.iter().map(|case| case.1).chain(self.default)
    }
}

pub type Switches = ScopedMap<Option<Rc<Switch>>>;

impl Problem<'_> {
    /// Reads a term, and the branches below it. `images` has its conditions. Once the tick count is
    /// past `limit`, what is left counts as leaves.
    pub(super) fn switch(
        &mut self,
        root: Term,
        switches: &mut Switches,
        images: &Images,
        limit: u64,
    ) -> Result<Rc<Switch>, Stop> {
        let mut stack: Vec<(Term, Option<Switch>)> = vec![(root, None)];
        while let Some((term, read)) = stack.pop() {
            self.spend(10)?;
            match read {
                _ if switches[term].is_some() => {}
                _ if self.cx.budget.ticks() > limit => {
                    *switches.edit(term) = Some(Rc::new(Switch {
                        leaves: self.leaves(term, &Switch::default(), switches),
                        ..Switch::default()
                    }))
                }
                Some(switch) => {
                    *switches.edit(term) =
                        Some(Rc::new(Switch { leaves: self.leaves(term, &switch, switches), ..switch }))
                }
                None => {
                    let switch = self.read_chain(term, images);
                    let branches: Vec<Term> = switch.branches().collect();
                    stack.push((term, Some(switch)));
                    stack.extend(branches.into_iter().map(|branch| (branch, None)));
                }
            }
        }
        Ok(switches[root].clone().expect("the root has been read"))
    }

    fn selector(&self, condition: Term) -> Option<(Term, &Rational)> {
        if let Node::Compare(Relation::Eq, sum, constant) = self.terms.node(condition) {
            Some((*sum, constant))
        } else {
            None
        }
    }

    fn read_chain(&mut self, head: Term, images: &Images) -> Switch {
        let Node::Ite([first, then, otherwise]) = *self.terms.node(head) else { return Switch::default() };
        let Some((selector, _)) = self.selector(first) else {
            return self.live_part(Switch {
                cases: vec![(images.image(first), then)],
                default: Some(otherwise),
                ..Switch::default()
            });
        };
        let (mut cases, mut taken, mut rest) = (Vec::new(), FxHashSet::default(), head);
        while let Node::Ite([condition, then, otherwise]) = *self.terms.node(rest)
            && let Some((_, value)) = self.selector(condition).filter(|found| found.0 == selector)
        {
            let value = self.terms.number(value.clone());
            self.cx.budget.spend(20);
            if taken.insert(value) {
                cases.push((
                    images.image(condition),
                    self.specialise(then, selector, value, thresholds::specialised_depth()),
                ));
            }
            rest = otherwise;
        }
        let mut taken: Vec<Term> = taken.into_iter().collect();
        taken.sort_unstable();
        self.live_part(Switch {
            cases,
            default: Some(rest),
            taken: (rest == selector).then_some(taken),
            ..Switch::default()
        })
    }

    /// Drops the branches whose conditions have turned out constant.
    fn live_part(&self, mut switch: Switch) -> Switch {
        if let Some(&(_, branch)) = switch.cases.iter().find(|case| case.0 == Term::TRUE) {
            return Switch { default: Some(branch), ..Switch::default() };
        }
        switch.cases.retain(|case| case.0 != Term::FALSE);
        switch
    }

    fn specialise(&mut self, branch: Term, selector: Term, value: Term, depth: usize) -> Term {
        match *self.terms.node(branch) {
            _ if branch == selector => value,
            // An older term cannot hold the selector.
            Node::Ite([condition, then, otherwise]) if depth > 0 && branch > selector => {
                let branches = [then, otherwise].map(|branch| self.specialise(branch, selector, value, depth - 1));
                if branches == [then, otherwise] { branch } else { self.terms.ite(condition, branches[0], branches[1]) }
            }
            _ => branch,
        }
    }

    fn leaves(&mut self, term: Term, switch: &Switch, switches: &Switches) -> Leaves {
        let of = |branch: Term| &switches[branch].as_ref().expect("branches are read first").leaves;
        let Some(default) = switch.default.map(of) else {
            let number = self.terms.as_number(term).map(|_| term);
            return Leaves {
                numbers: number.into_iter().collect(),
                extremes: number.map(|number| [number; 2]),
                is_open: number.is_none(),
            };
        };
        let is_left = |number: &Term| switch.taken.as_ref().is_none_or(|taken| taken.binary_search(number).is_err());
        let mut numbers: Vec<Term> = default.numbers.iter().copied().filter(is_left).collect();
        switch.cases.iter().for_each(|case| numbers.extend_from_slice(&of(case.1).numbers));
        self.cx.budget.spend(20 + 4 * numbers.len());
        numbers.sort();
        numbers.dedup();
        if numbers.len() > thresholds::most_ite_leaves() {
            return Leaves { is_open: true, ..Leaves::default() };
        }
        let ends = || switch.branches().flat_map(|branch| of(branch).extremes).flatten();
        let value = |end: &Term| self.terms.as_number(*end);
        Leaves {
            numbers: if *default.numbers == *numbers { default.numbers.clone() } else { numbers.into() },
            extremes: ends().min_by_key(value).zip(ends().max_by_key(value)).map(Into::into),
            is_open: switch.branches().any(|branch| of(branch).is_open),
        }
    }
}
