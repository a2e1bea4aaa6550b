//! Every elementary operation, in both precisions and in each way of writing it.
//!
//! A new operation needs one row in `operators!` or `methods!`: its textbook slopes, how often it
//! rounds, and where to try it. Not seen here: how operations combine, and NaN arguments.

// The rows spell operations in every way that a user may, the unidiomatic ones too.
#![allow(deprecated, unused_parens, clippy::op_ref)]

use ad_runtime::differentiate;
use std::f64::consts::{FRAC_1_SQRT_2, FRAC_PI_2, LN_2, LN_10, PI};

/// One spelling of an operation, in one precision.
struct Form {
    text: &'static str,
    epsilon: f64,
    run: fn(&[f64]) -> Answer,
}

/// What a function and its companions return, widened to `f64`.
struct Answer {
    plain: f64,
    companion_values: [f64; 3],
    gradient: Vec<f64>,
    buffers: Vec<f64>,
    absolute: f64,
}

struct Rule {
    double: &'static [Form],
    single: &'static [Form],
    /// The textbook formulas. They are accurate in `f64` at ordinary points and all over the range
    /// of `f32`.
    slopes: fn(&[f64]) -> Vec<f64>,
}

/// In `$body`, `F` is another name for `$float`.
macro_rules! form {
    ($float:ident, ($($x:ident),+), $body:expr) => {{
        type F = $float;

        #[differentiate(float = F)]
        fn f($($x: $float),+) -> $float {
            $body
        }

        fn run(point: &[f64]) -> Answer {
            let &[$($x),+] = point else { panic!("{point:?} has the wrong length") };
            $(let $x = $x as F;)+
            let (plain, estimate, arguments) = (f($($x),+), f_err($($x),+), [$($x),+]);
            let (value, gradient) = f_grad($($x),+);
            let mut buffers = arguments.map(|_| F::NAN);
            let value_into = {
                let mut buffers = buffers.iter_mut();
                f_grad_into($($x,)+ $({ let $x = buffers.next().unwrap(); $x }),+)
            };
            let ($($x),+) = gradient;
            Answer {
                plain: plain.into(),
                companion_values: [value, value_into, estimate.value].map(f64::from),
                gradient: [$($x),+].map(f64::from).to_vec(),
                buffers: buffers.map(f64::from).to_vec(),
                absolute: estimate.absolute.into(),
            }
        }

        Form { text: stringify!($float: $body), epsilon: F::EPSILON as f64, run }
    }};
}

impl Form {
    /// A zero or an infinity must be met exactly. Otherwise 8 ε leaves room for a few roundings
    /// and library calls on each side, and none for cancellation.
    fn is_close(&self, found: f64, expected: f64) -> bool {
        found == expected || (found / expected - 1.0).abs() <= 8.0 * self.epsilon
    }

    fn check(&self, point: &[f64], slopes: &[f64]) -> Answer {
        let (answer, text) = ((self.run)(point), self.text);
        for value in answer.companion_values {
            assert_eq!(value.to_bits(), answer.plain.to_bits(), "{text} at {point:?}");
        }
        for found in [&answer.gradient, &answer.buffers] {
            let agree = found.iter().zip(slopes).all(|(&a, &b)| self.is_close(a, b));
            assert!(agree && found.len() == slopes.len(), "{text} at {point:?}: found {found:?}, expected {slopes:?}");
        }
        answer
    }
}

impl Rule {
    fn forms(&self) -> impl Iterator<Item = &Form> {
        self.double.iter().chain(self.single)
    }

