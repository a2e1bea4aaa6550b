//! The functions, as a user writes them.

use ad_runtime::{Differentiable, differentiate};

#[differentiate]
pub fn rosenbrock(x: &[f64]) -> f64 {
    let mut sum = 0.0;
    for i in 0..x.len() - 1 {
        let (a, b) = (x[i + 1] - x[i] * x[i], 1.0 - x[i]);
        sum += 100.0 * a * a + b * b;
    }
    sum
}

#[differentiate]
pub fn lennard_jones(x: &[f64]) -> f64 {
    let atoms = x.len() / 3;
    let mut energy = 0.0;
    for i in 0..atoms {
        for j in i + 1..atoms {
            let (dx, dy, dz) = (x[3 * i] - x[3 * j], x[3 * i + 1] - x[3 * j + 1], x[3 * i + 2] - x[3 * j + 2]);
            let inverse = 1.0 / (dx * dx + dy * dy + dz * dz);
            let sixth = inverse * inverse * inverse;
            energy += 4.0 * (sixth * sixth - sixth);
        }
    }
    energy
}

pub const LORENZ_STEP: f64 = 1e-4;

/// `p` is the start, and then σ, ρ and β.
#[differentiate]
pub fn lorenz(p: &[f64], steps: usize) -> f64 {
    let (mut x, mut y, mut z) = (p[0], p[1], p[2]);
    let (sigma, rho, beta, h) = (p[3], p[4], p[5], LORENZ_STEP);
    for _ in 0..steps {
        let mx = x + 0.5 * h * (sigma * (y - x));
        let my = y + 0.5 * h * (x * (rho - z) - y);
        let mz = z + 0.5 * h * (x * y - beta * z);
        x += h * (sigma * (my - mx));
        y += h * (mx * (rho - mz) - my);
        z += h * (mx * my - beta * mz);
    }
    x * x + y * y + z * z
}

#[differentiate]
pub fn heat(start: &[f64], steps: usize) -> f64 {
    let (mut u, mut next) = (start.to_vec(), start.to_vec());
    for _ in 0..steps {
        for i in 1..u.len() - 1 {
            let conductivity = 0.1 + 0.05 * u[i] * u[i];
            next[i] = u[i] + conductivity * (u[i - 1] - 2.0 * u[i] + u[i + 1]);
        }
        std::mem::swap(&mut u, &mut next);
    }
    u.iter().map(|u| u * u).sum()
}

#[differentiate]
pub fn log_sum_exp(x: &[f64]) -> f64 {
    x.iter().map(|x| x.exp()).sum::<f64>().ln()
}

pub const DIMENSIONS: usize = 8;
/// A component's log weight, its means, and its precisions.
pub const COMPONENT: usize = 1 + 2 * DIMENSIONS;

#[differentiate(wrt(p))]
pub fn mixture(p: &[f64], points: &[f64]) -> f64 {
    let mut likelihood = 0.0;
    for point in points.chunks_exact(DIMENSIONS) {
        let mut density = 0.0;
        for component in p.chunks_exact(COMPONENT) {
            let mut distance = 0.0;
            for d in 0..DIMENSIONS {
                let z = (point[d] - component[1 + d]) * component[1 + DIMENSIONS + d];
                distance += z * z;
            }
            density += (component[0] - 0.5 * distance).exp();
        }
        likelihood += density.ln();
    }
    likelihood
}

#[differentiate(wrt(w))]
pub fn logistic(w: &[f64], features: &[f64], labels: &[f64]) -> f64 {
    let mut loss = 0.0;
    for (row, label) in features.chunks_exact(w.len()).zip(labels) {
        let score: f64 = row.iter().zip(w).map(|(x, w)| x * w).sum();
        loss += (-label * score).exp().ln_1p();
    }
    loss
}

/// A made-up model of the weight of a wing.
#[differentiate]
pub fn wing(p: &[f64]) -> f64 {
    let (area, fuel, aspect, sweep, pressure, taper) = (p[0], p[1], p[2], p[3], p[4], p[5]);
    let slant = sweep.cos();
    let span = (aspect / (slant * slant)).sqrt();
    0.036 * area * fuel.sqrt() * span * (pressure * taper).powi(2) / (1.0 + slant) + area * taper
}

#[derive(Clone, Copy, Differentiable)]
pub struct Point {
    pub x: f64,
    pub y: f64,
    pub z: f64,
}

#[differentiate]
impl Point {
    fn minus(self, other: Self) -> Self {
        Self { x: self.x - other.x, y: self.y - other.y, z: self.z - other.z }
    }

    fn dot(self, other: Self) -> f64 {
        self.x * other.x + self.y * other.y + self.z * other.z
    }
}

#[differentiate]
fn spring(a: Point, b: Point) -> f64 {
    let bond = b.minus(a);
    let stretch = bond.dot(bond).sqrt() - 1.0;
    0.5 * stretch * stretch
}

#[differentiate]
fn bend(a: Point, b: Point, c: Point) -> f64 {
    let alignment = b.minus(a).dot(c.minus(b));
    0.1 * alignment * alignment
}

#[differentiate(wrt(beads))]
pub fn polymer(beads: &[Point]) -> f64 {
    let mut energy = 0.0;
    for i in 0..beads.len() - 2 {
        energy += spring(beads[i], beads[i + 1]) + bend(beads[i], beads[i + 1], beads[i + 2]);
    }
    energy
}
