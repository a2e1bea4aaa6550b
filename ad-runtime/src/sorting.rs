//! Records how a sort moves the items, and moves their adjoints back.

use crate::adjoint::Adjoint;
use crate::few::Positions;
use crate::mode::Mode;
use crate::real::{Holds, Real, real, to_f64};
use core::cmp::Ordering;

/// Records where a stable sort will take each item from.
pub fn record_order<T>(mode: &mut impl Mode, items: &[T], mut compare: impl FnMut(&T, &T) -> Ordering) {
    let mut order: Positions = (0..items.len()).collect();
    crate::heap::sort_stably(&mut order, |&a, &b| compare(&items[a], &items[b]));
    for &origin in order.iter() {
        mode.stack().push(origin);
    }
}

pub fn record_order_by_key<T, K: Ord>(mode: &mut impl Mode, items: &[T], mut key: impl FnMut(&T) -> K) {
    record_order(mode, items, |a, b| key(a).cmp(&key(b)));
}

/// The positions of the floats, in an order that depends on their bits alone.
pub fn ranking<H: Holds<T>, T: Real>(items: &[H]) -> Positions {
    let mut positions: Positions = (0..items.len()).collect();
    positions.sort_unstable_by(|&a, &b| to_f64(real(&items[a])).total_cmp(&to_f64(real(&items[b]))).then(a.cmp(&b)));
    positions
}

/// Records where each of `items` was when `before` was its [`ranking`].
pub fn record_moves<H: Holds<T>, T: Real>(mode: &mut impl Mode, before: &[usize], items: &[H]) {
    let mut origins: Positions = (0..items.len()).collect();
    for (&origin, &position) in before.iter().zip(ranking(items).iter()) {
        origins[position] = origin;
    }
    for &origin in origins.iter() {
        mode.stack().push(origin);
    }
}

/// The items before `at`, the one there, and those after it.
pub fn around<T>(items: &mut [T], at: usize) -> (&mut [T], &mut T, &mut [T]) {
    let (before, rest) = items.split_at_mut(at);
    let (item, after) = rest.split_at_mut(1);
    (before, &mut item[0], after)
}

/// Pops where each item of a sort came from, and moves `items` in the same way, or back.
pub(crate) fn permute<T>(mode: &mut impl Mode, items: &mut [T], is_undone: bool) {
    let len = items.len();
    let mut origins: Positions = (0..len).collect();
    for at in (0..len).rev() {
        let origin = mode.stack().pop::<usize>();
        if is_undone { origins[origin] = at } else { origins[at] = origin }
    }
    // Follows each cycle of the permutation, and marks its places as their own origins.
    for start in 0..len {
        let mut at = start;
        while origins[at] != start && origins[at] != at {
            let origin = core::mem::replace(&mut origins[at], at);
            items.swap(at, origin);
            at = origin;
        }
        origins[at] = at;
    }
}

/// The backward step of the sort that [`record_order`] saw.
pub fn unsort<A: Adjoint>(mode: &mut impl Mode, adjoints: &mut [A]) {
    permute(mode, adjoints, true);
}
