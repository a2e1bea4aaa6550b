//! Factorisations as values that hold active floats.
//!
//! For a gradient or a tangent, a factorisation stands for the matrix that it factors, so that a solve
//! costs O(n²) and the factorisation nothing. For a tape it is its packed factors. Either way its floats
//! are never a function's inputs or outputs: they are hidden from all but the operations here.

use super::types::{Layout, Owned};
use crate::adjoint::{Absorb, Adjoint, Floats, Nil, Visitor};
use crate::call::Composite;
use crate::dense::adjoints::{Dense, Operand};
use crate::dense::block::Size;
use crate::dense::support::IsMatrix;
use crate::differentiable::{Differentiable, Estimator};
use crate::mirror::Blank;
use crate::real::Real;
use crate::shadow::{Shade, With};
use core::slice::Iter;
use nalgebra::allocator::Allocator;
use nalgebra::{Cholesky, DefaultAllocator, Dim, DimMin, LU, RealField};

/// The adjoint of a factorisation.
#[derive(Clone, Debug, PartialEq)]
pub struct Factored<M>(M);

impl<M: Adjoint> Floats for Factored<M> {
    type Unit = Self;

    #[inline]
    fn visit_floats<V: Visitor>(this: &mut Self, visitor: &mut V) {
        if V::SEES_HIDDEN {
            M::visit_floats(&mut this.0, visitor);
        }
    }
}

impl<M: Adjoint> Adjoint for Factored<M> {
    /// The `Option` keeps a Jacobian from counting its floats.
    type With<N: Blank> = Option<M::With<N>>;
    type Widest = Nil;

    #[inline]
    fn zeroed() -> Self {
        Self(M::zeroed())
    }
    fn visit_shadows<N: Blank>(_: &Self, _: &mut Self::With<N>, _: &mut impl FnMut(f64, &mut N)) {}
}

impl<M: Adjoint + Absorb<M>> Absorb<Self> for Factored<M> {
    #[inline]
    fn absorb_copy(this: &mut Self, copy: &mut Self) {
        M::absorb_copy(&mut this.0, &mut copy.0);
    }
    #[inline]
    fn copy_shadow<N: Blank>(this: Shade<Self, N>, copy: Shade<Self, N>) {
        copy.whole().clone_from(this.whole());
    }
}

impl<T: Real, M: Dense<T>> Dense<T> for Factored<M> {
    type Size = M::Size;

    #[inline]
    fn entries(this: &mut Self, size: M::Size) -> &mut [T] {
        M::entries(&mut this.0, size)
    }
    #[inline]
    fn shadows<N: Blank>(this: &mut Self::With<N>, size: M::Size) -> &mut [With<T, N>] {
        Option::<M>::shadows(this, size)
    }
}

macro_rules! factorisations {
    ($($type:ty: [$($bounds:tt)*] $factors:ident;)*) => {$(
        impl<T: Real + RealField, D: Layout<D>> Differentiable for $type where $($bounds)* {
            type Gradient = Factored<Owned<T, D, D>>;
            type Estimates = ();
            type Local = Self::Gradient;

            fn zero_gradient(_: &Self) -> Self::Gradient {
                Factored::zeroed()
            }
            fn floats_of(_: &Self) -> Self::Gradient {
                Factored::zeroed()
            }
            fn set_floats(_: &mut Self, _: &mut Iter<f64>) {}
            fn estimates_of<E: Estimator>(_: &Self, _: &mut E) {}
        }

        impl<T: Real + RealField, D: Layout<D>> Composite for $type where $($bounds)* {}
        impl<T: RealField, D: Dim> IsMatrix for $type where $($bounds)* {}

        factorisations!(@ $type: [$($bounds)*] $factors);
        factorisations!(@ &$type: [$($bounds)*] $factors);
    )*};
    (@ $type:ty: [$($bounds:tt)*] $factors:ident) => {
        impl<T: Real + RealField, D: Layout<D>> Operand<T> for $type where $($bounds)* {
            type Adjoint = Factored<Owned<T, D, D>>;

            #[inline]
            fn operand_size(&self) -> D::Size {
                Size::of(self.$factors().nrows(), self.$factors().ncols())
            }
            #[inline]
            fn operand_entry(&self, row: usize, column: usize) -> T {
                self.$factors()[(row, column)]
            }
        }
    };
}
factorisations! {
    LU<T, D, D>: [D: DimMin<D, Output = D>, DefaultAllocator: Allocator<D, D> + Allocator<D>] lu_internal;
    Cholesky<T, D>: [DefaultAllocator: Allocator<D, D>] l_dirty;
}
