//! A binary heap of variables, the most active first.
//!
//! To decay all activities would take a pass, so the increment grows instead: Eén and Sörensson, "An
//! Extensible SAT-solver", SAT 2003.

use crate::literal::Var;

const ABSENT: u32 = u32::MAX;
/// Far below one bump.
const AGE_BONUS: f64 = 1e-12;

const DECAY: f64 = 0.95;
const RESCALE_ABOVE: f64 = 1e100;

pub struct ActivityHeap {
    increment: f64,
    activities: Vec<f64>,
    /// Each entry repeats its activity, so that sifting reads one array.
    heap: Vec<(f64, Var)>,
    positions: Vec<u32>,
}

impl Default for ActivityHeap {
    fn default() -> ActivityHeap {
        ActivityHeap { increment: 1.0, activities: Vec::new(), heap: Vec::new(), positions: Vec::new() }
    }
}

impl ActivityHeap {
    /// Adds or removes variables at the end; new ones are in the heap.
    pub fn resize(&mut self, vars: usize) {
        for var in vars..self.positions.len() {
            self.remove(Var(var as u32));
        }
        let old = self.positions.len();
        self.activities.truncate(vars);
        // Until conflicts tell variables apart, the oldest goes first.
        self.activities.extend((old..vars).map(|var| -AGE_BONUS * var as f64));
        self.positions.resize(vars, ABSENT);
        (old..vars).for_each(|var| self.insert(Var(var as u32)));
    }

    pub fn activity(&self, var: Var) -> f64 {
        self.activities[var.index()]
    }

    #[inline]
    pub fn top(&self) -> Option<Var> {
        self.heap.first().map(|entry| entry.1)
    }

    #[inline]
    pub fn insert(&mut self, var: Var) {
        if self.positions[var.index()] == ABSENT {
            let entry = (self.activities[var.index()], var);
            self.heap.push(entry);
            self.sift_up(self.heap.len() - 1, entry);
        }
    }

    pub fn remove(&mut self, var: Var) {
        let position = std::mem::replace(&mut self.positions[var.index()], ABSENT);
        if position == ABSENT {
            return;
        }
        let last = self.heap.pop().expect("the heap holds the variable");
        if last.1 != var {
            let hole = self.sink(position as usize, last.0);
            self.sift_up(hole, last);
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
        let position = self.positions[var.index()];
        if position != ABSENT {
            self.sift_up(position as usize, (self.activities[var.index()], var));
        }
    }

    /// Makes all bumps so far count for less.
    pub fn decay(&mut self) {
        self.increment /= DECAY;
        if self.increment > RESCALE_ABOVE {
            let all = self.activities.iter_mut().chain(self.heap.iter_mut().map(|entry| &mut entry.0));
            all.for_each(|activity| *activity *= RESCALE_ABOVE.recip());
            self.increment /= RESCALE_ABOVE;
        }
    }

    #[inline]
    fn place(&mut self, position: usize, entry: (f64, Var)) {
        self.heap[position] = entry;
        self.positions[entry.1.index()] = position as u32;
    }

    #[inline]
    fn sift_up(&mut self, mut position: usize, entry: (f64, Var)) {
        while position > 0 && self.heap[(position - 1) / 2].0 < entry.0 {
            self.place(position, self.heap[(position - 1) / 2]);
            position = (position - 1) / 2;
        }
        self.place(position, entry);
    }

    /// Moves a hole down past everything more active than `activity`.
    #[inline]
    fn sink(&mut self, mut position: usize, activity: f64) -> usize {
        loop {
            let mut child = 2 * position + 1;
            if child + 1 < self.heap.len() {
                child += usize::from(self.heap[child + 1].0 > self.heap[child].0);
            }
            match self.heap.get(child) {
                Some(&entry) if entry.0 > activity => self.place(position, entry),
                _ => return position,
            }
            position = child;
        }
    }
}