    /// `point` is away from kinks, and exact in `f32`.
    fn check_ordinary(&self, point: &[f64], roundings: f64) {
        let slopes = (self.slopes)(point);
        for form in self.forms() {
            let Answer { plain, absolute, .. } = form.check(point, &slopes);
            let expected = roundings * form.epsilon / 2.0 * plain.abs();
            assert!(
                form.is_close(absolute, expected),
                "{} at {point:?}: estimated {absolute:e}, expected {expected:e}",
                form.text
            );
        }
        // Differences catch a formula that is wrong both here and in the runtime. At this step
        // they are off by about 1e-10.
        for (by, slope) in slopes.into_iter().enumerate() {
            let moved = |step: f64| {
                let mut point = point.to_vec();
                point[by] += step;
                (self.double[0].run)(&point).plain
            };
            let difference = (moved(1e-6) - moved(-1e-6)) / 2e-6;
            assert!(
                (difference - slope).abs() <= 1e-8 * (1.0 + slope.abs()),
                "by {by} at {point:?}: the formula gives {slope}, differences {difference}"
            );
        }
    }
}

macro_rules! rule {
    ($name:ident($($x:ident),+), $double:expr, $single:expr, $slopes:expr, $roundings:literal, $points:expr) => {
        mod $name {
            use super::*;

            pub const RULE: Rule = Rule {
                double: &$double,
                single: &$single,
                #[allow(unused_variables)]
                slopes: |point| {
                    let &[$($x),+] = point else { panic!("{point:?} has the wrong length") };
                    $slopes.to_vec()
                },
            };

            #[test]
            fn at_ordinary_points() {
                for point in $points {
                    RULE.check_ordinary(&point, $roundings.into());
                }
            }
        }
    };
}

macro_rules! operators {
    ($($name:ident $xs:tt = [$($body:expr),+] => $slopes:expr, rounds $roundings:literal, at $points:expr;)*) => {$(
        rule!($name $xs, [$(form!(f64, $xs, $body)),+], [$(form!(f32, $xs, $body)),+], $slopes, $roundings, $points);
    )*};
}

macro_rules! methods {
    ($($name:ident $xs:tt => $slopes:expr, rounds $roundings:literal, at $points:expr;)*) => {$(
        rule!($name $xs, methods!(@forms f64, $name $xs), methods!(@forms f32, $name $xs), $slopes, $roundings, $points);
    )*};
    (@forms $float:ident, $name:ident($x:ident $(, $rest:ident)*)) => {[
        form!($float, ($x $(, $rest)*), $x.$name($($rest),*)),
        form!($float, ($x $(, $rest)*), $float::$name($x $(, $rest)*)),
    ]};
}

const ANY: [[f64; 1]; 4] = [[-2.625], [-0.375], [0.75], [3.25]];
const POSITIVE: [[f64; 1]; 3] = [[0.125], [1.75], [40.5]];
const BELOW_ONE: [[f64; 1]; 3] = [[-0.75], [0.125], [0.875]];
const PAIRS: [[f64; 2]; 5] = [[2.75, 0.625], [-2.75, 0.625], [5.5, -1.25], [-0.375, -1.75], [0.75, 3.5]];
const POSITIVE_PAIRS: [[f64; 2]; 3] = [[2.75, 0.625], [0.375, 3.5], [1.5, 2.0]];
const TRIPLES: [[f64; 3]; 3] = [[-2.5, -1.25, 3.0], [0.75, -1.25, 3.0], [4.5, 0.5, 3.0]];

fn indicator(condition: bool) -> f64 {
    condition.into()
}

