//! The signature table: a hash table with linear probing, from which only the latest entry is ever removed.
//!
//! Backtracking removes as many entries as the search adds. In that order, removal only has to clear a slot: it needs
//! no hashing, and leaves no tombstone.
//!
//! Invariant: the slots are as if the present entries had been inserted in their order into an empty table.

use super::{Id, NONE, Symbol};

/// A function symbol with the roots of its two arguments.
pub(super) type Signature = (Symbol, Id, Id);

const FEWEST_SLOTS: usize = 64;
/// The table grows before more than one slot in this many is taken.
const SLOTS_PER_ENTRY: usize = 3;
const EMPTY: Slot = Slot { signature: (Symbol(0), 0, 0), node: NONE };

#[derive(Clone, Copy)]
struct Slot {
    signature: Signature,
    node: Id,
}

#[derive(Default)]
pub(super) struct Signatures {
    /// Their number is a power of two.
    slots: Vec<Slot>,
    /// The positions of the entries, the oldest first.
    taken: Vec<u32>,
}

impl Signatures {
    /// The number of entries, which is also a mark for [`Signatures::truncate`].
    pub fn len(&self) -> usize {
        self.taken.len()
    }

    /// The e-node that has this signature. If there is none, `node` is entered and returned.
    #[inline]
    pub fn get_or_insert(&mut self, signature: Signature, node: Id) -> Id {
        if SLOTS_PER_ENTRY * self.taken.len() >= self.slots.len() {
            self.grow();
        }
        let mask = self.slots.len() - 1;
        let mut position = hash(signature) & mask;
        loop {
            let slot = &mut self.slots[position];
            if slot.node == NONE {
                *slot = Slot { signature, node };
                self.taken.push(position as u32);
                return node;
            }
            if slot.signature == signature {
                return slot.node;
            }
            position = (position + 1) & mask;
        }
    }

    #[cold]
    fn grow(&mut self) {
        let slots = vec![EMPTY; FEWEST_SLOTS.max(2 * self.slots.len())];
        let old = std::mem::replace(self, Signatures { slots, taken: Vec::new() });
        for position in old.taken {
            let Slot { signature, node } = old.slots[position as usize];
            self.get_or_insert(signature, node);
        }
    }

    /// Removes all but the oldest `len` entries.
    #[inline]
    pub fn truncate(&mut self, len: usize) {
        for position in self.taken.drain(len..) {
            self.slots[position as usize].node = NONE;
        }
    }
}

/// Multiplication by a large odd number mixes each part into the high half of a word.
#[inline]
fn hash((symbol, a, b): Signature) -> usize {
    const MULTIPLIERS: [u64; 3] = [0x9e37_79b9_7f4a_7c15, 0xc2b2_ae3d_27d4_eb4f, 0x1656_67b1_9e37_79f9];
    let products = [symbol.0, a, b].into_iter().zip(MULTIPLIERS).map(|(part, by)| u64::from(part).wrapping_mul(by));
    (products.fold(0, |hash, product| hash ^ product) >> 32) as usize
}
