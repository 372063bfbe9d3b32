//! The VSIDS order: variables by exponentially decaying activity, the most active first.
//!
//! As in MiniSat, the bump increment grows instead of all activities decaying (Eén and Sörensson, "An Extensible
//! SAT-solver", SAT 2003).
//!
//! An SMT search makes hundreds of decisions per conflict, mostly on variables that no recent conflict has bumped.
//! Such variables keep their relative order, so they stay in a sorted list, where one bit says whether each is a
//! candidate for a decision. Only the variables bumped since the last sort are in a heap. With the list `[a, b, c]`,
//! a bump moves `c` to the heap, and the next decision is the more active of `c` and the first candidate in `[a, b]`.
//!
//! Invariant: the order is the same as with a heap of all variables, apart from ties.

use super::heap::Heap;
use crate::literal::Var;
use crate::thresholds;

/// The rank of a variable that belongs to the heap.
const BUMPED: u32 = u32::MAX;
const WORD: usize = u64::BITS as usize;
/// The initial activity falls by this much per variable, so that older variables go first until bumps decide.
const AGE_BONUS: f64 = 1e-12;
const DECAY: f64 = 0.95;

pub struct ActivityOrder {
    increment: f64,
    activities: Vec<f64>,
    /// The variables by falling activity at the last sort. An entry is stale unless its index is its variable's rank.
    list: Vec<Var>,
    /// For each variable, its index in `list`, or [`BUMPED`].
    ranks: Vec<u32>,
    /// A bit for each rank, set if that variable is a candidate. All words before `first_word` are zero.
    listed: Vec<u64>,
    first_word: usize,
    /// The candidates among the bumped variables.
    heap: Heap,
    /// The number of variables whose rank is [`BUMPED`].
    bumped: usize,
    /// The number of removals from the heap since the last sort, which is the cost that sorting saves.
    removals: usize,
}

impl Default for ActivityOrder {
    fn default() -> ActivityOrder {
        ActivityOrder {
            increment: 1.0,
            activities: Vec::new(),
            list: Vec::new(),
            ranks: Vec::new(),
            listed: Vec::new(),
            first_word: 0,
            heap: Heap::default(),
            bumped: 0,
            removals: 0,
        }
    }
}

impl ActivityOrder {
    /// Adds or removes the highest variables. New variables are candidates.
    pub fn resize(&mut self, vars: usize) {
        let old = self.ranks.len();
        for var in (vars..old).map(|var| Var(var as u32)) {
            self.remove(var);
            self.bumped -= usize::from(self.ranks[var.index()] == BUMPED);
        }
        self.heap.resize(vars);
        self.activities.truncate(vars);
        self.ranks.truncate(vars);
        while self.list.last().is_some_and(|&last| self.ranks.get(last.index()) != Some(&(self.list.len() as u32 - 1)))
        {
            self.list.pop();
        }
        self.listed.resize((self.list.len() + vars.saturating_sub(old)).div_ceil(WORD), 0);
        for var in (old..vars).map(|var| Var(var as u32)) {
            self.activities.push(-AGE_BONUS * f64::from(var.0));
            self.ranks.push(self.list.len() as u32);
            self.list.push(var);
            self.insert(var);
        }
    }

    pub fn activity(&self, var: Var) -> f64 {
        self.activities[var.index()]
    }

    /// Returns the most active candidate that is wanted, and drops the unwanted candidates ahead of it.
    #[inline]
    pub fn first(&mut self, is_wanted: impl Fn(Var) -> bool) -> Option<Var> {
        while let Some((_, var)) = self.heap.top().filter(|top| !is_wanted(top.1)) {
            self.heap.remove(var);
            self.removals += 1;
        }
        let bumped = self.heap.top();
        while let Some(word) = self.listed.get_mut(self.first_word) {
            if *word == 0 {
                self.first_word += 1;
                continue;
            }
            let var = self.list[WORD * self.first_word + word.trailing_zeros() as usize];
            if bumped.is_some_and(|top| top.0 >= self.activities[var.index()]) {
                break;
            }
            if is_wanted(var) {
                return Some(var);
            }
            *word &= *word - 1;
        }
        bumped.map(|top| top.1)
    }

    /// Makes a variable a candidate.
    #[inline]
    pub fn insert(&mut self, var: Var) {
        match self.ranks[var.index()] {
            BUMPED => self.heap.insert(var, self.activities[var.index()]),
            rank => {
                self.listed[rank as usize / WORD] |= 1 << (rank as usize % WORD);
                self.first_word = self.first_word.min(rank as usize / WORD);
            }
        }
    }

