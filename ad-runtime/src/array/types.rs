//! Arrays as values that hold active floats, and as their own adjoints.

use crate::access::{Container, Elements, Indexed};
use crate::adjoint::{Absorb, Adjoint, Floats, Visitor, vanishes};
use crate::arguments::skip_if_unmoved;
use crate::call::Composite;
use crate::dense::adjoints::{Dense, Operand, absorb_entries};
use crate::dense::block::{Dynamic, Size};
use crate::dense::support::{IsMatrix, View};
use crate::differentiable::{Differentiable, Estimator};
use crate::estimate::Estimate;
use crate::mirror::Blank;
use crate::real::Real;
use crate::shadow::{Shade, With};
use alloc::{format, string::String, vec::Vec};
use core::slice::Iter;
use ndarray::{
    ArcArray, Array, ArrayBase, ArrayRef, ArrayView, Data, Dimension, IntoDimension, Ix1, Ix2, NdIndex, RawData,
};

#[diagnostic::on_unimplemented(
    message = "an array with the dimension `{Self}` cannot be differentiated",
    note = "use arrays of one or two dimensions"
)]
pub trait Rank: Dimension<Pattern: Copy> + Copy + NdIndex<Self> + 'static {
    const IS_VECTOR: bool;

    /// `along` counts within a row, and `across` counts rows.
    fn of(along: usize, across: usize) -> Self;
    /// The converse. A vector has `one` across.
    fn split(self, one: usize) -> (usize, usize);
}

impl Rank for Ix1 {
    const IS_VECTOR: bool = true;

    #[inline(always)]
    fn of(along: usize, _: usize) -> Self {
        Ix1(along)
    }
    #[inline(always)]
    fn split(self, one: usize) -> (usize, usize) {
        (self[0], one)
    }
}

impl Rank for Ix2 {
    const IS_VECTOR: bool = false;

    #[inline(always)]
    fn of(along: usize, across: usize) -> Self {
        Ix2(across, along)
    }
    #[inline(always)]
    fn split(self, _: usize) -> (usize, usize) {
        (self[1], self[0])
    }
}

/// Lists what `IntoDimension` takes, so that rustc can tell the type of a literal.
pub trait Index<D>: IntoDimension<Dim = D> + Copy {}

impl Index<Ix1> for usize {}
impl Index<Ix1> for [usize; 1] {}
impl Index<Ix1> for Ix1 {}
impl Index<Ix2> for (usize, usize) {}
impl Index<Ix2> for [usize; 2] {}
impl Index<Ix2> for Ix2 {}

#[inline(always)]
pub fn size<X, D: Rank>(array: &ArrayRef<X, D>) -> Dynamic {
    let (along, across) = array.raw_dim().split(1);
    Size::of(along, across)
}

/// An array of the same shape in the standard layout, whose entries are made in flat order.
#[inline]
fn in_order<X, Y, D: Rank>(array: &ArrayRef<X, D>, entry: impl FnMut(&X) -> Y) -> Array<Y, D> {
    Array::from_shape_vec(array.raw_dim(), array.iter().map(entry).collect()).expect("there is an entry for each place")
}

fn overwrite<T: Real, D: Rank>(array: &mut ArrayRef<T, D>, floats: &mut Iter<f64>) {
    array.iter_mut().for_each(|entry| T::set_floats(entry, floats));
}

// Not `ArrayViewMut`, which would hide its writes.
macro_rules! differentiable {
    ($($type:ty: |$this:ident, $floats:ident| $set:expr;)*) => {$(
        impl<T: Real, D: Rank> Differentiable for $type {
            type Gradient = Array<T, D>;
            type Estimates = Array<Estimate<T>, D>;
            type Local = Self::Gradient;

            #[inline]
            fn zero_gradient(this: &Self) -> Array<T, D> {
                Array::from_elem(this.raw_dim(), T::zeroed())
            }
            #[inline]
            #[track_caller]
            fn check_buffer(this: &Self, gradient: &Array<T, D>, parameter: &str) {
                let (shape, given) = (this.shape(), gradient.shape());
                assert!(
                    shape == given,
                    "the gradient buffer for `{parameter}` has the shape {given:?}, but the argument has {shape:?}"
                );
            }
            #[inline]
            fn floats_of(this: &Self) -> Array<T, D> {
                in_order(this, |entry| *entry)
            }
            fn set_floats($this: &mut Self, $floats: &mut Iter<f64>) {
                $set;
            }
            fn estimates_of<E: Estimator>(this: &Self, estimator: &mut E) -> Self::Estimates {
                in_order(this, |entry| estimator.next(*entry))
            }
        }
    )*};
}
differentiable! {
    Array<T, D>: |this, floats| overwrite(this, floats);
    ArcArray<T, D>: |this, floats| overwrite(this, floats);
    ArrayRef<T, D>: |this, floats| overwrite(this, floats);
    ArrayView<'_, T, D>: |this, floats| <&Self>::set_floats(&mut &*this, floats);
}

impl<T: Real, D: Rank> Floats for Array<T, D> {
    type Unit = Self;

    #[inline]
    fn visit_floats<V: Visitor>(this: &mut Self, visitor: &mut V) {
        this.iter_mut().for_each(|entry| visitor.visit(entry));
    }
}

impl<T: Real, D: Rank> Adjoint for Array<T, D> {
    type With<N: Blank> = Vec<With<T, N>>;
    type Widest = T::Widest;

