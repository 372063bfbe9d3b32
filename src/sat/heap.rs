//! A binary heap of variables, the most active first.

use crate::literal::Var;

const ABSENT: u32 = u32::MAX;
/// Far below one bump.
const AGE_BONUS: f64 = 1e-12;

#[derive(Default)]
pub struct ActivityHeap {
    activities: Vec<f64>,
    /// Each entry repeats its activity, so that sifting reads one array.
    heap: Vec<(f64, Var)>,
    positions: Vec<u32>,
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

    #[inline]
    pub fn increase(&mut self, var: Var, amount: f64) {
        self.activities[var.index()] += amount;
        let position = self.positions[var.index()];
        if position != ABSENT {
            self.sift_up(position as usize, (self.activities[var.index()], var));
        }
    }

    pub fn scale(&mut self, factor: f64) {
        self.activities.iter_mut().for_each(|activity| *activity *= factor);
        self.heap.iter_mut().for_each(|entry| entry.0 *= factor);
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
