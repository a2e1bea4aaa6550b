//! The curvature of a level curve and of a level surface, from the gradient and the Hessian of their equations.

use ad_numerics::nalgebra::DVector;
use ad_numerics::{Function, hessian, vjp};
use ad_runtime::differentiate;

/// Zero on the ellipse with these half axes.
#[differentiate(wrt(x, y))]
pub fn ellipse(x: f64, y: f64, [a, b]: [f64; 2]) -> f64 {
    (x / a).powi(2) + (y / b).powi(2) - 1.0
}

/// Zero on a tube around a circle in the plane z = 0.
#[differentiate(wrt(p))]
pub fn torus(p: [f64; 3], circle_radius: f64, tube_radius: f64) -> f64 {
    (p[0].hypot(p[1]) - circle_radius).powi(2) + p[2] * p[2] - tube_radius * tube_radius
}

/// The principal curvatures of the level set through `f`'s point, in ascending order: one for a curve, and two for
/// a surface. They are positive where it bends towards lower values of `f`.
pub fn principal_curvatures(f: &impl Function<Float = f64>) -> Vec<f64> {
    let (gradient, n) = (DVector::from_vec(vjp(f, &[1.0])), f.inputs());
    // The first column of Q is the normal, so the others span the tangent space.
    let basis = gradient.clone().resize_horizontally(n, 0.0).qr().q();
    let tangents = basis.columns(1, n - 1);
    let shape = tangents.transpose() * hessian(f) * tangents / gradient.norm();
    let mut curvatures = shape.symmetric_eigenvalues().as_slice().to_vec();
    curvatures.sort_by(f64::total_cmp);
    curvatures
}