    #[inline]
    fn zeroed() -> Self {
        Array::from_elem(D::of(0, 0), T::zeroed())
    }
    fn visit_shadows<N: Blank>(this: &Self, shadow: &mut Self::With<N>, visit: &mut impl FnMut(f64, &mut N)) {
        let shadows = <Self as Dense<T>>::shadows(shadow, size(this));
        this.iter().zip(shadows).for_each(|(entry, shadow)| T::visit_shadows(entry, shadow, visit));
    }
    fn name_floats(this: &Self, name: &str, names: &mut Vec<String>) {
        names.extend((0..this.len()).map(|position| match size(this).locate(position) {
            _ if D::IS_VECTOR => format!("{name}[{position}]"),
            (column, row) => format!("{name}[[{row}, {column}]]"),
        }));
    }
}

impl<T: Real, D: Rank> Dense<T> for Array<T, D> {
    type Size = Dynamic;

    #[inline]
    fn entries(this: &mut Self, wanted: Dynamic) -> &mut [T] {
        if size(this) != wanted {
            *this = Array::from_elem(D::of(wanted.rows(), wanted.columns()), T::zeroed());
        } else if !this.is_standard_layout() {
            // A user's buffer, or what a user's rule gave.
            *this = in_order(this, |entry| *entry);
        }
        this.as_slice_mut().expect("it has the standard layout")
    }
    #[inline]
    fn shadows<N: Blank>(this: &mut Self::With<N>, size: Dynamic) -> &mut [With<T, N>] {
        <Vec<T>>::shadows(this, size)
    }
}

impl<T: Real, D: Rank> Absorb<Self> for Array<T, D> {
    #[inline]
    fn absorb_copy(this: &mut Self, copy: &mut Self) {
        // If the sizes differ, one of the two is a zero that is left from another value.
        let copied = size(copy);
        if size(this) == copied || !vanishes(copy) {
            absorb_entries(Self::entries(this, copied), Self::entries(copy, copied));
        }
    }
    #[inline]
    fn copy_shadow<N: Blank>(this: Shade<Self, N>, copy: Shade<Self, N>) {
        copy.whole().clone_from(this.whole());
    }
}

impl<T: Real, D: Rank> Elements<Dynamic> for Array<T, D> {
    type Element = T;

    #[inline(always)]
    fn flat_elements(this: &mut Self, size: Dynamic) -> &mut [T] {
        Self::entries(this, size)
    }
    #[inline(always)]
    fn flat_shadows<N: Blank>(this: Shade<'_, Self, N>, size: Dynamic) -> Shade<'_, [T], N> {
        Shade::of_items(<Self as Dense<T>>::shadows(this.whole(), size))
    }
}

macro_rules! containers {
    ($([$($generics:tt)*] $type:ty: $($operand:ty),*;)*) => {$(
        impl<T, D: Rank, $($generics)*> Container for $type {
            type Extent = Dynamic;

            #[inline(always)]
            fn container_extent(&self) -> Dynamic {
                size(self)
            }
        }

        impl<I: Index<D>, T, D: Rank, $($generics)*> Indexed<I> for $type {
            /// Checking it is left to the indexing.
            #[inline(always)]
            fn flat_position(&self, index: &I) -> usize {
                let (along, across) = index.into_dimension().split(0);
                across.wrapping_mul(size(self).rows()).wrapping_add(along)
            }
        }

        impl<T: Real, D: Rank, $($generics)*> Composite for $type {}

        containers!(@operands [$($generics)*] $($operand),*);
    )*};
    (@operands $generics:tt $($type:ty),*) => { $(containers!(@operand $generics $type);)* };
    (@operand [$($generics:tt)*] $type:ty) => {
        impl<T: Real, D: Rank, $($generics)*> Operand<T> for $type {
            type Adjoint = Array<T, D>;

            #[inline(always)]
            fn operand_size(&self) -> Dynamic {
                size::<T, D>(self)
            }
            #[inline(always)]
            fn operand_entry(&self, along: usize, across: usize) -> T {
                let array: &ArrayRef<T, D> = self;
                array[D::of(along, across)]
            }
        }
    };
}
containers! {
    [S: Data<Elem = T>] ArrayBase<S, D, T>: ArrayBase<S, D, T>, &ArrayBase<S, D, T>, &mut ArrayBase<S, D, T>;
    [] ArrayRef<T, D>: &ArrayRef<T, D>, &mut ArrayRef<T, D>;
}

impl<S: RawData, D> IsMatrix for ArrayBase<S, D> {}
impl<T, D> IsMatrix for ArrayRef<T, D> {}

macro_rules! views {
    ($($type:ty),*) => {$(
        impl<T: Real, D: Rank> View for $type {
            type Float = T;
            type Moved<'s> = ArrayView<'s, T, D> where Self: 's;

            fn moved_view<'s>(this: &'s Self, store: &'s mut Vec<T>, point: Option<&mut Iter<f64>>) -> ArrayView<'s, T, D> {
                let Some(point) = point else { return this.view() };
                // The order of a sum depends on the strides, so they stay while they can.
                if skip_if_unmoved(this, point) {
                    return this.view();
                }
                store.resize(this.len(), T::zeroed());
                Differentiable::set_floats(store, point);
                ArrayView::from_shape(this.raw_dim(), store).expect("there is an entry for each place")
            }
        }
    )*};
}
views!(ArrayView<'_, T, D>, ArrayRef<T, D>);
