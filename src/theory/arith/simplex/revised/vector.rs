//! A dense vector with a bit set of its non-zero entries, and triangular solves that visit only those entries.

/// The drop tolerance: a smaller value is taken for a rounding error.
pub const TINY: f64 = 1e-14;

#[derive(Clone, Default)]
pub struct Vector {
    values: Vec<f64>,
    /// One bit for each entry that may be non-zero.
    occupied: Vec<u64>,
}

impl Vector {
    pub fn resize(&mut self, len: usize) {
        self.values.resize(len, 0.0);
        self.occupied.resize(len.div_ceil(64), 0);
    }

    #[inline]
    pub fn get(&self, index: u32) -> f64 {
        self.values[index as usize]
    }

    #[inline]
    pub fn entry(&mut self, index: u32) -> &mut f64 {
        self.occupied[index as usize / 64] |= 1 << (index % 64);
        &mut self.values[index as usize]
    }

    #[inline]
    pub fn add_multiple(&mut self, factor: f64, entries: &[(u32, f64)]) {
        for &(index, value) in entries {
            *self.entry(index) += factor * value;
        }
    }

    /// Visits the non-zero entries by rising index, and leaves the vector zero.
    #[inline]
    pub fn drain(&mut self, mut visit: impl FnMut(u32, f64)) {
        for (word, bits) in self.occupied.iter_mut().enumerate() {
            while *bits != 0 {
                let index = 64 * word + bits.trailing_zeros() as usize;
                *bits &= *bits - 1;
                let value = std::mem::take(&mut self.values[index]);
                if value.abs() > TINY {
                    visit(index as u32, value);
                }
            }
        }
    }
}

/// A triangular matrix with a unit diagonal, in compressed form. Once the unknown at index `source` is solved, each
/// of its entries `(target, coefficient)` subtracts a multiple of it from the unknown at index `target`.
#[derive(Clone, Default)]
pub struct Triangle {
    starts: Vec<u32>,
    entries: Vec<(u32, f64)>,
}

impl Triangle {
    /// Builds the matrix from triples of source, target and coefficient, by a counting sort.
    pub fn new(size: usize, triples: impl Iterator<Item = (u32, u32, f64)> + Clone) -> Triangle {
        let mut starts = vec![0; size + 2];
        for (source, _, _) in triples.clone() {
            starts[source as usize + 2] += 1;
        }
        for index in 2..starts.len() {
            starts[index] += starts[index - 1];
        }
        let mut entries = vec![(0, 0.0); starts[size + 1] as usize];
        for (source, target, coefficient) in triples {
            entries[starts[source as usize + 1] as usize] = (target, coefficient);
            starts[source as usize + 1] += 1;
        }
        Triangle { starts, entries }
    }

    /// Solves in place, by forward substitution if `FORWARD` and by back substitution otherwise. Returns the ticks.
    pub fn solve<const FORWARD: bool>(&self, vector: &mut Vector) -> usize {
        let words = vector.occupied.len();
        let mut ticks = 0;
        for word in (0..words).map(|word| if FORWARD { word } else { words - 1 - word }) {
            // Substitution may set further bits of this word, so the word is read again each time.
            let mut done = 0;
            while let open @ 1.. = vector.occupied[word] & !done {
                let bit = if FORWARD { open.trailing_zeros() } else { open.ilog2() };
                done |= 1 << bit;
                let index = 64 * word + bit as usize;
                let value = vector.values[index];
                if value.abs() > TINY {
                    let entries = &self.entries[self.starts[index] as usize..self.starts[index + 1] as usize];
                    ticks += 4 + entries.len();
                    for &(target, coefficient) in entries {
                        *vector.entry(target) -= coefficient * value;
                    }
                }
            }
        }
        ticks / 2 + words / 8
    }
}
