//! Exhaustive theory propagation by an incremental matrix of all shortest paths, for small graphs with many atoms.
//! Nieuwenhuis and Oliveras, "DPLL(T) with Exhaustive Theory Propagation and Its Application to Difference Logic",
//! CAV 2005.
//!
//! After `y - x ≤ 2` and `z - y ≤ 1`, the distance from `x` to `z` is 3. Of the atoms `z - x ≤ 4` and `z - x ≤ 7`
//! the stronger is propagated, and the unate clauses give the other.
//!
//! Invariant: each finite distance is the weight of a path of asserted edges. Its cell names the latest edge of
//! that path, and the cells on either side of that edge give the rest. Conflicts are left to [`super::graph`], so
//! the matrix may stop taking edges when it does not pay.

use super::{Edge, Vertex};
use crate::context::Context;
use crate::literal::Lit;
use crate::sat::Trail;
use crate::thresholds;

const UNREACHABLE: i32 = 1 << 29;
/// If a smaller share of the SAT variables are atoms, most implied atoms are irrelevant to the Boolean structure.
const LEAST_SHARE_OF_ATOMS: f64 = 0.8;

#[derive(Clone, Copy)]
struct PathCell {
    distance: i32,
    /// Twice the index of the path's latest edge in `added`, plus one if there are atoms on this pair of vertices.
    tag: u32,
}

struct AddedEdge {
    edge: Edge,
    lit: Lit,
    trail_position: usize,
    /// The length of the undo log before the edge was added.
    undo_len: usize,
}

/// A literal that the matrix has implied.
struct Propagation {
    trail_position: usize,
    /// Where the literal's explanation begins in `paths`.
    path_start: usize,
}

#[derive(Default)]
pub struct Closure {
    /// The number of vertices.
    size: usize,
    /// The ticks that the matrix may still spend. Propagations earn more, and below zero it takes no more edges.
    credit: i64,
    /// The matrix, row by row.
    cells: Vec<PathCell>,
    /// For each cell, where its part of `literals` begins.
    starts: Vec<u32>,
    /// The literals of each cell, strongest first, each with the greatest distance that implies it.
    literals: Vec<(i32, Lit)>,
    added: Vec<AddedEdge>,
    /// The indices and old contents of overwritten cells.
    undo: Vec<(u32, PathCell)>,
    propagations: Vec<Propagation>,
    /// The explanations of all propagations, one after the other.
    paths: Vec<Lit>,
    /// A buffer for the vertices that a new edge brings closer to its tail, with their distances from its head.
    targets: Vec<(usize, i32)>,
    /// A buffer for the cells with atoms that a new edge has shortened.
    shortened: Vec<usize>,
    /// A buffer for the parts of a path that have yet to be recorded.
    stack: Vec<(Vertex, Vertex)>,
}

/// Whether a path through `size` vertices stays well below [`UNREACHABLE`] if its edges have this weight.
fn fits(weight: i64, size: usize) -> bool {
    (weight.abs() + 1) * (size as i64) < i64::from(UNREACHABLE / 4)
}

impl Closure {
    /// Whether the matrix is likely to pay with these numbers of vertices, atoms and SAT variables.
    pub fn is_promising(size: usize, atoms: usize, vars: usize) -> bool {
        size <= thresholds::most_dense_vertices()
            && atoms >= thresholds::fewest_dense_atoms_per_vertex() * size
            && atoms as f64 >= LEAST_SHARE_OF_ATOMS * vars as f64
    }

    /// Whether the matrix can take an edge of this weight without overflow.
    pub fn admits(&self, weight: i64) -> bool {
        fits(weight, self.size)
    }

    /// The matrix of a graph without edges, given the edge of each literal. Returns `None` if an edge is too heavy.
    pub fn new(size: usize, edges: &[Option<Edge>]) -> Option<Closure> {
        let heaviest = edges.iter().flatten().map(|edge| edge.weight.abs()).max()?;
        if !fits(heaviest, size) {
            return None;
        }
        // A path that would close a negative cycle with a literal's edge implies the negation of that literal.
        let mut entries: Vec<(usize, i32, Lit)> = Vec::new();
        for (index, edge) in (0..).zip(edges) {
            if let Some(edge) = edge {
                entries.push((edge.to as usize * size + edge.from as usize, (-edge.weight - 1) as i32, !Lit(index)));
            }
        }
        entries.sort_unstable();
        let mut cells = vec![PathCell { distance: UNREACHABLE, tag: 0 }; size * size];
        for vertex in 0..size {
            cells[vertex * size + vertex].distance = 0;
        }
        let mut starts = vec![0; size * size + 1];
        for &(cell, _, _) in &entries {
            cells[cell].tag = 1;
            starts[cell + 1] += 1;
        }
        for cell in 1..starts.len() {
            starts[cell] += starts[cell - 1];
        }
        Some(Closure {
            size,
            credit: thresholds::dense_closure_credit() + 10 * (size * size) as i64,
            cells,
            starts,
            literals: entries.into_iter().map(|(_, distance, lit)| (distance, lit)).collect(),
            ..Closure::default()
        })
    }

