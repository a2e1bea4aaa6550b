//! `#[differentiate(checkpoint)]`: the same gradient, in little memory.

use crate::harness::panic_message;
use ad_runtime::differentiate;
use allocation_counter::measure;
use std::cell::Cell;

#[differentiate]
fn force(angle: f64, gravity: f64) -> f64 {
    -gravity * angle.sin()
}

macro_rules! pendulum {
    ($name:ident $(, #[$attribute:meta])?) => {
        #[differentiate]
        fn $name(p: &[f64], steps: usize) -> f64 {
            let (mut angle, mut speed, dt) = (p[0], p[1], 1.0 / steps as f64);
            $(#[$attribute])?
            for step in 0..steps {
                speed += dt * (force(angle, p[2]) + p[step % 3]);
                angle += dt * speed;
            }
            angle * speed
        }
    };
}
pendulum!(stored);
pendulum!(sparing, #[differentiate(checkpoint)]);

#[test]
fn the_gradient_has_the_same_bits_for_any_number_of_steps() {
    for steps in (0..70).chain([1000, 4097]) {
        assert_eq!(sparing_grad(&[0.3, -0.2, 9.8], steps), stored_grad(&[0.3, -0.2, 9.8], steps), "{steps} steps");
    }
}

#[test]
fn memory_grows_as_the_root_of_the_steps() {
    // A new thread has no stack left over from an earlier gradient.
    let peak = |steps: usize| {
        let run = move || measure(|| assert!(sparing_grad(&[0.3, -0.2, 9.8], steps).0.is_finite())).bytes_max;
        std::thread::spawn(run).join().unwrap()
    };
    assert!(peak(1_000_000) < 250 * 1000, "{}", peak(1_000_000));
}

#[test]
fn a_field_with_an_inner_loop_and_a_swap() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let weights = x.to_vec();
        let (rates, mut u, mut next) = (&weights[1..], x.to_vec(), x.to_vec());
        #[differentiate(checkpoint)]
        for _ in 0..50 {
            for i in 1..u.len() - 1 {
                next[i] = u[i] + 0.02 * rates[i].cos() * (u[i - 1] - 2.0 * u[i] + u[i + 1]);
            }
            std::mem::swap(&mut u, &mut next);
        }
        u.iter().map(|u| u * u).sum()
    }
    check_slice!();
}

#[test]
fn loops_that_end_by_a_test() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        let (mut a, mut time) = (x, 0.0);
        #[differentiate(checkpoint)]
        while time < 1.0 {
            a += 0.03 * (a * y).cos();
            time += 0.03;
        }
        let mut turns = 0;
        #[differentiate(checkpoint)]
        loop {
            a += 0.01 * y * a;
            turns += 1;
            if turns == 37 {
                return a * x;
            }
            if turns % 3 == 0 {
                continue;
            }
            a -= 0.01 * a.sin();
        }
    }
    check_pair!();
}

#[test]
fn inside_a_sum_over_experiments() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let mut misfit = 0.0;
        for start in &x[1..] {
            let mut y = *start;
            #[differentiate(checkpoint)]
            for _ in 0..30 {
                y += 0.01 * x[0] * y.sin();
            }
            misfit += y * y;
        }
        misfit
    }
    check_slice!();
}

#[test]
fn state_behind_a_mutable_argument_in_a_method() {
    struct Decay;
    #[differentiate]
    impl Decay {
        #[differentiate(wrt(u, rate))]
        fn run(u: &mut [f64], rate: f64) -> f64 {
            #[differentiate(checkpoint)]
            for _ in 0..40 {
                u[0] *= rate;
            }
            u[0]
        }
    }
    let mut u = [3.0];
    let (value, (by_start, by_rate)) = Decay::run_grad(&mut u, 0.5);
    let power = 0.5f64.powi(40);
    assert_eq!((value, u, by_start, by_rate), (3.0 * power, [3.0 * power], vec![power], 240.0 * power));
}

#[test]
fn a_loop_that_does_not_repeat_itself_is_caught() {
    #[differentiate]
    fn f(x: f64, noise: &Cell<u32>) -> f64 {
        let mut y = x;
        #[differentiate(checkpoint)]
        for _ in 0..40 {
            y = y.sin() * f64::from(noise.replace(noise.get() + 1));
        }
        y
    }
    assert!(panic_message(|| f_grad(0.5, &Cell::new(1))).contains("gave another result"));
}
