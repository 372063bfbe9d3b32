//! The allocator of the `satt` binary: mimalloc, after a small dense region for the first allocations.
//!
//! A run of a millisecond spends half of it on page faults, and mimalloc touches a page or two for each size of block.
//! So the first blocks are cut from one region, side by side, and a small problem never needs more. Once the region is
//! full it is closed for good. mimalloc then starts on small pages, and goes on to huge pages, with which a long run
//! is about a tenth faster.
//!
//! Invariant: a block is in the region exactly if its address is, and each block of the region is either in use, or
//! on the free list of its size, or forgotten.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout};
use std::cell::UnsafeCell;
use std::ptr;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use mimalloc::MiMalloc;

/// A larger region would be wasted on the runs that outgrow it.
const REGION_SIZE: usize = 384 << 10;
/// The alignment of all blocks of the region, and the step between their sizes up to [`LARGEST_STEPPED`]. Larger blocks
/// have a power of two.
const GRAIN: usize = 16;
const LARGEST_STEPPED: usize = 512;
const SIZE_CLASSES: usize = LARGEST_STEPPED / GRAIN + REGION_SIZE.ilog2() as usize + 1;

#[repr(align(16))]
struct Region(UnsafeCell<[u8; REGION_SIZE]>);

// SAFETY: the heap hands each part of the region to one owner at a time, and touches the other parts only under its lock.
unsafe impl Sync for Region {}

struct Blocks {
    /// The bytes of the region that have been cut into blocks.
    used: usize,
    /// For each size class, the end of its first free block as an offset, or zero. A free block starts with the same for
    /// the next one.
    free: [usize; SIZE_CLASSES],
}

pub struct Heap {
    is_closed: AtomicBool,
    blocks: Mutex<Blocks>,
    region: Region,
}

/// The size class for so many bytes, and the size of its blocks.
fn size_class(size: usize) -> (usize, usize) {
    if size <= LARGEST_STEPPED {
        (size.div_ceil(GRAIN), size.next_multiple_of(GRAIN))
    } else {
        let size = size.next_power_of_two();
        (LARGEST_STEPPED / GRAIN + size.ilog2() as usize, size)
    }
}

impl Heap {
    pub const fn new() -> Heap {
        Heap {
            is_closed: AtomicBool::new(false),
            blocks: Mutex::new(Blocks { used: 0, free: [0; SIZE_CLASSES] }),
            region: Region(UnsafeCell::new([0; REGION_SIZE])),
        }
    }

    fn at(&self, offset: usize) -> *mut u8 {
        self.region.0.get().cast::<u8>().wrapping_add(offset)
    }

    #[inline]
    fn offset_of(&self, block: *mut u8) -> Option<usize> {
        Some(block.addr().wrapping_sub(self.at(0).addr())).filter(|&offset| offset < REGION_SIZE)
    }

    #[inline]
    fn is_open(&self) -> bool {
        !self.is_closed.load(Ordering::Relaxed)
    }

    /// Allocates from the region if it can, and otherwise closes that and asks mimalloc.
    #[inline(never)]
    fn alloc_while_open(&self, layout: Layout) -> *mut u8 {
        if let Some(block) = self.take(layout) {
            return block;
        }
        if !self.is_closed.swap(true, Ordering::Relaxed) {
            reserve_first_arena();
        }
        // SAFETY: the layout is one that `GlobalAlloc` has been given.
        unsafe { MiMalloc.alloc(layout) }
    }

    fn take(&self, layout: Layout) -> Option<*mut u8> {
        // A block with a stricter alignment is rare, and no reason to close the region.
        if layout.align() > GRAIN {
            // SAFETY: the layout is one that `GlobalAlloc` has been given.
            return Some(unsafe { MiMalloc.alloc(layout) });
        }
        let (class, size) = size_class(layout.size());
        let mut blocks = self.blocks.try_lock().ok().filter(|_| size <= REGION_SIZE)?;
        let mut end = blocks.free[class];
        if end == 0 {
            end = Some(blocks.used + size).filter(|&end| end <= REGION_SIZE)?;
            blocks.used = end;
        } else {
            // SAFETY: a free block is in the region, is aligned, and starts with the word that `give_back` has written.
            blocks.free[class] = unsafe { self.at(end - size).cast::<usize>().read() };
        }
        Some(self.at(end - size))
    }

    /// Puts a block of the region that is no longer in use on its free list, or forgets it.
    #[inline(never)]
    unsafe fn give_back(&self, offset: usize, layout: Layout) {
        if self.is_open()
            && let Ok(mut blocks) = self.blocks.try_lock()
        {
            let (class, size) = size_class(layout.size());
            let next = std::mem::replace(&mut blocks.free[class], offset + size);
            // SAFETY: the caller has given the block up, and it is aligned and longer than a word.
            unsafe { self.at(offset).cast::<usize>().write(next) };
        }
    }

