//! The rounding-error estimates of Iri, Tsuchiya and Hoshi (1985).

use crate::adjoint::{Adjoint, Floats, Nil, Visitor};
use crate::differentiable::{Differentiable, Estimator};
use crate::mode::Mode;
use crate::real::{Real, real_of, to_f64};
use crate::rules::chain;
use crate::scalar::Scalar;
use crate::stack::{OwnedStack, Stack};
use alloc::vec::Vec;
use core::fmt::{self, Display, Formatter, LowerExp};

/// A computed float, with estimates of its rounding error.
///
/// Below, v runs over every rounded intermediate value and u is the unit roundoff of its type.
/// Both estimates are of first order in u: neither is a proof.
///
/// ```
/// #[ad_runtime::differentiate]
/// fn third(x: f64) -> f64 {
///     x / 3.0
/// }
///
/// let estimate = third_err(3.0);
/// assert_eq!((estimate.value, estimate.absolute), (1.0, f64::EPSILON / 2.0));
/// assert_eq!(format!("{estimate:.3}"), "1.000 ± 1.1e-16");
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate<T = f64> {
    /// What the function returns, bit for bit.
    pub value: T,
    /// Σ u·|v·∂f/∂v|: the error if every rounding is at its worst.
    pub absolute: T,
    /// √(Σ (u·v·∂f/∂v)² / 3): the error's standard deviation if roundings are independent.
    pub probabilistic: T,
}

/// `value ± absolute`. A width or a precision applies to the value.
impl<T: Display + LowerExp> Display for Estimate<T> {
    fn fmt(&self, formatter: &mut Formatter) -> fmt::Result {
        Display::fmt(&self.value, formatter)?;
        write!(formatter, " ± {:.1e}", self.absolute)
    }
}

/// Sums the contributions of the roundings, in `f64`. `ONCE` says that one call runs both sweeps.
pub struct ErrorMode<const NEAR: usize, const ONCE: bool = false> {
    stack: OwnedStack<NEAR>,
    sums: Sums,
}

/// The sum of squares is held as `largest² · relative_squares`, so that it stays in range.
#[derive(Default)]
struct Sums {
    absolute: f64,
    largest: f64,
    relative_squares: f64,
    /// More terms, so moderate that their squares stay in range. In units of the roundoff of `f64`.
    moderate: f64,
    squares: f64,
}

impl Sums {
    #[inline]
    fn add(&mut self, term: f64) {
        self.absolute += term;
        if term > self.largest {
            let ratio = self.largest / term;
            self.relative_squares = self.relative_squares * ratio * ratio + 1.0;
            self.largest = term;
        } else if term > 0.0 {
            let ratio = term / self.largest;
            self.relative_squares += ratio * ratio;
        }
    }

    #[inline]
    fn standard_deviation(&self) -> f64 {
        let plain = Scalar::sqrt(self.squares / 3.0) * f64::UNIT_ROUNDOFF;
        if self.absolute == 0.0 {
            plain
        } else if self.absolute.is_finite() {
            Scalar::hypot(self.largest * Scalar::sqrt(self.relative_squares / 3.0), plain)
        } else {
            self.absolute
        }
    }
}

impl<const NEAR: usize, const ONCE: bool> Mode for ErrorMode<NEAR, ONCE> {
    const ROUNDING: bool = true;
    const FUSES: bool = ONCE;

    #[inline(always)]
    fn stack(&mut self) -> &mut Stack {
        &mut self.stack
    }

    #[inline]
    fn rounded<T: Real>(&mut self, value: T, adjoint: T) {
        let (value, adjoint) = (to_f64(value).abs(), to_f64(adjoint).abs());
        // Scaling the larger factor first keeps the product from leaving the range early.
        let (large, small) = if value > adjoint { (value, adjoint) } else { (adjoint, value) };
        self.sums.add(chain(large * T::Number::UNIT_ROUNDOFF, small));
    }

    #[inline(always)]
    fn tallied(&mut self, absolute: f64, squares: f64) -> bool {
        // Positive floats are ordered as their bits, and comparing those leaves the float units free.
        let moderate = 1e-140_f64.to_bits()..1e140_f64.to_bits();
        let is_moderate = moderate.contains(&absolute.to_bits()) || {
            core::hint::cold_path();
            absolute == 0.0
        };
        if is_moderate {
            self.sums.moderate += absolute;
            self.sums.squares += squares;
        }
        is_moderate
    }
}

