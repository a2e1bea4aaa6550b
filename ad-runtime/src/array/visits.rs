//! What the compiler's own definitions of `mapv` and its kin call.

use super::types::{Rank, size};
use crate::dense::block::Size;
use alloc::{vec, vec::Vec};
use ndarray::{Array, ArrayRef, IntoDimension, ShapeError, StrideShape};

/// An array with the shape and the strides that `mapv` would give, for it to fill.
#[inline]
pub fn array_like<X: Default, T, D: Rank>(array: &ArrayRef<T, D>) -> Array<X, D> {
    array.map(|_| X::default())
}

/// The indices in the order in which `mapv` takes them, which a closure with a state can tell.
#[inline]
pub fn visits<T, D: Rank>(array: &ArrayRef<T, D>) -> impl Iterator<Item = D::Pattern> + use<T, D> {
    let (size, mut order) = (size(array), Vec::new());
    if !array.is_standard_layout() {
        let mut turns = 0_usize..;
        order = vec![0; array.len()];
        for (position, turn) in array.map(|_| turns.next().unwrap_or_default()).into_iter().enumerate() {
            order[turn] = position;
        }
    }
    (0..size.count()).map(move |turn| {
        let (along, across) = size.locate(order.get(turn).copied().unwrap_or(turn));
        D::of(along, across).into_pattern()
    })
}

/// The index in `source` that goes with `at` in `target`, to whose shape it is broadcast.
#[inline]
#[track_caller]
pub fn stretched<T, D: Rank, E: Rank>(target: &ArrayRef<T, D>, source: &ArrayRef<T, E>, at: D::Pattern) -> E {
    let fits = source.broadcast(target.raw_dim()).is_some();
    assert!(fits, "an array of the shape {:?} cannot be broadcast to {:?}", source.shape(), target.shape());
    let ((along, across), size) = (at.into_dimension().split(0), size(source));
    E::of(along.min(size.rows() - 1), across.min(size.columns() - 1))
}

/// The indices in flat order.
#[inline]
pub fn indices<T, D: Rank>(array: &ArrayRef<T, D>) -> impl ExactSizeIterator<Item = D::Pattern> + use<T, D> {
    ndarray::indices(array.raw_dim()).into_iter()
}

/// Where `from_shape_vec` takes each entry from, in a `Vec` of this length.
pub fn places<D: Rank>(shape: impl Into<StrideShape<D>>, len: usize) -> Result<Array<usize, D>, ShapeError> {
    Array::from_shape_vec(shape, (0..len).collect())
}
