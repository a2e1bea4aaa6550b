//! `batch_grad` against the plain function and `f_grad`, point by point.
#![cfg(feature = "numerics")]

use ad_numerics::{Function, batch_grad, batch_grad_into, par_batch_grad};
use ad_runtime::{constant, differentiate};

/// Enough for several paths, and no multiple of a block.
const POINTS: usize = 1501;

/// Numbers from −2 to 2. One in sixteen is whole, which makes ties and zeros.
fn scattered(len: usize) -> Vec<f64> {
    let mut state = 1_u64;
    let mut next = || {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (state >> 11) as f64 / (1_u64 << 53) as f64
    };
    (0..len).map(|_| if next() < 1.0 / 16.0 { (4.0 * next() - 2.0).round() } else { 4.0 * next() - 2.0 }).collect()
}

/// Returns the share of the points that went on lanes.
#[track_caller]
fn check<T: Copy + Into<f64> + From<f32>>(
    f: &impl Function<Float = T>,
    points: &[T],
    grad: impl Fn(&[T]) -> (T, Vec<T>),
) -> f64 {
    let n = f.inputs();
    let (mut values, mut gradients) = (vec![T::from(77.0); points.len() / n], vec![T::from(77.0); points.len()]);
    let on_lanes = batch_grad_into(f, points, &mut values, &mut gradients);
    let wide = |floats: &[T]| Vec::from_iter(floats.iter().map(|&float| float.into()));
    let roundoff = if size_of::<T>() == 4 { f32::EPSILON.into() } else { f64::EPSILON };
    for ((point, value), gradient) in points.chunks(n).zip(wide(&values)).zip(wide(&gradients).chunks(n)) {
        let ((known_value, known), point) = (grad(point), wide(point));
        let (known_value, known): (f64, Vec<f64>) = (known_value.into(), wide(&known));
        let is_same = value.to_bits() == known_value.to_bits() || (value.is_nan() && known_value.is_nan());
        assert!(is_same, "the value at {point:?} is {value}, not {known_value}");
        // The same terms in another order. They are not much larger than these.
        let size: f64 = known.iter().chain([&10.0]).filter(|slope| slope.is_finite()).map(|slope| slope.abs()).sum();
        let is_near =
            |(a, b): (&f64, &f64)| a == b || (a.is_nan() && b.is_nan()) || (a - b).abs() <= 32.0 * roundoff * size;
        assert!(gradient.iter().zip(&known).all(is_near), "the gradient at {point:?} is {gradient:?}, not {known:?}");
    }
    on_lanes as f64 / values.len() as f64
}

#[differentiate(derivative = twice)]
fn ruled(x: f64) -> f64 {
    x * x
}

fn twice(x: f64) -> f64 {
    2.0 * x
}

/// One function for the whole table, because each function takes time to compile.
#[differentiate]
fn case(name: &str, x: f64, y: f64) -> f64 {
    match name {
        "arithmetic" => (x * y - x) * (y + x * x) - (x - y) * 3.0 + (1.0 - x * y) + x * y * y + (x + y + 0.5) / -7.0,
        "quotients" => x / (y * y + 1.0) + (x * x + 2.0).recip() + (x * x + y * y + 1.0).sqrt() - -y,
        "powers" => x.powi(0) + x.powi(1) + x.powi(2) * y.powi(3) + x.powi(7) + (y + 3.0).powi(-3) + (x + 3.0).powf(y),
        "library" => (x * y).sin().exp() + x.tanh() * (y + 3.0).ln() + x.atan2(y + 3.0) + x.hypot(y) + x.mul_add(y, x),
        "kinks" => x.abs() * y + x.max(y) * x.min(0.0) + x.clamp(-1.0, y + 3.0) + x.copysign(y) + x % 0.75,
        "flat" => x.floor() * y + constant(y) * y,
        "an input" => y,
        "a constant" => 2.5,
        "a branch" => {
            if x < y {
                x * y
            } else if x >= 1.0 {
                x * x
            } else {
                y.exp()
            }
        }
        "an index" => [x * x, x * y, y * y][x.abs() as usize],
        "classes" => {
            if x.is_sign_negative() && (1.0 / y).is_finite() {
                x * y
            } else {
                x + y
            }
        }
        "a zero meets an infinity" => (x * x + y * y).sqrt() + 0.0 * x.abs().sqrt(),
        "outside the domain" => x.sqrt() * y,
        "a path for each point" => x * f64::from((y * 1e6) as i32),
        "other code" => x * f64::from(constant(y).to_bits().count_ones()),
        "two formats" => f64::from(x as f32 * 0.1) * y,
        _ => ruled(x) * y,
    }
}

