//! Compares a function's companions with the plain function.
//!
//! The macros check the `f` that is in scope, since `macro_rules!` cannot spell `f_grad` from `f`.

/// On both sides of `x < y` and of zero, and well away from ties and whole numbers.
pub const PAIRS: [[f64; 2]; 3] = [[0.7, 1.3], [2.4, 0.6], [-1.1, 0.35]];

/// Unsorted, of mixed signs, and of an odd and an even length.
pub const SLICES: [&[f64]; 2] = [&[0.7, -1.3, 2.1, 0.4, -0.6], &[1.9, 0.3, -0.8, 1.2, 2.6, -0.15]];

/// Checks `f(x: f64, y: f64)`, at the given points or at [`PAIRS`].
macro_rules! check_pair {
    () => {
        for point in $crate::harness::PAIRS {
            check_pair!(point);
        }
    };
    ($($point:expr),+) => {$(
        $crate::harness::check(
            &$point,
            |p| f(p[0], p[1]),
            |p| {
                let (value, (dx, dy)) = f_grad(p[0], p[1]);
                (value, vec![dx, dy])
            },
            |p, gradient| {
                let [dx, dy] = gradient else { unreachable!() };
                f_grad_into(p[0], p[1], dx, dy)
            },
        );
        let [x, y] = $point;
        let (value, (dx, dy)) = f_grad(x, y);
        $crate::harness::check_forward(value, &[dx, dy], f_jac(x, y), &f_at(x, y));
    )+};
}

/// Checks `f(x: &[f64])`, at the given points or at [`SLICES`].
macro_rules! check_slice {
    () => {
        for point in $crate::harness::SLICES {
            check_slice!(*point);
        }
    };
    ($($point:expr),+) => {$(
        $crate::harness::check(&$point, f, f_grad, f_grad_into);
        let (value, gradient) = f_grad(&$point);
        $crate::harness::check_forward(value, &gradient, f_jac(&$point), &f_at(&$point));
    )+};
}

/// Checks `f(x: &[f64])`, and that its gradient takes no memory for a million terms.
macro_rules! check_sum {
    () => {
        check_slice!();
        let x: Vec<f64> = (0..1_000_000).map(|i| 1.0 + f64::from(i % 7 - 3) / 1e7).collect();
        let mut gradient = vec![0.0; x.len()];
        assert_eq!(allocation_counter::measure(|| assert!(f_grad_into(&x, &mut gradient).is_finite())).bytes_total, 0);
    };
}

/// A test for each function of a slice, by the macro `$check`.
macro_rules! slice_functions {
    ($check:ident: $($name:ident |$x:ident| $body:block)*) => {$(
        #[test]
        #[allow(clippy::needless_range_loop)]
        fn $name() {
            #[ad_runtime::differentiate]
            fn f($x: &[f64]) -> f64 $body
            $check!();
        }
    )*};
}

/// Both companions must give the bits of `plain`, and the gradient that its differences give.
#[track_caller]
pub fn check(
    point: &[f64],
    plain: impl Fn(&[f64]) -> f64,
    grad: impl Fn(&[f64]) -> (f64, Vec<f64>),
    grad_into: impl Fn(&[f64], &mut [f64]) -> f64,
) {
    let expected = plain(point);
    let (value, gradient) = grad(point);
    assert_eq!(value.to_bits(), expected.to_bits(), "`f_grad` gives {value} for {expected} at {point:?}");
    assert_eq!(gradient.len(), point.len());
    for (i, &slope) in gradient.iter().enumerate() {
        let reference = partial(&plain, point, i);
        // The differences lose about 1e-12 of the value to cancellation.
        let tolerance = 1e-9 * (1.0 + expected.abs() + reference.abs());
        assert!(
            (slope - reference).abs() <= tolerance,
            "partial {i} at {point:?} is {slope}, but differences give {reference}"
        );
    }

    // NaN shows an entry that is added to, or left alone, instead of overwritten.
    let mut buffer = vec![f64::NAN; point.len()];
    let value = grad_into(point, &mut buffer);
    assert_eq!(value.to_bits(), expected.to_bits(), "`f_grad_into` gives {value} for {expected} at {point:?}");
    assert_eq!(buffer, gradient, "the companions disagree at {point:?}");
}

