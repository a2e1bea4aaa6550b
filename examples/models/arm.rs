//! A robot arm with six revolute joints: a waist, a shoulder, an elbow and a wrist of three.

use ad_runtime::differentiate;
use std::f64::consts::FRAC_PI_2;

/// The Denavit-Hartenberg parameters, in metres and radians.
pub struct Link {
    pub length: f64,
    pub twist: f64,
    pub offset: f64,
}

pub const LINKS: [Link; 6] = [
    Link { length: 0.05, twist: FRAC_PI_2, offset: 0.35 },
    Link { length: 0.45, twist: 0.0, offset: 0.0 },
    Link { length: 0.04, twist: FRAC_PI_2, offset: 0.0 },
    Link { length: 0.0, twist: -FRAC_PI_2, offset: 0.4 },
    Link { length: 0.0, twist: FRAC_PI_2, offset: 0.0 },
    Link { length: 0.03, twist: 0.0, offset: 0.12 },
];

/// Where the tool is. Each link, from the last to the first, takes the point into the frame before it.
#[differentiate]
pub fn tool_position(angles: [f64; 6], links: &[Link; 6]) -> [f64; 3] {
    let [mut x, mut y, mut z] = [0.0; 3];
    for (angle, link) in angles.iter().zip(links).rev() {
        let (sin, cos) = link.twist.sin_cos();
        (x, y, z) = (x + link.length, cos * y - sin * z, sin * y + cos * z + link.offset);
        let (sin, cos) = angle.sin_cos();
        (x, y) = (cos * x - sin * y, sin * x + cos * y);
    }
    [x, y, z]
}
