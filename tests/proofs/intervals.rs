//! `Interval` against `maryada`, which conforms to IEEE 1788, and against std's functions at points.

use crate::sampling::{Sampler, is_sharp};
use ad_numerics::{Interval, IntervalError};
use maryada::{Interval as Oracle, IntervalOps};
use std::f64::consts::{FRAC_PI_2, PI};

fn to_oracle(x: Interval) -> Oracle {
    Oracle::new(x.lo(), x.hi())
}

fn from_oracle(x: Oracle) -> Interval {
    if maryada::is_empty(x) { Interval::EMPTY } else { Interval::new(maryada::inf(x), maryada::sup(x)) }
}

type Binary<T> = fn(T, T) -> T;

#[test]
fn arithmetic_is_the_tightest_away_from_underflow() {
    let operations: [(&str, Binary<Interval>, Binary<Oracle>); 6] = [
        ("+", |x, y| x + y, maryada::add),
        ("-", |x, y| x - y, maryada::sub),
        ("*", |x, y| x * y, maryada::mul),
        ("/", |x, y| x / y, maryada::div),
        ("sqrt", |x, _| x.sqrt(), |x, _| maryada::sqrt(x)),
        ("square", |x, _| x.powi(2), |x, _| maryada::sqr(x)),
    ];
    let mut sampler = Sampler(1);
    for _ in 0..20_000 {
        let (x, y) = (sampler.interval(), sampler.interval());
        for (name, ours, oracle) in operations {
            let (found, tightest) = (ours(x, y), from_oracle(oracle(to_oracle(x), to_oracle(y))));
            let underflows = [x, y, tightest].iter().any(|z| z.lo().is_subnormal() || z.hi().is_subnormal());
            assert!(is_sharp(found, tightest, underflows.into()), "{x:?} {name} {y:?}: {found:?}, not {tightest:?}");
        }
    }
}

#[test]
fn functions_agree_with_the_oracle() {
    macro_rules! unary {
        ($($ours:ident $oracle:ident),*) => {
            [$((stringify!($ours), (|x, _| x.$ours()) as Binary<Interval>, (|x, _| maryada::$oracle(x)) as Binary<Oracle>)),*]
        };
    }
    let mut functions = unary!(
        exp exp, exp2 exp2, ln log, log2 log2, log10 log10, sin sin, cos cos, tan tan, asin asin, acos acos, atan atan,
        sinh sinh, cosh cosh, tanh tanh, asinh asinh, acosh acosh, atanh atanh
    )
    .to_vec();
    functions.push(("powf", |x, y| x.powf(y), maryada::pow));
    functions.push(("atan2", |x, y| x.atan2(y), maryada::atan2));
    functions.push(("cube", |x, _| x.powi(3), |x, _| maryada::pown(x, 3)));
    functions.push(("power -5", |x, _| x.powi(-5), |x, _| maryada::pown(x, -5)));
    let mut sampler = Sampler(2);
    for _ in 0..300 {
        let (x, y) = (sampler.interval(), sampler.interval());
        for (name, ours, oracle) in &functions {
            let (found, expected) = (ours(x, y), from_oracle(oracle(to_oracle(x), to_oracle(y))));
            // For these the oracle is not the tightest, so it bounds the answer from outside, and at a point from inside.
            let is_no_wider = expected.encloses(found) || is_sharp(found, found.intersection(expected), 2);
            assert!(is_no_wider, "{name} of {x:?}, {y:?}: {found:?}, not {expected:?}");
            let (a, b) = (Interval::point(sampler.member(x)), Interval::point(sampler.member(y)));
            let value = from_oracle(oracle(to_oracle(a), to_oracle(b)));
            assert!(
                value.is_empty() || !value.intersection(found).is_empty(),
                "{name} of {a:?} in {x:?}, {b:?} in {y:?}"
            );
        }
    }
}

