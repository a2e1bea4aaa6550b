//! Matrices and points as values that hold active floats, and as their own adjoints.

use crate::access::{Container, Elements, Indexed};
use crate::adjoint::{Absorb, Adjoint, Floats, Visitor, vanishes};
use crate::call::Composite;
use crate::dense::adjoints::{Dense, Operand, SizeOf, absorb_entries};
use crate::dense::block::{Dynamic, Fixed, Size};
use crate::dense::support::View;
use crate::differentiable::{Differentiable, Estimator};
use crate::estimate::Estimate;
use crate::mirror::Blank;
use crate::primal::LeftFold;
use crate::real::Real;
use crate::sequence::visit_item_shadows;
use crate::shadow::{Shade, With};
use alloc::{format, string::String, vec::Vec};
use core::fmt::Debug;
use core::slice::Iter;
use nalgebra::storage::{IsContiguous, RawStorage, Storage, StorageMut};
use nalgebra::{
    ArrayStorage, Const, Dim, Dyn, Matrix, MatrixView, Point, SMatrix, SVector, Scalar, Unit, VecStorage, ViewStorage,
};

/// A number of rows, with `C` columns.
pub trait Layout<C: Dim>: Dim {
    type Size: Size;
    type Buffer<X: Scalar>: StorageMut<X, Self, C> + IsContiguous + Clone + Debug + 'static;

    fn filled<X: Scalar>(size: Self::Size, entry: impl FnMut(usize, usize) -> X) -> Owned<X, Self, C>;
}

pub type Owned<X, R, C> = Matrix<X, R, C, <R as Layout<C>>::Buffer<X>>;

impl<const R: usize, const C: usize> Layout<Const<C>> for Const<R> {
    type Size = Fixed<R, C>;
    type Buffer<X: Scalar> = ArrayStorage<X, R, C>;

    #[inline]
    fn filled<X: Scalar>(size: Fixed<R, C>, entry: impl FnMut(usize, usize) -> X) -> SMatrix<X, R, C> {
        Matrix::from_data(ArrayStorage(size.array(entry)))
    }
}

macro_rules! dynamic_layouts {
    ($([$($generics:tt)*] $R:ty, $C:ty;)*) => {$(
        impl<$($generics)*> Layout<$C> for $R {
            type Size = Dynamic;
            type Buffer<X: Scalar> = VecStorage<X, $R, $C>;

            #[inline]
            fn filled<X: Scalar>(size: Dynamic, entry: impl FnMut(usize, usize) -> X) -> Owned<X, $R, $C> {
                // The empty adjoint has a size of 0 by 0, which a constant dimension overrides.
                let rows = <$R>::from_usize(<$R>::try_to_usize().unwrap_or(size.rows()));
                let columns = <$C>::from_usize(<$C>::try_to_usize().unwrap_or(size.columns()));
                Matrix::from_data(VecStorage::new(rows, columns, size.array(entry)))
            }
        }
    )*};
}
dynamic_layouts! { [C: Dim] Dyn, C; [const R: usize] Const<R>, Dyn; }

#[inline(always)]
fn size<X, R: Layout<C>, C: Dim, S: RawStorage<X, R, C>>(matrix: &Matrix<X, R, C, S>) -> R::Size {
    Size::of(matrix.nrows(), matrix.ncols())
}

/// A storage that is never written through, unless it is owned. A mutable view would hide its writes.
pub trait Followable<T: Real, R: Dim, C: Dim>: Storage<T, R, C> {
    fn owned_entries(matrix: &mut Matrix<T, R, C, Self>) -> Option<&mut [T]>;
}

impl<T: Real, const R: usize, const C: usize> Followable<T, Const<R>, Const<C>> for ArrayStorage<T, R, C> {
    fn owned_entries(matrix: &mut SMatrix<T, R, C>) -> Option<&mut [T]> {
        Some(matrix.as_mut_slice())
    }
}

impl<T: Real, R: Dim, C: Dim> Followable<T, R, C> for VecStorage<T, R, C>
where
    Self: StorageMut<T, R, C> + IsContiguous,
{
    fn owned_entries(matrix: &mut Matrix<T, R, C, Self>) -> Option<&mut [T]> {
        Some(matrix.as_mut_slice())
    }
}

