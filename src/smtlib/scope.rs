//! A stack of named bindings with hashed look-up, in which a later binding shadows an earlier one.
//!
//! Names are stored end to end in the order of their bindings, so unbinding frees them.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

/// A name of up to this many bytes is told from all others by its [`Digest`].
const LONGEST_SHORT_NAME: usize = 16;

/// The first and the last bytes of a name. Comparing those spares most look-ups a cache miss on the name itself.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Digest([u64; 2]);

impl Digest {
    #[inline]
    fn of(name: &[u8]) -> Digest {
        if let (Some(&first), Some(&last)) = (name.first_chunk(), name.last_chunk()) {
            Digest([first, last].map(u64::from_le_bytes))
        } else if let (Some(&first), Some(&last)) = (name.first_chunk(), name.last_chunk()) {
            Digest([first, last].map(|half| u32::from_le_bytes(half).into()))
        } else {
            Digest([name.iter().fold(0, |word, &byte| word << 8 | u64::from(byte)), 0])
        }
    }
}

/// A name that is being looked up.
struct Key<'a> {
    name: &'a [u8],
    digest: Digest,
    hash: u32,
}

impl Key<'_> {
    #[inline]
    fn new(name: &[u8]) -> Key<'_> {
        let digest = Digest::of(name);
        let hash = if name.len() <= LONGEST_SHORT_NAME {
            FxBuildHasher.hash_one(digest)
        } else {
            FxBuildHasher.hash_one(name)
        };
        Key { name, digest, hash: hash as u32 }
    }
}

struct Binding<T> {
    digest: Digest,
    name_start: usize,
    name_len: u32,
    hash: u32,
    shadowed: Option<u32>,
    value: T,
}

impl<T> Binding<T> {
    #[inline]
    fn name<'a>(&self, names: &'a [u8]) -> &'a [u8] {
        &names[self.name_start..][..self.name_len as usize]
    }

    #[inline]
    fn has(&self, key: &Key, names: &[u8]) -> bool {
        self.digest == key.digest
            && self.name_len as usize == key.name.len()
            && (key.name.len() <= LONGEST_SHORT_NAME || self.name(names) == key.name)
    }
}

pub struct Scope<T> {
    names: Vec<u8>,
    bindings: Vec<Binding<T>>,
    /// The latest binding of each name.
    latest: HashTable<u32>,
}

impl<T> Default for Scope<T> {
    fn default() -> Self {
        Scope { names: Vec::new(), bindings: Vec::new(), latest: HashTable::new() }
    }
}

/// The table takes its tag from the high bits of a hash and its slot from the low ones.
#[inline]
fn widen(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl<T> Scope<T> {
    /// The number of bindings, which is also a mark for [`Scope::truncate`].
    pub fn len(&self) -> usize {
        self.bindings.len()
    }

    #[inline]
    pub fn get(&self, name: &[u8]) -> Option<&T> {
        let key = Key::new(name);
        let same = |&index: &u32| self.bindings[index as usize].has(&key, &self.names);
        self.latest.find(widen(key.hash), same).map(|&index| &self.bindings[index as usize].value)
    }

    /// Binds a name, and gives the position of the binding that this one shadows.
    pub fn bind(&mut self, name: &[u8], value: T) -> Option<usize> {
        let Scope { names, bindings, latest } = self;
        let key @ Key { digest, hash, .. } = Key::new(name);
        let index = u32::try_from(bindings.len()).expect("fewer than 2^32 names");
        let shadowed = match latest.find_mut(widen(hash), |&other| bindings[other as usize].has(&key, names)) {
            Some(slot) => Some(std::mem::replace(slot, index)),
            None => {
                latest.insert_unique(widen(hash), index, |&other| widen(bindings[other as usize].hash));
                None
            }
        };
        let name_len = u32::try_from(name.len()).expect("a name shorter than 4 GB");
        bindings.push(Binding { digest, name_start: names.len(), name_len, hash, shadowed, value });
        names.extend_from_slice(name);
        shadowed.map(|index| index as usize)
    }

    /// Undoes the bindings made since there were `len`.
    pub fn truncate(&mut self, len: usize) {
        while self.bindings.len() > len
            && let Some(binding) = self.bindings.pop()
        {
            let index = self.bindings.len() as u32;
            if let Ok(mut entry) = self.latest.find_entry(widen(binding.hash), |&other| other == index) {
                match binding.shadowed {
                    Some(shadowed) => *entry.get_mut() = shadowed,
                    None => drop(entry.remove()),
                }
            }
            self.names.truncate(binding.name_start);
        }
    }

    /// All bindings, the oldest first.
    pub fn iter(&self) -> impl Iterator<Item = (&[u8], &T)> {
        self.bindings.iter().map(|binding| (binding.name(&self.names), &binding.value))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_that_differ_in_any_one_byte_or_in_length_are_told_apart() {
        let with_mark =
            |len: usize, mark: usize| Vec::from_iter((0..len).map(|at| if at == mark { b'b' } else { b'a' }));
        let names: Vec<Vec<u8>> = (0..40).flat_map(|len| (0..=len).map(move |mark| with_mark(len, mark))).collect();
        let mut scope = Scope::default();
        for (number, name) in names.iter().enumerate() {
            assert_eq!(scope.bind(name, number), None);
        }
        assert!(names.iter().enumerate().all(|(number, name)| scope.get(name) == Some(&number)));
    }

    #[test]
    fn truncation_restores_what_was_shadowed_and_frees_the_names() {
        let mut scope = Scope::default();
        assert_eq!(scope.bind(b"x", 1), None);
        assert_eq!(scope.bind(b"long", 2), None);
        assert_eq!(scope.bind(b"x", 3), Some(0));
        assert_eq!(scope.get(b"x"), Some(&3));
        scope.truncate(1);
        assert_eq!((scope.get(b"x"), scope.get(b"long")), (Some(&1), None));
        assert_eq!((scope.names.len(), scope.latest.len()), (1, 1));
    }
}
