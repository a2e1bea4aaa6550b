//! Loops whose iterations meet only in sums, products and extremes: right, and without memory.

use ad_runtime::{Differentiable, differentiate};
use allocation_counter::measure;

#[differentiate]
fn bump(a: f64, b: f64) -> f64 {
    if a > b { (a - b).sin() } else { a * b }
}

slice_functions! { check_sum:
    plain |x| { x.iter().sum() }
    neighbours_and_a_fixed_item |x| {
        let mut sum = 0.0;
        for i in 1..x.len() - 1 {
            sum += x[3] * x[i] * x[i + 1] * x[i - 1];
        }
        sum
    }
    rosenbrock |x| { x.windows(2).map(|w| 100.0 * (w[1] - w[0] * w[0]).powi(2) + (1.0 - w[0]).powi(2)).sum() }
    mean |x| { x.iter().map(|v| v * v).sum::<f64>() / x.len() as f64 }
    norm |x| { x.iter().map(|v| v * v).sum::<f64>().sqrt() }
    logarithm_with_a_parameter |x| {
        let (rate, mut sum) = (x[0].cos(), x[1] * x[1]);
        for v in x {
            sum += (rate * v).exp();
        }
        sum.ln() / rate
    }
    calls_under_a_root |x| {
        let mut sum = 10.0;
        for i in 1..x.len() {
            sum += bump(x[i], x[i - 1]);
        }
        sum.sqrt()
    }
    calls_in_two_sums_with_an_exit |x| {
        let (mut first, mut second) = (10.0, 10.0);
        for i in 1..x.len() {
            first += bump(x[i], x[i - 1]);
            if x[i] > 2.5 {
                break;
            }
            for j in 0..2 {
                second += bump(x[j], x[i]).powi(2);
            }
        }
        first.sqrt() * second.ln() * bump(x[0], x[1])
    }
    several_accumulators |x| {
        let (mut first, mut second) = (0.0, 0.0);
        for v in x {
            first += v;
            second -= v * v;
        }
        first * first / second
    }
    variance |x| {
        let mean = x.iter().sum::<f64>() / x.len() as f64;
        x.iter().map(|v| (v - mean).powi(2)).sum::<f64>().sqrt()
    }
    nested |x| {
        let mut total = 0.0;
        for i in 0..2 {
            let (own, mut row) = (x[i].sin(), 0.0);
            for j in i + 1..x.len() {
                row += own * x[j] * x[j];
            }
            total += row.atan();
        }
        total
    }
    with_exits |x| {
        let mut sum = 0.0;
        for (i, v) in x.iter().enumerate() {
            if *v < -1.0 {
                continue;
            }
            sum += v * v;
            if *v > 2.0 && i > 3 {
                break;
            }
            sum += v.sin();
        }
        3.0 * sum
    }
    while_loop |x| {
        let (mut i, mut low, mut high) = (0, 1.0, 1.0);
        while i < x.len() {
            if x[i] < 1.0 { low += x[i] * x[i] } else { high += x[i] }
            i += 1;
        }
        low / high
    }
    product |x| { x[0].sin() * x.iter().product::<f64>() }
    shifted_log_sum_exp |x| {
        let largest = x.iter().fold(f64::NEG_INFINITY, |a, b| a.max(*b));
        largest + x.iter().map(|v| (v - largest).exp()).sum::<f64>().ln()
    }
}

// Each of these looks like a sum, and would go wrong if it were taken for a simple one.
slice_functions! { check_slice:
    the_sum_is_read_in_its_loop |x| {
        let mut sum = 0.1;
        for v in x {
            sum += v * sum;
        }
        sum
    }
    a_variable_changes_after_the_loop |x| {
        let (mut rate, mut a, mut b) = (x[0], 0.0, 1.0);
        for v in x {
            a += rate * v;
            b += (rate * v).powi(2);
        }
        rate *= 3.0;
        a / b + rate
    }
    an_array_changes_after_the_loop |x| {
        let (mut y, mut a, mut b) = (x.to_vec(), 0.0, 1.0);
        for i in 0..y.len() {
            a += y[i].sin();
            b += y[i] * y[i];
        }
        y[1] *= a;
        y[1] / b
    }
    the_weight_is_a_count |x| {
        let (mut sum, mut count) = (0.0, 0);
        for v in x {
            if *v > 0.0 {
                sum += v * v;
                count += 1;
            }
        }
        sum / f64::from(count)
    }
    an_iterator_is_shared_between_iterations |x| {
        let mut counter = 1..100;
        let (counter, mut total) = (&mut counter, 0.0);
        for v in x {
            let mut row = 0.0;
            for k in counter.take(2) {
                row += v * f64::from(k);
            }
            total += row.sin();
        }
        total
    }
    a_name_is_hidden_after_an_inner_loop |x| {
        let (step, mut total) = (0.5, 0.0);
        for v in x {
            let mut row = 0.0;
            for k in 0..3 {
                row += (v * step * f64::from(k)).cos();
            }
            let step = 2.0;
            total += (row * step).sin();
        }
        total
    }
    a_return_from_the_loop |x| {
        let mut sum = 0.0;
        for v in x {
            sum += v * v;
            if *v > 2.5 {
                return sum * v;
            }
        }
        sum.sqrt()
    }
    a_product_of_sums |x| {
        let mut product = x[0];
        for i in 0..3 {
            product *= x[i..].iter().map(|v| v.cos()).sum::<f64>();
        }
        product
    }
    a_sum_of_products |x| { (1..x.len()).map(|i| x[..i].iter().product::<f64>().sin()).sum() }
    one_accumulator_for_two_loops |x| {
        let mut sum = 0.0;
        for v in x {
            sum += v * v;
        }
        sum *= 0.5;
        for v in x {
            sum -= v.sin();
        }
        sum
    }
}

