//! The sums of a function that another one calls: right, and without memory.

use ad_runtime::{Differentiable, differentiate};
use allocation_counter::measure;

#[differentiate]
fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

#[differentiate]
fn norm(x: &[f64]) -> f64 {
    x.iter().map(|v| v * v).sum::<f64>().sqrt()
}

#[differentiate]
fn exponentials(x: &[f64], rate: f64) -> f64 {
    x.iter().map(|v| (rate * v).exp()).sum()
}

#[differentiate]
fn halved_norm(x: &[f64]) -> f64 {
    norm(x) / 2.0
}

slice_functions! { check_sum:
    as_the_result |x| { norm(x) }
    through_two_calls |x| { 1.0 - halved_norm(&x[1..]) }
    in_a_weighted_sum |x| { 0.5 * norm(x) - exponentials(x, x[0]) / x.len() as f64 }
    under_a_logarithm |x| { exponentials(x, x[1]).ln() }
    in_a_product |x| { norm(&x[2..]) * x[0] }
    beside_a_loop |x| { norm(x) + x.iter().map(|v| v.sin()).sum::<f64>() }
    in_a_branch |x| { if x[0] > 0.8 { 2.0 * norm(x) } else { exponentials(x, 0.5) } }
    nested_in_the_body |x| {
        fn cubes(x: &[f64]) -> f64 {
            x.iter().map(|v| v.powi(3)).sum()
        }
        cubes(x).atan()
    }
}

slice_functions! { check_slice:
    a_callee_that_scales_meets_adjoints_that_are_in_use |x| { norm(x) + norm(&x[1..]) + norm(x) * norm(&x[2..]) }
    before_a_loop_that_scales |x| { exponentials(x, 0.3) + x.iter().map(|v| v.exp()).sum::<f64>().ln() }
    with_an_argument_that_changes_later |x| {
        let mut y = x.to_vec();
        let before = norm(&y);
        y[0] *= y[1];
        before + dot(&y, x)
    }
    with_a_result_that_a_loop_reads |x| {
        let size = exponentials(&x[..2], 0.1);
        (1..4).map(|k| (size * f64::from(k)).sin()).sum()
    }
}

#[test]
fn several_callees_run_a_second_time() {
    #[differentiate]
    fn cosine(x: &[f64], y: &[f64]) -> f64 {
        dot(x, y) / (norm(x) * norm(y))
    }
    let (x, y) = (vec![2.0; 1 << 20], [1.0, 0.0, 0.0, 0.0].repeat(1 << 18));
    let (mut by_x, mut by_y) = (vec![0.0; x.len()], vec![0.0; y.len()]);
    assert_eq!(measure(|| assert_eq!(cosine_grad_into(&x, &y, &mut by_x, &mut by_y), 0.5)).bytes_total, 0);
    // y/(|x||y|) − cos·x/|x|², with |x| = 2¹¹ and |y| = 2⁹
    let unit = 2f64.powi(-22);
    assert_eq!(([by_x[0], by_x[1]], [by_y[0], by_y[1]]), ([3.0 * unit, -unit], [0.0, 8.0 * unit]));
}

#[test]
fn a_method_with_passive_data() {
    #[derive(Differentiable)]
    struct Line {
        slope: f64,
    }
    #[differentiate]
    impl Line {
        #[differentiate(wrt(self))]
        fn misfit(&self, data: &[f64]) -> f64 {
            data.iter().map(|y| (self.slope - y).powi(2)).sum()
        }
    }
    #[differentiate(wrt(line))]
    fn loss(line: &Line, data: &[f64]) -> f64 {
        line.misfit(data)
    }
    let data = vec![1.0; 1_000_000];
    let check = || {
        let (value, gradient) = loss_grad(&Line { slope: 3.0 }, &data);
        assert_eq!((value, gradient.slope), (4e6, 4e6));
    };
    assert_eq!(measure(check).bytes_total, 0);
}

slice_functions! { check_sum:
    two_parts_of_one_slice_in_each_term |x| { x.windows(4).map(|near| dot(&near[..2], &near[2..])).sum() }
    a_passive_slice_in_each_term |x| {
        const WEIGHTS: &[f64] = &[0.5, -1.0, 2.0];
        x.windows(3).map(|near| dot(near, WEIGHTS).sin()).sum()
    }
}

slice_functions! { check_slice:
    a_reference_to_a_chosen_slice |x| {
        fn ends(items: &&[f64]) -> f64 {
            items[0] * items[items.len() - 1]
        }
        let chosen = if x[0] > 1.0 { &x[..2] } else { &x[2..] };
        chosen[1] * ends(&chosen) * chosen[0]
    }
}
