//! What generated code calls for either library.

use crate::real::Real;
use alloc::vec::Vec;
use core::slice::Iter;

/// What a value must be whose type or constructor has the name of one of theirs.
#[diagnostic::on_unimplemented(
    message = "this is taken for a value of nalgebra 0.35 or ndarray 0.17, but it is `{Self}`",
    note = "put `#[derive(Differentiable)]` on a type of your own, or wrap the arguments in `constant(..)`"
)]
pub trait IsMatrix {}

impl<M: IsMatrix + ?Sized> IsMatrix for &M {}
impl<M: IsMatrix + ?Sized> IsMatrix for &mut M {}
impl<M: IsMatrix + ?Sized> IsMatrix for alloc::boxed::Box<M> {}

#[inline(always)]
pub fn require_matrix<M: IsMatrix>(matrix: M) -> M {
    matrix
}

/// An argument that borrows its floats.
pub trait View {
    type Float: Real;
    type Moved<'s>
    where
        Self: 's;

    /// A view of the same shape on the next floats of `point`, which `store` keeps. Without one, itself.
    fn moved_view<'s>(
        this: &'s Self,
        store: &'s mut Vec<Self::Float>,
        point: Option<&mut Iter<f64>>,
    ) -> Self::Moved<'s>;
}
