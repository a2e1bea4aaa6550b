//! Samples the rates of two Poisson processes with nuts-rs.

use ad_numerics::solvers::Posterior;
use ad_runtime::differentiate;
use nuts_rs::rand::{SeedableRng, rngs::StdRng};
use nuts_rs::{Chain, CpuMath, DiagNutsSettings, Settings};

pub const COUNTS: [[f64; 4]; 2] = [[3.0, 5.0, 4.0, 7.0], [0.0, 1.0, 2.0, 1.0]];

/// Each rate has an exponential prior of mean 1, and is sampled through its logarithm.
#[differentiate(wrt(log_rates))]
pub fn log_density(log_rates: &[f64], counts: &[[f64; 4]]) -> f64 {
    let mut total = 0.0;
    for (log_rate, counts) in log_rates.iter().zip(counts) {
        let rate = log_rate.exp();
        total += log_rate - rate;
        total += counts.iter().map(|count| count * log_rate - rate).sum::<f64>();
    }
    total
}

pub fn mean_rates(draws: u32) -> Result<[f64; 2], Box<dyn std::error::Error>> {
    let math = CpuMath::new(Posterior::new(log_density_at(&[0.0; 2], &COUNTS)));
    let settings = DiagNutsSettings { num_tune: 300, ..Default::default() };
    let mut chain = settings.new_chain(0, math, &mut StdRng::seed_from_u64(1))?;
    chain.set_position(&[0.1, 0.1])?;
    for _ in 0..settings.num_tune {
        chain.draw()?;
    }
    let mut means = [0.0; 2];
    for _ in 0..draws {
        let (draw, _) = chain.draw()?;
        means.iter_mut().zip(&draw).for_each(|(mean, log_rate)| *mean += log_rate.exp() / f64::from(draws));
    }
    Ok(means)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("posterior means: {:.3?}; the exact ones are 4 and 1", mean_rates(10_000)?);
    Ok(())
}
