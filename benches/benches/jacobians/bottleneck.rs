//! 64 inputs meet in one value, which is iterated 2,000 times and then spread over 64 outputs.

use ad_runtime::differentiate;

pub const SIZE: usize = 64;
const STEPS: usize = 2000;

/// It contracts slowly, so that the slopes neither vanish nor blow up.
#[differentiate]
fn relaxed(state: f64) -> f64 {
    state + 1e-3 * (1.0 - state * state)
}

#[differentiate]
pub fn of_arrays(x: &[f64; SIZE]) -> [f64; SIZE] {
    let mut state = 0.0;
    for x in x {
        state += x * x / SIZE as f64;
    }
    for _ in 0..STEPS {
        state += 1e-3 * (1.0 - state * state);
    }
    let mut out = [0.0; SIZE];
    for (i, out) in out.iter_mut().enumerate() {
        *out = state * (state + i as f64);
    }
    out
}

/// The same with sizes that are known only at run time, and with the step in a callee.
#[differentiate]
pub fn of_slices(x: &[f64]) -> Vec<f64> {
    let mut state = x.iter().map(|x| x * x / SIZE as f64).sum::<f64>();
    for _ in 0..STEPS {
        state = relaxed(state);
    }
    (0..x.len()).map(|i| state * (state + i as f64)).collect()
}

/// Two values pass the narrow place, and are coupled there.
#[differentiate]
pub fn of_two_values(x: &[f64]) -> Vec<f64> {
    let (mut angle, mut speed) = (0.0, 0.0);
    for x in x {
        angle += x / SIZE as f64;
        speed += x * x / SIZE as f64;
    }
    for _ in 0..STEPS {
        speed -= 1e-3 * angle.sin();
        angle += 1e-3 * speed;
    }
    (0..x.len()).map(|i| angle * (speed + i as f64)).collect()
}