impl<T: Real, R: Dim, C: Dim, Down: Dim, Across: Dim> Followable<T, R, C> for ViewStorage<'_, T, R, C, Down, Across> {
    fn owned_entries(_: &mut Matrix<T, R, C, Self>) -> Option<&mut [T]> {
        None
    }
}

impl<T: Real, R: Layout<C>, C: Dim, S: Followable<T, R, C>> Differentiable for Matrix<T, R, C, S> {
    type Gradient = Owned<T, R, C>;
    type Estimates = Owned<Estimate<T>, R, C>;
    type Local = Self::Gradient;

    #[inline]
    fn zero_gradient(this: &Self) -> Self::Gradient {
        R::filled(size(this), |_, _| T::zeroed())
    }
    #[inline]
    #[track_caller]
    fn check_buffer(this: &Self, gradient: &Self::Gradient, parameter: &str) {
        let ((rows, columns), (height, width)) = (this.shape(), gradient.shape());
        assert!(
            (rows, columns) == (height, width),
            "the gradient buffer for `{parameter}` is {height} by {width}, but the argument is {rows} by {columns}"
        );
    }
    #[inline]
    fn floats_of(this: &Self) -> Self::Gradient {
        R::filled(size(this), |row, column| this[(row, column)])
    }
    fn set_floats(this: &mut Self, floats: &mut Iter<f64>) {
        match S::owned_entries(this) {
            Some(entries) => <[T]>::set_floats(entries, floats),
            None => <&Self>::set_floats(&mut &*this, floats),
        }
    }
    fn estimates_of<E: Estimator>(this: &Self, estimator: &mut E) -> Self::Estimates {
        R::filled(size(this), |row, column| estimator.next(this[(row, column)]))
    }
}

impl<T: Real, R: Dim, C: Dim, Down: Dim, Across: Dim> View for MatrixView<'_, T, R, C, Down, Across> {
    type Float = T;
    type Moved<'s>
        = MatrixView<'s, T, R, C, Down, Across>
    where
        Self: 's;

    fn moved_view<'s>(this: &'s Self, store: &'s mut Vec<T>, point: Option<&mut Iter<f64>>) -> Self::Moved<'s> {
        let Some(point) = point else { return *this };
        let ((rows, columns), down) = (this.shape_generic(), Down::try_to_usize().unwrap_or(1));
        let across = Across::try_to_usize().unwrap_or(down * rows.value());
        // A constant stride may interleave the columns, unless the rows are this far apart.
        let down = Down::try_to_usize().unwrap_or(if across < rows.value() { across * columns.value() } else { 1 });
        store.resize(down * rows.value() + across * columns.value(), T::zeroed());
        for column in 0..columns.value() {
            (0..rows.value()).for_each(|row| T::set_floats(&mut store[row * down + column * across], point));
        }
        MatrixView::from_slice_with_strides_generic(
            store,
            rows,
            columns,
            Dim::from_usize(down),
            Dim::from_usize(across),
        )
    }
}

impl<T: Real, R: Layout<C>, C: Dim> Floats for Owned<T, R, C> {
    type Unit = Self;

    #[inline]
    fn visit_floats<V: Visitor>(this: &mut Self, visitor: &mut V) {
        this.as_mut_slice().iter_mut().for_each(|entry| visitor.visit(entry));
    }
}

impl<T: Real, R: Layout<C>, C: Dim> Adjoint for Owned<T, R, C> {
    type With<N: Blank> = <R::Size as Size>::Shadows<N, With<T, N>>;
    type Widest = T::Widest;

    #[inline]
    fn zeroed() -> Self {
        R::filled(Size::of(0, 0), |_, _| T::zeroed())
    }
    #[inline]
    fn visit_shadows<N: Blank>(this: &Self, shadow: &mut Self::With<N>, visit: &mut impl FnMut(f64, &mut N)) {
        visit_item_shadows(this.as_slice(), R::Size::shadows(shadow, this.len()), visit);
    }
    fn name_floats(this: &Self, name: &str, names: &mut Vec<String>) {
        names.extend((0..this.len()).map(|position| match size(this).locate(position) {
            _ if R::try_to_usize() == Some(1) || C::try_to_usize() == Some(1) => format!("{name}[{position}]"),
            (row, column) => format!("{name}[({row}, {column})]"),
        }));
    }
}