#[test]
fn every_method_holds_the_float_result() {
    macro_rules! methods {
        ($($name:ident($($other:ident)?)),*) => {
            [$((
                stringify!($name),
                (|x, _y| x.$name($({ let $other = _y; $other })?)) as Binary<Interval>,
                (|x, _y| x.$name($({ let $other = _y; $other })?)) as Binary<f64>,
            )),*]
        };
    }
    use std::ops::Rem;
    let exact = methods!(
        abs(),
        signum(),
        floor(),
        ceil(),
        round(),
        round_ties_even(),
        trunc(),
        fract(),
        recip(),
        rem(y),
        rem_euclid(y),
        max(y),
        min(y),
        copysign(y),
        midpoint(y)
    );
    let approximate =
        methods!(exp_m1(), ln_1p(), cbrt(), sin(), cos(), tan(), to_degrees(), to_radians(), hypot(y), log(y));
    let mut sampler = Sampler(3);
    for _ in 0..5_000 {
        let (xs, ys) = (sampler.interval(), sampler.interval());
        let (x, y) = (sampler.member(xs), sampler.member(ys));
        // std's own functions may be a few floats off.
        for (methods, slack) in [(&exact[..], 0.0), (&approximate[..], 4.0 * f64::EPSILON)] {
            for (name, on_intervals, on_floats) in methods {
                let (found, value) = (on_intervals(xs, ys), on_floats(x, y));
                if value.is_finite() && !(*name == "log" && y == 0.0) {
                    let near = Interval::new(-slack, slack) * value + value;
                    assert!(
                        !found.intersection(near).is_empty(),
                        "{name} of {x:e} in {xs:?}, {y:e} in {ys:?}: {found:?}"
                    );
                }
            }
        }
    }
}

#[test]
fn huge_arguments_keep_their_sines() {
    // Ng, "Argument reduction for huge arguments", and the float that is nearest to a multiple of π/2.
    let known = [
        (Interval::point(1e22).sin(), "-0.8522008497671888017727"),
        (Interval::point(6381956970095103.0 * 2f64.powi(797)).cos(), "-4.6871659242546276111e-19"),
    ];
    for (found, digits) in known {
        assert!(is_sharp(found, digits.parse().unwrap(), 1), "{found:?}");
    }
    assert_eq!(Interval::new(1e22, 1e22f64.next_up()).sin(), Interval::new(-1.0, 1.0));
}

#[test]
fn a_pole_is_seen_between_neighbouring_floats() {
    assert_eq!(Interval::new(FRAC_PI_2, FRAC_PI_2.next_up()).tan(), Interval::ENTIRE);
    assert!(Interval::new(-FRAC_PI_2, FRAC_PI_2).tan().is_finite());
    assert!(Interval::new(3.0, PI).sin().lo() > 0.0);
    assert!(Interval::PI.sin().contains(0.0));
}

#[test]
fn exact_results_stay_exact() {
    let point = Interval::point;
    let cases = [
        (point(0.0).exp(), 1.0),
        (point(1.0).ln(), 0.0),
        (point(1024.0).log2(), 10.0),
        (point(1000.0).log10(), 3.0),
        (point(-3.0).exp2(), 0.125),
        (point(-27.0).cbrt(), -3.0),
        (point(-3.0).powi(7), -2187.0),
        (point(4.0).powf(-2.0), 0.0625),
        (point(-7.0).div_euclid(2.0), -4.0),
        (point(7.0).div_euclid(-2.0), -3.0),
        (point(-7.0).div_euclid(-2.0), 4.0),
        ([point(1.5), point(2.0)].iter().product(), 3.0),
    ];
    for (found, exact) in cases {
        assert_eq!(found, point(exact));
    }
}

#[test]
fn bad_ends_are_refused() {
    let infinity = f64::INFINITY;
    for (lo, hi) in [(2.0, 1.0), (f64::NAN, 1.0), (1.0, f64::NAN), (infinity, infinity), (-infinity, -infinity)] {
        assert!(matches!(Interval::try_new(lo, hi), Err(IntervalError::Ends { .. })));
    }
}

#[test]
#[should_panic = "no interval of real numbers from 2 to 1"]
fn new_panics_on_reversed_ends() {
    Interval::new(2.0, 1.0);
}
