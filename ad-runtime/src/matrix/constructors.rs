//! `new` and the conversions, and what the compiler's own definitions of the other constructors call.

use super::factorise::{FactorCholesky, FactorLu};
use super::reductions::Normalize;
use super::types::{Layout, Owned};
use crate::call::{Backward, Lend, Record};
use crate::carrier::Carrier;
use crate::dense::adjoints::Dense;
use crate::dense::block::Size;
use crate::dense::operators::names::*;
use crate::dense::select::{InOrder, Select};
use crate::dense::support::IsMatrix;
use crate::mirror::Mirror;
use crate::mode::Mode;
use crate::real::{add, real_of, take_real};
use crate::site::{Opened, Shadowed};
use crate::stack::Saved;
use nalgebra::allocator::Allocator;
use nalgebra::storage::RawStorage;
use nalgebra::{Cholesky, DefaultAllocator, Dim, DimMin, LU, Matrix, OMatrix, Point, RealField, SMatrix, Scalar, Unit};

impl<T, R, C, S> IsMatrix for Matrix<T, R, C, S> {}
impl<T: Scalar, const D: usize> IsMatrix for Point<T, D> {}
impl<M: IsMatrix> IsMatrix for Unit<M> {}

#[inline]
#[track_caller]
pub fn require_shape(expected: (usize, usize), given: (usize, usize)) {
    assert!(
        expected == given,
        "expected a matrix of {} by {}, but got one of {} by {}",
        expected.0,
        expected.1,
        given.0,
        given.1
    );
}

#[inline(always)]
pub fn has_fixed_size<T, R: Layout<C>, C: Dim, S>(_matrix: &Matrix<T, R, C, S>) -> bool {
    R::Size::IS_FIXED
}

/// A matrix or a point, as `map` sees it.
pub trait Mappable {
    type Entry;
    type Mapped<X: Scalar>;

    fn defaults<X: Scalar + Default>(this: &Self) -> Self::Mapped<X>;
}

impl<T, R: Layout<C>, C: Dim, S: RawStorage<T, R, C>> Mappable for Matrix<T, R, C, S> {
    type Entry = T;
    type Mapped<X: Scalar> = Owned<X, R, C>;

    #[inline]
    fn defaults<X: Scalar + Default>(this: &Self) -> Owned<X, R, C> {
        R::filled(Size::of(this.nrows(), this.ncols()), |_, _| X::default())
    }
}

impl<T: Scalar, const D: usize> Mappable for Point<T, D> {
    type Entry = T;
    type Mapped<X: Scalar> = Point<X, D>;

    #[inline]
    fn defaults<X: Scalar + Default>(this: &Self) -> Point<X, D> {
        Mappable::defaults::<X>(&this.coords).into()
    }
}

macro_rules! pointers {
    ($($pointer:ty),*) => {$(
        impl<M: Mappable> Mappable for $pointer {
            type Entry = M::Entry;
            type Mapped<X: Scalar> = M::Mapped<X>;

            #[inline]
            fn defaults<X: Scalar + Default>(this: &Self) -> M::Mapped<X> {
                M::defaults(this)
            }
        }
    )*};
}
pointers!(&M, &mut M, alloc::boxed::Box<M>, Unit<M>);

/// One of the same size, for `map` to fill.
#[inline]
pub fn defaults_like<X: Scalar + Default, M: Mappable>(matrix: &M) -> M::Mapped<X> {
    M::defaults(matrix)
}

#[inline(always)]
pub fn zero_entry<M: Mappable<Entry: Real>>(_matrix: &M) -> M::Entry {
    real_of(0.0)
}

#[inline(always)]
pub fn one_entry<M: Mappable<Entry: Real>>(_matrix: &M) -> M::Entry {
    real_of(1.0)
}

/// The kernels of `new`, which takes the entries by row.
pub struct New;

/// Where the argument number `at` goes.
#[inline(always)]
fn by_row<S: Size>(at: usize) -> usize {
    let size = S::of(0, 0);
    at % size.columns() * size.rows() + at / size.columns()
}

