//! The curvature of an ellipse and of a torus, beside their closed forms.

#[path = "models/curvature.rs"]
mod curvature;

use curvature::{ellipse_at, principal_curvatures, torus_at};

fn main() {
    let (a, b) = (3.0, 2.0);
    println!("An ellipse with half axes {a} and {b}\n angle  curvature  closed form");
    for degrees in [0.0_f64, 30.0, 60.0, 90.0] {
        let (sin, cos) = degrees.to_radians().sin_cos();
        let found = principal_curvatures(&ellipse_at(a * cos, b * sin, [a, b]))[0];
        println!("{degrees:6} {found:10.6} {:12.6}", a * b / (a * sin).hypot(b * cos).powi(3));
    }

    let (circle, tube) = (2.0, 0.5);
    println!("\nA torus with radii {circle} and {tube}, from its outside to its inside");
    println!(" angle       mean   Gaussian  closed form");
    for degrees in [0.0_f64, 45.0, 135.0, 180.0] {
        let (sin, cos) = degrees.to_radians().sin_cos();
        let from_axis = circle + tube * cos;
        let k = principal_curvatures(&torus_at([0.6 * from_axis, 0.8 * from_axis, tube * sin], circle, tube));
        println!("{degrees:6} {:10.6} {:10.6} {:12.6}", k[0].midpoint(k[1]), k[0] * k[1], cos / (tube * from_axis));
    }
}
