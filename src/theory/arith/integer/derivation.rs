//! The lines that the integer procedures derive, which explain a conflict and prove it.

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
        Inference::Premise(_) | Inference::Suppose(..) => {}
        Inference::Combine(sum) => sum.iter_mut().for_each(|term| visit(&mut term.0)),
        Inference::Round(line) => visit(line),
        Inference::Cases(cases) => {
            cases.iter_mut().for_each(|(hypothesis, line)| [hypothesis, line].into_iter().for_each(&mut visit))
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

    /// The lines that `root` rests on, looking behind only those after `floor`.
    pub fn support(&mut self, root: Line, floor: Line) -> Vec<Line> {
        let (mut seen, mut stack, mut support) = (FxHashSet::default(), vec![root], Vec::new());
        while let Some(line) = stack.pop() {
            if line <= floor {
                support.push(line);
            } else {
                for_each_parent(&mut self.lines[line as usize], |&mut parent| {
                    stack.extend(seen.insert(parent).then_some(parent))
                });
            }
        }
        support
    }

    /// Replaces the lines after `floor` by one that only remembers their support. It explains as
    /// well as they do and keeps a branch tree's memory linear in its depth, but it proves nothing.
    pub fn summarize(&mut self, support: &[Line], floor: Line) -> Line {
        self.lines.truncate(floor as usize + 1);
        self.combine(support.iter().map(|&line| (line, Rational::ONE)))
    }

    /// The lemma that a contradictory line makes.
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
