//! Scalars, tuples, arrays, slices and `Vec`s, and references to them.

use ad_runtime::differentiate;

#[test]
fn scalars() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        let product = x * y;
        product - x / y + -x
    }
    check_pair!();
}

#[test]
fn an_argument_returned_as_it_is() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        let _ = y;
        x
    }
    check_pair!();
}

#[test]
fn a_result_that_no_argument_reaches() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        if x < y { 1.0 } else { 2.0 }
    }
    check_pair!();
}

#[test]
fn nested_tuples_with_integers_and_bools() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        let t = (x * y, (3, y.sin(), x > 0.0));
        if t.1.2 { t.0.powi(t.1.0) } else { t.0 * t.1.1 }
    }
    check_pair!();
}

#[test]
fn arrays() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        let a = [x, y, x * y];
        let b = [y; 4];
        a[0] * a[2] + b[1] * b[3] * a[1]
    }
    check_pair!();
}

#[test]
fn an_array_is_copied_not_shared() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        let a = [x, y];
        let mut b = a;
        b[0] *= y;
        a[0] * b[0] + b[1]
    }
    check_pair!();
}

#[test]
fn nested_arrays() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        let m = [[x, y], [y * y, x.exp()]];
        let row = m[1];
        m[0][0] * row[1] - m[0][1] * row[0]
    }
    check_pair!();
}

#[test]
fn slices() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        x[0] * x[x.len() - 1] / x.len() as f64
    }
    check_slice!();
}

#[test]
fn ragged_vecs() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let rows = [vec![x[0]], vec![x[1], x[2] * x[0]], x.to_vec()];
        rows[0][0] * rows[1][1] + rows[2][3] * rows[1][0]
    }
    check_slice!();
}

#[test]
fn a_vec_of_tuples_of_arrays() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        let mut items = vec![(0_usize, [x, y]), (1, [x * y, y.cos()])];
        items.push((0, [y * y, 1.0]));
        let mut total = 0.0;
        for (pick, pair) in &items {
            total += pair[*pick] * x;
        }
        total
    }
    check_pair!();
}

#[test]
fn references() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        let (a, b) = (&x, &y);
        let twice = &a;
        a * b + **twice / *b - a.sin() * y
    }
    check_pair!();
}

#[test]
fn a_reference_chosen_by_if() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        let larger = if x > y { &x } else { &y };
        larger * larger * x
    }
    check_pair!();
}

#[test]
fn constants_and_statics() {
    const SCALE: f64 = 2.5;
    static WEIGHTS: [f64; 2] = [0.25, -4.0];
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        const OFFSET: f64 = 0.125;
        SCALE * x * WEIGHTS[0] + (y + OFFSET) * WEIGHTS[1] * std::f64::consts::PI + f64::EPSILON * x
    }
    check_pair!();
}

#[test]
fn casts_through_integers() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        let whole = x as i32;
        (x - whole as f64) * y + f64::from(whole) * x
    }
    check_pair!();
}

#[test]
fn single_precision() {
    #[differentiate]
    fn f(x: f32, y: f32) -> f32 {
        let half = 0.5;
        half * x * x * y
    }
    assert_eq!(f_grad(3.0, 2.0), (9.0_f32, (6.0_f32, 4.5_f32)));
}

#[test]
fn mixed_precision() {
    #[differentiate]
    fn f(x: f32, y: f64) -> f64 {
        f64::from(x) * y + (y as f32 * x) as f64
    }
    assert_eq!(f_grad(3.0, 0.1).0.to_bits(), f(3.0, 0.1).to_bits());
    assert_eq!(f_grad(3.0, 0.5), (3.0, (1.0_f32, 6.0_f64)));
}

#[test]
fn const_generic_length() {
    #[differentiate]
    fn f<const N: usize>(x: [f64; N]) -> f64 {
        let mut product = 1.0;
        for item in x {
            product *= item;
        }
        product
    }
    assert_eq!(f_grad([2.0, 3.0, 4.0]), (24.0, [12.0, 8.0, 6.0]));
    assert_eq!(f_grad([]), (1.0, []));
}