operators! {
    add(a, b) = [a + b, &a + &b, { let mut y = a; y += b; y }] => [1.0, 1.0], rounds 1, at PAIRS;
    sub(a, b) = [a - b, &a - b, { let mut y = a; y -= b; y }] => [1.0, -1.0], rounds 1, at PAIRS;
    mul(a, b) = [a * b, a * &b, { let mut y = a; y *= b; y }] => [b, a], rounds 1, at PAIRS;
    div(a, b) = [a / b, &a / &b, { let mut y = a; y /= &b; y }] => [1.0 / b, -a / (b * b)], rounds 1, at PAIRS;
    rem(a, b) = [a % b, &a % &b, { let mut y = a; y %= b; y }] => [1.0, -(a / b).trunc()], rounds 0, at PAIRS;
    neg(x) = [-x, -&x] => [-1.0], rounds 0, at ANY;

    powi_0(x) = [x.powi(0), F::powi(x, 0)] => [0.0], rounds 0, at ANY;
    powi_1(x) = [x.powi(1), F::powi(x, 1)] => [1.0], rounds 0, at ANY;
    powi_5(x) = [x.powi(5), F::powi(x, 5)] => [5.0 * x * x * x * x], rounds 4, at ANY;
    powi_minus_3(x) = [x.powi(-3), F::powi(x, -3)] => [-3.0 / (x * x * x * x)], rounds 3, at ANY;
    sin_of_sin_cos(x) = [x.sin_cos().0, F::sin_cos(x).0] => [x.cos()], rounds 1, at ANY;
    cos_of_sin_cos(x) = [x.sin_cos().1, F::sin_cos(x).1] => [-x.sin()], rounds 1, at ANY;
    through_an_integer(x) = [x as i32 as F, F::from(x as u8)] => [0.0], rounds 0, at ANY;
}

methods! {
    rem_euclid(a, b) => [1.0, -a.div_euclid(b)], rounds 1, at PAIRS;
    mul_add(a, b, c) => [b, a, 1.0], rounds 1, at TRIPLES;
    midpoint(a, b) => [0.5, 0.5], rounds 1, at PAIRS;
    recip(x) => [-1.0 / (x * x)], rounds 1, at ANY;
    to_degrees(x) => [180.0 / PI], rounds 1, at ANY;
    to_radians(x) => [PI / 180.0], rounds 1, at ANY;
    fract(x) => [1.0], rounds 0, at ANY;
    next_up(x) => [1.0], rounds 0, at ANY;
    next_down(x) => [1.0], rounds 0, at ANY;

    abs(x) => [x / x.abs()], rounds 0, at ANY;
    copysign(a, b) => [(a * b).signum(), 0.0], rounds 0, at PAIRS;
    max(a, b) => [a > b, b > a].map(indicator), rounds 0, at PAIRS;
    min(a, b) => [a < b, b < a].map(indicator), rounds 0, at PAIRS;
    clamp(x, low, high) => [low < x && x < high, x < low, x > high].map(indicator), rounds 0, at TRIPLES;
    abs_sub(a, b) => [indicator(a > b), -indicator(a > b)], rounds 1, at PAIRS;

    sqrt(x) => [0.5 * x.powf(-0.5)], rounds 1, at POSITIVE;
    cbrt(x) => [x.cbrt() / (3.0 * x)], rounds 1, at ANY;
    hypot(a, b) => [a, b].map(|v| v / (a * a + b * b).sqrt()), rounds 1, at PAIRS;
    powf(x, p) => [p * x.powf(p - 1.0), x.powf(p) * x.ln()], rounds 1, at POSITIVE_PAIRS;
    exp(x) => [x.exp()], rounds 1, at ANY;
    exp2(x) => [LN_2 * x.exp2()], rounds 1, at ANY;
    exp_m1(x) => [x.exp()], rounds 1, at ANY;
    ln(x) => [1.0 / x], rounds 1, at POSITIVE;
    ln_1p(x) => [1.0 / (1.0 + x)], rounds 1, at BELOW_ONE;
    log2(x) => [1.0 / (x * LN_2)], rounds 1, at POSITIVE;
    log10(x) => [1.0 / (x * LN_10)], rounds 1, at POSITIVE;
    log(x, b) => [1.0 / (x * b.ln()), -x.ln() / (b * b.ln().powi(2))], rounds 1, at POSITIVE_PAIRS;

    sin(x) => [x.cos()], rounds 1, at ANY;
    cos(x) => [-x.sin()], rounds 1, at ANY;
    tan(x) => [x.cos().powi(-2)], rounds 1, at ANY;
    asin(x) => [1.0 / (1.0 - x * x).sqrt()], rounds 1, at BELOW_ONE;
    acos(x) => [-1.0 / (1.0 - x * x).sqrt()], rounds 1, at BELOW_ONE;
    atan(x) => [1.0 / (1.0 + x * x)], rounds 1, at ANY;
    atan2(a, b) => [b, -a].map(|v| v / (a * a + b * b)), rounds 1, at PAIRS;
    sinh(x) => [(x.exp() + (-x).exp()) / 2.0], rounds 1, at ANY;
    cosh(x) => [(x.exp_m1() - (-x).exp_m1()) / 2.0], rounds 1, at ANY;
    tanh(x) => [4.0 / (x.exp() + (-x).exp()).powi(2)], rounds 1, at ANY;
    asinh(x) => [1.0 / (x * x + 1.0).sqrt()], rounds 1, at ANY;
    acosh(x) => [1.0 / (x * x - 1.0).sqrt()], rounds 1, at [[1.25], [40.5]];
    atanh(x) => [1.0 / (1.0 - x * x)], rounds 1, at BELOW_ONE;

    floor(x) => [0.0], rounds 0, at ANY;
    ceil(x) => [0.0], rounds 0, at ANY;
    round(x) => [0.0], rounds 0, at ANY;
    round_ties_even(x) => [0.0], rounds 0, at ANY;
    trunc(x) => [0.0], rounds 0, at ANY;
    signum(x) => [0.0], rounds 0, at ANY;
    div_euclid(a, b) => [0.0, 0.0], rounds 0, at PAIRS;
}

