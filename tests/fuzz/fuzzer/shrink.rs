//! Greedy reduction of a failing case. A step may well spoil the script; the solver then refuses
//! it, which is a fault of another kind, and the step is dropped.

use std::rc::Rc;

use rug::Integer;

use super::case::{Assertion, Case, Check, Command};
use super::sexp::Sexp;

/// Enough for all but the largest cases to reach a fixed point.
const MOST_TRIALS: usize = 20_000;

struct Shrinker<F> {
    best: Case,
    still_fails: F,
    trials: usize,
    progress: bool,
}

pub fn shrink(case: Case, still_fails: impl FnMut(&Case) -> bool) -> Case {
    let mut shrinker = Shrinker { best: case, still_fails, trials: 0, progress: true };
    while std::mem::take(&mut shrinker.progress) {
        shrinker.drop_runs(|case| &mut case.commands);
        shrinker.drop_runs(|case| &mut case.options);
        shrinker.drop_levels();
        (0..shrinker.best.commands.len()).for_each(|position| shrinker.simplify_command(position));
    }
    shrinker.best
}

impl<F: FnMut(&Case) -> bool> Shrinker<F> {
    /// Keeps an edit if the case still fails.
    fn attempt(&mut self, edit: impl FnOnce(&mut Case)) -> bool {
        self.trials += 1;
        if self.trials > MOST_TRIALS {
            return false;
        }
        let mut candidate = self.best.clone();
        edit(&mut candidate);
        let kept = (self.still_fails)(&candidate);
        if kept {
            (self.best, self.progress) = (candidate, true);
        }
        kept
    }

    /// Removes ever shorter runs of a list, from its end so that uses go before declarations.
    fn drop_runs<T>(&mut self, list: impl Fn(&mut Case) -> &mut Vec<T>) {
        let mut length = list(&mut self.best).len();
        while length > 0 {
            let mut end = list(&mut self.best).len();
            while end > 0 {
                let start = end.saturating_sub(length);
                self.attempt(|case| drop(list(case).drain(start..end)));
                end = start;
            }
            length /= 2;
        }
    }

    /// Removes a `push` together with the next `pop`.
    fn drop_levels(&mut self) {
        for push in (0..self.best.commands.len()).rev() {
            if let [Command::Push(_), later @ ..] = &self.best.commands[push..]
                && let Some(distance) = later.iter().position(|command| matches!(command, Command::Pop(_)))
            {
                self.attempt(|case| {
                    [push + 1 + distance, push].into_iter().for_each(|at| drop(case.commands.remove(at)))
                });
            }
        }
    }

    fn simplify_command(&mut self, position: usize) {
        // A step that is kept makes the variants stale, but those before it would mostly fail again.
        let mut tried = 0;
        loop {
            let mut variants = command_variants(&self.best.commands[position]).into_iter().skip(tried);
            match variants.position(|variant| self.attempt(|case| case.commands[position] = variant)) {
                Some(failed) => tried += failed,
                None => return,
            }
        }
    }
}

fn command_variants(command: &Command) -> Vec<Command> {
    let mut variants = Vec::new();
    match command {
        Command::Assert(assertion) => {
            let mut vary = |formula, label| variants.push(Command::Assert(Assertion { formula, label }));
            if assertion.label.is_some() {
                vary(assertion.formula.clone(), None);
            }
            term_variants(&assertion.formula).into_iter().for_each(|formula| vary(formula, assertion.label.clone()));
        }
        Command::Check(check) => {
            let mut vary = |check| variants.push(Command::Check(check));
            if check.interrupt.is_some() {
                vary(Check { interrupt: None, ..check.clone() });
            }
            if check.elimination.is_some() {
                vary(Check { elimination: None, ..check.clone() });
            }
            for position in 0..check.goals.len() {
                vary(Check {
                    goals: [&check.goals[..position], &check.goals[position + 1..]].concat(),
                    ..check.clone()
                });
            }
            list_variants(&check.probes, 0).into_iter().for_each(|probes| vary(Check { probes, ..check.clone() }));
            for assumptions in list_variants(&check.assumptions, 0) {
                vary(Check { assumptions, ..check.clone() });
            }
        }
        Command::Push(count @ 2..) => variants.push(Command::Push(count - 1)),
        Command::Pop(count @ 2..) => variants.push(Command::Pop(count - 1)),
        _ => {}
    }
    variants
}

/// The terms that are one step smaller, the larger steps first.
fn term_variants(term: &Sexp) -> Vec<Sexp> {
    match term {
        Sexp::Symbol(_) => Vec::new(),
        Sexp::Number(number) => {
            let (magnitude, point) = (number.1.numer(), if number.0.contains('.') { ".0" } else { "" });
            let smaller = [1.into(), magnitude.clone() >> 16, magnitude.clone() >> 1].into_iter();
            let smaller = smaller.filter(|small: &Integer| *small > 0 && small < magnitude);
            smaller.map(|small| Sexp::new(&format!("{small}{point}"))).collect()
        }
        Sexp::List(items) => {
            let lists = list_variants(items, 3).into_iter().map(|items| Sexp::List(Rc::from(items)));
            let constants = ["true", "false", "1", "1.0"].map(Sexp::new);
            items.iter().skip(1).cloned().chain(constants).chain(lists).collect()
        }
    }
}

/// A member left out, if more than `least` are there, or made smaller.
fn list_variants(items: &[Sexp], least: usize) -> Vec<Vec<Sexp>> {
    let spliced = |at: usize, middle: &[Sexp]| [&items[..at], middle, &items[at + 1..]].concat();
    let mut variants: Vec<_> = (0..items.len()).filter(|_| items.len() > least).map(|at| spliced(at, &[])).collect();
    for (at, item) in items.iter().enumerate() {
        variants.extend(term_variants(item).into_iter().map(|variant| spliced(at, &[variant])));
    }
    variants
}