impl<const NEAR: usize, const ONCE: bool> Default for ErrorMode<NEAR, ONCE> {
    #[inline(always)]
    fn default() -> Self {
        Self { stack: if ONCE { OwnedStack::for_one_sweep() } else { OwnedStack::default() }, sums: Sums::default() }
    }
}

impl<const NEAR: usize, const ONCE: bool> ErrorMode<NEAR, ONCE> {
    #[inline(always)]
    pub fn new() -> Self {
        Self::default()
    }

    /// The estimate for the one result of the sweeps that have run.
    #[inline(always)]
    pub fn estimate_of<T: Real>(&self, value: T) -> Estimate<T> {
        estimate(value, &self.sums)
    }
}

impl<const NEAR: usize> ErrorMode<NEAR> {
    /// Estimates each float of `result` by one run of `backward`, which is given its seed.
    pub fn estimate<R: Differentiable + ?Sized>(
        &mut self,
        result: &R,
        backward: impl FnMut(&mut Self, &mut R::Gradient),
    ) -> R::Estimates {
        R::estimates_of(
            result,
            &mut Sweeps { mode: self, result, backward, output: 0, flat: None::<&mut Vec<Estimate>> },
        )
    }

    /// As [`Self::estimate`], in flat order.
    pub fn estimate_flat<R: Differentiable, T: Real>(
        &mut self,
        result: &R,
        backward: impl FnMut(&mut Self, &mut R::Gradient),
    ) -> Vec<Estimate<T>> {
        let mut flat = Vec::new();
        R::estimates_of(result, &mut Sweeps { mode: self, result, backward, output: 0, flat: Some(&mut flat) });
        flat
    }
}

struct Sweeps<'a, R: ?Sized, B, F, const NEAR: usize> {
    mode: &'a mut ErrorMode<NEAR>,
    result: &'a R,
    backward: B,
    output: usize,
    flat: Option<&'a mut Vec<Estimate<F>>>,
}

impl<R, B, F, const NEAR: usize> Estimator for Sweeps<'_, R, B, F, NEAR>
where
    R: Differentiable + ?Sized,
    B: FnMut(&mut ErrorMode<NEAR>, &mut R::Gradient),
    F: Real,
{
    fn next<T: Real>(&mut self, value: T) -> Estimate<T> {
        let mut seed = R::zero_gradient(self.result);
        Floats::visit_floats(&mut seed, &mut UnitSeed { floats_before: Some(self.output) });
        self.output += 1;
        let top = self.mode.stack.top();
        (self.backward)(self.mode, &mut seed);
        self.mode.stack.rewind_to(top);

        let sums = core::mem::take(&mut self.mode.sums);
        if let Some(flat) = &mut self.flat {
            flat.push(estimate(real_of(to_f64(value)), &sums));
        }
        estimate(value, &sums)
    }
}

#[inline]
fn estimate<T: Real>(value: T, sums: &Sums) -> Estimate<T> {
    Estimate {
        value,
        absolute: real_of(sums.absolute + sums.moderate * f64::UNIT_ROUNDOFF),
        probabilistic: real_of(sums.standard_deviation()),
    }
}

/// Sets one float of an adjoint to 1.
struct UnitSeed {
    floats_before: Option<usize>,
}

impl Visitor for UnitSeed {
    fn visit<T: Real>(&mut self, float: &mut T) {
        if self.floats_before == Some(0) {
            *float = real_of(1.0);
        }
        self.floats_before = self.floats_before.and_then(|count| count.checked_sub(1));
    }
}

/// The adjoint of an `Option` or a `Result`, made from that of its payload.
pub trait WrappedSeed<A> {
    fn around_seed(payload: A) -> Self;
}

impl<A> WrappedSeed<A> for Option<A> {
    fn around_seed(payload: A) -> Self {
        Some(payload)
    }
}

impl WrappedSeed<Nil> for Nil {
    fn around_seed(_: Nil) -> Self {
        Nil
    }
}

pub fn wrap_seed<A: Adjoint, W: WrappedSeed<A>>(payload: &mut A) -> W {
    W::around_seed(crate::adjoint::detach(payload))
}
