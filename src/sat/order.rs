//! The variables by decaying activity, the most active first.
//!
//! To decay all activities would take a pass, so the increment grows instead: Eén and Sörensson, "An
//! Extensible SAT-solver", SAT 2003.
//!
//! A theory's search makes hundreds of decisions for each conflict, mostly on variables that no recent conflict
//! has touched. Those keep their order, so they stand in a sorted list, where one bit inserts or removes them.
//! Only the variables bumped since that was sorted are in a heap. With the list `[a, b, c]`, a bump of `c` moves
//! it to the heap, and the next decision is the more active of `c` and the first of `a` and `b` whose bit is set.
//!
//! Invariant: the order is the one that a heap of all variables would give.

use super::heap::Heap;
use crate::literal::Var;
use crate::thresholds;

/// The rank of a variable that belongs to the heap.
const BUMPED: u32 = u32::MAX;
const WORD: usize = u64::BITS as usize;
/// Far below one bump.
const AGE_BONUS: f64 = 1e-12;
const DECAY: f64 = 0.95;

pub struct ActivityOrder {
    increment: f64,
    activities: Vec<f64>,
    /// An entry is stale unless its variable has that rank.
    list: Vec<Var>,
    ranks: Vec<u32>,
    /// A bit for each rank, with none set in the words before `first_word`.
    listed: Vec<u64>,
    first_word: usize,
    heap: Heap,
    bumped: usize,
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
    /// Adds or removes variables at the end; new ones are candidates.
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
            // Until conflicts tell variables apart, the oldest goes first.
            self.activities.push(-AGE_BONUS * f64::from(var.0));
            self.ranks.push(self.list.len() as u32);
            self.list.push(var);
            self.insert(var);
        }
    }

    pub fn activity(&self, var: Var) -> f64 {
        self.activities[var.index()]
    }

    /// The most active candidate that is wanted. Those before it cease to be candidates.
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
            } else if is_wanted(var) {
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

    /// Notes that a variable has had a part in a conflict.
    #[inline]
    pub fn bump(&mut self, var: Var) {
        self.increase(var, 1.0);
    }

    /// Adds this share of one bump.
    #[inline]
    pub fn increase(&mut self, var: Var, share: f64) {
        self.activities[var.index()] += share * self.increment;
        if self.ranks[var.index()] == BUMPED {
            return self.heap.raise(var, self.activities[var.index()]);
        }
        if self.contains(var) {
            self.remove(var);
            self.heap.insert(var, self.activities[var.index()]);
        }
        self.ranks[var.index()] = BUMPED;
        self.bumped += 1;
    }

    /// Makes all bumps so far count for less.
    pub fn decay(&mut self) {
        self.increment /= DECAY;
        if self.increment > 10f64.powi(thresholds::largest_activity_exponent() as i32) {
            self.activities
                .iter_mut()
                .for_each(|activity| *activity *= 10f64.powi(thresholds::largest_activity_exponent() as i32).recip());
            self.heap.scale(10f64.powi(thresholds::largest_activity_exponent() as i32).recip());
            self.increment /= 10f64.powi(thresholds::largest_activity_exponent() as i32);
        }
        if self.removals > self.list.len() + thresholds::removals_per_bumped_variable() * self.bumped
            || self.list.len() > 2 * self.ranks.len()
        {
            self.sort();
        }
    }

    /// Moves all variables to the list.
    fn sort(&mut self) {
        let unmoved = (0..).zip(&self.list).filter(|&(rank, var)| self.ranks.get(var.index()) == Some(&rank));
        let bumped = (0..).map(Var).zip(&self.ranks).filter(|pair| *pair.1 == BUMPED).map(|pair| pair.0);
        let all = bumped.chain(unmoved.map(|pair| *pair.1));
        let mut entries: Vec<_> = all.map(|var| (self.activity(var), var, self.contains(var))).collect();
        // The stable sort merges the long run that is in order already.
        entries.sort_by(|a, b| b.0.total_cmp(&a.0));
        self.heap.clear();
        self.list.clear();
        self.listed = vec![0; entries.len().div_ceil(WORD)];
        (self.first_word, self.bumped, self.removals) = (0, 0, 0);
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
    let (mut rng, mut order) = (fastrand::Rng::with_seed(1), ActivityOrder::default());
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
                first.inspect(|var| candidates[var.index()] = false);
            }
        }
    }
}
