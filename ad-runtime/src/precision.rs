//! The one float type that stands for all those of a function: `f64` unless each is `f32`.

use crate::adjoint::Nil;
use crate::real::Real;

/// `f32`, `f64`, or [`Nil`] where there is no float.
pub trait Precision {
    type Join<Other: Precision>: Precision;
    type AtLeastSingle: Precision;
    type Float: Real;
}

pub type Join<A, B> = <A as Precision>::Join<B>;

impl Precision for Nil {
    type Join<Other: Precision> = Other;
    type AtLeastSingle = f32;
    type Float = f64;
}

impl Precision for f32 {
    type Join<Other: Precision> = Other::AtLeastSingle;
    type AtLeastSingle = f32;
    type Float = f32;
}

impl Precision for f64 {
    type Join<Other: Precision> = f64;
    type AtLeastSingle = f64;
    type Float = f64;
}
