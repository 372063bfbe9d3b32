//! The clause arena: all clauses of three or more literals, stored end to end in one vector.
//!
//! Propagation is bound by cache misses, so a clause's header sits next to its literals. The clause `a ∨ b ∨ c`
//! is the six words `[3, flags and glue, 2, a, b, c]`, where 2 is the position at which the search for a new
//! watch resumes.
//!
//! Invariant: clauses are in order of age, so `pop` finds all clauses of a scope at the end.

use crate::literal::Lit;

/// The offset of a clause in the arena. Binary clauses live only in the watch lists, where the two highest values
/// tell learned binary clauses from irredundant ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct ClauseRef(u32);

impl ClauseRef {
    pub fn binary(learned: bool) -> ClauseRef {
        ClauseRef(u32::MAX - u32::from(learned))
    }

    #[inline]
    pub fn is_binary(self) -> bool {
        self.0 >= u32::MAX - 1
    }
}

// The layout of the header.
const LEN: usize = 0;
const FLAGS: usize = 1;
const SEARCH: usize = 2;
const HEADER: usize = 3;

// The layout of the flags word.
const LEARNED: u32 = 1;
const GARBAGE: u32 = 2;
const VIVIFIED: u32 = 4;
const GRACE_SHIFT: u32 = 3;
const GRACE_MASK: u32 = 3 << GRACE_SHIFT;
const GLUE_SHIFT: u32 = 5;
const MAX_GLUE: u32 = u32::MAX >> GLUE_SHIFT;

#[derive(Default)]
pub struct Arena {
    words: Vec<Lit>,
    /// The number of words in garbage clauses.
    wasted: usize,
}

impl Arena {
    /// Stores a clause. A learned clause has a glue, and an irredundant clause has `None`.
    pub fn allocate(&mut self, lits: &[Lit], glue: Option<u32>) -> ClauseRef {
        let clause = self.end();
        let flags = glue.map_or(0, |glue| LEARNED | 1 << GRACE_SHIFT | glue.min(MAX_GLUE) << GLUE_SHIFT);
        self.words.extend([Lit(lits.len() as u32), Lit(flags), Lit(2)]);
        self.words.extend_from_slice(lits);
        assert!(self.words.len() < u32::MAX as usize - 1, "the clauses fit in 16 GB");
        clause
    }

    /// The reference that the next allocated clause will get.
    pub fn end(&self) -> ClauseRef {
        ClauseRef(self.words.len() as u32)
    }

    /// The live clauses from `start` on.
    pub fn clauses_from(&self, start: ClauseRef) -> impl Iterator<Item = ClauseRef> + '_ {
        let inside = |clause: ClauseRef| (clause < self.end()).then_some(clause);
        std::iter::successors(inside(start), move |&clause| inside(self.after(clause)))
            .filter(|&clause| !self.is_garbage(clause))
    }

    pub fn clauses(&self) -> impl Iterator<Item = ClauseRef> + '_ {
        self.clauses_from(ClauseRef(0))
    }

    fn after(&self, clause: ClauseRef) -> ClauseRef {
        ClauseRef(clause.0 + HEADER as u32 + self.words[clause.0 as usize + LEN].0)
    }

    #[inline]
    pub fn lits(&self, clause: ClauseRef) -> &[Lit] {
        let start = clause.0 as usize;
        &self.words[start + HEADER..][..self.words[start + LEN].0 as usize]
    }

    /// The literals, and the position where the last search for a watch ended.
    ///
    /// # Safety
    ///
    /// The clause must be one of this arena's.
    #[inline]
    #[allow(unsafe_code)]
    pub unsafe fn watch_state(&mut self, clause: ClauseRef) -> (&mut [Lit], &mut u32) {
        // SAFETY: a clause is its header and then as many literals as that says, which are at least three.
        unsafe {
            let (header, rest) = self.words.get_unchecked_mut(clause.0 as usize..).split_at_mut_unchecked(HEADER);
            std::hint::assert_unchecked(header[LEN].0 >= 3);
            (rest.get_unchecked_mut(..header[LEN].0 as usize), &mut header[SEARCH].0)
        }
    }

    #[inline]
    fn flags(&self, clause: ClauseRef) -> u32 {
        self.words[clause.0 as usize + FLAGS].0
    }

    fn set_flags(&mut self, clause: ClauseRef, mask: u32, bits: u32) {
        self.words[clause.0 as usize + FLAGS].0 = self.flags(clause) & !mask | bits;
    }

    pub fn is_learned(&self, clause: ClauseRef) -> bool {
        self.flags(clause) & LEARNED != 0
    }

    pub fn is_garbage(&self, clause: ClauseRef) -> bool {
        self.flags(clause) & GARBAGE != 0
    }

    pub fn is_vivified(&self, clause: ClauseRef) -> bool {
        self.flags(clause) & VIVIFIED != 0
    }

    pub fn set_vivified(&mut self, clause: ClauseRef) {
        self.set_flags(clause, VIVIFIED, VIVIFIED);
    }

    pub fn glue(&self, clause: ClauseRef) -> u32 {
        self.flags(clause) >> GLUE_SHIFT
    }

    pub fn set_glue(&mut self, clause: ClauseRef, glue: u32) {
        self.set_flags(clause, MAX_GLUE << GLUE_SHIFT, glue << GLUE_SHIFT);
    }

    /// The number of further reductions that the clause survives without being used. Two bits hold it.
    pub fn grace(&self, clause: ClauseRef) -> u32 {
        (self.flags(clause) & GRACE_MASK) >> GRACE_SHIFT
    }

    pub fn set_grace(&mut self, clause: ClauseRef, grace: u32) {
        self.set_flags(clause, GRACE_MASK, grace << GRACE_SHIFT);
    }

    /// Marks a clause as garbage; the caller removes its watches.
    pub fn free(&mut self, clause: ClauseRef) {
        self.set_flags(clause, GARBAGE, GARBAGE);
        self.wasted += HEADER + self.lits(clause).len();
    }

    pub fn is_mostly_garbage(&self) -> bool {
        2 * self.wasted > self.words.len()
    }

    /// Shortens the arena to `start`, provided that only garbage follows.
    pub fn trim(&mut self, start: ClauseRef) {
        if self.clauses_from(start).next().is_none() {
            self.wasted -= self.words.len() - start.0 as usize;
            self.words.truncate(start.0 as usize);
        }
    }

    /// Removes the garbage. The returned function maps an old reference to the new reference of the first live
    /// clause at or after it.
    pub fn compact(&mut self) -> impl Fn(ClauseRef) -> ClauseRef + use<> {
        let capacity = self.words.len() - self.wasted;
        let mut old = std::mem::replace(self, Arena { words: Vec::with_capacity(capacity), wasted: 0 });
        let mut clause = ClauseRef(0);
        while clause < old.end() {
            let next = old.after(clause);
            let moved = self.end();
            if !old.is_garbage(clause) {
                self.words.extend_from_slice(&old.words[clause.0 as usize..next.0 as usize]);
            }
            // The old header keeps the forwarding address.
            old.words[clause.0 as usize + SEARCH].0 = moved.0;
            clause = next;
        }
        let end = self.end();
        move |clause| old.words.get(clause.0 as usize + SEARCH).map_or(end, |moved| ClauseRef(moved.0))
    }
}
