//! Programs of the kinds on which differentiation tools are known to go wrong.

use ad_runtime::differentiate;

/// A test of `f(x, y)` at a point where differences fail, against slopes that were derived on paper.
macro_rules! at_a_special_point {
    ($($name:ident: |$x:ident, $y:ident| $body:expr, at $point:expr => $slopes:expr;)*) => {$(
        #[test]
        fn $name() {
            #[differentiate]
            fn f($x: f64, $y: f64) -> f64 {
                $body
            }
            let ([x, y], slopes): ([f64; 2], [f64; 2]) = ($point, $slopes);
            let (value, (dx, dy)) = f_grad(x, y);
            assert_eq!(value.to_bits(), f(x, y).to_bits());
            for (found, expected) in [dx, dy].into_iter().zip(slopes) {
                // A handful of roundings. A slope of zero has to be exact.
                assert!((found - expected).abs() <= 1e-15 * expected.abs(), "found {found:e}, expected {expected:e}");
            }
        }
    )*};
}

at_a_special_point! {
    a_power_of_zero_with_an_active_exponent: |x, y| 3.0 * x.powf(y) + y, at [0.0, 1.0] => [3.0, 1.0];
    a_zeroth_power_of_zero: |x, y| (0..4).map(|n| (x * y).powi(n)).sum(), at [0.0, 5.0] => [5.0, 0.0];
    a_whole_power_of_a_negative_base: |x, y| (x - y).powf(3.0), at [1.0, 3.0] => [12.0, -12.0];
    ties_in_a_smooth_log_sum_exp: |x, y| x.max(y) + (-(x - y).abs()).exp().ln_1p(), at [1.5, 1.5] => [0.5, 0.5];
    copysign_that_flips_its_receiver: |x, y| (3.0 * x).copysign(y), at [-0.5, 7.0] => [-3.0, 0.0];
    a_saturated_clamp: |x, y| x.clamp(-1.0, 1.0) * y.max(2.0) + y.min(1.0), at [-6.0, 3.0] => [0.0, -1.0];
    an_unused_nan: |x, y| [y * (-x).sqrt(), x / y][1], at [1.0, 2.0] => [0.5, -0.25];
    a_power_of_a_distance_of_zero: |x, y| ((x - y) * (x - y)).sqrt().powi(2) + x, at [4.0, 4.0] => [1.0, 0.0];
    a_still_argument_at_a_vertical_tangent: |x, y| (1.0 - 0.0 * x).asin() + x - y, at [5.0, 1.0] => [1.0, -1.0];
    a_root_of_an_underflow: |x, y| (x * (-y * y).exp()).sqrt() + y, at [3.0, 40.0] => [0.0, 1.0];
    tanh_of_a_huge_argument: |x, y| (x * y).tanh() + y, at [-400.0, 3.0] => [0.0, 1.0];
    // 1 / cosh²(x) is 4 exp(−2x) to within exp(−2x) of itself.
    the_tail_of_tanh: |x, y| x.tanh() + y, at [30.0, 0.0] => [4.0 * (-60.0_f64).exp(), 1.0];
    an_angle_whose_squares_underflow: |x, y| y.atan2(x), at [1e-200, 2e-200] => [-4e199, 2e199];
    a_length_whose_squares_overflow: |x, y| x.hypot(y), at [8e250, -15e250] => [8.0 / 17.0, -15.0 / 17.0];
    a_divisor_whose_square_underflows: |x, y| x / y, at [1e-190, 2e-190] => [5e189, -2.5e189];
    a_product_with_a_zero_factor: |x, y| [x, y, 7.0].into_iter().product(), at [0.0, 2.0] => [14.0, 0.0];
}

#[test]
fn steps_have_no_slope() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        x.ceil() * y + (x * y).round() - y.floor() + x * y.fract()
    }
    check_pair!();
}

#[test]
fn interpolation_by_a_cast_to_an_index() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let cell = x[0] as usize;
        let along = x[0] - cell as f64;
        (1.0 - along) * x[cell + 1] + along * x[cell + 2]
    }
    check_slice!();
}

#[test]
fn items_that_scale_each_other_in_place() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        let mut powers = [x, y, x, y, x];
        for i in (0..4).rev() {
            powers[i] *= powers[i + 1];
        }
        powers[4] = 1.0;
        powers.iter().sum()
    }
    check_pair!();
}