    fn contains(&self, var: Var) -> bool {
        match self.ranks[var.index()] {
            BUMPED => self.heap.contains(var),
            rank => self.listed[rank as usize / WORD] >> (rank as usize % WORD) & 1 != 0,
        }
    }

    fn remove(&mut self, var: Var) {
        match self.ranks[var.index()] {
            BUMPED => self.heap.remove(var),
            rank => self.listed[rank as usize / WORD] &= !(1 << (rank as usize % WORD)),
        }
    }

    /// Raises the activity of a variable that took part in a conflict.
    #[inline]
    pub fn bump(&mut self, var: Var) {
        self.increase(var, 1.0);
    }

    /// Raises a variable's activity by `share` times the bump increment.
    #[inline]
    pub fn increase(&mut self, var: Var, share: f64) {
        self.activities[var.index()] += share * self.increment;
        if self.ranks[var.index()] == BUMPED {
            self.heap.raise(var, self.activities[var.index()]);
            return;
        }
        if self.contains(var) {
            self.remove(var);
            self.heap.insert(var, self.activities[var.index()]);
        }
        self.ranks[var.index()] = BUMPED;
        self.bumped += 1;
    }

    /// Decays all activities, by making later bumps larger.
    pub fn decay(&mut self) {
        self.increment /= DECAY;
        let limit = 10f64.powi(thresholds::largest_activity_exponent() as i32);
        if self.increment > limit {
            let factor = limit.recip();
            for activity in &mut self.activities {
                *activity *= factor;
            }
            self.heap.scale(factor);
            self.increment /= limit;
        }
        let sorting_pays = self.removals > self.list.len() + thresholds::removals_per_bumped_variable() * self.bumped;
        let is_mostly_stale = self.list.len() > 2 * self.ranks.len();
        if sorting_pays || is_mostly_stale {
            self.sort();
        }
    }

    /// Forgets all bumps, and orders the variables as if they had been made at these positions.
    pub fn reset(&mut self, position: impl Fn(Var) -> usize) {
        self.increment = 1.0;
        for (var, activity) in (0..).map(Var).zip(&mut self.activities) {
            *activity = -AGE_BONUS * position(var) as f64;
        }
        self.sort();
    }

    /// Rebuilds the sorted list from all variables, and empties the heap.
    fn sort(&mut self) {
        let unmoved = (0..).zip(&self.list).filter(|&(rank, var)| self.ranks.get(var.index()) == Some(&rank));
        let bumped = (0..).map(Var).zip(&self.ranks).filter(|pair| *pair.1 == BUMPED).map(|pair| pair.0);
        let all = bumped.chain(unmoved.map(|pair| *pair.1));
        let mut entries: Vec<_> = all.map(|var| (self.activity(var), var, self.contains(var))).collect();
        // The stable sort is fast here, because the variables that were not bumped form one sorted run.
        entries.sort_by(|a, b| b.0.total_cmp(&a.0));
        self.heap.clear();
        self.list.clear();
        self.listed = vec![0; entries.len().div_ceil(WORD)];
        self.first_word = 0;
        self.bumped = 0;
        self.removals = 0;
        for (rank, (_, var, is_candidate)) in (0..).zip(entries) {
            self.ranks[var.index()] = rank;
            self.list.push(var);
            if is_candidate {
                self.insert(var);
            }
        }
    }
}

#[cfg(test)]
#[test]
fn the_first_is_the_most_active_whatever_has_happened() {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut order = ActivityOrder::default();
    let mut candidates: Vec<bool> = Vec::new();
    for step in 0..60_000 {
        if step % 500 == 0 {
            candidates.resize(rng.usize(1..200), true);
            order.resize(candidates.len());
        }
        let var = Var(rng.u32(..candidates.len() as u32));
        match rng.u8(..8) {
            0 => order.bump(var),
            1 => order.decay(),
            2 if step % 7 == 0 => order.sort(),
            2..=4 => {
                candidates[var.index()] = true;
                order.insert(var);
            }
            _ => {
                let all = (0..).map(Var).zip(&candidates).filter(|pair| *pair.1);
                let highest = all.map(|pair| order.activity(pair.0)).max_by(f64::total_cmp);
                let first = order.first(|var| candidates[var.index()]);
                assert_eq!(first.map(|var| order.activity(var)), highest);
                if let Some(var) = first {
                    candidates[var.index()] = false;
                }
            }
        }
    }
}
