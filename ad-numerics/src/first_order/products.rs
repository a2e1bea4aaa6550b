//! Products of the Jacobian with a vector, each by one of the generated sweeps.

use ad_runtime::__private::{
    Driver, ForwardMode, GradientMode, Nil, NoCarrier, Real, Tangent, real_of, require_defined, to_f64,
};
use ad_runtime::Function;
use std::slice::Iter;

/// J·v: the slope of each output along `direction`, at `f`'s point.
///
/// This is one forward sweep, which stores nothing: its memory does not grow with the number of steps.
///
/// ```
/// #[ad_runtime::differentiate]
/// fn f(x: f64) -> f64 {
///     (x * x + 1.0) * (x - 3.0) + 2.0 * x
/// }
///
/// assert_eq!(ad_numerics::jvp(&f_at(2.0), &[1.0]), [3.0]);
/// ```
///
/// # Panics
///
/// If `direction` does not have one value for each input, or the function returns `None` or an `Err`.
#[track_caller]
pub fn jvp<F: Function>(f: &F, direction: &[F::Float]) -> Vec<F::Float> {
    let (given, inputs) = (direction.len(), f.inputs());
    assert!(given == inputs, "the direction has length {given}, but the function has {inputs} inputs");
    let mut driver = Along { parts: Default::default(), direction: direction.iter(), slopes: Vec::new() };
    require_defined(f.drive(None, &mut driver));
    driver.slopes
}

/// wᵀ·J: the gradient of the sum of the outputs times `weights`, at `f`'s point.
///
/// This is one forward and one backward sweep, like `f_grad`.
///
/// ```
/// #[ad_runtime::differentiate]
/// fn f(x: f64, y: f64) -> [f64; 2] {
///     [x * y, x - y]
/// }
///
/// assert_eq!(ad_numerics::vjp(&f_at(2.0, 5.0), &[1.0, 10.0]), [15.0, -8.0]);
/// ```
///
/// # Panics
///
/// If `weights` does not have one value for each output, or the function returns `None` or an `Err`.
#[track_caller]
pub fn vjp<F: Function>(f: &F, weights: &[F::Float]) -> Vec<F::Float> {
    let mut driver = Weighted { weights: weights.iter().copied().map(to_f64).collect(), ..Weighted::default() };
    require_defined(f.drive(None, &mut driver));
    let (given, outputs) = (weights.len(), driver.outputs);
    assert!(given == outputs, "the weights have length {given}, but the function has {outputs} outputs");
    driver.gradient.into_iter().map(real_of).collect()
}

struct Along<'a, T> {
    parts: (ForwardMode, Tangent),
    direction: Iter<'a, T>,
    slopes: Vec<T>,
}

impl<T: Real> Driver for Along<'_, T> {
    type Mode = ForwardMode;
    type Carrier = Tangent;

    #[inline(always)]
    fn parts(&mut self) -> (&mut ForwardMode, &mut Tangent) {
        (&mut self.parts.0, &mut self.parts.1)
    }
    #[inline(always)]
    fn input(&mut self, _: f64) -> f64 {
        to_f64(*self.direction.next().expect("the direction's length was checked"))
    }
    #[inline(always)]
    fn output(&mut self, _: f64, slope: &f64) {
        // A slope of zero has no sign.
        self.slopes.push(real_of(slope + 0.0));
    }
}

#[derive(Default)]
struct Weighted {
    parts: (GradientMode, NoCarrier),
    weights: Vec<f64>,
    outputs: usize,
    gradient: Vec<f64>,
}

impl Driver for Weighted {
    type Mode = GradientMode;
    type Carrier = NoCarrier;

    #[inline(always)]
    fn parts(&mut self) -> (&mut GradientMode, &mut NoCarrier) {
        (&mut self.parts.0, &mut self.parts.1)
    }
    #[inline(always)]
    fn input(&mut self, _: f64) -> Nil {
        self.gradient.push(0.0);
        Nil
    }
    #[inline(always)]
    fn output(&mut self, _: f64, _: &Nil) {
        self.outputs += 1;
    }
    fn reverse(&mut self, mut sweep: impl FnMut(&mut GradientMode, &[f64], &mut [f64])) {
        sweep(&mut self.parts.0, &self.weights, &mut self.gradient);
    }
}
