//! With an allocator and without `std`, sizes may be known only at run time.

extern crate alloc;

use ad_runtime::{Function, differentiate};
use alloc::{vec, vec::Vec};
use core::alloc::{GlobalAlloc, Layout};

unsafe extern "C" {
    safe fn aligned_alloc(alignment: usize, size: usize) -> *mut u8;
    fn free(block: *mut u8);
}

struct Host;

// SAFETY: the C library's allocator keeps this contract.
unsafe impl GlobalAlloc for Host {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        aligned_alloc(layout.align(), layout.pad_to_align().size())
    }
    unsafe fn dealloc(&self, block: *mut u8, _: Layout) {
        unsafe { free(block) }
    }
}

#[global_allocator]
static HOST: Host = Host;

#[differentiate]
fn products(x: &[f64]) -> Vec<f64> {
    x.windows(2).map(|pair| pair[0] * pair[1]).collect()
}

#[differentiate]
fn total(x: &[f64]) -> f64 {
    products(x).iter().sum()
}

pub fn check() {
    assert_eq!(total_grad(&[2.0, 3.0, 5.0]), (21.0, vec![3.0, 7.0, 3.0]));
    assert_eq!(products_jac(&[2.0, 3.0, 5.0]).1[(1, 2)], 3.0);
    assert_eq!(products_at(&[2.0, 3.0]).value(), [6.0]);
    crate::fixed::overflow();
}