#[test]
fn casts_between_floats_keep_the_slope() {
    let forms = [
        form!(f64, (x), (x as f32 * 3.0) as f64),
        form!(f64, (x), f64::from(x as f32) * 3.0),
        form!(f32, (x), (x as f64 * 3.0) as f32),
        form!(f32, (x), (f64::from(x) * 3.0) as f32),
    ];
    for form in forms {
        form.check(&[0.1], &[3.0]);
    }
}

/// A rule, a point, and the slopes there.
type Case = (Rule, &'static [f64], &'static [f64]);

/// Where a textbook formula overflows, underflows or cancels. The slopes are central differences
/// in 1,500-digit arithmetic (mpmath), rounded to `f64`.
#[test]
fn extremes_of_double_precision() {
    #[rustfmt::skip]
    let cases: &[Case] = &[
        (mul::RULE, &[1e300, 1e-300], &[1e-300, 1e300]),
        (div::RULE, &[7e-200, 2e-200], &[5e199, -1.75e200]),
        (div::RULE, &[7e200, 2e200], &[5e-201, -1.75e-200]),
        (midpoint::RULE, &[1e308, 1.5e308], &[0.5, 0.5]),
        (recip::RULE, &[1e-150], &[-1e300]),
        (recip::RULE, &[1e150], &[-1e-300]),
        (powi_5::RULE, &[1e-70], &[5e-280]),
        (powi_5::RULE, &[1e70], &[5.000000000000002e280]),
        (powi_minus_3::RULE, &[1e70], &[-2.999999999999999e-280]),
        (powi_minus_3::RULE, &[1e-70], &[-3e280]),
        (sqrt::RULE, &[5e-324], &[2.2494568972715982e161]),
        (sqrt::RULE, &[1e308], &[5e-155]),
        (cbrt::RULE, &[1e-300], &[3.3333333333333334e199]),
        (cbrt::RULE, &[1e300], &[3.3333333333333335e-201]),
        (hypot::RULE, &[5e-200, 1.2e-199], &[0.38461538461538464, 0.9230769230769231]),
        (hypot::RULE, &[1.5e308, 1.5e308], &[FRAC_1_SQRT_2, FRAC_1_SQRT_2]),
        (hypot::RULE, &[5e-324, 5e-324], &[FRAC_1_SQRT_2, FRAC_1_SQRT_2]),
        (powf::RULE, &[1e300, 0.1], &[1.0000000000000039e-271, 6.907755278982164e32]),
        (powf::RULE, &[1e-300, 0.1], &[9.999999999999962e268, -6.90775527898211e-28]),
        (powf::RULE, &[1e-200, 2.0], &[2e-200, -0.0]),
        (exp::RULE, &[700.0], &[1.0142320547350045e304]),
        (exp::RULE, &[-700.0], &[9.85967654375977e-305]),
        (exp2::RULE, &[1023.5], &[8.811016674531432e307]),
        (exp_m1::RULE, &[-100.0], &[3.720075976020836e-44]),
        (exp_m1::RULE, &[1e-300], &[1.0]),
        (ln::RULE, &[1e-300], &[9.999999999999999e299]),
        (ln::RULE, &[1e300], &[1e-300]),
        (ln_1p::RULE, &[-0.999999999999], &[1000022122209.5028]),
        (ln_1p::RULE, &[1e300], &[1e-300]),
        (log2::RULE, &[1e-300], &[1.4426950408889632e300]),
        (log10::RULE, &[1e300], &[4.342944819032518e-301]),
        (log::RULE, &[1e300, 1e-300], &[-1.4476482730108394e-303, -1.4476482730108395e297]),
        (sin::RULE, &[1e22], &[0.523214785395139]),
        (cos::RULE, &[1e-300], &[-1e-300]),
        (tan::RULE, &[FRAC_PI_2], &[2.667093788113571e32]),
        (asin::RULE, &[0.999999999999], &[707114.6025256454]),
        (acos::RULE, &[-0.999999999999], &[-707114.6025256454]),
        (atan::RULE, &[1e150], &[1e-300]),
        (atan2::RULE, &[5e200, -1.2e201], &[-7.100591715976331e-202, -2.9585798816568048e-202]),
        (atan2::RULE, &[5e-200, 1.2e-199], &[7.100591715976331e198, -2.958579881656805e198]),
        (sinh::RULE, &[-710.0], &[1.1169973830808555e308]),
        (cosh::RULE, &[1e-300], &[1e-300]),
        (tanh::RULE, &[20.0], &[1.6993417021166355e-17]),
        (tanh::RULE, &[-350.0], &[3.943870617503908e-304]),
        (tanh::RULE, &[1000.0], &[0.0]),
        (asinh::RULE, &[-1e300], &[1e-300]),
        (acosh::RULE, &[1e300], &[1e-300]),
        (acosh::RULE, &[1.000000000001], &[707075.3521795856]),
        (atanh::RULE, &[0.999999999999], &[500011061105.0014]),
    ];
    for (rule, point, slopes) in cases {
        for form in rule.double {
            form.check(point, slopes);
        }
    }
}