impl<T: Real, R: Layout<C>, C: Dim> Dense<T> for Owned<T, R, C> {
    type Size = R::Size;

    #[inline]
    fn entries(this: &mut Self, wanted: R::Size) -> &mut [T] {
        if size(this) != wanted {
            core::hint::cold_path();
            *this = R::filled(wanted, |_, _| T::zeroed());
        }
        this.as_mut_slice()
    }
    #[inline]
    fn shadows<N: Blank>(this: &mut Self::With<N>, size: R::Size) -> &mut [With<T, N>] {
        &mut R::Size::shadows(this, size.count())[..size.count()]
    }
}

impl<T: Real, R: Layout<C>, C: Dim> Absorb<Self> for Owned<T, R, C> {
    #[inline]
    fn absorb_copy(this: &mut Self, copy: &mut Self) {
        // If the sizes differ, one of the two is a zero that is left from another value.
        if size(this) == size(copy) || !vanishes(copy) {
            absorb_entries(Self::entries(this, size(copy)), copy.as_mut_slice());
        }
    }
    #[inline]
    fn copy_shadow<N: Blank>(this: Shade<Self, N>, copy: Shade<Self, N>) {
        copy.whole().clone_from(this.whole());
    }
}

impl<T: Real, const D: usize> Differentiable for Point<T, D> {
    type Gradient = Self;
    type Estimates = Point<Estimate<T>, D>;
    type Local = Self::Gradient;

    #[inline]
    fn zero_gradient(_: &Self) -> Self {
        Self::zeroed()
    }
    #[inline]
    fn floats_of(this: &Self) -> Self {
        *this
    }
    fn set_floats(this: &mut Self, floats: &mut Iter<f64>) {
        Differentiable::set_floats(&mut this.coords, floats);
    }
    fn estimates_of<E: Estimator>(this: &Self, estimator: &mut E) -> Self::Estimates {
        Differentiable::estimates_of(&this.coords, estimator).into()
    }
}

impl<T: Real, const D: usize> Floats for Point<T, D> {
    type Unit = Self;

    #[inline]
    fn visit_floats<V: Visitor>(this: &mut Self, visitor: &mut V) {
        Floats::visit_floats(&mut this.coords, visitor);
    }
}

impl<T: Real, const D: usize> Adjoint for Point<T, D> {
    type With<N: Blank> = With<SVector<T, D>, N>;
    type Widest = T::Widest;

    #[inline]
    fn zeroed() -> Self {
        SVector::<T, D>::zeroed().into()
    }
    #[inline]
    fn visit_shadows<N: Blank>(this: &Self, shadow: &mut Self::With<N>, visit: &mut impl FnMut(f64, &mut N)) {
        Adjoint::visit_shadows(&this.coords, shadow, visit);
    }
}

impl<T: Real, const D: usize> Dense<T> for Point<T, D> {
    type Size = Fixed<D, 1>;

    #[inline]
    fn entries(this: &mut Self, _: Self::Size) -> &mut [T] {
        this.coords.as_mut_slice()
    }
    #[inline]
    fn shadows<N: Blank>(this: &mut Self::With<N>, _: Self::Size) -> &mut [With<T, N>] {
        this.as_flattened_mut()
    }
}

impl<T: Real, const D: usize> Absorb<Self> for Point<T, D> {
    #[inline]
    fn absorb_copy(this: &mut Self, copy: &mut Self) {
        absorb_entries(this.coords.as_mut_slice(), copy.coords.as_mut_slice());
    }
    #[inline]
    fn copy_shadow<N: Blank>(this: Shade<Self, N>, copy: Shade<Self, N>) {
        copy.whole().clone_from(this.whole());
    }
}

/// A unit vector counts as the vector in it.
impl<T: Real, R: Layout<C>, C: Dim, S: Followable<T, R, C>> Differentiable for Unit<Matrix<T, R, C, S>> {
    type Gradient = Owned<T, R, C>;
    type Estimates = Owned<Estimate<T>, R, C>;
    type Local = Self::Gradient;

