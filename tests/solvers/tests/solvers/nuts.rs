use crate::examples::posterior::mean_rates;
use ad_numerics::solvers::Posterior;
use ad_runtime::differentiate;
use nuts_rs::{CpuLogpFunc, LogpError};

/// The posteriors are Gamma(20, 5) and Gamma(5, 5). Half of the draws count as independent, and each
/// mean may be off by four standard errors.
#[test]
fn the_draws_have_the_known_mean() {
    let means = mean_rates(2000).unwrap();
    for (mean, shape) in means.into_iter().zip([20.0_f64, 5.0]) {
        assert!((mean - shape / 5.0).abs() < 4.0 * shape.sqrt() / 5.0 / 1000_f64.sqrt(), "{means:?}");
    }
}

/// A wrong gradient would only slow the sampler down, so it is checked on its own.
#[test]
fn the_gradient_is_written_and_an_undefined_point_is_recoverable() {
    #[differentiate]
    fn gamma(x: f64) -> Option<f64> {
        if x > 0.0 { Some(2.0 * x.ln() - x) } else { None }
    }

    let (mut posterior, mut gradient) = (Posterior::new(gamma_at(5.0)), [f64::NAN]);
    assert_eq!((posterior.logp(&[1.0], &mut gradient), gradient), (Ok(-1.0), [1.0]));
    assert!(posterior.logp(&[-1.0], &mut gradient).unwrap_err().is_recoverable());
}