#[test]
fn extremes_of_single_precision() {
    #[rustfmt::skip]
    let cases: &[(Rule, &[f32])] = &[
        (div::RULE, &[7e-30, 2e-30]), (div::RULE, &[7e30, 2e30]),
        (recip::RULE, &[1e-18]), (recip::RULE, &[1e18]),
        (powi_5::RULE, &[1e-9]), (powi_minus_3::RULE, &[1e9]),
        (sqrt::RULE, &[1e-45]), (sqrt::RULE, &[3e38]),
        (cbrt::RULE, &[-1e-37]), (cbrt::RULE, &[3e38]),
        (hypot::RULE, &[5e-30, 12e-30]), (hypot::RULE, &[3e38, 2e38]),
        (powf::RULE, &[1e30, 0.1]), (powf::RULE, &[1e-30, 0.1]),
        (exp::RULE, &[88.0]), (exp2::RULE, &[-120.0]), (exp_m1::RULE, &[-50.0]),
        (ln::RULE, &[1e-37]), (ln_1p::RULE, &[-0.999999]),
        (log2::RULE, &[1e37]), (log10::RULE, &[1e-37]), (log::RULE, &[1e30, 1e-30]),
        (sin::RULE, &[1e22]), (cos::RULE, &[1e-30]), (tan::RULE, &[std::f32::consts::FRAC_PI_2]),
        (asin::RULE, &[0.999999]), (acos::RULE, &[-0.999999]), (atan::RULE, &[1e18]),
        (atan2::RULE, &[5e30, -12e30]), (atan2::RULE, &[5e-30, 12e-30]),
        (sinh::RULE, &[-89.0]), (cosh::RULE, &[1e-30]),
        (tanh::RULE, &[10.0]), (tanh::RULE, &[-43.0]),
        (asinh::RULE, &[-1e30]), (acosh::RULE, &[1e30]), (acosh::RULE, &[1.000001]),
        (atanh::RULE, &[0.999999]),
    ];
    for (rule, point) in cases {
        let point: Vec<f64> = point.iter().copied().map(f64::from).collect();
        for form in rule.single {
            form.check(&point, &(rule.slopes)(&point));
        }
    }
}

