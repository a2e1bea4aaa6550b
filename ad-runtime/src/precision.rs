//! The one float type that stands for all those of a function: `f64` unless each is `f32`.

use crate::adjoint::Nil;
use crate::real::Real;

/// `f32`, `f64`, or [`Nil`] where there is no float.
pub trait Precision {
    const BITS: u8;

    type Join<Other: Precision>: Precision;
    type AtLeastSingle: Precision;
    type Float: Real;
}

pub type Join<A, B> = <A as Precision>::Join<B>;

impl Precision for Nil {
    const BITS: u8 = 0;

    type Join<Other: Precision> = Other;
    type AtLeastSingle = f32;
    type Float = f64;
}

impl Precision for f32 {
    const BITS: u8 = 32;

    type Join<Other: Precision> = Other::AtLeastSingle;
    type AtLeastSingle = f32;
    type Float = f32;
}

impl Precision for f64 {
    const BITS: u8 = 64;

    type Join<Other: Precision> = f64;
    type AtLeastSingle = f64;
    type Float = f64;
}

pub struct Bits<const BITS: u8>;

/// Leads from [`Precision::BITS`] back to the type.
pub trait Width {
    type Precision: Precision;
}

impl Width for Bits<0> {
    type Precision = Nil;
}

impl Width for Bits<32> {
    type Precision = f32;
}

impl Width for Bits<64> {
    type Precision = f64;
}
