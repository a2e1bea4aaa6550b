//! The differentiated forms of nalgebra's methods: each is the method itself, and its [`Operation`].
//!
//! [`Operation`]: crate::dense::operation::Operation

use super::determinant::{Determinant, Logarithm};
use super::factorise::{CholeskyFactor, FactorCholesky, FactorLu};
use super::inverse::{Inverse, Unfactored};
use super::reductions::{Cross, CrossMatrix, Dotted, FromTheLeft, Norm, NormSquared, Normalize, Trace};
use super::solve::{ByCholesky, ByLu, ByTriangle, Solve};
use super::types::Layout;
use crate::dense::block::{Block, Size};
use crate::dense::entrywise::{ByEntry, Dot, Sum, TransposedProduct};
use crate::dense::lanes::LaneSums;
use crate::dense::methods::methods;
use crate::dense::operators::names::*;
use crate::dense::select::{Diagonal, InOrder, LowerTriangle, Part, Select, Transposed, UpperTriangle};
use nalgebra::allocator::{Allocator, SameShapeAllocator};
use nalgebra::constraint::{DimEq, SameNumberOfColumns, SameNumberOfRows, ShapeConstraint};
use nalgebra::storage::Storage;
use nalgebra::{
    Cholesky, Const, DefaultAllocator, Dim, DimAdd, DimMin, DimName, DimNameAdd, DimNameSum, DimSum, Dyn, LU, Matrix,
    Matrix3, MatrixSum, MatrixView, OMatrix, OPoint, OVector, RealField, U1, U3, U4, Unit, Vector2, Vector3,
};

pub mod traits {
    pub use super::{
        CholeskyMethods as _, HomogeneousMethods as _, LuMethods as _, MatrixMethods as _, PointMethods as _,
        SpatialMethods as _, SquareMethods as _, UnitMethods as _, VectorMethods as _,
    };
}

type View<'a, T, R, C, D, D2, S> = MatrixView<
    'a,
    T,
    R,
    C,
    <S as nalgebra::RawStorage<T, D, D2>>::RStride,
    <S as nalgebra::RawStorage<T, D, D2>>::CStride,
>;

