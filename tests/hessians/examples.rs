//! The models of the `curvature` and `minimise` examples.

#[path = "../../examples/models/curvature.rs"]
mod curvature;
#[path = "../../examples/models/minimise.rs"]
mod minimise;

use ad_numerics::Function;
use curvature::{ellipse_at, principal_curvatures, torus_at};

#[test]
fn curvatures_match_their_closed_forms() {
    for angle in [0.0_f64, 0.4, 1.3, 2.5, 4.0] {
        let ((sin, cos), from_axis) = (angle.sin_cos(), 2.0 + 0.5 * angle.cos());
        let curve = principal_curvatures(&ellipse_at(3.0 * cos, 2.0 * sin, [3.0, 2.0]));
        let surface = principal_curvatures(&torus_at([0.6 * from_axis, 0.8 * from_axis, 0.5 * sin], 2.0, 0.5));
        let known = [6.0 / (3.0 * sin).hypot(2.0 * cos).powi(3), cos / from_axis, 2.0];
        for (found, known) in [curve[0], surface[0], surface[1]].into_iter().zip(known) {
            assert!((found - known).abs() < 1e-13, "{found} for {known} at the angle {angle}");
        }
    }
}

#[test]
fn newton_passes_the_saddle_and_ends_quadratically() {
    let mut f = minimise::wood_at([-3.0, -1.0, -3.0, -1.0]);
    let history = minimise::minimise(&mut f, 1e-10).unwrap();
    assert!(f.point().iter().all(|x| (x - 1.0).abs() < 1e-10), "{:?}", f.point());
    // With an inexact Hessian, eight digits would take many more steps.
    assert!(history.iter().filter(|(_, slope)| *slope < 1e-2).count() <= 4, "{history:?}");
}
