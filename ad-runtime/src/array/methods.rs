//! The differentiated forms of ndarray's methods. An owned array or a view finds them through `Deref`.

use super::operations::{Dotted, Ndarray, indexed, sliced};
use super::types::{Rank, size};
use crate::dense::block::Size;
use crate::dense::entrywise::{ByEntry, Sum};
use crate::dense::lanes::LaneSums;
use crate::dense::methods::methods;
use crate::dense::operators::names::*;
use crate::dense::select::{Select, Strided};
use ndarray::linalg::Dot;
use ndarray::{ArrayBase, ArrayRef, Axis, Data, Ix1, Ix2, LinalgScalar, OwnedRepr, SliceArg, ViewRepr};
use num_traits::FromPrimitive;

pub mod traits {
    pub use super::{ArrayMethods as _, TableMethods as _};
}

// ndarray's aliases leave the last parameter to a projection, which rustc does not see through in a bound.
type View<'a, T, D> = ArrayBase<ViewRepr<&'a T>, D, T>;
type Vector<T> = ArrayBase<OwnedRepr<T>, Ix1, T>;

pub trait Ranked {
    type Rank;
}

impl<T, D> Ranked for ArrayRef<T, D> {
    type Rank = D;
}

impl<S: Data, D> Ranked for ArrayBase<S, D> {
    type Rank = D;
}

methods! {
    ArrayMethods[T, D] for ArrayRef<T, D> where [T: Real + LinalgScalar + FromPrimitive, D: Rank];

    sum__differentiated(&a) -> T = ByEntry<Sum<Ndarray, false>>, a.sum();
    mean__differentiated(&a) -> Option<T> = ByEntry<Sum<Ndarray, true>>, a.mean();
    dot__differentiated[B: Ranked<Rank: Rank> + ?Sized](&a; b: &B) -> <ArrayRef<T, D> as Dot<B>>::Output
        where [ArrayRef<T, D>: Dot<B>] = Dotted<B::Rank>, Dot::dot(a, b);
    t__differentiated(&a) -> View<'a, T, D> = Select<Strided>, a.t(), (0, (if D::IS_VECTOR { 1 } else { size(a).rows() }, 1));
    slice__differentiated[I: SliceArg<D>](&a, cuts: I) -> View<'a, T, I::OutDim>
        = Select<Strided>, a.slice(cuts), sliced(a, cuts.as_ref());
}

methods! {
    TableMethods[T] for ArrayRef<T, Ix2> where [T: Real + LinalgScalar + FromPrimitive];

    row__differentiated(&a, i: usize) -> View<'a, T, Ix1> = Select<Strided>, a.row(i), indexed(a, 0, i);
    column__differentiated(&a, j: usize) -> View<'a, T, Ix1> = Select<Strided>, a.column(j), indexed(a, 1, j);
    index_axis__differentiated(&a, axis: Axis, index: usize) -> View<'a, T, Ix1>
        = Select<Strided>, a.index_axis(axis, index), indexed(a, axis.0, index);
    diag__differentiated(&a) -> View<'a, T, Ix1> = Select<Strided>, a.diag(), (0, (a.ncols() + 1, 0));
    sum_axis__differentiated(&a, axis: Axis) -> Vector<T> = LaneSums<Ndarray, false>, a.sum_axis(axis), 1 - axis.0.min(1);
    mean_axis__differentiated(&a, axis: Axis) -> Option<Vector<T>> = LaneSums<Ndarray, true>, a.mean_axis(axis), 1 - axis.0.min(1);
}
