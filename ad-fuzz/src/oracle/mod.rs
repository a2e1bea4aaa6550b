//! Numbers that compute as `f32` and `f64` do and record each operation on a tape.
//!
//! Passive values are recorded like active ones, because they round too. Partials are evaluated
//! in `f64`, from textbook formulas.

mod curvature;
mod drift;
mod functions;
mod real;
mod tape;

pub use real::{Real32, Real64, ToReal, handles};
pub use tape::Handle;
pub(crate) use tape::{Expected, Sensitivity, Tape};

#[cfg(test)]
mod tests {
    use super::*;

    /// Differences can vouch for the gradient, but not for the estimates. This example of Iri,
    /// Tsuchiya and Hoshi (1985) can.
    #[test]
    fn estimates_match_the_ebers_moll_transistor() {
        let [vbe, vce, ies, ics, af, ar, t, q, k, one] =
            [-0.4, -1.0, 1e-9, 2e-9, 0.98, 0.5, 300.0, 1.602e-19, 1.38053e-23, 1.0].map(Real32::exact);
        let kt = k * t;
        let forward = (-q * vbe / kt).exp() - one;
        let reverse = (q * (vce - vbe) / kt).exp() - one;
        let base = -(one - af) * ies * forward - (one - ar) * ics * reverse;
        let found = Tape::take().sensitivity(base.into());
        for (found, known) in [(found.absolute, 3.2759e-10), (found.probabilistic, 9.710e-11)] {
            assert!((found.value / known - 1.0).abs() < 1e-4, "{found:?}");
        }
    }
}