    #[inline]
    fn zero_gradient(this: &Self) -> Self::Gradient {
        Matrix::zero_gradient(this)
    }
    #[inline]
    #[track_caller]
    fn check_buffer(this: &Self, gradient: &Self::Gradient, parameter: &str) {
        Matrix::check_buffer(this, gradient, parameter);
    }
    #[inline]
    fn floats_of(this: &Self) -> Self::Gradient {
        Matrix::floats_of(this)
    }
    fn set_floats(this: &mut Self, floats: &mut Iter<f64>) {
        Matrix::set_floats(this.as_mut_unchecked(), floats);
    }
    fn estimates_of<E: Estimator>(this: &Self, estimator: &mut E) -> Self::Estimates {
        Matrix::estimates_of(this, estimator)
    }
}

macro_rules! containers {
    ($([$($generics:tt)*] $type:ty: $Size:ty, $Adjoint:ty, |$this:ident| $matrix:expr;)*) => {$(
        impl<T: Scalar, $($generics)*> Container for $type {
            type Extent = $Size;

            #[inline(always)]
            fn container_extent(&self) -> $Size {
                let $this = self;
                size($matrix)
            }
        }

        impl<T: Scalar, $($generics)*> Indexed<usize> for $type {
            #[inline(always)]
            fn flat_position(&self, index: &usize) -> usize {
                *index
            }
        }

        impl<T: Real, $($generics)*> Composite for $type {}

        containers!(@operands [$($generics)*] $type, &$type, &mut $type: $Adjoint, |$this| $matrix);
    )*};
    (@operands $generics:tt $($type:ty),*: $Adjoint:ty, |$this:ident| $matrix:expr) => {
        $(containers!(@operand $generics $type: $Adjoint, |$this| $matrix);)*
    };
    (@operand [$($generics:tt)*] $type:ty: $Adjoint:ty, |$this:ident| $matrix:expr) => {
        impl<T: Real, $($generics)*> Operand<T> for $type {
            type Adjoint = $Adjoint;

            #[inline(always)]
            fn operand_size(&self) -> SizeOf<T, Self> {
                let $this = self;
                size::<T, _, _, _>($matrix)
            }
            #[inline(always)]
            fn operand_entry(&self, row: usize, column: usize) -> T {
                let $this = self;
                $matrix[(row, column)]
            }
        }
    };
}
containers! {
    [R: Layout<C>, C: Dim, S: RawStorage<T, R, C>] Matrix<T, R, C, S>: R::Size, Owned<T, R, C>, |this| this;
    [R: Layout<C>, C: Dim, S: RawStorage<T, R, C>] Unit<Matrix<T, R, C, S>>: R::Size, Owned<T, R, C>, |this| this;
    [const D: usize] Point<T, D>: Fixed<D, 1>, Point<T, D>, |this| &this.coords;
}

impl<T, R: Dim, C: Dim, S: RawStorage<T, R, C>> Indexed<(usize, usize)> for Matrix<T, R, C, S> {
    /// Checking it is left to the indexing.
    #[inline(always)]
    fn flat_position(&self, &(row, column): &(usize, usize)) -> usize {
        column.wrapping_mul(self.nrows()).wrapping_add(row)
    }
}

macro_rules! elements {
    ($([$($generics:tt)*] $type:ty: $Size:ty;)*) => {$(
        impl<T: Real, $($generics)*> Elements<$Size> for $type {
            type Element = T;

            #[inline(always)]
            fn flat_elements(this: &mut Self, size: $Size) -> &mut [T] {
                Self::entries(this, size)
            }
            #[inline(always)]
            fn flat_shadows<N: Blank>(this: Shade<'_, Self, N>, size: $Size) -> Shade<'_, [T], N> {
                Shade::of_items(Self::shadows(this.whole(), size))
            }
        }
    )*};
}
elements! { [R: Layout<C>, C: Dim] Owned<T, R, C>: R::Size; [const D: usize] Point<T, D>: Fixed<D, 1>; }

// A sum of dynamic matrices starts from its first item instead.
impl<T: Real, const R: usize, const C: usize> LeftFold for SMatrix<T, R, C> {}