methods! {
    MatrixMethods[T, R, C, S] for Matrix<T, R, C, S> where [T: Real + RealField, R: Dim, C: Dim, S: Storage<T, R, C>];

    norm__differentiated(&a) -> T = ByEntry<Norm<R>>, a.norm();
    magnitude__differentiated(&a) -> T = ByEntry<Norm<R>>, a.magnitude();
    norm_squared__differentiated(&a) -> T = ByEntry<NormSquared<R>>, a.norm_squared();
    magnitude_squared__differentiated(&a) -> T = ByEntry<NormSquared<R>>, a.magnitude_squared();
    sum__differentiated(&a) -> T = ByEntry<Sum<FromTheLeft, false>>, a.sum();
    mean__differentiated(&a) -> T = ByEntry<Sum<FromTheLeft, true>>, a.mean();
    row_sum__differentiated(&a) -> OMatrix<T, U1, C> where [DefaultAllocator: Allocator<U1, C>] = LaneSums<FromTheLeft, false>, a.row_sum(), 0;
    column_sum__differentiated(&a) -> OVector<T, R> where [DefaultAllocator: Allocator<R>] = LaneSums<FromTheLeft, false>, a.column_sum(), 1;
    normalize__differentiated(&a) -> OMatrix<T, R, C> where [DefaultAllocator: Allocator<R, C>] = Normalize<R>, a.normalize();

    dot__differentiated[R2: Dim, C2: Dim, S2: Storage<T, R2, C2>](&a; b: &Matrix<T, R2, C2, S2>) -> T
        where [ShapeConstraint: DimEq<R, R2> + DimEq<C, C2>]
        = ByEntry<Dot<Dotted<R, C, R2, C2>>>, a.dot(b);
    cross__differentiated[R2: Dim, C2: Dim, S2: Storage<T, R2, C2>](&a; b: &Matrix<T, R2, C2, S2>) -> MatrixSum<T, R, C, R2, C2>
        where [DefaultAllocator: SameShapeAllocator<R, C, R2, C2>, ShapeConstraint: SameNumberOfRows<R, R2> + SameNumberOfColumns<C, C2>]
        = ByEntry<Cross>, a.cross(b);
    component_mul__differentiated[R2: Dim, C2: Dim, S2: Storage<T, R2, C2>](&a; b: &Matrix<T, R2, C2, S2>) -> MatrixSum<T, R, C, R2, C2>
        where [DefaultAllocator: SameShapeAllocator<R, C, R2, C2>, ShapeConstraint: SameNumberOfRows<R, R2> + SameNumberOfColumns<C, C2>]
        = Each<rules::Mul>, a.component_mul(b);
    component_div__differentiated[R2: Dim, C2: Dim, S2: Storage<T, R2, C2>](&a; b: &Matrix<T, R2, C2, S2>) -> MatrixSum<T, R, C, R2, C2>
        where [DefaultAllocator: SameShapeAllocator<R, C, R2, C2>, ShapeConstraint: SameNumberOfRows<R, R2> + SameNumberOfColumns<C, C2>]
        = Each<rules::Div>, a.component_div(b);
    tr_mul__differentiated[R2: Dim, C2: Dim, S2: Storage<T, R2, C2>](&a; b: &Matrix<T, R2, C2, S2>) -> OMatrix<T, C, C2>
        where [DefaultAllocator: Allocator<C, C2>, ShapeConstraint: SameNumberOfRows<R, R2>]
        = ByEntry<TransposedProduct<Dotted<R, U1, R2, U1>>>, a.tr_mul(b);
    scale__differentiated(&a; b: T) -> OMatrix<T, R, C> where [DefaultAllocator: Allocator<R, C>] = Each<rules::Mul>, a.scale(b);
    unscale__differentiated(&a; b: T) -> OMatrix<T, R, C> where [DefaultAllocator: Allocator<R, C>] = Each<rules::Div>, a.unscale(b);
    add_scalar__differentiated(&a; b: T) -> OMatrix<T, R, C> where [DefaultAllocator: Allocator<R, C>] = Each<rules::Add>, a.add_scalar(b);

    transpose__differentiated(&a) -> OMatrix<T, C, R> where [DefaultAllocator: Allocator<C, R>] = Select<Transposed>, a.transpose();
    into_owned__differentiated(a) -> OMatrix<T, R, C> where [DefaultAllocator: Allocator<R, C>] = Select<InOrder>, a.into_owned();
    clone_owned__differentiated(&a) -> OMatrix<T, R, C> where [DefaultAllocator: Allocator<R, C>] = Select<InOrder>, a.clone_owned();
    lower_triangle__differentiated(&a) -> OMatrix<T, R, C> where [DefaultAllocator: Allocator<R, C>] = Select<LowerTriangle>, a.lower_triangle();
    upper_triangle__differentiated(&a) -> OMatrix<T, R, C> where [DefaultAllocator: Allocator<R, C>] = Select<UpperTriangle>, a.upper_triangle();

    row__differentiated(&a, i: usize) -> View<'a, T, U1, C, R, C, S> = Select<Part>, a.row(i), (i, 0);
    column__differentiated(&a, j: usize) -> View<'a, T, R, U1, R, C, S> = Select<Part>, a.column(j), (0, j);
    rows__differentiated(&a, i: usize, count: usize) -> View<'a, T, Dyn, C, R, C, S> = Select<Part>, a.rows(i, count), (i, 0);
    columns__differentiated(&a, j: usize, count: usize) -> View<'a, T, R, Dyn, R, C, S> = Select<Part>, a.columns(j, count), (0, j);
    view__differentiated(&a, start: (usize, usize), shape: (usize, usize)) -> View<'a, T, Dyn, Dyn, R, C, S>
        = Select<Part>, a.view(start, shape), start;
    fixed_rows__differentiated[const N: usize](&a, i: usize) -> View<'a, T, Const<N>, C, R, C, S>
        = Select<Part>, a.fixed_rows::<N>(i), (i, 0);
    fixed_columns__differentiated[const N: usize](&a, j: usize) -> View<'a, T, R, Const<N>, R, C, S>
        = Select<Part>, a.fixed_columns::<N>(j), (0, j);
    fixed_view__differentiated[const M: usize, const N: usize](&a, i: usize, j: usize) -> View<'a, T, Const<M>, Const<N>, R, C, S>
        = Select<Part>, a.fixed_view::<M, N>(i, j), (i, j);
}

methods! {
    VectorMethods[T, D, S] for Matrix<T, D, U1, S> where [T: Real + RealField, D: DimAdd<U1>, S: Storage<T, D>];

    to_homogeneous__differentiated(&a) -> OVector<T, DimSum<D, U1>> where [DefaultAllocator: Allocator<DimSum<D, U1>>]
        = Select<InOrder>, a.to_homogeneous();
}

methods! {
    SpatialMethods[T, S] for Matrix<T, U3, U1, S> where [T: Real + RealField, S: Storage<T, U3>];

    cross_matrix__differentiated(&a) -> Matrix3<T> = ByEntry<CrossMatrix>, a.cross_matrix();
    xy__differentiated(&a) -> Vector2<T> = Select<InOrder>, a.xy();
}

methods! {
    HomogeneousMethods[T, S] for Matrix<T, U4, U1, S> where [T: Real + RealField, S: Storage<T, U4>];

    xyz__differentiated(&a) -> Vector3<T> = Select<InOrder>, a.xyz();
}

methods! {
    PointMethods[T, D] for OPoint<T, D> where [T: Real + RealField, D: DimName + DimNameAdd<U1>, DefaultAllocator: Allocator<D>];

    to_homogeneous__differentiated(&a) -> OVector<T, DimNameSum<D, U1>> where [DefaultAllocator: Allocator<DimNameSum<D, U1>>]
        = Select<InOrder>, a.to_homogeneous();
}

