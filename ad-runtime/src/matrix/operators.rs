//! The operators on matrices and points.

use super::reductions::Nalgebra;
use crate::dense::operators::names::*;
use crate::dense::operators::{assignment_operator, binary_operator, negation};
use crate::dense::product::Product;
use nalgebra::{Matrix, Point, RealField};

macro_rules! sums {
    ($($Op:ident $method:ident $Assign:ident $assign:ident;)*) => {$(
        binary_operator!([T: Real, R, C, S, R2, C2, S2] $Op $method, &Matrix<T, R, C, S>, &Matrix<T, R2, C2, S2>, T => Each<rules::$Op>);
        binary_operator!([T: Real, const D: usize, R, C, S] $Op $method, &Point<T, D>, &Matrix<T, R, C, S>, T => Each<rules::$Op>);
        assignment_operator!([T: Real, R, C, S, R2, C2, S2] $Op $Assign $assign, Matrix<T, R, C, S>, &Matrix<T, R2, C2, S2> => Each<rules::$Op>);
        assignment_operator!([T: Real, const D: usize, R, C, S] $Op $Assign $assign, Point<T, D>, &Matrix<T, R, C, S> => Each<rules::$Op>);
    )*};
}
sums! { Add add AddAssign add_assign; Sub sub SubAssign sub_assign; }
binary_operator!([T: Real, const D: usize, const D2: usize] Sub sub, &Point<T, D>, &Point<T, D2>, T => Each<rules::Sub>);

macro_rules! scalings {
    ($($Op:ident $method:ident $Assign:ident $assign:ident;)*) => {$(
        binary_operator!([T: Real, R, C, S] $Op $method, &Matrix<T, R, C, S>, T, T => Each<rules::$Op>);
        binary_operator!([T: Real, const D: usize] $Op $method, &Point<T, D>, T, T => Each<rules::$Op>);
        assignment_operator!([T: Real, R, C, S] $Op $Assign $assign, Matrix<T, R, C, S>, T => Each<rules::$Op>);
        assignment_operator!([T: Real, const D: usize] $Op $Assign $assign, Point<T, D>, T => Each<rules::$Op>);
    )*};
}
scalings! { Mul mul MulAssign mul_assign; Div div DivAssign div_assign; }

macro_rules! floats_on_the_left {
    ($($T:ident)*) => {$(
        binary_operator!([R, C, S] Mul mul, $T, &Matrix<$T, R, C, S>, $T => Each<rules::Mul>);
        binary_operator!([const D: usize] Mul mul, $T, &Point<$T, D>, $T => Each<rules::Mul>);
    )*};
}
floats_on_the_left!(f32 f64);

negation!([T: Real, R, C, S] &Matrix<T, R, C, S>);
negation!([T: Real, const D: usize] &Point<T, D>);

binary_operator!([T: Real + RealField, R, C, S, R2, C2, S2] Mul mul, &Matrix<T, R, C, S>, &Matrix<T, R2, C2, S2>, T => Product<Nalgebra>);
binary_operator!([T: Real + RealField, R, C, S, const D: usize] Mul mul, &Matrix<T, R, C, S>, &Point<T, D>, T => Product<Nalgebra>);
assignment_operator!([T: Real + RealField, R, C, S, R2, C2, S2] Mul MulAssign mul_assign, Matrix<T, R, C, S>, &Matrix<T, R2, C2, S2> => Product<Nalgebra>);