/// `(first, rest)`, with `$each` for each name.
macro_rules! list {
    ($each:ident:) => { () };
    ($each:ident: $first:ident $($rest:ident)*) => { ($each!($first), list!($each: $($rest)*)) };
}
macro_rules! float_parameter {
    ($name:ident) => { Shadowed<T> };
}
macro_rules! described {
    ($name:ident) => {
        Shadowed::new(0, None)
    };
}
macro_rules! named {
    ($name:ident) => {
        $name
    };
}

/// One trait for each number of arguments. Each row adds arguments to those of the row before.
macro_rules! constructors {
    ([$($done:ident)*]) => {};
    ([$($done:ident)*] $Trait:ident [$($more:ident)*] $types:tt $($rest:tt)*) => {
        constructors!(@trait $Trait [$($done)* $($more)*]);
        constructors!(@types $Trait [$($done)* $($more)*] $types);
        constructors!([$($done)* $($more)*] $($rest)*);
    };
    (@trait $Trait:ident [$($a:ident)*]) => {
        pub trait $Trait<T: Real>: Dense<T> {
            fn of_entries($($a: T),*) -> Self;

            #[inline]
            fn new__differentiated<S: Caller<list!(float_parameter: $($a)*), Self>>($($a: T,)* mut site: S) -> (Self, Record<New, T>) {
                let value = Self::of_entries($($a),*);
                if S::Carrier::CARRIES {
                    let Opened { result, parameters: list!(named: $($a)*), .. } = site.open(list!(described: $($a)*));
                    let shadows = Self::shadows(result.whole(), Size::of(0, 0));
                    for (at, shadow) in [$($a),*].into_iter().enumerate() {
                        *shadows[by_row::<Self::Size>(at)].leaf_mut(0) = shadow.get();
                    }
                }
                (value, Saved::unset())
            }
        }

        impl<T: Real, Y: Dense<T>, $($a: Lend<T>),*> Backward<T, ($($a,)*), Y> for New {
            #[inline]
            fn backward<M: Mode>(_: &mut M, seed: &mut Y, ($(mut $a,)*): ($($a,)*)) {
                let seed = Y::entries(seed, Size::of(0, 0));
                for (at, target) in [$($a.lend(0)),*].into_iter().enumerate() {
                    add(target, take_real(&mut seed[by_row::<Y::Size>(at)]));
                }
            }
        }
    };
    (@types $Trait:ident $arguments:tt {$($kind:ident<$($size:literal),*>),*}) => {
        $(constructors!(@type $Trait $arguments $kind<T, $($size),*>);)*
    };
    (@type $Trait:ident [$($a:ident)*] $type:ty) => {
        impl<T: Real> $Trait<T> for $type {
            #[inline]
            fn of_entries($($a: T),*) -> Self {
                Self::new($($a),*)
            }
        }
    };
}

/// An associated function with one operand.
macro_rules! functions {
    ($(
        $Trait:ident[$($parameter:ident),*] for $Self:ty, $name:ident($A:ty) -> $Y:ty where [$($bounds:tt)*] = $Op:ty, $value:expr;
    )*) => {$(
        pub trait $Trait<T: Real, $($parameter),*> where $($bounds)* {
            #[inline]
            fn $name(a: $A, site: impl Caller<One<AdjointOf<T, $A>>, AdjointOf<T, $Y>>) -> ($Y, UnaryRecord<$Op, T, $A, $Y>)
            where
                $A: Operand<T>,
                $Y: Operand<T>,
            {
                unary::<$Op, T, $A, $Y>((a, ()), site, $value)
            }
        }

        impl<T: Real, $($parameter),*> $Trait<T, $($parameter),*> for $Self where $($bounds)* {}
    )*};
}

#[expect(non_snake_case, non_camel_case_types, reason = "the compiler derives these names from nalgebra's")]
#[expect(clippy::too_many_arguments, reason = "they are nalgebra's")]
mod declared {
    use super::*;

