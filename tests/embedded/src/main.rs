//! A program without `std`, and by default without an allocator: that it links shows that it needs none.
//! It runs on the host, whose C library only starts it and prints for it.
#![no_std]
#![no_main]

mod fixed;
#[cfg(feature = "heap")]
mod heap;
mod host;
#[path = "../../../examples/models/tracker.rs"]
mod tracker;

use core::ffi::c_int;

#[unsafe(no_mangle)]
extern "C" fn main(arguments: c_int) -> c_int {
    if arguments > 1 {
        fixed::overflow();
    }
    fixed::check();
    #[cfg(feature = "heap")]
    heap::check();

    let (truth, estimate) = tracker::track(200);
    for (at, tolerance) in [1.0, 1.0, 0.2, 0.05, 0.01].into_iter().enumerate() {
        assert!((truth[at] - estimate[at]).abs() < tolerance, "{estimate:?} is not {truth:?}");
    }
    0
}