#[test]
fn slopes_at_kinks_jumps_and_poles() {
    let cases: &[Case] = &[
        (abs::RULE, &[0.0], &[0.0]),
        (abs::RULE, &[-0.0], &[0.0]),
        (floor::RULE, &[2.0], &[0.0]),
        (ceil::RULE, &[2.0], &[0.0]),
        (round::RULE, &[2.5], &[0.0]),
        (trunc::RULE, &[2.0], &[0.0]),
        (signum::RULE, &[0.0], &[0.0]),
        (through_an_integer::RULE, &[2.0], &[0.0]),
        (max::RULE, &[1.5, 1.5], &[0.5, 0.5]),
        (min::RULE, &[1.5, 1.5], &[0.5, 0.5]),
        (clamp::RULE, &[1.0, 1.0, 2.0], &[0.5, 0.5, 0.0]),
        (clamp::RULE, &[2.0, 1.0, 2.0], &[0.5, 0.0, 0.5]),
        (clamp::RULE, &[1.0, 1.0, 1.0], &[0.25, 0.25, 0.5]),
        (powi_0::RULE, &[0.0], &[0.0]),
        (powi_1::RULE, &[0.0], &[1.0]),
        (powi_5::RULE, &[0.0], &[0.0]),
        (powf::RULE, &[0.0, 2.5], &[0.0, 0.0]),
        (powf::RULE, &[0.0, 1.0], &[1.0, 0.0]),
        (powf::RULE, &[0.0, 0.5], &[f64::INFINITY, 0.0]),
        (sqrt::RULE, &[0.0], &[f64::INFINITY]),
        (sqrt::RULE, &[-0.0], &[f64::INFINITY]),
        (hypot::RULE, &[0.0, 0.0], &[0.0, 0.0]),
    ];
    for (rule, point, slopes) in cases {
        for form in rule.forms() {
            form.check(point, slopes);
        }
    }
}

macro_rules! check_both {
    ($xs:tt, $body:expr, at $point:expr => $slopes:expr) => {
        form!(f64, $xs, $body).check(&$point, &$slopes);
        form!(f32, $xs, $body).check(&$point, &$slopes);
    };
}

#[test]
fn powers_with_a_constant_exponent() {
    check_both! { (x), x.powf(0.0), at [0.0] => [0.0] }
    check_both! { (x), x.powf(3.0), at [-2.0] => [12.0] }
}

#[test]
fn ties_make_softplus_smooth() {
    check_both! { (x), x.max(0.0) + (-x.abs()).exp().ln_1p(), at [0.0] => [0.5] }
}

#[test]
fn a_zero_adjoint_beats_an_infinite_or_nan_partial() {
    check_both! { (x), 0.0 * x.sqrt() + x, at [0.0] => [1.0] }
    check_both! { (x), { let root = x.sqrt(); if x > 0.0 { root } else { x } }, at [-1.0] => [1.0] }
}

#[test]
fn a_zero_partial_beats_an_infinite_adjoint() {
    check_both! { (x, y), (x * x + y * y).sqrt(), at [0.0, 0.0] => [0.0, 0.0] }
}
