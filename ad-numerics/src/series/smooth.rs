//! The series of the elementary functions where they are analytic, by the recurrences of their differential
//! equations.
//!
//! Each is given its own value, so that it expands about what the function computed.

use super::basis::{Basis, times};
use crate::wide::{exponent_of, shifted};

impl Basis {
    pub fn constant(&self, value: f64) -> Vec<f64> {
        let mut series = vec![0.0; self.len()];
        series[0] = value;
        series
    }

    pub fn multiply(&self, u: &[f64], v: &[f64]) -> Vec<f64> {
        (0..self.len()).map(|position| self.product(position, u, v)).collect()
    }

    pub fn divide(&self, u: &[f64], v: &[f64], value: f64) -> Vec<f64> {
        let mut y = self.constant(value);
        for position in 1..self.len() {
            let rest = u[position] - self.product(position, v, &y);
            y[position] = if v[0].is_infinite() && u[0].is_finite() { 0.0 } else { rest / v[0] };
        }
        y
    }

    /// ∫ `slope` d`u`, starting from `value`.
    pub fn integrate(&self, u: &[f64], slope: &[f64], value: f64) -> Vec<f64> {
        let rest = (1..self.len()).map(|position| self.integral(position, u, slope));
        [value].into_iter().chain(rest).collect()
    }

    /// Solves dy = g du, where `next` gives a coefficient of g from those of y up to the same position.
    pub fn solve(&self, u: &[f64], value: f64, slope: f64, next: impl Fn(usize, &[f64]) -> f64) -> Vec<f64> {
        let (mut y, mut g) = (self.constant(value), self.constant(slope));
        for position in 1..self.len() {
            y[position] = self.integral(position, u, &g);
            g[position] = next(position, &y);
        }
        y
    }

    pub fn exp(&self, u: &[f64], value: f64) -> Vec<f64> {
        self.solve(u, value, value, |position, y| y[position])
    }

    /// Solves y″ = `sign`·y in u, and gives y and its slope.
    pub fn oscillate(&self, u: &[f64], value: f64, slope: f64, sign: f64) -> (Vec<f64>, Vec<f64>) {
        let (mut y, mut g) = (self.constant(value), self.constant(slope));
        for position in 1..self.len() {
            y[position] = self.integral(position, u, &g);
            g[position] = sign * self.integral(position, u, &y);
        }
        (y, g)
    }

    /// Solves u dy = du.
    pub fn ln(&self, u: &[f64], value: f64) -> Vec<f64> {
        let (u, mut y) = (rescaled(u, u[0]), self.constant(0.0));
        for position in 1..self.len() {
            y[position] = (u[position] - self.integral(position, &y, &u)) / u[0];
        }
        y[0] = value;
        y
    }

    /// Solves u dy = p·y du, where u does not start at 0.
    pub fn power(&self, u: &[f64], p: f64, value: f64) -> Vec<f64> {
        let (u, mut y) = (rescaled(u, u[0]), self.constant(value));
        for position in 1..self.len() {
            y[position] = self.weighted(position, &u, &y, |left, right| p.mul_add(left, -right)) / u[0];
        }
        y
    }

    /// The same by the binomial series, for a power that is out of range while its derivatives may not be.
    pub fn binomial_series(&self, u: &[f64], p: f64, value: f64) -> Vec<f64> {
        let change = starting_at(u.to_vec(), 0.0);
        let (mut y, mut power, mut binomial) = (self.constant(value), self.constant(1.0), 1.0);
        for k in 1..=self.highest_degree() {
            power = self.multiply(&power, &change);
            binomial *= (p - (k - 1) as f64) / k as f64;
            let factor = times(binomial, u[0].powf(p - k as f64));
            y.iter_mut().zip(&power).for_each(|(sum, &term)| *sum += times(factor, term));
        }
        y
    }

    /// Solves (a² + b²) dy = b da − a db.
    pub fn atan2(&self, a: &[f64], b: &[f64], value: f64) -> Vec<f64> {
        let larger = a[0].abs().max(b[0].abs());
        let (a, b) = (rescaled(a, larger), rescaled(b, larger));
        let squares: Vec<f64> = (0..self.len()).map(|at| self.product(at, &a, &a) + self.product(at, &b, &b)).collect();
        let mut y = self.constant(0.0);
        for position in 1..self.len() {
            let turn = self.weighted(position, &a, &b, |left, right| left - right);
            y[position] = (turn - self.integral(position, &y, &squares)) / squares[0];
        }
        y[0] = value;
        y
    }

    /// Integrates dy = cos θ da + sin θ db. The root of a² + b² would lose the smaller of the two.
    pub fn hypot(&self, a: &[f64], b: &[f64], value: f64, [cosine, sine]: [f64; 2]) -> Vec<f64> {
        let (sine, cosine) = self.oscillate(&self.atan2(b, a, 0.0), sine, cosine, -1.0);
        let rest = (1..self.len()).map(|at| self.integral(at, a, &cosine) + self.integral(at, b, &sine));
        [value].into_iter().chain(rest).collect()
    }

    /// 1 − u², without cancellation near u = ±1 or u = 0.
    pub fn one_minus_square(&self, u: &[f64]) -> Vec<f64> {
        starting_at(scaled(self.multiply(u, u), -1.0), (1.0 - u[0]) * (1.0 + u[0]))
    }
}

pub fn starting_at(mut series: Vec<f64>, value: f64) -> Vec<f64> {
    series[0] = value;
    series
}

pub fn scaled(mut series: Vec<f64>, factor: f64) -> Vec<f64> {
    series.iter_mut().for_each(|coefficient| *coefficient = times(*coefficient, factor));
    series
}

/// `series` over a power of two near `size`, which keeps products in range and rounds nothing.
fn rescaled(series: &[f64], size: f64) -> Vec<f64> {
    let exponent = if size.is_finite() && size != 0.0 { exponent_of(size) } else { 0 };
    series.iter().map(|&coefficient| shifted(coefficient, (-exponent).into())).collect()
}