#[differentiate]
fn all(x: &[f64]) -> f64 {
    x.iter().product()
}

#[test]
fn a_product_with_zeros() {
    assert_eq!(all_grad(&[2.0, 0.0, 3.0]).1, [0.0, 6.0, 0.0]);
    assert_eq!(all_grad(&[2.0, 0.0, 3.0, 0.0]).1, [0.0; 4]);
    assert_eq!(all_grad(&[-2.0, f64::INFINITY, 3.0]).1, [f64::INFINITY, -6.0, f64::NEG_INFINITY]);
}

#[test]
fn a_product_whose_parts_leave_the_range() {
    let power = |exponent: i32| 2f64.powi(exponent);
    let (value, gradient) = all_grad(&[power(-700), power(-700), power(900), power(600)]);
    assert_eq!(value, 0.0);
    assert_eq!(gradient, [power(800), power(800), power(-800), power(-500)]);
    assert_eq!(all_grad(&[f64::MIN_POSITIVE / 4.0, 3.0]).1, [3.0, f64::MIN_POSITIVE / 4.0]);
}

#[test]
fn ties_of_a_maximum_share_as_in_a_chain_of_pairs() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let mut largest = x[0];
        for v in &x[1..] {
            largest = largest.max(*v);
        }
        largest
    }
    assert_eq!(f_grad(&[1.0, 1.0, 2.0, 0.0, 2.0, 2.0]).1, [0.0, 0.0, 0.25, 0.0, 0.25, 0.5]);
    assert_eq!(f_grad(&[2.0, 1.0, 2.0]).1, [0.5, 0.0, 0.5]);
}

#[test]
fn an_unused_sum_cannot_poison_the_gradient() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let roots: f64 = x.iter().map(|v| v.sqrt()).sum();
        roots.min(-1.0)
    }
    assert_eq!(f_grad(&[0.0, 4.0]).1, [0.0, 0.0]);
}

#[test]
fn a_sum_over_structs_in_single_precision() {
    #[derive(Differentiable)]
    struct Spring {
        stiffness: f32,
        length: f32,
    }
    #[differentiate(wrt(springs))]
    fn f(springs: &[Spring]) -> f32 {
        0.5 * springs.iter().map(|spring| spring.stiffness * spring.length * spring.length).sum::<f32>()
    }
    let gradient = f_grad(&[Spring { stiffness: 3.0, length: 2.0 }]).1;
    assert_eq!((gradient[0].stiffness, gradient[0].length), (2.0, 6.0));
}

slice_functions! { check_slice:
    more_costly_terms_than_are_remembered |x| {
        let mut total = 0.0;
        for v in x {
            let mut density = 0.0;
            for k in 0..40 {
                density += (-0.01 * f64::from(k) * v * x[0]).exp();
            }
            total += density.ln();
        }
        total
    }
}

#[test]
fn the_estimate_of_a_sum_is_that_of_its_stored_form() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let (third, mut total) = (1.0 / x.len() as f64, 0.0);
        for v in x {
            let row: f64 = x.iter().map(|w| (v * w * third).exp()).sum();
            total += row.ln() * third;
        }
        total / 7.0
    }
    /// A callee's loops always store.
    #[differentiate]
    fn stored(x: &[f64]) -> f64 {
        f(x)
    }
    let x = crate::harness::SLICES[1];
    let (fused, stored) = (f_err(x), stored_err(x));
    assert!((fused.absolute / stored.absolute - 1.0).abs() < 1e-13, "{fused:?} for {stored:?}");
    assert!((fused.probabilistic / stored.probabilistic - 1.0).abs() < 1e-13, "{fused:?} for {stored:?}");
    // Only the adjoint of `x` takes memory.
    let long = vec![0.5; 300];
    assert_eq!(measure(|| assert!(f_err(&long).absolute > 0.0)).bytes_total, 8 * 300);
}

#[test]
fn a_callee_with_a_side_effect_runs_once() {
    #[differentiate(wrt(x))]
    fn counted(x: f64, calls: &std::cell::Cell<u32>) -> f64 {
        calls.set(calls.get() + 1);
        x * x
    }
    #[differentiate(wrt(x))]
    fn f(x: &[f64], calls: &std::cell::Cell<u32>) -> f64 {
        let (mut squares, mut sum) = (0.0, 0.0);
        for &v in x {
            squares += counted(v, calls);
            sum += v;
        }
        squares * sum
    }
    let calls = std::cell::Cell::new(0);
    assert_eq!((f_grad(&[1.0, 2.0], &calls), calls.get()), ((15.0, vec![11.0, 17.0]), 2));
}

slice_functions! { check_slice:
    a_factor_that_the_loop_changes_through_a_borrow |x| {
        let (mut count, mut sum) = (0, 0.0);
        let counter = &mut count;
        for v in x {
            *counter += 1;
            sum += v * v;
        }
        sum / f64::from(count)
    }
}
