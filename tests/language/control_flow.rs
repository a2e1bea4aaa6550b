//! Branches, loops and jumps. The derivative is that of the path taken.
#![allow(clippy::needless_range_loop, reason = "loops over indices are what is tested")]

use ad_runtime::differentiate;

#[test]
fn if_else_chain() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        if x < 0.0 {
            x * x * y
        } else if x < y {
            x.sin() * y
        } else {
            x / y
        }
    }
    check_pair!();
}

#[test]
fn if_without_else() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        let mut a = x * y;
        if a > 1.0 {
            a = a.ln();
        }
        a * y
    }
    check_pair!();
}

#[test]
fn match_with_guards() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        match (x > 0.0, x * y) {
            (true, p) if p > 1.0 => p * p,
            (true, p) => p.sin() * x,
            (false, _) => x / y,
        }
    }
    check_pair!();
}

#[test]
fn match_on_an_integer() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        match x as i32 {
            0 | 1 => x * y,
            n @ 2..=5 => y.powi(n) * x,
            _ => x - y,
        }
    }
    check_pair!();
}

#[test]
fn for_over_a_range() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let mut a = 1.0;
        for i in 0..x.len() {
            a = a * x[i] + i as f64;
        }
        a
    }
    check_slice!();
}

#[test]
fn for_over_an_inclusive_range() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let mut a = x[0];
        for i in 1..=3 {
            a = (a * x[i]).sin();
        }
        a
    }
    check_slice!();
}

#[test]
fn for_in_reverse() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let mut a = 0.0;
        for i in (1..x.len()).rev() {
            a = a * x[0] + x[i];
        }
        a
    }
    check_slice!();
}

#[test]
fn for_with_a_step() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let mut a = 1.0;
        for i in (0..x.len()).step_by(2) {
            a = a * x[i] + 1.0;
        }
        for i in (0..x.len()).rev().step_by(3) {
            a *= x[i];
        }
        a
    }
    check_slice!();
}

#[test]
fn for_over_a_slice() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let mut a = 0.5;
        for &item in x {
            a = a * item + 1.0;
        }
        for item in &x[1..3] {
            a *= item;
        }
        a
    }
    check_slice!();
}

#[test]
fn a_loop_that_never_runs() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let mut a = x[0] * x[1];
        for i in 10..x.len() {
            a *= x[i];
        }
        a
    }
    check_slice!();
}

#[test]
fn a_trip_count_that_depends_on_the_data() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        let mut a = y;
        for _ in 0..(x.abs() * 3.0) as usize {
            a = a.sin() + 0.1 * x;
        }
        a
    }
    check_pair!();
}

#[test]
fn while_loop() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        let mut a = x * x + y;
        while a < 20.0 {
            a = a * 1.5 + y;
        }
        a
    }
    check_pair!();
}

#[test]
fn loop_with_a_break_value() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        let mut a = x.abs();
        let found = loop {
            a += y * a;
            if a > 5.0 {
                break a * x;
            }
        };
        found * a
    }
    check_pair!();
}

#[test]
fn continue_skips_the_rest() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let mut a = 1.0;
        for &item in x {
            a += item;
            if item < 0.0 {
                continue;
            }
            a *= item;
        }
        a
    }
    check_slice!();
}

#[test]
fn labelled_break_and_continue() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let mut a: f64 = 0.1;
        'rows: for i in 0..x.len() {
            for j in 0..x.len() {
                if j > i {
                    continue 'rows;
                }
                a += x[i] * x[j] * a.cos();
                if i == 3 && j == 1 {
                    break 'rows;
                }
                a *= 0.9;
            }
            a *= x[0];
        }
        a
    }
    check_slice!();
}

#[test]
fn labelled_block() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        let mut a = x * y;
        let b = 'chosen: {
            if x < 0.0 {
                break 'chosen a * a;
            }
            a = a.sin();
            if x < y {
                break 'chosen a * y;
            }
            a + x
        };
        a * b
    }
    check_pair!();
}

#[test]
fn early_return() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        if x < 0.0 {
            return x * y;
        }
        let a = x.sqrt();
        if a > y {
            return a / y;
        }
        a * y
    }
    check_pair!();
}

#[test]
fn return_from_nested_loops() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let mut a = 1.0;
        for i in 0..x.len() {
            let mut j = 0;
            while j < i {
                a = a * 0.5 + x[i] * x[j];
                if a < -2.0 {
                    return a * x[0];
                }
                j += 1;
            }
        }
        a
    }
    check_slice!();
}

#[test]
fn a_jump_inside_an_operand() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        let mut a = x;
        for i in 0..5 {
            a = a * y + if i == 3 { break } else { a.sin() };
        }
        a
    }
    check_pair!();
}

#[test]
fn activity_that_arrives_in_a_later_iteration() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        let (mut a, mut b, mut c) = (1.0, 2.0, 3.0);
        for _ in 0..4 {
            a *= b;
            b += c;
            c = x * y;
        }
        a
    }
    check_pair!();
}

#[test]
fn a_path_that_is_not_taken_does_not_poison_the_gradient() {
    #[differentiate]
    fn f(x: f64) -> f64 {
        let root = x.sqrt();
        if x > 0.0 { root } else { 2.0 * x }
    }
    assert_eq!(f_grad(-1.0), (-2.0, 2.0));
    assert_eq!(f_grad(0.0), (0.0, 2.0));
}

#[test]
fn a_long_loop() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        let mut a = x;
        for _ in 0..1_000_000 {
            a *= y;
        }
        a
    }
    assert_eq!(f_grad(2.0, 1.0), (2.0, (1.0, 2e6)));
}