    #[inline(never)]
    unsafe fn realloc_from_region(&self, offset: usize, layout: Layout, new_size: usize) -> *mut u8 {
        if size_class(new_size) == size_class(layout.size()) {
            return self.at(offset);
        }
        // SAFETY: the caller of `realloc` vouches for the new layout and for the old block, which is not the new one.
        unsafe {
            let moved = self.alloc(Layout::from_size_align_unchecked(new_size, layout.align()));
            if !moved.is_null() {
                ptr::copy_nonoverlapping(self.at(offset), moved, layout.size().min(new_size));
                self.give_back(offset, layout);
            }
            moved
        }
    }
}

// SAFETY: by the invariant, each block goes back to where it came from, and no part of the region has two owners. Each
// method passes the promises of its caller on unchanged.
unsafe impl GlobalAlloc for Heap {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: see above.
        if self.is_open() { self.alloc_while_open(layout) } else { unsafe { MiMalloc.alloc(layout) } }
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        if !self.is_open() {
            // SAFETY: see above.
            return unsafe { MiMalloc.alloc_zeroed(layout) };
        }
        let block = self.alloc_while_open(layout);
        if !block.is_null() {
            // SAFETY: the block is new, and has this size.
            unsafe { block.write_bytes(0, layout.size()) };
        }
        block
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: see above.
        unsafe {
            match self.offset_of(block) {
                Some(offset) => self.give_back(offset, layout),
                None => MiMalloc.dealloc(block, layout),
            }
        }
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, new_size: usize) -> *mut u8 {
        // SAFETY: see above.
        unsafe {
            match self.offset_of(block) {
                Some(offset) => self.realloc_from_region(offset, layout, new_size),
                None => MiMalloc.realloc(block, layout, new_size),
            }
        }
    }
}

/// Gives mimalloc a first arena that starts on small pages. By default it would prepare a gigabyte of huge pages, which
/// a run of some milliseconds would mostly clear in vain.
#[cfg(target_os = "linux")]
fn reserve_first_arena() {
    use libmimalloc_sys::{mi_arena_id_t, mi_reserve_os_memory_ex};

    /// The least size that mimalloc allows.
    const FIRST_ARENA: usize = 32 << 20;
    const SMALL_PAGES: usize = 8 << 20;

    // The bindings lack this function of `mimalloc.h`.
    unsafe extern "C" {
        fn mi_arena_area(arena: mi_arena_id_t, size: *mut usize) -> *mut std::ffi::c_void;
    }

    let mut arena = Default::default();
    let mut size = 0;
    // SAFETY: both pointers are to live variables. The advice is about a part of the arena, and changes no contents.
    unsafe {
        if mi_reserve_os_memory_ex(FIRST_ARENA, true, false, false, &raw mut arena) == 0 {
            let start = mi_arena_area(arena, &raw mut size);
            libc::madvise(start.wrapping_byte_add(SMALL_PAGES), size.saturating_sub(SMALL_PAGES), libc::MADV_HUGEPAGE);
        }
    }
}

#[cfg(not(target_os = "linux"))]
fn reserve_first_arena() {}

#[cfg(test)]
#[test]
fn blocks_keep_their_contents_in_the_region_and_past_it() {
    static HEAP: Heap = Heap::new();
    let mut rng = fastrand::Rng::with_seed(1);
    let mut live: Vec<(*mut u8, Layout, u8)> = Vec::new();
    let mut steps_while_open = 0;
    for _ in 0..20_000 {
        steps_while_open += u32::from(HEAP.is_open());
        let largest = 1 << rng.u32(..13);
        let size = rng.usize(1..=largest);
        // SAFETY: each block is used within its size, and is given back once, with its layout.
        unsafe {
            let (block, layout, kept, expected) = if live.is_empty() || rng.u8(..5) < 2 {
                let layout = Layout::from_size_align(size, 1 << rng.u32(..6)).unwrap();
                (HEAP.alloc_zeroed(layout), layout, size, 0)
            } else {
                let (block, old, byte) = live.swap_remove(rng.usize(..live.len()));
                if rng.bool() {
                    HEAP.dealloc(block, old);
                    continue;
                }
                let layout = Layout::from_size_align(size, old.align()).unwrap();
                (HEAP.realloc(block, old, size), layout, size.min(old.size()), byte)
            };
            assert!(block.addr().is_multiple_of(layout.align()));
            assert!(std::slice::from_raw_parts(block, kept).iter().all(|&byte| byte == expected));
            let byte = rng.u8(1..);
            block.write_bytes(byte, size);
            live.push((block, layout, byte));
        }
    }
    assert!((1_000..15_000).contains(&steps_while_open), "{steps_while_open}");
}
