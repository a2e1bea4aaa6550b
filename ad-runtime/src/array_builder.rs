//! What the forward sweep builds an array in.

use crate::adjoint::Adjoint;
use crate::differentiable::{Differentiable, Estimator};
use core::marker::PhantomData;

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
    type Local = Self::Gradient;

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
