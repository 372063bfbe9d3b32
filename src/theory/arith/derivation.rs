//! The proof lines that the integer procedures derive, which both explain a conflict and prove it.
//!
//! From the premise `2x ≥ 1`, one line scales to `x ≥ 1/2` and the next rounds to `x ≥ 1`. The premises
//! that a contradiction depends on make the conflict clause. Invariant: a line cites only earlier lines.

use rustc_hash::FxHashSet;

use crate::num::Rational;
use crate::proof::Inference;
use crate::sat::Lemma;
use crate::theory::arith::simplex::Simplex;

/// A position in a [`Derivation`].
pub type Line = u32;

#[derive(Default)]
pub struct Derivation {
    lines: Vec<Inference>,
}

fn for_each_parent(inference: &mut Inference, mut visit: impl FnMut(&mut Line)) {
    match inference {
        Inference::Premise(_) | Inference::Suppose(..) | Inference::Deny(..) => {}
        Inference::Combine(sum) => {
            for (line, _) in sum {
                visit(line);
            }
        }
        Inference::Round(line) | Inference::Conclude(.., line) => visit(line),
        Inference::Cases(cases) => {
            for (hypothesis, contradiction) in cases {
                visit(hypothesis);
                visit(contradiction);
            }
        }
    }
}

impl Derivation {
    pub fn push(&mut self, inference: Inference) -> Line {
        self.lines.push(inference);
        self.lines.len() as Line - 1
    }

    pub fn combine(&mut self, sum: impl IntoIterator<Item = (Line, Rational)>) -> Line {
        self.push(Inference::Combine(sum.into_iter().collect()))
    }

    /// The contradiction in a simplex solver whose reasons are lines.
    pub fn farkas(&mut self, simplex: &Simplex) -> Line {
        self.combine(simplex.conflict().map(|(line, multiplier)| (line, multiplier.clone().into())))
    }

    /// The lines up to `floor` that `root` depends on, directly or through lines after `floor`.
    pub fn dependencies(&mut self, root: Line, floor: Line) -> Vec<Line> {
        let mut seen = FxHashSet::default();
        let mut stack = vec![root];
        let mut dependencies = Vec::new();
        while let Some(line) = stack.pop() {
            if line <= floor {
                dependencies.push(line);
            } else {
                for_each_parent(&mut self.lines[line as usize], |&mut parent| {
                    if seen.insert(parent) {
                        stack.push(parent);
                    }
                });
            }
        }
        dependencies
    }

    /// Replaces the lines after `floor` by a line that only lists their dependencies. The summary gives the
    /// same conflict clause and keeps the memory of a branch tree linear in its depth, but is no valid proof.
    pub fn summarize(&mut self, dependencies: &[Line], floor: Line) -> Line {
        self.lines.truncate(floor as usize + 1);
        self.combine(dependencies.iter().map(|&line| (line, Rational::ONE)))
    }

    /// Fills `lemma` with the conflict clause and the trimmed proof of the contradiction at `root`.
    pub fn conclude(mut self, root: Line, lemma: &mut Lemma) {
        self.lines.truncate(root as usize + 1);
        let mut used = vec![false; self.lines.len()];
        used[root as usize] = true;
        for (line, inference) in self.lines.iter_mut().enumerate().rev() {
            if used[line] {
                for_each_parent(inference, |parent| used[*parent as usize] = true);
            }
        }
        let mut renumbered = vec![0; used.len()];
        for (line, mut inference) in self.lines.into_iter().enumerate().filter(|(line, _)| used[*line]) {
            if let Inference::Premise(lit) = inference {
                lemma.clause.push(!lit);
            }
            for_each_parent(&mut inference, |parent| *parent = renumbered[*parent as usize]);
            renumbered[line] = lemma.derivation.len() as Line;
            lemma.derivation.push(inference);
        }
    }
}
