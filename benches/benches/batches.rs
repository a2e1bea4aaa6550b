//! `batch_grad_into` beside a loop over `f_grad_into`, on one thread and on all.

use ad_numerics::{batch_grad_into, par_batch_grad_into};
use ad_runtime::differentiate;
use benchmarks::{Comparison, Row, harness, table};
use std::hint::black_box;

/// The function of Goldstein and Price.
#[differentiate]
fn goldstein_price([x, y]: [f64; 2]) -> f64 {
    let first = 19.0 - 14.0 * x + 3.0 * x * x - 14.0 * y + 6.0 * x * y + 3.0 * y * y;
    let second = 18.0 - 32.0 * x + 12.0 * x * x + 48.0 * y - 36.0 * x * y + 27.0 * y * y;
    (1.0 + (x + y + 1.0).powi(2) * first) * (30.0 + (2.0 * x - 3.0 * y).powi(2) * second)
}

#[differentiate]
fn rosenbrock(x: [f64; 8]) -> f64 {
    (0..7).map(|i| 100.0 * (x[i + 1] - x[i] * x[i]).powi(2) + (1.0 - x[i]).powi(2)).sum()
}

/// Twenty Euler steps of the Lorenz system.
#[differentiate]
fn lorenz([mut x, mut y, mut z]: [f64; 3]) -> f64 {
    for _ in 0..20 {
        (x, y, z) = (x + 0.1 * (y - x), y + 0.01 * (x * (28.0 - z) - y), z + 0.01 * (x * y - 2.5 * z));
    }
    x * x + y * y + z * z
}

#[differentiate]
fn lorenz_single([mut x, mut y, mut z]: [f32; 3]) -> f32 {
    for _ in 0..20 {
        (x, y, z) = (x + 0.1 * (y - x), y + 0.01 * (x * (28.0 - z) - y), z + 0.01 * (x * y - 2.5 * z));
    }
    x * x + y * y + z * z
}

/// Four atoms.
#[differentiate]
fn lennard_jones(x: [f64; 12]) -> f64 {
    let mut energy = 0.0;
    for i in 0..4 {
        for j in 0..i {
            let (dx, dy, dz) = (x[3 * i] - x[3 * j], x[3 * i + 1] - x[3 * j + 1], x[3 * i + 2] - x[3 * j + 2]);
            let sixth = (1.0 / (dx * dx + dy * dy + dz * dz)).powi(3);
            energy += 4.0 * (sixth * sixth - sixth);
        }
    }
    energy
}

/// Half of the points take each arm.
#[differentiate]
fn two_paths([x, y, z]: [f64; 3]) -> f64 {
    if x < y { lorenz([x, y, z]) } else { 2.0 * lorenz([y, x, z]) }
}

/// Nearly every point has a path of its own.
#[differentiate]
fn many_paths([mut x, y]: [f64; 2]) -> f64 {
    for _ in 0..20 {
        x = if x < 0.5 { (1.9 + 0.1 * y) * x } else { 1.9 * (1.0 - x) };
    }
    x
}

/// Ackley's function.
#[differentiate]
fn ackley([x, y]: [f64; 2]) -> f64 {
    let turn = std::f64::consts::TAU;
    -20.0 * (-0.2 * (0.5 * (x * x + y * y)).sqrt()).exp() - (0.5 * ((turn * x).cos() + (turn * y).cos())).exp()
}

/// Numbers between 0 and 1.
fn random(len: usize) -> impl Iterator<Item = f64> {
    let next = |state: &u64| Some(state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1));
    std::iter::successors(Some(1), next).skip(1).take(len).map(|state| (state >> 11) as f64 / (1_u64 << 53) as f64)
}

macro_rules! compare {
    ($criterion:ident, $job:literal, $count:expr, [$float:ident; $n:literal], $grad_into:ident, $at:ident) => {{
        let points = Vec::from_iter(random($n * $count).map(|x| x as $float));
        let (f, mut comparison) =
            ($at([0.0; $n]), Comparison::new($criterion, &format!("{}, {} points", $job, $count)));
        let (mut values, mut gradients) = (vec![0.0; $count], vec![0.0; $n * $count]);
        let each = |values: &mut [$float], gradients: &mut [$float]| {
            let results = values.iter_mut().zip(gradients.as_chunks_mut().0);
            for (point, (value, gradient)) in black_box(&points).as_chunks().0.iter().zip(results) {
                *value = $grad_into(*point, gradient);
            }
        };
        comparison
            .time("loop", || each(black_box(&mut values), black_box(&mut gradients)))
            .time("batch", || batch_grad_into(&f, black_box(&points), &mut values, &mut gradients))
            .time("threads", || par_batch_grad_into(&f, black_box(&points), &mut values, &mut gradients));

        let (mut known_values, mut known) = (values.clone(), gradients.clone());
        each(&mut known_values, &mut known);
        batch_grad_into(&f, &points, &mut values, &mut gradients);
        let is_near = |(found, known): (&[$float], &[$float])| {
            let size = known.iter().fold(1.0, |size, slope| size + slope.abs());
            found.iter().zip(known).all(|(a, b)| (a - b).abs() <= $float::EPSILON.sqrt() * size)
        };
        assert!(values == known_values && gradients.chunks($n).zip(known.chunks($n)).all(is_near), "{} differs", $job);
        comparison.finish()
    }};
}

#[rustfmt::skip]
fn main() {
    const MANY: usize = 5000;
    let c = &mut harness();
    let rows: &[Row] = &[
        compare!(c, "Lorenz, 20 steps", MANY, [f64; 3], lorenz_grad_into, lorenz_at),
        compare!(c, "Lorenz, 20 steps", 500, [f64; 3], lorenz_grad_into, lorenz_at),
        compare!(c, "the same in f32", MANY, [f32; 3], lorenz_single_grad_into, lorenz_single_at),
        compare!(c, "Lennard-Jones, 4 atoms", MANY, [f64; 12], lennard_jones_grad_into, lennard_jones_at),
        compare!(c, "Goldstein-Price", MANY, [f64; 2], goldstein_price_grad_into, goldstein_price_at),
        compare!(c, "Rosenbrock, n = 8", MANY, [f64; 8], rosenbrock_grad_into, rosenbrock_at),
        compare!(c, "Ackley", MANY, [f64; 2], ackley_grad_into, ackley_at),
        compare!(c, "two paths", MANY, [f64; 3], two_paths_grad_into, two_paths_at),
        compare!(c, "many paths", MANY, [f64; 2], many_paths_grad_into, many_paths_at),
    ];
    println!("{}", table(rows, "batch", &["loop", "threads"]));
}
