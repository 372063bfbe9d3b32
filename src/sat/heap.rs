//! A binary max-heap of variables, keyed by activity.

use crate::literal::Var;

const ABSENT: u32 = u32::MAX;

#[derive(Default)]
pub(super) struct Heap {
    /// Each entry has a copy of its variable's activity, so that sifting reads only this array.
    entries: Vec<(f64, Var)>,
    /// For each variable, its index in `entries`, or [`ABSENT`].
    positions: Vec<u32>,
}

impl Heap {
    pub fn resize(&mut self, vars: usize) {
        for var in vars..self.positions.len() {
            self.remove(Var(var as u32));
        }
        self.positions.resize(vars, ABSENT);
    }

    #[inline]
    pub fn top(&self) -> Option<(f64, Var)> {
        self.entries.first().copied()
    }

    #[inline]
    pub fn contains(&self, var: Var) -> bool {
        self.positions[var.index()] != ABSENT
    }

    #[inline]
    pub fn insert(&mut self, var: Var, activity: f64) {
        if !self.contains(var) {
            self.entries.push((activity, var));
            self.sift_up(self.entries.len() - 1, (activity, var));
        }
    }

    pub fn remove(&mut self, var: Var) {
        let position = std::mem::replace(&mut self.positions[var.index()], ABSENT);
        if position == ABSENT {
            return;
        }
        let last = self.entries.pop().expect("the heap holds the variable");
        if last.1 != var {
            let hole = self.sink(position as usize, last.0);
            self.sift_up(hole, last);
        }
    }

    /// Gives a variable a higher activity, if it is in the heap.
    #[inline]
    pub fn raise(&mut self, var: Var, activity: f64) {
        if self.contains(var) {
            self.sift_up(self.positions[var.index()] as usize, (activity, var));
        }
    }

    pub fn scale(&mut self, factor: f64) {
        for (activity, _) in &mut self.entries {
            *activity *= factor;
        }
    }

    pub fn clear(&mut self) {
        for (_, var) in self.entries.drain(..) {
            self.positions[var.index()] = ABSENT;
        }
    }

    #[inline]
    fn place(&mut self, position: usize, entry: (f64, Var)) {
        self.entries[position] = entry;
        self.positions[entry.1.index()] = position as u32;
    }

    #[inline]
    fn sift_up(&mut self, mut position: usize, entry: (f64, Var)) {
        while position > 0 && self.entries[(position - 1) / 2].0 < entry.0 {
            self.place(position, self.entries[(position - 1) / 2]);
            position = (position - 1) / 2;
        }
        self.place(position, entry);
    }

    /// Moves the hole at `position` down past all entries more active than `activity`, and returns where it ends.
    #[inline]
    fn sink(&mut self, mut position: usize, activity: f64) -> usize {
        loop {
            let mut child = 2 * position + 1;
            if child + 1 < self.entries.len() {
                child += usize::from(self.entries[child + 1].0 > self.entries[child].0);
            }
            match self.entries.get(child) {
                Some(&entry) if entry.0 > activity => self.place(position, entry),
                _ => return position,
            }
            position = child;
        }
    }
}
