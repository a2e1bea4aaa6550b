//! The column of the example.

use crate::column::{double, near_start, single, two_digits};
use crate::roots::assert_root;
use ad_numerics::{Newton, ResidualNorm, newton};

#[test]
fn both_precisions_agree_from_both_starts() {
    let (wide, narrow, near) = (double::Column::methanol(), single::Column::methanol(), near_start());
    let root = newton(&double::residuals_at(&near, &wide)).unwrap();
    assert!(root.iterations <= 6 && root.x.iter().zip(&root.accuracy).all(|(x, accuracy)| *accuracy < 1e-9 * x));
    // What leaves the column of each component is what is fed to it.
    for (at, component) in wide.components.iter().enumerate() {
        let leaving = wide.bottoms * root.x[at] + wide.distillate * root.x[52 + at];
        assert!((leaving / component.feed_liquid - 1.0).abs() < 1e-13);
    }

    let rounded = two_digits(&root.x);
    assert_root(&newton(&double::residuals_at(&rounded, &wide)).unwrap(), &root.x, 1e-5);
    for start in [near, rounded] {
        let start: Vec<f32> = start.iter().map(|&x| x as f32).collect();
        assert_root(&newton(&single::residuals_at(&start, &narrow)).unwrap(), &root.x, 1e4);
    }
}

#[test]
fn euclidean_damping_takes_longer() {
    let (column, start) = (double::Column::methanol(), near_start());
    let [weighted, euclidean] = [ResidualNorm::Weighted, ResidualNorm::Euclidean]
        .map(|norm| Newton::new().norm(norm).solve(&double::residuals_at(&start, &column)).unwrap().iterations);
    assert!(2 * weighted <= euclidean, "{weighted} and {euclidean}");
}