methods! {
    UnitMethods[T, R, C, S] for Unit<Matrix<T, R, C, S>> where [T: Real, R: Dim, C: Dim, S: Storage<T, R, C>];

    into_inner__differentiated(a) -> Matrix<T, R, C, S> = Select<InOrder>, a.into_inner();
}

methods! {
    SquareMethods[T, D, S] for Matrix<T, D, D, S> where [T: Real + RealField, D: Dim, S: Storage<T, D, D>];

    trace__differentiated(&a) -> T = ByEntry<Trace>, a.trace();
    diagonal__differentiated(&a) -> OVector<T, D> where [DefaultAllocator: Allocator<D>] = Select<Diagonal>, a.diagonal();
    determinant__differentiated(&a) -> T where [D: DimMin<D, Output = D>, DefaultAllocator: Allocator<D, D> + Allocator<D>]
        = Determinant<Unfactored>, a.determinant();
    try_inverse__differentiated(a) -> Option<OMatrix<T, D, D>> where [DefaultAllocator: Allocator<D, D>]
        = Inverse<Unfactored>, a.try_inverse();
    lu__differentiated(a) -> LU<T, D, D> where [D: DimMin<D, Output = D>, DefaultAllocator: Allocator<D, D> + Allocator<D>]
        = FactorLu, a.lu();
    cholesky__differentiated(a) -> Option<Cholesky<T, D>> where [DefaultAllocator: Allocator<D, D>] = FactorCholesky, a.cholesky();

    solve_lower_triangular__differentiated[R: Dim, C: Dim, S2: Storage<T, R, C>](&a; b: &Matrix<T, R, C, S2>) -> Option<OMatrix<T, R, C>>
        where [DefaultAllocator: Allocator<R, C>, ShapeConstraint: SameNumberOfRows<R, D>]
        = Solve<ByTriangle<true>>, a.solve_lower_triangular(b);
    solve_upper_triangular__differentiated[R: Dim, C: Dim, S2: Storage<T, R, C>](&a; b: &Matrix<T, R, C, S2>) -> Option<OMatrix<T, R, C>>
        where [DefaultAllocator: Allocator<R, C>, ShapeConstraint: SameNumberOfRows<R, D>]
        = Solve<ByTriangle<false>>, a.solve_upper_triangular(b);
}

type Pivoted<D> = ByLu<<D as Layout<U1>>::Size>;

/// Where each row of the factors came from.
#[inline]
fn origins<T: RealField, D: Layout<U1> + DimMin<D, Output = D>>(lu: &LU<T, D, D>) -> Block<usize, D::Size>
where
    DefaultAllocator: Allocator<D, D> + Allocator<D>,
{
    let size = Size::of(lu.lu_internal().nrows(), 1);
    let mut rows = D::filled(size, |row, _| row);
    lu.p().permute_rows(&mut rows);
    Block::from_fn(size, |row, _| rows[row])
}

methods! {
    LuMethods[T, D] for LU<T, D, D>
        where [T: Real + RealField, D: Layout<U1> + DimMin<D, Output = D>, DefaultAllocator: Allocator<D, D> + Allocator<D>];

    solve__differentiated[R: Dim, C: Dim, S: Storage<T, R, C>](&a; b: &Matrix<T, R, C, S>) -> Option<OMatrix<T, R, C>>
        where [DefaultAllocator: Allocator<R, C>, ShapeConstraint: SameNumberOfRows<R, D>]
        = Solve<Pivoted<D>>, LU::solve(a, b), origins(a);
    try_inverse__differentiated(&a) -> Option<OMatrix<T, D, D>> = Inverse<Pivoted<D>>, a.try_inverse(), origins(a);
    determinant__differentiated(&a) -> T = Determinant<Pivoted<D>>, a.determinant(), origins(a);
}

methods! {
    CholeskyMethods[T, D] for Cholesky<T, D> where [T: Real + RealField, D: Dim, DefaultAllocator: Allocator<D, D>];

    solve__differentiated[R: Dim, C: Dim, S: Storage<T, R, C>](&a; b: &Matrix<T, R, C, S>) -> OMatrix<T, R, C>
        where [DefaultAllocator: Allocator<R, C>, ShapeConstraint: SameNumberOfRows<R, D>]
        = Solve<ByCholesky>, a.solve(b);
    inverse__differentiated(&a) -> OMatrix<T, D, D> = Inverse<ByCholesky>, a.inverse();
    determinant__differentiated(&a) -> T = Determinant<ByCholesky>, a.determinant();
    ln_determinant__differentiated(&a) -> T = Determinant<Logarithm>, a.ln_determinant();
    l__differentiated(&a) -> OMatrix<T, D, D> = CholeskyFactor, a.l();
    unpack__differentiated(a) -> OMatrix<T, D, D> = CholeskyFactor, a.unpack();
}
