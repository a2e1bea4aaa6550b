//! Sparse systems.

use crate::roots::assert_root;
use ad_numerics::{NewtonErrorKind, newton};
use ad_runtime::differentiate;

/// A tridiagonal system whose root is 1 everywhere.
#[differentiate]
fn chain(x: &[f64]) -> Vec<f64> {
    let mut out = Vec::new();
    for i in 0..x.len() {
        let left = if i > 0 { x[i - 1] } else { 1.0 };
        let right = if i + 1 < x.len() { x[i + 1] } else { 1.0 };
        out.push(x[i] * x[i] + 2.0 * x[i] - left - right - 1.0);
    }
    out
}

#[test]
fn a_banded_system_of_100_000_takes_linear_memory() {
    let peak_bytes = |n: usize| {
        let solve = || assert_root(&newton(&chain_at(&vec![1.001; n])).unwrap(), &vec![1.0; n], 2e-15);
        allocation_counter::measure(solve).bytes_max
    };
    let (small, large) = (peak_bytes(6250), peak_bytes(100_000));
    assert!(large < 18 * small && large < 3000 * 100_000, "{small} and {large} bytes");
}

/// u″ = 2 with u(0) = 0 and u(1) = 1. Differences are exact for its solution t².
#[differentiate]
fn diffusion(u: &[f64]) -> Vec<f64> {
    let h = 1.0 / (u.len() + 1) as f64;
    let mut out = Vec::new();
    for i in 0..u.len() {
        let left = if i > 0 { u[i - 1] } else { 0.0 };
        let right = if i + 1 < u.len() { u[i + 1] } else { 1.0 };
        out.push((left - 2.0 * u[i] + right) / (h * h) - 2.0);
    }
    out
}

/// The inverse is formed for the first size, and sampled for the second. Its entries sum to about n²/8.
#[test]
fn the_sampled_accuracy_continues_the_exact_one() {
    let [exact, sampled] = [499, 502].map(|n: usize| {
        let solution = newton(&diffusion_at(&vec![0.5; n])).unwrap();
        let root: Vec<f64> = (1..=n).map(|i| (i as f64 / (n + 1) as f64).powi(2)).collect();
        assert_root(&solution, &root, 1e-10);
        solution.accuracy[250]
    });
    assert!((sampled / exact - 1.0).abs() < 0.2, "{exact:e} and {sampled:e}");
}

#[test]
fn a_singular_sparse_system() {
    #[differentiate]
    fn f(x: &[f64], is_structural: bool) -> Vec<f64> {
        let mut out: Vec<f64> = x.windows(2).map(|pair| pair[0] - pair[1]).collect();
        out.push(if is_structural { 1.0 } else { x[x.len() - 1] - x[0] + 1.0 });
        out
    }
    for is_structural in [true, false] {
        assert_eq!(newton(&f_at(&[1.0; 60], is_structural)).unwrap_err().kind, NewtonErrorKind::Singular);
    }
}

#[test]
fn a_large_failure_prints_briefly() {
    let error = ad_numerics::Newton::new().max_iterations(2).solve(&chain_at(&[9.0; 500])).unwrap_err();
    let text = format!("{error:?}");
    assert!(text.contains("TooManyIterations") && text.len() < 500, "{text}");
}

#[test]
fn a_sparse_system_leaves_a_singular_start() {
    #[differentiate]
    fn f(x: &[f64]) -> Vec<f64> {
        x.chunks(2).flat_map(|pair| [pair[0] * pair[1] - 6.0, pair[0] - 2.0]).collect()
    }
    assert_root(&newton(&f_at(&[0.0; 80])).unwrap(), &[2.0, 3.0].repeat(40), 2e-15);
}
