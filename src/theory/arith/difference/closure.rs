//! All shortest paths of a small graph with many atoms, kept up to date so that every atom that the
//! edges imply is propagated.
//!
//! Invariant: a cell names the latest edge of a shortest path, and the cells on either side of that
//! edge give the rest. Nieuwenhuis and Oliveras, "DPLL(T) with Exhaustive Theory Propagation and Its
//! Application to Difference Logic", CAV 2005.

use super::{Edge, Vertex};
use crate::context::Context;
use crate::literal::Lit;
use crate::sat::Trail;
use crate::thresholds;

const UNREACHABLE: i32 = 1 << 29;
/// Where there is more Boolean structure than this leaves, most implied atoms are irrelevant.
const LEAST_SHARE_OF_ATOMS: f64 = 0.8;

#[derive(Clone, Copy)]
struct Cell {
    distance: i32,
    /// Twice the position of the edge, plus one if there are atoms on this pair of vertices.
    tag: u32,
}

struct Added {
    edge: Edge,
    lit: Lit,
    position: usize,
    /// The length of the undo log before the edge.
    undo: usize,
}

pub struct Closure {
    size: usize,
    credit: i64,
    cells: Vec<Cell>,
    /// For each cell, where its literals begin.
    starts: Vec<u32>,
    /// Literals, with the greatest distance that implies each; rising within a cell.
    literals: Vec<(i32, Lit)>,
    added: Vec<Added>,
    undo: Vec<(u32, Cell)>,
    /// The paths behind implied literals, and for each its position on the trail and its start.
    paths: Vec<Lit>,
    implied: Vec<(usize, usize)>,
    targets: Vec<(usize, i32)>,
    watched: Vec<usize>,
    stack: Vec<(Vertex, Vertex)>,
}

impl Closure {
    /// Whether it would pay with these numbers of vertices, atoms and propositional variables.
    pub fn is_promising(size: usize, atoms: usize, vars: usize) -> bool {
        size <= thresholds::most_dense_vertices()
            && atoms >= thresholds::fewest_dense_atoms_per_vertex() * size
            && atoms as f64 >= LEAST_SHARE_OF_ATOMS * vars as f64
    }

    /// Whether no path of edges this heavy overflows.
    pub fn admits(&self, weight: i64) -> bool {
        (weight.abs() + 1) * (self.size as i64) < i64::from(UNREACHABLE / 4)
    }

    /// The closure of no edges, unless they are too heavy. `edges` are by literal.
    pub fn new(size: usize, edges: &[Option<Edge>]) -> Option<Closure> {
        let heaviest = edges.iter().flatten().map(|edge| edge.weight.abs() + 1).max()?;
        if heaviest * size as i64 >= i64::from(UNREACHABLE / 4) {
            return None;
        }
        // A path implies a literal if it closes a negative cycle with the literal's negation.
        let entry = |(index, edge): (usize, &Option<Edge>)| {
            edge.map(|edge| {
                (edge.to as usize * size + edge.from as usize, (-edge.weight - 1) as i32, !Lit(index as u32))
            })
        };
        let mut entries: Vec<(usize, i32, Lit)> = edges.iter().enumerate().filter_map(entry).collect();
        entries.sort_unstable();
        let mut starts = vec![0; size * size + 1];
        entries.iter().for_each(|entry| starts[entry.0 + 1] += 1);
        let cell = |index: usize| Cell {
            distance: if index.is_multiple_of(size + 1) { 0 } else { UNREACHABLE },
            tag: u32::from(starts[index + 1] > 0),
        };
        let cells = (0..size * size).map(cell).collect();
        (1..starts.len()).for_each(|index| starts[index] += starts[index - 1]);
        let literals = entries.into_iter().map(|entry| (entry.1, entry.2)).collect();
        Some(Closure {
            size,
            credit: thresholds::dense_closure_credit() + 10 * (size * size) as i64,
            cells,
            starts,
            literals,
            added: vec![],
            undo: vec![],
            paths: vec![],
            implied: vec![],
            targets: vec![],
            watched: vec![],
            stack: vec![],
        })
    }

