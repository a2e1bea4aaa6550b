//! The predator and prey model of Lotka and Volterra, and a fit of its four rates to observations.

use ad_runtime::differentiate;

/// The prey's birth rate and how it falls to predators; their death rate and how they grow on prey.
pub type Rates = [f64; 4];

pub const TRUE_RATES: Rates = [1.1, 0.4, 0.8, 0.2];
pub const FIRST_GUESS: Rates = [1.0, 0.5, 1.0, 0.3];
pub const START: [f64; 2] = [6.0, 2.0];

/// The time from one observation to the next.
const INTERVAL: f64 = 0.25;
const STEPS_PER_INTERVAL: u32 = 5;

#[differentiate]
fn growth([prey, predators]: [f64; 2], rates: &[f64; 4]) -> [f64; 2] {
    [prey * (rates[0] - rates[1] * predators), predators * (rates[3] * prey - rates[2])]
}

/// The populations one interval later, by the classical Runge-Kutta method.
#[differentiate]
pub fn advance(mut state: [f64; 2], rates: &[f64; 4]) -> [f64; 2] {
    let h = INTERVAL / f64::from(STEPS_PER_INTERVAL);
    for _ in 0..STEPS_PER_INTERVAL {
        let slope_after = |time: f64, k: [f64; 2]| growth([state[0] + time * k[0], state[1] + time * k[1]], rates);
        let k1 = growth(state, rates);
        let k2 = slope_after(h / 2.0, k1);
        let k3 = slope_after(h / 2.0, k2);
        let k4 = slope_after(h, k3);
        state = std::array::from_fn(|i| state[i] + h / 6.0 * (k1[i] + 2.0 * (k2[i] + k3[i]) + k4[i]));
    }
    state
}

/// The mean squared distance between the simulated and the observed populations.
#[differentiate(wrt(rates))]
pub fn misfit(rates: &[f64; 4], observed: &[[f64; 2]]) -> f64 {
    let (mut state, mut total) = (START, 0.0);
    for seen in observed {
        state = advance(state, rates);
        total += state.iter().zip(seen).map(|(a, b)| (a - b).powi(2)).sum::<f64>();
    }
    total / observed.len() as f64
}

pub fn observations() -> Vec<[f64; 2]> {
    std::iter::successors(Some(START), |&state| Some(advance(state, &TRUE_RATES))).skip(1).take(20).collect()
}

/// Gradient descent. The step is that of Barzilai and Borwein: the inverse of the last curvature seen.
pub fn fit(mut rates: Rates, observed: &[[f64; 2]], iterations: usize) -> Rates {
    let dot = |a: Rates, b: Rates| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let (mut step, mut gradient) = (1e-4, misfit_grad(&rates, observed).1);
    for _ in 0..iterations {
        let moved = gradient.map(|slope| -step * slope);
        rates = std::array::from_fn(|i| rates[i] + moved[i]);
        let (_, next) = misfit_grad(&rates, observed);
        let change = std::array::from_fn(|i| next[i] - gradient[i]);
        if dot(moved, change) > 0.0 {
            step = dot(moved, change) / dot(change, change);
        }
        gradient = next;
    }
    rates
}