#[track_caller]
fn share_on_lanes(name: &str) -> f64 {
    println!("{name}");
    check(&case_at(name, 0.0, 0.0), &scattered(2 * POINTS), |p| {
        (case(name, p[0], p[1]), <[f64; 2]>::from(case_grad(name, p[0], p[1]).1).to_vec())
    })
}

#[test]
fn code_without_branches_is_all_on_lanes() {
    for name in ["arithmetic", "quotients", "powers", "library", "kinks", "flat", "an input", "a constant"] {
        assert_eq!(share_on_lanes(name), 1.0);
    }
}

#[test]
fn lanes_that_disagree_wait_for_their_own_path() {
    for name in ["a branch", "an index", "classes"] {
        assert!(share_on_lanes(name) > 0.7);
    }
}

#[test]
fn lanes_with_a_nan_in_the_gradient_fall_back() {
    assert!((0.9..1.0).contains(&share_on_lanes("a zero meets an infinity")));
    assert!((0.3..0.6).contains(&share_on_lanes("outside the domain")));
}

#[test]
fn what_cannot_go_on_lanes_is_still_right() {
    for name in ["a path for each point", "other code", "two formats", "an own rule"] {
        assert!(share_on_lanes(name) < 0.05);
    }
}

#[differentiate(wrt(p))]
fn squares(p: &[f32], data: &[f32]) -> f32 {
    data.iter().map(|t| (p[0] * t + p[1]).tanh() - p[2] * t).map(|error| error * error).sum()
}

#[test]
fn single_precision_slices_and_passive_data() {
    let (data, points) = ([0.1, -0.7, 0.3, 0.9], Vec::from_iter(scattered(3 * POINTS).into_iter().map(|x| x as f32)));
    let f = squares_at(&[0.0; 3], &data);
    assert_eq!(check(&f, &points, |p| (squares(p, &data), squares_grad(p, &data).1)), 1.0);
    // More constants than have registers of their own.
    let table = Vec::from_iter((0..50).map(|at| at as f32 / 400.0));
    assert_eq!(check(&squares_at(&[0.0; 3], &table), &points, |p| squares_grad(p, &table)), 1.0);
    for len in [0, 1, 100] {
        check(&f, &points[..3 * len], |p| squares_grad(p, &data));
    }
}

#[test]
fn threads_give_the_same() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        if x < 0.0 { x * y } else { y * y }
    }
    for len in [0, 1, 4 * POINTS] {
        let points = scattered(2 * len);
        assert_eq!(par_batch_grad(&f_at(0.0, 0.0), &points), batch_grad(&f_at(0.0, 0.0), &points));
    }
}

#[test]
#[should_panic(expected = "returns `None` or an `Err` at [-1.0]")]
fn a_point_without_a_value_is_named() {
    #[differentiate]
    fn f(x: f64) -> Option<f64> {
        (x > 0.0).then_some(x * x)
    }
    batch_grad(&f_at(1.0), &Vec::from_iter((0..POINTS).map(|at| if at == 700 { -1.0 } else { 1.0 })));
}

#[test]
#[should_panic(expected = "min > max")]
fn a_clamp_panics_where_the_function_does() {
    let points = (0..POINTS).flat_map(|at| [0.0, if at == 700 { -5.0 } else { 1.0 }]);
    batch_grad(&case_at("kinks", 0.0, 0.0), &Vec::from_iter(points));
}

#[test]
#[should_panic(expected = "the points have length 3 in all, but the function has 2 inputs")]
fn part_of_a_point() {
    batch_grad(&case_at("", 0.0, 0.0), &[0.0; 3]);
}

#[test]
#[should_panic(expected = "the buffer for the gradients has length 2, but the points need length 4")]
fn a_short_buffer() {
    batch_grad_into(&case_at("", 0.0, 0.0), &[0.0; 4], &mut [0.0; 2], &mut [0.0; 2]);
}

#[test]
#[should_panic(expected = "a function with 1 output, but this one has 2")]
fn two_outputs() {
    #[differentiate]
    fn f(x: f64) -> (f64, f64) {
        (x, x)
    }
    batch_grad(&f_at(0.0), &[0.0; POINTS]);
}
