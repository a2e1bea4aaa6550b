//! Pieces of the forward sweep that stand in for what Rust does implicitly. No derivatives here.

use crate::real::{Real, real_of, to_f64};
use alloc::{boxed::Box, vec::Vec};
use core::iter::{Product, Sum};
use core::slice::SliceIndex;

/// The `result` of some trait's conversion of `source`, which must be that of `as`.
#[inline(always)]
#[track_caller]
pub fn converted<S: Real, T: Real>(source: S, result: Option<T>) -> T {
    let cast = to_f64(real_of::<T>(to_f64(source)));
    let is_cast = |result: &T| to_f64(*result) == cast || cast.is_nan();
    result
        .filter(is_cast)
        .expect("this conversion of an active float does not give what `as` does, and so cannot be differentiated")
}

/// Whether `items.get(at)` finds anything.
#[inline(always)]
pub fn reaches<T, I: SliceIndex<[T]> + Clone>(items: &[T], at: &I) -> bool {
    items.get(at.clone()).is_some()
}

/// What `Vec<T>::extend` takes: a `T`, or a reference to one.
pub trait Extension<T> {
    fn into_item(self) -> T;
}

impl<T> Extension<T> for T {
    #[inline(always)]
    fn into_item(self) -> T {
        self
    }
}

impl<T: Copy> Extension<T> for &T {
    #[inline(always)]
    fn into_item(self) -> T {
        *self
    }
}

#[inline(always)]
pub fn extension_item<T, I: Extension<T>>(_items: &[T], item: I) -> T {
    item.into_item()
}

/// A type whose `sum` and `product` are known to be folds of `+` and `*` from the left.
#[diagnostic::on_unimplemented(
    message = "`sum` or `product` into `{Self}` cannot be differentiated",
    note = "write it as a `fold`"
)]
pub trait LeftFold {}

impl<T: Real> LeftFold for T {}

macro_rules! integers {
    ($($integer:ty)*) => {$(impl LeftFold for $integer {})*};
}
integers!(u8 u16 u32 u64 u128 usize i8 i16 i32 i64 i128 isize);

#[inline(always)]
pub fn empty_sum<S: LeftFold + Sum>() -> S {
    core::iter::empty::<S>().sum()
}

#[inline(always)]
pub fn empty_product<S: LeftFold + Product>() -> S {
    core::iter::empty::<S>().product()
}

/// An item of one side of a `chain`, whose sides have derivatives in different places.
#[derive(Clone, Copy)]
pub enum Side<A, B> {
    First(A),
    Second(B),
}

/// What active values may be collected into.
#[diagnostic::on_unimplemented(
    message = "active values cannot be collected into `{Self}`",
    note = "collect into a `Vec`"
)]
pub trait Collection<T>: From<Vec<T>> {}

impl<T> Collection<T> for Vec<T> {}
impl<T> Collection<T> for Box<[T]> {}

#[inline(always)]
pub fn collected<C: Collection<T>, T>(items: Vec<T>) -> C {
    C::from(items)
}

/// Collects passive items whose closures have run already, and so must all be wanted.
#[track_caller]
pub fn collect_all<C: FromIterator<T>, T>(items: Vec<T>) -> C {
    let mut items = items.into_iter();
    let collection = items.by_ref().collect();
    assert!(
        items.len() == 0,
        "a `collect` stops early after a closure with side effects; write its type, as in `collect::<Option<Vec<_>>>()`"
    );
    collection
}

/// An iterator that can be run to its end early without anyone noticing, as a `&mut` to one cannot.
#[diagnostic::on_unimplemented(
    message = "the items of `{Self}` would have to be computed ahead of their use",
    note = "`collect` the items first"
)]
pub trait RunsAhead: Iterator {}

#[diagnostic::do_not_recommend]
impl<I: Iterator + Clone> RunsAhead for I {}

/// `is_cut_short` says that an adaptor may end an endless `source`.
#[inline(always)]
#[track_caller]
pub fn check_run_ahead(source: &impl RunsAhead, is_cut_short: bool) {
    assert!(
        is_cut_short || source.size_hint().0 < usize::MAX,
        "an endless iterator over active values would have to be computed ahead of its use; put a `take` on it"
    );
}

#[inline(always)]
#[track_caller]
pub fn run_ahead<I: RunsAhead>(source: I, is_cut_short: bool) -> I {
    check_run_ahead(&source, is_cut_short);
    source
}

/// What `peek` shows of a counted item, as an iterator.
#[inline(always)]
pub fn peeked<T>(next: Option<&(usize, T)>) -> core::option::IntoIter<(usize, &T)> {
    next.map(|(count, item)| (*count, item)).into_iter()
}

/// The receiver of an array's `map`, which is copied if it is behind a reference.
pub trait OwnedArray {
    type Array;
    fn into_array(self) -> Self::Array;
}

impl<T, const N: usize> OwnedArray for [T; N] {
    type Array = Self;
    #[inline(always)]
    fn into_array(self) -> Self {
        self
    }
}

impl<T: Copy, const N: usize> OwnedArray for &[T; N] {
    type Array = [T; N];
    #[inline(always)]
    fn into_array(self) -> [T; N] {
        *self
    }
}

#[inline(always)]
pub fn owned_array<A: OwnedArray>(array: A) -> A::Array {
    array.into_array()
}