#[test]
fn a_mutable_reference_that_each_iteration_takes_anew() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let mut bins = [0.5; 2];
        for (i, v) in x.iter().enumerate() {
            let bin = &mut bins[i % 2];
            *bin *= v + x[0];
        }
        bins[0] - bins[1]
    }
    check_slice!();
}

#[test]
fn variables_that_trade_places_in_a_loop() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        let (mut a, mut b, mut c) = (x, y, x * y);
        for _ in 0..4 {
            (a, b, c) = (b, c, a);
            std::mem::swap(&mut a, &mut c);
            a += 0.5 * b;
        }
        a * b.sin() + c
    }
    check_pair!();
}

#[test]
fn a_helper_that_updates_its_argument_in_a_loop() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        fn logistic_step(state: &mut f64, rate: f64) {
            *state = rate * *state * (1.0 - *state);
        }
        let mut state = x;
        for _ in 0..4 {
            logistic_step(&mut state, y);
        }
        state
    }
    check_pair!();
}

#[test]
fn a_callee_that_overwrites_its_own_copy() {
    #[differentiate]
    fn folded(mut angle: f64) -> f64 {
        angle *= angle;
        angle -= 1.0;
        angle.cos() * angle
    }
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        let angle = x + y;
        folded(angle) * angle
    }
    check_pair!();
}

#[test]
fn the_counter_of_a_loop_that_breaks() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        let mut series = 0.0;
        for n in 2..40 {
            series += (x * x + y * y) * f64::from(n);
            if series > 25.0 {
                break;
            }
        }
        series
    }
    check_pair!();
}

#[test]
fn the_winner_of_a_search_that_continues() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let mut nearest = f64::INFINITY;
        for v in x {
            if *v > 1.0 {
                continue;
            }
            let distance = (v - 1.5).powi(2);
            if distance < nearest {
                nearest = distance;
            }
        }
        nearest
    }
    check_slice!();
}

#[test]
fn an_accumulator_that_is_read_after_its_loop() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let mut partition = 1.0;
        for v in x {
            partition += (-v).exp();
        }
        partition.sqrt() / partition.ln()
    }
    check_slice!();
}

#[test]
fn a_while_loop_that_the_data_ends() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        let mut size = 50.0 + x;
        while size > 3.0 {
            size = 0.5 * size + 0.1 * y;
        }
        size
    }
    check_pair!();
}

#[test]
fn a_very_long_loop_that_overwrites_its_state() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        let mut state = x;
        for _ in 0..300_000 {
            state /= y;
        }
        state
    }
    assert_eq!(f_grad(2.0, 1.0), (2.0, (1.0, -600_000.0)));
}

#[test]
#[expect(clippy::blocks_in_conditions, reason = "that is the construct under test")]
fn a_condition_that_assigns() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        let mut u = x.sin();
        let before = u * y;
        if {
            u = y * y;
            u > 1.0
        } {
            u *= x;
        }
        before * u
    }
    check_pair!();
}

#[test]
fn an_operand_that_is_skipped_has_no_effect() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        let mut u = y;
        let both = x < y && {
            u *= x;
            u > 0.0
        };
        if both { u.exp() } else { u * x }
    }
    check_pair!();
}

#[test]
fn an_operand_with_a_side_effect_runs_once() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let mut cursor = 0..x.len();
        let ratio = x[cursor.next().unwrap()] / x[cursor.next().unwrap()];
        ratio * x[cursor.start]
    }
    check_slice!();
}

#[test]
fn a_closure_that_captures_and_changes_active_values() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        let mut average = y;
        let mut observe = |sample: f64| average += x * (sample - average);
        observe(x * y);
        observe(2.0);
        average
    }
    check_pair!();
}

#[test]
fn recursion_over_a_shrinking_slice() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        match x {
            [] => 4.0,
            [first, rest @ ..] => 3.0 + first / f(rest),
        }
    }
    check_slice!();
}

#[test]
fn a_collected_vec() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let weights: Vec<f64> = x.iter().map(|v| (v - x[1]).exp()).collect();
        weights[0] / weights.iter().fold(1.0, |total, weight| total + weight)
    }
    check_slice!();
}

#[test]
fn a_slice_of_integers_beside_the_floats() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let counts: &[u16] = &[4, 0, 9];
        x.iter().zip(counts).map(|(rate, &count)| f64::from(count) * rate - rate.exp()).sum()
    }
    check_slice!();
}
