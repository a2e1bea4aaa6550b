//! The two loops that adjoints of products and solves are made of. Both keep the zero rule of
//! [`chain`], but test for it once a column, so that they vectorise.

use super::operation::number;
use crate::real::{Real, accumulate, add};
use crate::rules::chain;
use crate::scalar::Scalar;

#[inline(always)]
pub fn is_finite<S: Scalar>(value: S) -> bool {
    !value.is_nan() && !value.is_infinite()
}

/// `target += weight · source`.
#[inline]
pub fn add_scaled<T: Real>(target: &mut [T], weight: T::Number, source: &[T]) {
    let pairs = target.iter_mut().zip(source);
    if !is_finite(weight) {
        pairs.for_each(|(target, source)| accumulate(target, *source, weight));
    } else if weight != Scalar::of(0.0) {
        pairs.for_each(|(target, source)| add(target, T::from_number(weight * number(*source))));
    }
}

#[inline]
pub fn dot<T: Real>(a: &[T], b: &[T]) -> T::Number {
    const LANES: usize = 8;
    let zero = T::Number::of(0.0);
    let ((a_chunks, a_rest), (b_chunks, b_rest)) = (a.as_chunks::<LANES>(), b.as_chunks::<LANES>());
    let mut total = a_rest.iter().zip(b_rest).fold(-zero, |sum, (a, b)| sum + number(*a) * number(*b));
    if !a_chunks.is_empty() {
        let mut lanes = [zero; LANES];
        for (a, b) in a_chunks.iter().zip(b_chunks) {
            lanes = core::array::from_fn(|lane| lanes[lane] + number(a[lane]) * number(b[lane]));
        }
        total = lanes.into_iter().fold(total, |sum, lane| sum + lane);
    }
    if total.is_nan() {
        return a.iter().zip(b).fold(zero, |sum, (a, b)| sum + chain(number(*a), number(*b)));
    }
    total
}