    constructors! { []
        New1 [a1] {SMatrix<1, 1>, Point<1>}
        New2 [a2] {SMatrix<2, 1>, SMatrix<1, 2>, Point<2>}
        New3 [a3] {SMatrix<3, 1>, SMatrix<1, 3>, Point<3>}
        New4 [a4] {SMatrix<4, 1>, SMatrix<1, 4>, Point<4>, SMatrix<2, 2>}
        New5 [a5] {SMatrix<5, 1>, SMatrix<1, 5>, Point<5>}
        New6 [a6] {SMatrix<6, 1>, SMatrix<1, 6>, Point<6>, SMatrix<2, 3>, SMatrix<3, 2>}
        New8 [a7 a8] {SMatrix<2, 4>, SMatrix<4, 2>}
        New9 [a9] {SMatrix<3, 3>}
        New10 [a10] {SMatrix<2, 5>, SMatrix<5, 2>}
        New12 [a11 a12] {SMatrix<2, 6>, SMatrix<6, 2>, SMatrix<3, 4>, SMatrix<4, 3>}
        New15 [a13 a14 a15] {SMatrix<3, 5>, SMatrix<5, 3>}
        New16 [a16] {SMatrix<4, 4>}
        New18 [a17 a18] {SMatrix<3, 6>, SMatrix<6, 3>}
        New20 [a19 a20] {SMatrix<4, 5>, SMatrix<5, 4>}
        New24 [a21 a22 a23 a24] {SMatrix<4, 6>, SMatrix<6, 4>}
        New25 [a25] {SMatrix<5, 5>}
        New30 [a26 a27 a28 a29 a30] {SMatrix<5, 6>, SMatrix<6, 5>}
        New36 [a31 a32 a33 a34 a35 a36] {SMatrix<6, 6>}
    }

    functions! {
        NewLu[D] for LU<T, D, D>, new__differentiated(OMatrix<T, D, D>) -> LU<T, D, D>
            where [T: RealField, D: DimMin<D, Output = D>, DefaultAllocator: Allocator<D, D> + Allocator<D>] = FactorLu, LU::new;
        NewCholesky[D] for Cholesky<T, D>, new__differentiated(OMatrix<T, D, D>) -> Option<Cholesky<T, D>>
            where [T: RealField, D: Dim, DefaultAllocator: Allocator<D, D>] = FactorCholesky, Cholesky::new;
        NewUnit[R, C, S] for Unit<Matrix<T, R, C, S>>, new_normalize__differentiated(Matrix<T, R, C, S>) -> Unit<Matrix<T, R, C, S>>
            where [T: RealField, R: Dim, C: Dim, Matrix<T, R, C, S>: nalgebra::Normed] = Normalize<R>, Unit::new_normalize;
        UncheckedUnit[R, C, S] for Unit<Matrix<T, R, C, S>>, new_unchecked__differentiated(Matrix<T, R, C, S>) -> Unit<Matrix<T, R, C, S>>
            where [] = Select<InOrder>, Unit::new_unchecked;
    }

    /// Between matrices, points and arrays, nalgebra's conversions keep the order of the entries.
    pub trait Conversions<T: Real>: Operand<T> + IsMatrix + Sized {
        #[inline]
        fn from__differentiated<A: Operand<T> + Into<Self>>(
            a: A,
            site: impl Caller<One<A::Adjoint>, Self::Adjoint>,
        ) -> (Self, UnaryRecord<Select<InOrder>, T, A, Self>) {
            unary::<Select<InOrder>, T, A, Self>((a, ()), site, A::into)
        }

        #[inline]
        fn into__differentiated<Y: Operand<T> + From<Self>>(
            self,
            site: impl Caller<One<Self::Adjoint>, Y::Adjoint>,
        ) -> (Y, UnaryRecord<Select<InOrder>, T, Self, Y>) {
            unary::<Select<InOrder>, T, Self, Y>((self, ()), site, Y::from)
        }
    }

    impl<T: Real, R: Layout<C>, C: Dim, S: RawStorage<T, R, C>> Conversions<T> for Matrix<T, R, C, S> {}
    impl<T: Real, const D: usize> Conversions<T> for Point<T, D> {}
}

pub mod traits {
    pub use super::declared::{
        Conversions as _, New1 as _, New2 as _, New3 as _, New4 as _, New5 as _, New6 as _, New8 as _, New9 as _,
        New10 as _, New12 as _, New15 as _, New16 as _, New18 as _, New20 as _, New24 as _, New25 as _, New30 as _,
        New36 as _, NewCholesky as _, NewLu as _, NewUnit as _, UncheckedUnit as _,
    };
}
