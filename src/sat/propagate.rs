//! Unit propagation with two watched literals, blocking literals, and binary clauses stored in the watch lists.
//!
//! The clause `a ∨ b ∨ c` is in the watch lists of `a` and `b`. When `a` becomes false and the blocker `b` is not
//! true, the watch moves to `c`, or the clause implies `b` if `c` is false too. Backtracking moves no watch.
//!
//! Invariant: once propagation is complete, a clause with a false watched literal is satisfied.
//!
//! The search for a new watch is circular, after Gent, "Optimal Implementation of Watched Literals and More General
//! Techniques", JAIR 2013.
//!
//! This is the hottest loop of the solver, so it reads values and clauses without bounds checks, and fetches the watch
//! list of a literal as soon as that is implied. Together that is worth about 7% on problems that are mostly Boolean.
#![allow(unsafe_code)]

use super::{Cdcl, ClauseRef, Halt, Reason};
use crate::context::Context;
use crate::literal::Lit;

#[derive(Clone, Copy)]
pub(super) struct Watch {
    /// Another literal of the clause. While that literal is true, the clause need not be fetched.
    pub blocker: Lit,
    pub clause: ClauseRef,
}

impl Cdcl {
    /// Propagates to a fixed point, or leaves a falsified clause in `self.conflict`.
    pub(super) fn propagate_units(&mut self, cx: &mut Context) -> Result<(), Halt> {
        let start = self.propagated;
        let mut ticks = 0;
        let mut result = Ok(());
        while result.is_ok() && self.propagated < self.trail.len() {
            if !self.saved.is_empty() {
                result = self.replay_saved_trail(cx);
                if result.is_err() {
                    break;
                }
            }
            let lit = self.trail.lits[self.propagated];
            self.propagated += 1;
            result = self.visit_watches(!lit, &mut ticks);
        }
        cx.stats.propagations += (self.propagated - start) as u64;
        cx.budget.spend(ticks);
        result
    }

    /// Assigns an implied literal, whose watches will be visited soon.
    #[inline]
    fn imply(&mut self, lit: Lit, reason: Reason) {
        self.trail.assign(lit, reason);
        #[cfg(target_arch = "x86_64")]
        // SAFETY: each x86-64 processor has the instruction, and it reads nothing, whatever the address.
        unsafe {
            use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
            _mm_prefetch::<_MM_HINT_T0>(self.watches[(!lit).index()].as_ptr().cast());
        }
    }

    #[inline]
    fn visit_watches(&mut self, falsified: Lit, ticks: &mut usize) -> Result<(), Halt> {
        // SAFETY: each literal in a watch or a clause has a value, since `pop` removes those before their variables.
        let value_of = |values: &[i8], lit: Lit| unsafe { *values.get_unchecked(lit.index()) };
        let mut list = std::mem::take(&mut self.watches[falsified.index()]);
        let watches = &mut list[..];
        let mut read = 0;
        let mut write = 0;
        let mut conflict = None;
        *ticks += 2 + watches.len() / 4;
        while read < watches.len() {
            let watch = watches[read];
            watches[write] = watch;
            read += 1;
            write += 1;
            let blocker = value_of(&self.trail.values, watch.blocker);
            if blocker > 0 {
                continue;
            }
            if watch.clause.is_binary() {
                if blocker < 0 {
                    conflict = Some(watch);
                    break;
                }
                self.imply(watch.blocker, Reason::Binary(falsified));
                continue;
            }
            *ticks += 2;
            // SAFETY: a watch that is not binary refers to a clause, since watches are rebuilt when clauses move.
            let (lits, search) = unsafe { self.arena.watch_state(watch.clause) };
            let values = &self.trail.values[..];
            // The watched literals are the first two, and XOR finds the other one without a branch.
            let other = Lit(lits[0].0 ^ lits[1].0 ^ falsified.0);
            let value = value_of(values, other);
            if value > 0 {
                watches[write - 1].blocker = other;
                continue;
            }
            let middle = *search as usize;
            let open = |&lit: &Lit| value_of(values, lit) >= 0;
            let after = lits[middle..].iter().position(open).map(|offset| middle + offset);
            if let Some(found) = after.or_else(|| lits[2..middle].iter().position(open).map(|offset| 2 + offset)) {
                *search = found as u32;
                let replacement = lits[found];
                if value_of(values, replacement) > 0 {
                    watches[write - 1].blocker = replacement;
                } else {
                    lits[0] = other;
                    lits[1] = replacement;
                    lits[found] = falsified;
                    self.watches[replacement.index()].push(Watch { blocker: other, clause: watch.clause });
                    write -= 1;
                }
            } else if value < 0 {
                conflict = Some(watch);
                break;
            } else {
                self.imply(other, Reason::Clause(watch.clause));
            }
        }
        if write < read {
            watches.copy_within(read.., write);
            list.truncate(list.len() - (read - write));
        }
        // The placeholder list is still empty and owns no memory, so forgetting it saves a check for deallocation.
        std::mem::forget(std::mem::replace(&mut self.watches[falsified.index()], list));
        let Some(Watch { blocker, clause }) = conflict else { return Ok(()) };
        if clause.is_binary() {
            self.set_conflict(falsified, Reason::Binary(blocker));
        } else {
            self.set_conflict(falsified, Reason::Clause(clause));
            self.note_use(clause);
        }
        Err(Halt::Conflict)
    }
}
