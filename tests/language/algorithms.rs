//! Whole algorithms, in which the constructs meet.
#![allow(clippy::needless_range_loop, reason = "the textbook forms use indices")]

use ad_runtime::differentiate;

#[test]
fn elimination_with_pivoting() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        const N: usize = 3;
        let mut a = [[0.0; N]; N];
        for i in 0..N {
            a[i].copy_from_slice(&x[N * i..N * (i + 1)]);
        }
        let mut b = x[N * N..].to_vec();
        for k in 0..N {
            let mut pivot = k;
            for i in k + 1..N {
                if a[i][k].abs() > a[pivot][k].abs() {
                    pivot = i;
                }
            }
            a.swap(k, pivot);
            b.swap(k, pivot);
            for i in k + 1..N {
                let factor = a[i][k] / a[k][k];
                for j in k..N {
                    a[i][j] -= factor * a[k][j];
                }
                b[i] -= factor * b[k];
            }
        }
        for i in (0..N).rev() {
            for j in i + 1..N {
                b[i] -= a[i][j] * b[j];
            }
            b[i] /= a[i][i];
        }
        b[0] + 2.0 * b[1] + 3.0 * b[2]
    }
    check_slice!([0.0, 2.0, -1.0, 3.0, 0.5, 1.5, -1.2, 4.0, 0.7, 1.0, -2.0, 0.3]);
}

#[test]
fn log_determinant_by_cholesky() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let mut l: Vec<Vec<f64>> = Vec::new();
        let mut next = 0;
        let mut total = 0.0;
        for i in 0..3 {
            l.push(vec![0.0; i + 1]);
            for j in 0..=i {
                let mut rest = x[next];
                next += 1;
                for k in 0..j {
                    rest -= l[i][k] * l[j][k];
                }
                l[i][j] = if i == j { rest.sqrt() } else { rest / l[j][j] };
            }
            total += 2.0 * l[i][i].ln();
        }
        total
    }
    check_slice!([4.0, 1.0, 3.0, -0.5, 0.8, 2.5]);
}

#[test]
fn pendulum_by_leapfrog() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        let (mut angle, mut speed, dt) = (x, 0.0, 0.01);
        for _ in 0..200 {
            speed -= 0.5 * dt * y * angle.sin();
            angle += dt * speed;
            speed -= 0.5 * dt * y * angle.sin();
        }
        angle
    }
    check_pair!();
}

#[test]
fn nonlinear_diffusion_with_two_buffers() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let mut now = x.to_vec();
        let mut next = now.clone();
        for _ in 0..25 {
            for i in 1..now.len() - 1 {
                let conductivity = 0.1 / (1.0 + now[i] * now[i]);
                next[i] = now[i] + conductivity * (now[i - 1] - 2.0 * now[i] + now[i + 1]);
            }
            std::mem::swap(&mut now, &mut next);
        }
        now[2]
    }
    check_slice!();
}

#[test]
fn keplers_equation_run_to_convergence() {
    #[differentiate]
    fn f(mean: f64, eccentricity: f64) -> f64 {
        let mut anomaly = mean;
        loop {
            let step = (anomaly - eccentricity * anomaly.sin() - mean) / (1.0 - eccentricity * anomaly.cos());
            anomaly -= step;
            if step.abs() < 1e-14 {
                return anomaly;
            }
        }
    }
    check_pair!([1.0, 0.3], [2.5, 0.8]);

    // The implicit function theorem gives the derivative of the limit.
    let (anomaly, (by_mean, by_eccentricity)) = f_grad(1.0, 0.3);
    let slope = 1.0 - 0.3 * anomaly.cos();
    assert!((by_mean - 1.0 / slope).abs() < 1e-14);
    assert!((by_eccentricity - anomaly.sin() / slope).abs() < 1e-14);
}

#[test]
fn arithmetic_geometric_mean() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        let (mut a, mut g) = (x, y);
        while (a - g).abs() > 1e-14 * a {
            (a, g) = (0.5 * (a + g), (a * g).sqrt());
        }
        a
    }
    check_pair!([1.0, 2.0], [24.0, 6.0]);
}

#[test]
fn median_by_insertion_sort() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let mut v = x.to_vec();
        for i in 1..v.len() {
            let held = v[i];
            let mut j = i;
            while j > 0 && v[j - 1] > held {
                v[j] = v[j - 1];
                j -= 1;
            }
            v[j] = held;
        }
        0.5 * (v[v.len() / 2] + v[(v.len() - 1) / 2])
    }
    check_slice!();
}