/// The other modes must agree with a gradient that has been checked.
#[track_caller]
pub fn check_forward(
    value: f64,
    gradient: &[f64],
    (jacobian_value, jacobian): (f64, impl std::ops::Index<(usize, usize), Output = f64>),
    placed: &impl ad_runtime::Function<Float = f64>,
) {
    assert_eq!([jacobian_value, placed.value()[0]].map(f64::to_bits), [value.to_bits(); 2]);
    let mut recorder = ad_runtime::__private::Recorder::default();
    placed.drive(None, &mut recorder);
    // The modes add the same terms in another order.
    let tolerance = 1e-12 * gradient.iter().fold(1.0 + value.abs(), |sum, slope| sum + slope.abs());
    for (i, (slope, recorded)) in gradient.iter().zip(recorder.graph.dense::<f64>()).enumerate() {
        assert!((jacobian[(0, i)] - slope).abs() <= tolerance, "`f_jac` gives {} for {slope}", jacobian[(0, i)]);
        assert!((recorded - slope).abs() <= tolerance, "the graph gives {recorded} for {slope}");
    }
    #[cfg(feature = "numerics")]
    check_trace(value, gradient, placed);
    #[cfg(feature = "numerics")]
    check_hessian(placed);
}

/// Against differences of the gradient that has just been checked.
#[cfg(feature = "numerics")]
#[track_caller]
fn check_hessian(placed: &impl ad_runtime::Function<Float = f64>) {
    let (hessian, point) = (ad_numerics::sparse_hessian(placed), placed.point());
    let gradient = |point: &[f64]| {
        let mut recorder = ad_runtime::__private::Recorder::default();
        placed.drive(Some(point), &mut recorder);
        recorder.graph.dense::<f64>()
    };
    for (row, slope) in gradient(&point).into_iter().enumerate() {
        for column in 0..point.len() {
            let reference = partial(|point| gradient(point)[row], &point, column);
            let found = hessian.index_entry(row, column).into_value();
            let tolerance = 1e-8 * (1.0 + slope.abs() + reference.abs());
            assert!((found - reference).abs() <= tolerance, "entry ({row}, {column}) is {found}, not {reference}");
        }
    }
}

#[cfg(feature = "numerics")]
#[track_caller]
fn check_trace(value: f64, gradient: &[f64], placed: &impl ad_runtime::Function<Float = f64>) {
    let trace = crate::replay::checked(placed);
    let traced = |point: &[f64]| crate::replay::evaluate(&trace, point, true)[trace.outputs[0]];
    for (i, slope) in gradient.iter().enumerate() {
        let reference = partial(traced, &placed.point(), i);
        let tolerance = 1e-9 * (1.0 + value.abs() + slope.abs());
        assert!((reference - slope).abs() <= tolerance, "the trace gives {reference} for {slope}");
    }
}

/// Central differences with one Richardson step, so the truncation error is of fourth order.
fn partial(plain: impl Fn(&[f64]) -> f64, point: &[f64], i: usize) -> f64 {
    const STEP: f64 = 1.0 / 4096.0;
    let shifted = |by: f64| {
        let mut moved = point.to_vec();
        moved[i] += by;
        plain(&moved)
    };
    let central = |h: f64| (shifted(h) - shifted(-h)) / (2.0 * h);
    (4.0 * central(STEP / 2.0) - central(STEP)) / 3.0
}

/// The text of the panic that `action` must end in.
#[track_caller]
pub fn panic_message<T>(action: impl FnOnce() -> T) -> String {
    let Err(payload) = std::panic::catch_unwind(std::panic::AssertUnwindSafe(action)) else {
        panic!("expected a panic");
    };
    match payload.downcast::<String>() {
        Ok(text) => *text,
        Err(payload) => payload.downcast_ref::<&str>().expect("a text").to_string(),
    }
}

#[test]
#[should_panic(expected = "differences give")]
fn a_slightly_wrong_gradient_is_caught() {
    check(&[1.0], |p| p[0] * p[0], |_| (1.0, vec![2.000_000_1]), |_, _| 1.0);
}

#[test]
#[should_panic(expected = "`f_grad` gives")]
fn a_value_with_other_bits_is_caught() {
    check(&[1.0], |_| 0.0, |_| (-0.0, vec![0.0]), |_, _| 0.0);
}
