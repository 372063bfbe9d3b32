//! Small cores. Tools generalise from a core, so each member that it does not need costs them.
//!
//! A refutation gives a first core. It is solved again for as long as that shrinks it, and then each
//! member is left out in turn (Marques-Silva and Lynce, "On Improving MUS Extraction Algorithms", SAT
//! 2011). Unless a minimal core is asked for, all that gets a share of what the check itself cost.

use super::decider::Decider;
use super::stack::Member;
use crate::context::{Context, Stop};
use crate::engine::Outcome;
use crate::term::Terms;

/// The ticks for trimming, as a share of the check's.
const SHARE: f64 = 0.25;
/// What a core from a fresh run gets beyond that: about a millisecond.
const FRESH_TICKS: u64 = 600_000;
/// A smaller budget would not pay for one more check.
const FEWEST_TICKS: u64 = 50_000;
/// A core is solved from scratch again if the last time left at most this share of it.
const WORTHWHILE_SHRINKING: f64 = 0.9;

/// Makes a core of the last check smaller, or minimal. A limit ends that early, with what is still a core.
pub fn shrink(decider: &mut Decider, core: &mut Vec<Member>, budget: Budget, terms: &mut Terms, cx: &mut Context) {
    let before = core.len();
    let ticks = (budget.check_ticks as f64 * SHARE) as u64 + if budget.was_fresh { FRESH_TICKS } else { 0 };
    let pause = if budget.is_minimal { u64::MAX } else { cx.budget.ticks() + ticks };
    if core.is_empty()
        || !budget.is_minimal
            && (!cx.options.core_trimming || ticks < FEWEST_TICKS || core.len() == 1 && !budget.was_fresh)
    {
        return;
    }
    // An error is a limit, which leaves `core` as it then is.
    let _ = if budget.was_fresh {
        shrink_apart(decider, core, pause, terms, cx)
    } else {
        leave_out(decider, core, pause, terms, cx)
    };
    cx.stats.trimmed_members += (before - core.len()) as u64;
}

/// What the work on a core may cost.
#[derive(Clone, Copy)]
pub struct Budget {
    pub is_minimal: bool,
    pub check_ticks: u64,
    pub was_fresh: bool,
}

/// Works on copies of the stack that hold the core alone, since no engine has read the whole.
fn shrink_apart(
    whole: &Decider,
    core: &mut Vec<Member>,
    pause: u64,
    terms: &mut Terms,
    cx: &mut Context,
) -> Result<(), Stop> {
    let mut last_size = whole.stack.members().len();
    while cx.budget.ticks() < pause {
        let (mut copy, selected) = (Decider::default(), whole.stack.select(core));
        selected.iter().for_each(|&(formula, member)| copy.assert(formula, member.is_some(), terms));
        let mut members = copy.stack.members();
        let is_last = core.len() as f64 > WORTHWHILE_SHRINKING * last_size as f64;
        let mut result = Ok(());
        if is_last {
            result = leave_out(&mut copy, &mut members, pause, terms, cx);
        } else if copy.decide(None, pause, terms, cx)? == Outcome::Unsat {
            members = copy.take_core(None, cx);
        }
        terms.cancellation.result()?;
        let original =
            |member: Member| if let Member::Assertion(position) = member { selected[position].1 } else { None };
        (last_size, *core) = (core.len(), members.into_iter().filter_map(original).collect());
        if is_last {
            return result;
        }
    }
    Ok(())
}

fn leave_out(
    decider: &mut Decider,
    core: &mut Vec<Member>,
    pause: u64,
    terms: &mut Terms,
    cx: &mut Context,
) -> Result<(), Stop> {
    let mut needed = 0;
    while needed < core.len() && cx.budget.ticks() < pause {
        let mut rest = core.clone();
        rest.remove(needed);
        match decider
            .decide(Some(&rest), pause, terms, cx)
            .and_then(|outcome| terms.cancellation.result().and(Ok(outcome)))?
        {
            // Each core among the rest holds the members that are known to be needed.
            Outcome::Unsat => *core = decider.take_core(Some(&rest), cx),
            Outcome::Sat => needed += 1,
            Outcome::Paused => break,
        }
    }
    Ok(())
}
