//! What a forward sweep carries in its shadows. Each kernel is generic over this, and emitted once.

use crate::adjoint::{Floats, Nil};
use crate::mirror::Blank;
use crate::real::Real;
use crate::rules::{self, Rule, chain};
use crate::scalar::Scalar;
use crate::shadow::Shade;

/// Forms linear combinations of shadows. Weights are `f64`, whatever the function computes in.
pub trait Carrier: Sized {
    /// Whether there are shadows at all.
    const CARRIES: bool = true;

    type Number: Blank;
    /// A combination that is being formed. There is one at a time.
    type Sum;
    /// What runs a loop that only `K` floats enter and leave.
    type Narrow<const K: usize>: Carrier;

    fn begin(&mut self) -> Self::Sum;
    fn add(&mut self, sum: &mut Self::Sum, weight: f64, term: &Self::Number);
    fn end(&mut self, sum: Self::Sum) -> Self::Number;

    /// Enters such a loop, and gives the shadows that `entering` have inside it.
    fn narrow<const K: usize>(&mut self, entering: &[Self::Number; K]) -> (Self::Narrow<K>, [Inside<Self, K>; K]);

    /// Leaves it, and gives the shadows that `leaving` have outside.
    fn widen<const K: usize, const L: usize>(
        &mut self,
        narrow: Self::Narrow<K>,
        entering: &[Self::Number; K],
        leaving: [Inside<Self, K>; L],
    ) -> [Self::Number; L];
}

pub type Inside<C, const K: usize> = <<C as Carrier>::Narrow<K> as Carrier>::Number;

/// The items of a [`Carrier`] that gains nothing from a narrow loop, and runs it itself.
#[doc(hidden)]
#[macro_export]
macro_rules! __never_narrows {
    () => {
        type Narrow<const K: usize> = Self;

        #[inline(always)]
        fn narrow<const K: usize>(&mut self, entering: &[Self::Number; K]) -> (Self, [Self::Number; K]) {
            (::core::mem::take(self), entering.clone())
        }

        #[inline(always)]
        fn widen<const K: usize, const L: usize>(
            &mut self,
            narrow: Self,
            _: &[Self::Number; K],
            leaving: [Self::Number; L],
        ) -> [Self::Number; L] {
            *self = narrow;
            leaving
        }
    };
}

/// Carries nothing.
#[derive(Default)]
pub struct NoCarrier;

impl Carrier for NoCarrier {
    const CARRIES: bool = false;

    type Number = Nil;
    type Sum = ();

    fn begin(&mut self) {}
    fn add(&mut self, (): &mut (), _: f64, _: &Nil) {}
    fn end(&mut self, (): ()) -> Nil {
        Nil
    }

    crate::__never_narrows!();
}

/// Carries the derivative in one direction.
#[derive(Default)]
pub struct Tangent;

impl Carrier for Tangent {
    type Number = f64;
    type Sum = f64;

    // Adding to −0 changes nothing, so the first addition compiles away.
    #[inline(always)]
    fn begin(&mut self) -> f64 {
        -0.0
    }
    #[inline(always)]
    fn add(&mut self, sum: &mut f64, weight: f64, term: &f64) {
        *sum += chain(weight, *term);
    }
    #[inline(always)]
    fn end(&mut self, sum: f64) -> f64 {
        sum
    }

    crate::__never_narrows!();
}

/// Adds to `sum` a multiple of the shadow of a float.
#[inline(always)]
pub fn add_term<C: Carrier, A: Floats + ?Sized>(
    carrier: &mut C,
    sum: &mut C::Sum,
    weight: f64,
    term: Shade<A, C::Number>,
) {
    if let Some(term) = term.number() {
        carrier.add(sum, weight, term);
    }
}

/// The slope of rule `R` by argument `by`.
#[inline(always)]
pub fn slope<R: Rule<N>, T: Real, const N: usize>(by: usize, arguments: [T; N], result: T) -> f64 {
    R::partial(by, core::array::from_fn(|i| T::into_number(arguments[i])), T::into_number(result)).to_f64()
}

#[inline(always)]
pub fn slope_of_powi<T: Real>(base: T, exponent: i32) -> f64 {
    rules::powi(T::into_number(base), exponent).to_f64()
}

/// The weights of a collapsed graph. `collapse` runs with plain products, and only if that gives a
/// NaN once more under the zero rule: so the common path has one branch in all.
#[inline(always)]
pub fn weights<const N: usize>(collapse: impl Fn(bool) -> [f64; N]) -> [f64; N] {
    #[cold]
    fn rarely() {}

    let weights = collapse(false);
    if weights.iter().fold(false, |found, weight| found | weight.is_nan()) {
        rarely();
        return collapse(true);
    }
    weights
}

#[inline(always)]
pub fn times(zero_rule: bool, a: f64, b: f64) -> f64 {
    if zero_rule { chain(a, b) } else { a * b }
}
