//! Closures that take, capture and change active values.

use ad_runtime::differentiate;

#[test]
fn called_twice() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        let square = |v: f64| v * v;
        square(x) * square(y + x)
    }
    check_pair!();
}

#[test]
fn active_and_passive_arguments() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        let wave = |v: f64| v.sin() * v;
        wave(2.0) * wave(x) + y
    }
    check_pair!();
}

#[test]
fn capturing_by_reference() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        let scale = x * y;
        let scaled = |v| scale * v;
        scaled(x) + scaled(2.0)
    }
    check_pair!();
}

#[test]
fn move_keeps_the_old_value() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        let mut a = x;
        let times_old = move |v: f64| a * v;
        a *= y;
        times_old(a)
    }
    check_pair!();
}

#[test]
fn a_capture_that_is_later_shadowed() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        let a = x.sin();
        let times = |v: f64| a * v;
        let a = y * y;
        times(a)
    }
    check_pair!();
}

#[test]
fn changing_a_capture() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let mut total = 1.0;
        let mut absorb = |v: f64| total = total * v + 1.0;
        for &item in x {
            absorb(item);
        }
        total
    }
    check_slice!();
}

#[test]
fn calling_another_closure() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        let inner = |v: f64| v * y;
        let outer = |v: f64| inner(inner(v).sin());
        outer(x)
    }
    check_pair!();
}

#[test]
fn return_leaves_only_the_closure() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        let ramp = |v: f64| -> f64 {
            if v < 0.0 {
                return 0.1 * v;
            }
            v * v
        };
        ramp(x) * ramp(-y)
    }
    check_pair!();
}

#[test]
fn tuples_in_and_out() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        let turn = |(a, b): (f64, f64)| (a * y - b, a + b * y);
        let (a, b) = turn(turn((x, 1.0)));
        a * b
    }
    check_pair!();
}

#[test]
fn a_mutable_argument() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        let scale = |v: &mut [f64; 2], by: f64| {
            v[0] *= by;
            v[1] += v[0];
        };
        let mut a = [x, y];
        scale(&mut a, y);
        scale(&mut a, x);
        a[1]
    }
    check_pair!();
}

#[test]
fn a_named_closure_in_a_chain() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let bump = |v: &f64| (-v * v * x[0]).exp();
        x.iter().map(bump).sum::<f64>() * bump(&x[1])
    }
    check_slice!();
}

#[test]
fn building_arrays() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        let powers: [f64; 3] = std::array::from_fn(|i| x.powi(i as i32 + 1));
        let scaled = powers.map(|p| p * y);
        scaled[0] * scaled[2]
    }
    check_pair!();
}
