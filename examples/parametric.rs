//! The curvature and torsion of a helix, and the curvatures of a torus, from their parametrisations alone.

use ad_numerics::nalgebra::Vector3;
use ad_numerics::{Function, partial};
use ad_runtime::differentiate;

const RADIUS: f64 = 3.0;
const RISE: f64 = 0.5;
const TUBE: f64 = 1.0;

#[differentiate]
fn helix(t: f64) -> [f64; 3] {
    [RADIUS * t.cos(), RADIUS * t.sin(), RISE * t]
}

#[differentiate]
fn torus(u: f64, v: f64) -> [f64; 3] {
    let distance = RADIUS + TUBE * v.cos();
    [distance * u.cos(), distance * u.sin(), TUBE * v.sin()]
}

fn derivative(f: &impl Function<Float = f64>, by: &[usize]) -> Vector3<f64> {
    Vector3::from_vec(partial(f, by))
}

fn curvature_and_torsion(curve: &impl Function<Float = f64>) -> [f64; 2] {
    let [velocity, acceleration, jerk] = [1, 2, 3].map(|order| derivative(curve, &vec![0; order]));
    let binormal = velocity.cross(&acceleration);
    [binormal.norm() / velocity.norm().powi(3), binormal.dot(&jerk) / binormal.norm_squared()]
}

/// From the two fundamental forms.
fn gaussian_and_mean_curvature(surface: &impl Function<Float = f64>) -> [f64; 2] {
    let [along_u, along_v] = [0, 1].map(|input| derivative(surface, &[input]));
    let normal = along_v.cross(&along_u).normalize();
    let [e, f, g] = [along_u.dot(&along_u), along_u.dot(&along_v), along_v.dot(&along_v)];
    let [l, m, n] = [[0, 0], [0, 1], [1, 1]].map(|by| derivative(surface, &by).dot(&normal));
    [l * n - m * m, (e * n - 2.0 * f * m + g * l) / 2.0].map(|form| form / (e * g - f * f))
}

fn row(label: &str, found: f64, closed_form: f64) {
    println!("{label:36}{found:20.15}{closed_form:20.15}");
}

fn main() {
    println!("{:36}{:>20}{:>20}", "", "computed", "closed form");
    let [curvature, torsion] = curvature_and_torsion(&helix_at(0.7));
    row("helix: curvature", curvature, RADIUS / (RADIUS * RADIUS + RISE * RISE));
    row("helix: torsion", torsion, RISE / (RADIUS * RADIUS + RISE * RISE));
    for v in [0.0_f64, 1.0, 3.0] {
        let [gaussian, mean] = gaussian_and_mean_curvature(&torus_at(0.4, v));
        let around_axis = v.cos() / (RADIUS + TUBE * v.cos());
        row(&format!("torus at v = {v}: Gaussian curvature"), gaussian, around_axis / TUBE);
        row(&format!("torus at v = {v}: mean curvature"), mean, around_axis.midpoint(1.0 / TUBE));
    }
}
