//! The operators on arrays. Each works on matching entries, and broadcasts.

use crate::dense::operators::names::*;
use crate::dense::operators::{assignment_operator, binary_operator, negation};
use ndarray::{ArrayBase, ArrayRef, Data};

macro_rules! operators {
    ($($Op:ident $method:ident $Assign:ident $assign:ident;)*) => {$(
        binary_operator!([T: Real, S: Data<Elem = T>, D, S2: Data<Elem = T>, D2] $Op $method, &ArrayBase<S, D, T>, &ArrayBase<S2, D2, T>, T => Each<rules::$Op>);
        binary_operator!(@ [T: Real, S: Data<Elem = T>, D, D2] $Op $method, ArrayBase<S, D, T>, &'b ArrayRef<T, D2>, T => Each<rules::$Op>);
        binary_operator!(@ [T: Real, D, S2: Data<Elem = T>, D2] $Op $method, &'a ArrayRef<T, D>, ArrayBase<S2, D2, T>, T => Each<rules::$Op>);
        binary_operator!(@ [T: Real, D, D2] $Op $method, &'a ArrayRef<T, D>, &'b ArrayRef<T, D2>, T => Each<rules::$Op>);
        binary_operator!([T: Real, S: Data<Elem = T>, D] $Op $method, &ArrayBase<S, D, T>, T, T => Each<rules::$Op>);
        binary_operator!(@ [T: Real, D] $Op $method, &'a ArrayRef<T, D>, T, T => Each<rules::$Op>);
        operators!(@left $Op $method f32 f64);

        assignment_operator!(@ [T: Real, S: Data<Elem = T>, D, S2: Data<Elem = T>, D2] $Op $Assign $assign, ArrayBase<S, D, T>, &'b ArrayBase<S2, D2, T> => Each<rules::$Op>);
        assignment_operator!([T: Real, S: Data<Elem = T>, D] $Op $Assign $assign, ArrayBase<S, D, T>, T => Each<rules::$Op>);
        assignment_operator!(@ [T: Real, D, D2] $Op $Assign $assign, ArrayRef<T, D>, &'b ArrayRef<T, D2> => Each<rules::$Op>);
        assignment_operator!([T: Real, D] $Op $Assign $assign, ArrayRef<T, D>, T => Each<rules::$Op>);
    )*};
    (@left $Op:ident $method:ident $($T:ident)*) => {$(
        binary_operator!([S: Data<Elem = $T>, D] $Op $method, $T, &ArrayBase<S, D, $T>, $T => Each<rules::$Op>);
        binary_operator!(@ [D] $Op $method, $T, &'b ArrayRef<$T, D>, $T => Each<rules::$Op>);
    )*};
}
operators! { Add add AddAssign add_assign; Sub sub SubAssign sub_assign; Mul mul MulAssign mul_assign; Div div DivAssign div_assign; }

negation!([T: Real, S: Data<Elem = T>, D] &ArrayBase<S, D, T>);
negation!(@ [T: Real, D] &'a ArrayRef<T, D>);
