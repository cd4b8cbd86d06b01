//! The system's allocator, with a last word when it fails. Stable Rust would otherwise abort.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::OnceLock;

/// Called with the bytes that could not be had. It must end the process without unwinding.
static ON_FAILURE: OnceLock<fn(usize) -> !> = OnceLock::new();

/// The `ss-iter` binary's global allocator. Not part of the library's interface.
pub struct Allocator;

impl Allocator {
    pub(crate) fn on_failure(end: fn(usize) -> !) {
        let _ = ON_FAILURE.set(end);
    }
}

#[inline]
fn checked(memory: *mut u8, bytes: usize) -> *mut u8 {
    if memory.is_null()
        && let Some(end) = ON_FAILURE.get()
    {
        end(bytes);
    }
    memory
}

// SAFETY: each method hands its caller's promises on to `System`, and returns what that does or never returns.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as above.
        checked(unsafe { System.alloc(layout) }, layout.size())
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as above.
        checked(unsafe { System.alloc_zeroed(layout) }, layout.size())
    }

    #[inline]
    unsafe fn realloc(&self, memory: *mut u8, layout: Layout, bytes: usize) -> *mut u8 {
        // SAFETY: as above.
        checked(unsafe { System.realloc(memory, layout, bytes) }, bytes)
    }

    #[inline]
    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        // SAFETY: as above.
        unsafe { System.dealloc(memory, layout) }
    }
}
