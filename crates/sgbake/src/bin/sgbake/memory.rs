//! Tuning the allocator, and failing clearly when memory runs out.

use std::alloc::{GlobalAlloc, Layout, System};
use std::io::Write;

/// glibc keeps much of what preparing a scene frees, on top of all that sampling then needs. This has it map every
/// large block by itself, and hand back what is free now. The pieces in which data is moved are smaller, and are reused.
pub(crate) fn release_unused() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: both only tune the allocator, under its own locks.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, 2 << 20);
        libc::mallopt(libc::M_TRIM_THRESHOLD, 16 << 20);
        libc::malloc_trim(0);
    }
}

/// The system's allocator, with exit status 1 and advice in place of Rust's abort.
pub(crate) struct Allocator;

fn or_exit(pointer: *mut u8) -> *mut u8 {
    if pointer.is_null() {
        // Stderr has no buffer, so this allocates nothing.
        let _ = std::io::stderr().write_all(
            b"error: out of memory; lower --size or raise --texel-size. Earlier outputs and checkpoints are whole\n",
        );
        signal_hook::low_level::exit(1);
    }
    pointer
}

// SAFETY: each method passes its arguments to `System` and returns what that returns, and none unwinds.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller keeps the same contract.
        or_exit(unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller keeps the same contract.
        or_exit(unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, pointer: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller keeps the same contract.
        or_exit(unsafe { System.realloc(pointer, layout, size) })
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: the caller keeps the same contract.
        unsafe { System.dealloc(pointer, layout) }
    }
}
