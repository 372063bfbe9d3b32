//! How many values the integers get, in a search for a model among small ones.
//!
//! Most satisfiable problems without bounds have a model near zero, and the fewer the values, the quicker a
//! search finds it. But to refute a width that is too small can take as long as the whole problem. So a few
//! widths take turns, each twice the last, and one that is refuted makes room for a larger one.

/// The values of each integer in the first turn.
pub const NARROWEST: i64 = 2;
/// The widths that take turns.
const WIDTHS: u64 = 3;
/// The ticks of a turn in the first round; they grow linearly.
const FIRST_TURN: u64 = 50_000_000;

#[derive(Clone, Copy)]
pub struct Narrowing {
    /// The least width that is not refuted.
    least: i64,
    turns: u64,
    spent: u64,
}

impl Narrowing {
    pub fn new(least: i64) -> Narrowing {
        Narrowing { least, turns: 0, spent: 0 }
    }

    pub fn values(self) -> i64 {
        self.least << (self.turns % WIDTHS)
    }

    /// What follows the refutation of the present width.
    pub fn widened(self) -> Narrowing {
        Narrowing::new(2 * self.values())
    }

    /// The ticks that are left of this turn.
    pub fn allowance(self) -> u64 {
        (FIRST_TURN * (1 + self.turns / WIDTHS)).saturating_sub(self.spent)
    }

    /// Notes ticks spent, and says whether the width has changed. It skips those that do not fit.
    pub fn spend(&mut self, ticks: u64, fits: impl Fn(i64) -> bool) -> bool {
        self.spent += ticks;
        let before = self.values();
        if self.allowance() == 0 {
            (self.turns, self.spent) = (self.turns + 1, 0);
            while !fits(self.values()) {
                self.turns += 1;
            }
        }
        self.values() != before
    }
}

#[cfg(test)]
#[test]
fn widths_take_turns_above_the_last_refuted() {
    let mut narrowing = Narrowing::new(2);
    let turn = |narrowing: &mut Narrowing| {
        narrowing.spend(narrowing.allowance(), |values| values <= 16);
        narrowing.values()
    };
    assert_eq!([(); 4].map(|()| turn(&mut narrowing)), [4, 8, 2, 4]);
    narrowing = narrowing.widened();
    assert_eq!([(); 3].map(|()| turn(&mut narrowing)), [16, 8, 16]);
}