    #[inline]
    fn cell(&self, from: Vertex, to: Vertex) -> Cell {
        self.cells[from as usize * self.size + to as usize]
    }

    #[inline]
    pub fn implies(&self, edge: Edge) -> bool {
        i64::from(self.cell(edge.from, edge.to).distance) <= edge.weight
    }

    /// Adds the edge of the literal at `position`, which closes no negative cycle.
    pub fn add(&mut self, edge: Edge, position: usize, trail: &mut Trail, cx: &mut Context) {
        let (size, from, to, weight) = (self.size, edge.from as usize, edge.to as usize, edge.weight as i32);
        if self.credit < 0 {
            return;
        }
        let start = cx.budget.ticks();
        let tag = 2 * self.added.len() as u32;
        self.added.push(Added { edge, lit: trail.lits()[position], position, undo: self.undo.len() });
        // Only pairs whose source gains a shorter path to `to`, and whose target one from `from`.
        self.targets.clear();
        for (target, (onward, direct)) in
            self.cells[to * size..][..size].iter().zip(&self.cells[from * size..][..size]).enumerate()
        {
            if onward.distance != UNREACHABLE && weight + onward.distance < direct.distance {
                self.targets.push((target, onward.distance));
            }
        }
        cx.budget.spend(size);
        for (source, row) in self.cells.chunks_exact_mut(size).enumerate() {
            let through = row[from].distance + weight;
            if row[from].distance == UNREACHABLE || through >= row[to].distance {
                continue;
            }
            cx.budget.spend(self.targets.len());
            for &(target, onward) in &self.targets {
                let old = row[target];
                if through + onward < old.distance {
                    row[target] = Cell { distance: through + onward, tag: tag | old.tag & 1 };
                    self.undo.push(((source * size + target) as u32, old));
                    if old.tag & 1 == 1 {
                        self.watched.push(source * size + target);
                    }
                }
            }
        }
        cx.budget.spend(4 * self.watched.len());
        self.credit -= (cx.budget.ticks() - start) as i64;
        while let Some(index) = self.watched.pop() {
            let literals = &self.literals[self.starts[index] as usize..self.starts[index + 1] as usize];
            let strongest = literals.get(literals.partition_point(|entry| entry.0 < self.cells[index].distance));
            if let Some(&(_, lit)) = strongest.filter(|entry| !trail.is_assigned(entry.1.var())) {
                self.credit += thresholds::dense_ticks_per_propagation();
                self.implied.push((trail.len(), self.paths.len()));
                trail.imply(lit, self.implied.len() as u32 - 1);
                self.record_path((index / size) as Vertex, (index % size) as Vertex);
            }
        }
    }

    /// Later edges overwrite the cells, so the path is noted at once.
    fn record_path(&mut self, from: Vertex, to: Vertex) {
        self.stack.push((from, to));
        while let Some((from, to)) = self.stack.pop() {
            if from != to {
                let Added { edge, lit, .. } = self.added[self.cell(from, to).tag as usize / 2];
                self.paths.push(lit);
                self.stack.extend([(from, edge.from), (edge.to, to)]);
            }
        }
    }

    pub fn path_of(&self, hint: u32) -> &[Lit] {
        let end = self.implied.get(hint as usize + 1).map_or(self.paths.len(), |next| next.1);
        &self.paths[self.implied[hint as usize].1..end]
    }

    pub fn backtrack(&mut self, len: usize) {
        while let Some(added) = self.added.pop_if(|added| added.position >= len) {
            self.undo.drain(added.undo..).for_each(|(index, old)| self.cells[index as usize] = old);
        }
        while let Some((_, start)) = self.implied.pop_if(|implied| implied.0 >= len) {
            self.paths.truncate(start);
        }
    }
}
