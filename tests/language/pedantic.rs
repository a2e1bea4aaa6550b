//! Generated code adds nothing for clippy's pedantic set to find.
#![deny(clippy::pedantic)]

use ad_runtime::{Differentiable, differentiate};

#[derive(Differentiable)]
pub struct Spring {
    pub stiffness: f64,
    pub rest: f64,
}

#[differentiate]
impl Spring {
    #[must_use]
    pub fn energy(&self, length: f64) -> f64 {
        0.5 * self.stiffness * (length - self.rest).powi(2)
    }
}

#[differentiate]
pub fn advance(state: &mut [f64], rate: f64) {
    for item in state {
        *item += rate * item.sin();
    }
}

#[differentiate]
pub fn ratio(top: f64, bottom: f64) -> Option<f64> {
    (bottom.abs() > 1e-9).then(|| top / bottom)
}

#[test]
fn loops_calls_and_structs() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let spring = Spring { stiffness: x[0], rest: 1.0 };
        let mut state = x.to_vec();
        for round in 0..3 {
            advance(&mut state, 0.1 * f64::from(round));
        }
        let energy: f64 = state.iter().map(|&length| spring.energy(length)).sum();
        ratio(energy, x[1]).unwrap_or(0.0)
    }
    check_slice!();
}
