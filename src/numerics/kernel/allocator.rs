//! The system's allocator, with a last word when it fails, where stable Rust would abort. It also asks for huge pages.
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
    #[cfg(target_os = "linux")]
    if bytes >= HUGE_PAGES_FROM && !memory.is_null() {
        ask_for_huge_pages(memory, bytes);
    }
    memory
}

#[cfg(target_os = "linux")]
const HUGE_PAGES_FROM: usize = 1 << 20;

/// A round over a large block would otherwise spend much of its time in looking up pages.
#[cfg(target_os = "linux")]
#[cold]
fn ask_for_huge_pages(memory: *mut u8, bytes: usize) {
    const PAGE: usize = 4096;
    // Advice for only a part would split the mapping, which could then not be grown in place.
    let before = memory.addr() % PAGE;
    // SAFETY: this advice changes no contents, and the call merely fails for a range that does not suit it.
    unsafe {
        libc::madvise(memory.wrapping_sub(before).cast(), before + bytes, libc::MADV_HUGEPAGE)
    };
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
