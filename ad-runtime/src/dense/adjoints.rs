//! The adjoints that are blocks of floats, and the values that they belong to.

use super::block::{Dynamic, Fixed, Size};
use crate::access::Elements;
use crate::adjoint::{Adjoint, Nil};
use crate::mirror::Blank;
use crate::real::{Real, add, take_real};
use crate::sequence::{Sequence, lengthened};
use crate::shadow::{Shade, With};
use alloc::vec::Vec;

/// An adjoint with one float for each entry.
pub trait Dense<T: Real>: Adjoint {
    type Size: Size;
    /// Whether it belongs to an `Option`.
    const IS_OPTIONAL: bool = false;

    /// An adjoint of another size is zero, and takes this one.
    fn entries(this: &mut Self, size: Self::Size) -> &mut [T];
    fn shadows<N: Blank>(this: &mut Self::With<N>, size: Self::Size) -> &mut [With<T, N>];
}

/// A value that an operation reads or gives.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot take part in a differentiated operation on matrices of `{T}`",
    note = "use a matrix or a view of floats, whose dimensions are constants or `Dyn`"
)]
pub trait Operand<T: Real> {
    type Adjoint: Dense<T>;

    fn operand_size(&self) -> SizeOf<T, Self>;
    fn operand_entry(&self, row: usize, column: usize) -> T;

    #[inline(always)]
    fn is_present(&self) -> bool {
        true
    }
}

pub type AdjointOf<T, O> = <O as Operand<T>>::Adjoint;
pub type SizeOf<T, O> = <AdjointOf<T, O> as Dense<T>>::Size;

impl<T: Real> Dense<T> for T {
    type Size = Fixed<1, 1>;

    #[inline(always)]
    fn entries(this: &mut T, _: Self::Size) -> &mut [T] {
        core::slice::from_mut(this)
    }
    #[inline(always)]
    fn shadows<N: Blank>(this: &mut With<T, N>, _: Self::Size) -> &mut [With<T, N>] {
        core::slice::from_mut(this)
    }
}

impl<T: Real> Operand<T> for T {
    type Adjoint = T;

    #[inline(always)]
    fn operand_size(&self) -> Fixed<1, 1> {
        Fixed
    }
    #[inline(always)]
    fn operand_entry(&self, _: usize, _: usize) -> T {
        *self
    }
}

impl<T: Real, D: Dense<T>> Dense<T> for Option<D> {
    type Size = D::Size;
    const IS_OPTIONAL: bool = true;

    #[inline]
    fn entries(this: &mut Self, size: D::Size) -> &mut [T] {
        D::entries(this.get_or_insert_with(D::zeroed), size)
    }
    #[inline]
    fn shadows<N: Blank>(this: &mut Self::With<N>, size: D::Size) -> &mut [With<T, N>] {
        D::shadows(this.get_or_insert_with(Blank::blank_value), size)
    }
}

impl<T: Real, O: Operand<T>> Operand<T> for Option<O> {
    type Adjoint = Option<O::Adjoint>;

    #[inline]
    fn operand_size(&self) -> SizeOf<T, O> {
        self.as_ref().map_or(Size::of(0, 0), O::operand_size)
    }
    #[inline]
    fn operand_entry(&self, row: usize, column: usize) -> T {
        self.as_ref().map_or(T::zeroed(), |present| present.operand_entry(row, column))
    }
    #[inline]
    fn is_present(&self) -> bool {
        self.is_some()
    }
}

// What the libraries' `From` takes and gives.
macro_rules! standard {
    ($([$($generics:tt)*] $type:ty: $size:ty, |$this:ident, $len:pat_param| $flat:expr, $columns:expr, |$i:ident, $j:pat_param| $entry:expr;)*) => {$(
        impl<T: Real, $($generics)*> Dense<T> for $type {
            type Size = $size;

            #[inline]
            fn entries($this: &mut Self, size: $size) -> &mut [T] {
                let $len = size.count();
                $flat
            }
            #[inline]
            fn shadows<N: Blank>($this: &mut Self::With<N>, size: $size) -> &mut [With<T, N>] {
                let $len = size.count();
                $flat
            }
        }

        impl<T: Real, $($generics)*> Operand<T> for $type {
            type Adjoint = Self;

            #[inline]
            fn operand_size(&self) -> $size {
                Size::of(self.len(), $columns)
            }
            #[inline]
            fn operand_entry(&self, $i: usize, $j: usize) -> T {
                let $this = self;
                $entry
            }
        }
    )*};
}
standard! {
    [const R: usize] [T; R]: Fixed<R, 1>, |this, _| this, 1, |i, _| this[i];
    [const R: usize, const C: usize] [[T; R]; C]: Fixed<R, C>, |this, _| this.as_flattened_mut(), C, |i, j| this[j][i];
    [] Vec<T>: Dynamic, |this, len| &mut lengthened(this, len, Blank::blank_value)[..len], 1, |i, _| this[i];
}

/// Adds `copy` to `this`, and leaves zero in `copy`.
#[inline]
pub fn absorb_entries<T: Real>(this: &mut [T], copy: &mut [T]) {
    this.iter_mut().zip(copy).for_each(|(this, copy)| add(this, take_real(copy)));
}

/// The adjoint of a passive field whose entries are no floats.
impl<S: Size> Elements<S> for Nil {
    type Element = Nil;

    #[inline(always)]
    fn flat_elements(this: &mut Nil, size: S) -> &mut [Nil] {
        Nil::reach(this, size.count())
    }
    #[inline(always)]
    fn flat_shadows<N: Blank>(this: Shade<'_, Nil, N>, size: S) -> Shade<'_, [Nil], N> {
        Shade::of_items(Nil::reach_shadows(this, size.count()))
    }
}
