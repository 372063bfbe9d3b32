//! A binary heap of variables, the most active first.

use crate::literal::Var;

const ABSENT: u32 = u32::MAX;

#[derive(Default)]
pub(super) struct Heap {
    /// Each entry repeats its activity, so that sifting reads one array.
    entries: Vec<(f64, Var)>,
    positions: Vec<u32>,
}

impl Heap {
    pub fn resize(&mut self, vars: usize) {
        (vars..self.positions.len()).for_each(|var| self.remove(Var(var as u32)));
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
        self.entries.iter_mut().for_each(|entry| entry.0 *= factor);
    }

    pub fn clear(&mut self) {
        self.entries.drain(..).for_each(|entry| self.positions[entry.1.index()] = ABSENT);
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

    /// Moves a hole down past everything more active than `activity`.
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
