//! Entries by name: `v.x`, `m.m12` and a point's `coords`.

use crate::access::{Field, field_key};
use crate::mirror::Blank;
use crate::real::Real;
use crate::shadow::Shade;
use nalgebra::{Point, SMatrix, SVector};

pub struct Key<const KEY: u64>;

pub trait Coordinate {
    /// Its position in a matrix with this many rows.
    fn position(rows: usize) -> usize;
}

macro_rules! coordinates {
    (@ $name:expr, $row:literal, $column:literal) => {
        #[diagnostic::do_not_recommend]
        impl Coordinate for Key<{ field_key($name) }> {
            #[inline(always)]
            fn position(rows: usize) -> usize {
                let (row, column): (usize, usize) = ($row, $column);
                (column - 1) * rows + row - 1
            }
        }
    };
    ($($name:ident $row:literal)*) => {$(
        coordinates!(@ stringify!($name), $row, 1);
        coordinates!($row: 1 2 3 4 5 6);
    )*};
    ($row:literal: $($column:literal)*) => { $(coordinates!(@ concat!("m", $row, $column), $row, $column);)* };
}
coordinates!(x 1 y 2 z 3 w 4 a 5 b 6);

impl<const KEY: u64, T: Real, const R: usize, const C: usize> Field<KEY, T> for SMatrix<T, R, C>
where
    Key<KEY>: Coordinate,
{
    #[inline(always)]
    fn field_adjoint(this: &mut Self) -> &mut T {
        &mut this.data.0.as_flattened_mut()[Key::position(R)]
    }
    #[inline(always)]
    fn field_shadow<N: Blank>(this: Shade<'_, Self, N>) -> Shade<'_, T, N> {
        Shade::of(&mut this.whole().as_flattened_mut()[Key::position(R)])
    }
}

impl<const KEY: u64, T: Real, const D: usize> Field<KEY, T> for Point<T, D>
where
    Key<KEY>: Coordinate,
{
    #[inline(always)]
    fn field_adjoint(this: &mut Self) -> &mut T {
        &mut this.coords.data.0[0][Key::position(D)]
    }
    #[inline(always)]
    fn field_shadow<N: Blank>(this: Shade<'_, Self, N>) -> Shade<'_, T, N> {
        Shade::of(&mut this.whole()[0][Key::position(D)])
    }
}

impl<T: Real, const D: usize> Field<{ field_key("coords") }, SVector<T, D>> for Point<T, D> {
    #[inline(always)]
    fn field_adjoint(this: &mut Self) -> &mut SVector<T, D> {
        &mut this.coords
    }
    #[inline(always)]
    fn field_shadow<N: Blank>(this: Shade<'_, Self, N>) -> Shade<'_, SVector<T, D>, N> {
        Shade::of(this.whole())
    }
}
