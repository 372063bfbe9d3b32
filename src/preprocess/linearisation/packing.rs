//! Rows that let at most one of some images be 1, from clauses of two literals and from integers that must differ.
//!
//! The pairs `x + y ≤ 1`, `x + z ≤ 1` and `y + z ≤ 1` let all three be a half, and the clique `x + y + z ≤ 1` does not.
//! So the pairs are covered by cliques, each grown greedily. Padberg, "On the Facial Structure of Set Packing Polyhedra",
//! 1973.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::{Image, Lineariser, Result};
use crate::num::Rational;
use crate::preprocess::analysis::extend_clique;
use crate::term::{Relation, Term};

/// The search for cliques may take these ticks for each pair.
const TICKS_PER_PAIR: u64 = 2000;

/// Two images that are not both 1, and the assertion that says so.
pub(super) struct Pair {
    images: [Image; 2],
    assertion: Term,
}

impl Lineariser<'_> {
    pub(super) fn exclude(&mut self, images: [Image; 2], assertion: Term) {
        self.pairs.push(Pair { images, assertion });
    }

    fn at_most_one<'i>(&mut self, images: impl IntoIterator<Item = &'i Image>, mut premises: Vec<Term>) -> Result<()> {
        let total = self.total(images, &mut premises);
        let row = self.terms.bound(Relation::Le, total, &Rational::ONE);
        self.add_row(row, &premises, &[]).map(drop)
    }

    /// Lets at most one of these integers, each plus its offset, have each value.
    pub(super) fn separate(&mut self, operands: &[(Term, i64)], assertion: Term) -> Result<()> {
        let mut holders: BTreeMap<i128, Vec<Image>> = BTreeMap::new();
        for &(column, offset) in operands {
            let ends = self.small_domain(column).expect("the operand has few values");
            let images = self.value_images(column, ends)?;
            self.spend(20 * images.len())?;
            for (value, image) in (i128::from(ends[0]) + i128::from(offset)..).zip(images) {
                holders.entry(value).or_default().push(image);
            }
        }
        for images in holders.into_values().filter(|images| images.len() > 1) {
            match <[Image; 2]>::try_from(images) {
                Ok(pair) => self.exclude(pair, assertion),
                Err(images) => self.at_most_one(&images, vec![assertion])?,
            }
        }
        Ok(())
    }

    pub(super) fn merge_pairs(&mut self) -> Result<()> {
        let pairs = std::mem::take(&mut self.pairs);
        let mut edges: FxHashMap<(Term, Term), usize> = FxHashMap::default();
        let mut neighbours: FxHashMap<Term, Vec<&Image>> = FxHashMap::default();
        for (position, Pair { images: [a, b], .. }) in
            pairs.iter().enumerate().filter(|(_, pair)| pair.images[0].sum != pair.images[1].sum)
        {
            for (from, to) in [(a, b), (b, a)] {
                edges.insert((from.sum, to.sum), position);
                neighbours.entry(from.sum).or_default().push(to);
            }
        }
        let end = self.cx.budget.ticks() + TICKS_PER_PAIR * pairs.len() as u64;
        let mut is_covered = vec![false; pairs.len()];
        for (position, Pair { images: [a, b], assertion }) in pairs.iter().enumerate() {
            if is_covered[position] {
                continue;
            }
            let has_time = self.cx.budget.ticks() < end && a.sum != b.sum;
            let candidates = if has_time { &neighbours[&a.sum][..] } else { &[] };
            let clique = extend_clique(vec![a, b], candidates, |a, b| edges.contains_key(&(a.sum, b.sum)));
            self.spend(10 * (candidates.len() + clique.len().pow(2)))?;
            let mut premises = vec![*assertion];
            for (count, later) in clique.iter().enumerate().skip(2) {
                for earlier in &clique[..count] {
                    let edge = edges[&(earlier.sum, later.sum)];
                    is_covered[edge] = true;
                    premises.push(pairs[edge].assertion);
                    premises.extend(pairs[edge].images.iter().flat_map(|image| &image.facts));
                }
            }
            premises.sort_unstable();
            premises.dedup();
            self.cx.stats.clique_rows += u64::from(clique.len() > 2);
            self.at_most_one(clique, premises)?;
        }
        Ok(())
    }
}