    #[inline]
    fn cell(&self, from: Vertex, to: Vertex) -> PathCell {
        self.cells[from as usize * self.size + to as usize]
    }

    #[inline]
    pub fn implies(&self, edge: Edge) -> bool {
        i64::from(self.cell(edge.from, edge.to).distance) <= edge.weight
    }

    /// Adds the edge of the literal at `trail_position`, which must close no negative cycle, and propagates.
    pub fn add(&mut self, edge: Edge, trail_position: usize, trail: &mut Trail, cx: &mut Context) {
        if self.credit < 0 {
            return;
        }
        let start = cx.budget.ticks();
        let tag = 2 * self.added.len() as u32;
        self.added.push(AddedEdge {
            edge,
            lit: trail.lits()[trail_position],
            trail_position,
            undo_len: self.undo.len(),
        });
        self.shorten_paths(edge, tag, cx);
        cx.budget.spend(4 * self.shortened.len());
        self.credit -= (cx.budget.ticks() - start) as i64;
        while let Some(index) = self.shortened.pop() {
            self.propagate_cell(index, trail);
        }
    }

    /// Updates the distances for a new edge. A path gets shorter only if its source gets closer to the edge's head
    /// and its target gets closer to the edge's tail, so only such pairs are visited.
    fn shorten_paths(&mut self, edge: Edge, tag: u32, cx: &mut Context) {
        let size = self.size;
        let (from, to) = (edge.from as usize, edge.to as usize);
        let weight = edge.weight as i32;
        self.targets.clear();
        let from_head = &self.cells[to * size..][..size];
        let from_tail = &self.cells[from * size..][..size];
        for (target, (onward, direct)) in from_head.iter().zip(from_tail).enumerate() {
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
                    let has_atoms = old.tag & 1;
                    row[target] = PathCell { distance: through + onward, tag: tag | has_atoms };
                    self.undo.push(((source * size + target) as u32, old));
                    if has_atoms == 1 {
                        self.shortened.push(source * size + target);
                    }
                }
            }
        }
    }

    /// Implies the strongest literal that the distance in a cell entails, unless that literal is assigned.
    fn propagate_cell(&mut self, index: usize, trail: &mut Trail) {
        let literals = &self.literals[self.starts[index] as usize..self.starts[index + 1] as usize];
        let strongest = literals.partition_point(|&(distance, _)| distance < self.cells[index].distance);
        if let Some(&(_, lit)) = literals.get(strongest)
            && !trail.is_assigned(lit.var())
        {
            self.credit += thresholds::dense_ticks_per_propagation();
            self.propagations.push(Propagation { trail_position: trail.len(), path_start: self.paths.len() });
            trail.imply(lit, self.propagations.len() as u32 - 1);
            self.record_path((index / self.size) as Vertex, (index % self.size) as Vertex);
        }
    }

    /// Appends a shortest path to `paths`. Later edges overwrite the cells, so explanations cannot be lazy.
    fn record_path(&mut self, from: Vertex, to: Vertex) {
        self.stack.push((from, to));
        while let Some((from, to)) = self.stack.pop() {
            if from != to {
                let AddedEdge { edge, lit, .. } = self.added[self.cell(from, to).tag as usize / 2];
                self.paths.push(lit);
                self.stack.extend([(from, edge.from), (edge.to, to)]);
            }
        }
    }

    /// The literals along the path that implied the literal with this hint.
    pub fn path_of(&self, hint: u32) -> &[Lit] {
        let end = self.propagations.get(hint as usize + 1).map_or(self.paths.len(), |next| next.path_start);
        &self.paths[self.propagations[hint as usize].path_start..end]
    }

    pub fn backtrack(&mut self, len: usize) {
        while let Some(added) = self.added.pop_if(|added| added.trail_position >= len) {
            for (index, old) in self.undo.drain(added.undo_len..) {
                self.cells[index as usize] = old;
            }
        }
        while let Some(propagation) = self.propagations.pop_if(|propagation| propagation.trail_position >= len) {
            self.paths.truncate(propagation.path_start);
        }
    }
}
