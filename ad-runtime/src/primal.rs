//! Pieces of the forward sweep that stand in for what Rust does implicitly. No derivatives here.

use crate::adjoint::Adjoint;
use crate::differentiable::{Differentiable, Estimator};
use crate::real::{Real, real_of, to_f64};
use alloc::{boxed::Box, vec::Vec};
use core::convert::Infallible;
use core::iter::{Product, Sum};
use core::marker::PhantomData;
use core::slice::SliceIndex;

/// `Option` and `Result` as the `?` operator sees them.
#[diagnostic::on_unimplemented(message = "`{Self}` is used as an `Option` or a `Result`, but it is neither")]
pub trait Fallible {
    type Success;
    type Residual;
    fn split(self) -> Result<Self::Success, Self::Residual>;
    fn join(split: Result<Self::Success, Self::Residual>) -> Self;
    fn has_failed(&self) -> bool;
}

/// A return type that `?` can make from a failure.
#[diagnostic::on_unimplemented(message = "`?` cannot turn this failure into `{Self}`")]
pub trait FromResidual<R> {
    fn from_residual(residual: R) -> Self;
}

impl<T> Fallible for Option<T> {
    type Success = T;
    type Residual = Option<Infallible>;
    #[inline(always)]
    fn split(self) -> Result<T, Self::Residual> {
        self.ok_or(None)
    }
    #[inline(always)]
    fn join(split: Result<T, Self::Residual>) -> Self {
        split.ok()
    }
    #[inline(always)]
    fn has_failed(&self) -> bool {
        self.is_none()
    }
}

impl<T> FromResidual<Option<Infallible>> for Option<T> {
    #[inline(always)]
    fn from_residual(_: Option<Infallible>) -> Self {
        None
    }
}

impl<T, E> Fallible for Result<T, E> {
    type Success = T;
    type Residual = Result<Infallible, E>;
    #[inline(always)]
    fn split(self) -> Result<T, Self::Residual> {
        self.map_err(Err)
    }
    #[inline(always)]
    fn join(split: Result<T, Self::Residual>) -> Self {
        split.map_err(|Err(error)| error)
    }
    #[inline(always)]
    fn has_failed(&self) -> bool {
        self.is_err()
    }
}

impl<T, E, F: From<E>> FromResidual<Result<Infallible, E>> for Result<T, F> {
    #[inline(always)]
    fn from_residual(Err(error): Result<Infallible, E>) -> Self {
        Err(error.into())
    }
}

#[inline(always)]
pub fn has_failed(wrapper: &impl Fallible) -> bool {
    wrapper.has_failed()
}

#[inline(always)]
pub fn success<W: Fallible>(wrapper: W) -> W::Success {
    wrapper.split().ok().expect("it has not failed")
}

#[inline(always)]
pub fn success_of<W: Fallible>(_kind: PhantomData<W>, success: W::Success) -> W::Success {
    success
}

#[inline(always)]
pub fn join_as<W: Fallible>(_kind: PhantomData<W>, split: Result<W::Success, W::Residual>) -> W {
    W::join(split)
}

/// `Option` or `Result` as something that can be put around another payload.
pub trait Rewrap<U>: Fallible {
    type Around;
    fn around(payload: U) -> Self::Around;
}

impl<T, U> Rewrap<U> for Option<T> {
    type Around = Option<U>;
    #[inline(always)]
    fn around(payload: U) -> Option<U> {
        Some(payload)
    }
}

impl<T, E, U> Rewrap<U> for Result<T, E> {
    type Around = Result<U, E>;
    #[inline(always)]
    fn around(payload: U) -> Result<U, E> {
        Ok(payload)
    }
}

#[inline(always)]
pub fn kind_of<W>(_wrapper: &W) -> PhantomData<W> {
    PhantomData
}

#[inline(always)]
pub fn rewrap<W: Rewrap<U>, U>(_kind: PhantomData<W>, payload: U) -> W::Around {
    W::around(payload)
}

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

/// Whether the standard library runs the left side's `map` once more, when the right side of a
/// `zip` ends first, is not specified.
#[cold]
#[track_caller]
pub fn zip_overrun() -> ! {
    panic!(
        "a `map` with side effects is zipped with a shorter iterator, which cannot be \
         differentiated; put a `take` before the `map`"
    )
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

/// An array that is filled by `push`, like a `Vec`, but needs no allocator.
pub struct ArrayBuilder<T, const N: usize> {
    items: [Option<T>; N],
    len: usize,
}

impl<T, const N: usize> ArrayBuilder<T, N> {
    #[inline(always)]
    pub fn empty() -> Self {
        Self { items: [const { None }; N], len: 0 }
    }

    #[inline(always)]
    pub fn as_long_as<S>(_array: &[S; N]) -> Self {
        Self::empty()
    }

    #[inline(always)]
    pub fn becoming(self, _array: PhantomData<[T; N]>) -> Self {
        self
    }

    #[inline(always)]
    pub fn push(&mut self, item: T) {
        self.items[self.len] = Some(item);
        self.len += 1;
    }

    #[inline(always)]
    #[expect(clippy::len_without_is_empty, reason = "only generated code calls this")]
    pub fn len(&self) -> usize {
        self.len
    }

    #[inline(always)]
    pub fn capacity(&self) -> usize {
        N
    }

    #[inline(always)]
    pub fn finish(self) -> [T; N] {
        self.items.map(|item| item.expect("every item has been pushed"))
    }
}

// Gives the builder the adjoint of the array that it becomes.
impl<T: Differentiable, const N: usize> Differentiable for ArrayBuilder<T, N> {
    type Gradient = [T::Gradient; N];
    type Estimates = ();

    fn zero_gradient(_: &Self) -> Self::Gradient {
        Adjoint::zeroed()
    }
    fn floats_of(this: &Self) -> Self::Gradient {
        core::array::from_fn(|at| this.items[at].as_ref().map_or_else(Adjoint::zeroed, T::floats_of))
    }
    fn set_floats(this: &mut Self, floats: &mut core::slice::Iter<f64>) {
        Differentiable::set_floats(&mut this.items, floats);
    }
    fn estimates_of<E: Estimator>(_: &Self, _: &mut E) {}
}
