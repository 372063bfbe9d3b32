//! A stack of named bindings with hashed look-up, in which a later binding shadows an earlier one.
//!
//! Names are stored end to end in the order of their bindings, so unbinding frees them.

use std::hash::Hasher;

use hashbrown::HashTable;
use rustc_hash::FxHasher;

struct Binding<T> {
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

#[inline]
fn hash_name(name: &[u8]) -> u32 {
    let mut hasher = FxHasher::default();
    hasher.write(name);
    hasher.finish() as u32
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
        let same = |&index: &u32| self.bindings[index as usize].name(&self.names) == name;
        self.latest.find(widen(hash_name(name)), same).map(|&index| &self.bindings[index as usize].value)
    }

    /// Binds a name, and gives the position of the binding that this one shadows.
    pub fn bind(&mut self, name: &[u8], value: T) -> Option<usize> {
        let Scope { names, bindings, latest } = self;
        let hash = hash_name(name);
        let index = u32::try_from(bindings.len()).expect("fewer than 2^32 names");
        let shadowed = match latest.find_mut(widen(hash), |&other| bindings[other as usize].name(names) == name) {
            Some(slot) => Some(std::mem::replace(slot, index)),
            None => {
                latest.insert_unique(widen(hash), index, |&other| widen(bindings[other as usize].hash));
                None
            }
        };
        let name_len = u32::try_from(name.len()).expect("a name shorter than 4 GB");
        bindings.push(Binding { name_start: names.len(), name_len, hash, shadowed, value });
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
