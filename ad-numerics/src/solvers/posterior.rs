//! A log density for nuts-rs.

use super::evaluator::Evaluator;
use ad_runtime::__private::real_of;
use ad_runtime::Function;
use nuts_rs::{CpuLogpFunc, CpuMathError, HasDims, LogpError, rand::Rng};
use std::collections::HashMap;
use std::fmt::{self, Debug, Formatter};

/// The logarithm of an unnormalised density, as nuts-rs's `CpuLogpFunc`.
///
/// Where the function returns `None` or an `Err`, the sampler sees a divergence and goes on.
///
/// ```
/// use nuts_rs::{Chain, CpuMath, DiagNutsSettings, Settings};
///
/// #[ad_runtime::differentiate]
/// fn normal(x: &[f64]) -> f64 {
///     -0.5 * x.iter().map(|x| x * x).sum::<f64>()
/// }
///
/// let math = CpuMath::new(ad_numerics::solvers::Posterior::new(normal_at(&[0.0; 2])));
/// let mut chain = DiagNutsSettings::default().new_chain(0, math, &mut nuts_rs::rand::rng()).unwrap();
/// chain.set_position(&[0.5, -0.5]).unwrap();
/// assert_eq!(chain.draw().unwrap().0.len(), 2);
/// ```
pub struct Posterior<F>(Evaluator<F>);

/// The density returned `None` or an `Err`. The sampler recovers from this.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the log density returns `None` or an `Err` at this point")]
#[non_exhaustive]
pub struct PosteriorError;

impl LogpError for PosteriorError {
    fn is_recoverable(&self) -> bool {
        true
    }
}

impl<F: Function> Posterior<F> {
    /// `f` has one output. Its point gives the dimension and nothing else.
    pub fn new(f: F) -> Self {
        Self(Evaluator::new(f))
    }
}

impl<F: Function> HasDims for Posterior<F> {
    fn dim_sizes(&self) -> HashMap<String, u64> {
        // The sampler's statistics use the first name, and a draw that is a `Vec` the second.
        ["unconstrained_parameter", "dim"].map(|name| (name.to_owned(), self.dim() as u64)).into()
    }
}

impl<F: Function> CpuLogpFunc for Posterior<F> {
    type LogpError = PosteriorError;
    type FlowParameters = ();
    type ExpandedVector = Vec<f64>;

    fn dim(&self) -> usize {
        self.0.function.inputs()
    }

    fn logp(&mut self, position: &[f64], gradient: &mut [f64]) -> Result<f64, PosteriorError> {
        self.0.move_to(position.iter().map(|&x| real_of::<F::Float>(x)));
        let (value, slopes) = self.0.gradient().ok_or(PosteriorError)?;
        gradient.copy_from_slice(slopes);
        Ok(value)
    }

    fn expand_vector<R: Rng + ?Sized>(&mut self, _: &mut R, position: &[f64]) -> Result<Vec<f64>, CpuMathError> {
        Ok(position.to_vec())
    }
}

impl<F: Function> Debug for Posterior<F> {
    fn fmt(&self, formatter: &mut Formatter) -> fmt::Result {
        formatter.debug_struct("Posterior").field("dim", &self.dim()).finish_non_exhaustive()
    }
}
