//! An extended Kalman filter that follows a turning vehicle by range and bearing. It needs no `std` and no heap.

use ad_runtime::differentiate;
use core::array::from_fn;
#[allow(unused_imports, reason = "without `std`, floats get their methods from here")]
use num_traits::Float;

/// x, y, speed, heading and rate of turn.
pub type State = [f32; 5];

#[differentiate(wrt(state))]
pub fn advance(state: [f32; 5], dt: f32) -> [f32; 5] {
    let [mut x, mut y, speed, mut heading, turn] = state;
    for _ in 0..4 {
        x += 0.25 * dt * speed * heading.cos();
        y += 0.25 * dt * speed * heading.sin();
        heading += 0.25 * dt * turn;
    }
    [x, y, speed, heading, turn]
}

/// The range and the bearing from a radar at the origin.
#[differentiate]
pub fn observe(state: [f32; 5]) -> [f32; 2] {
    [state[0].hypot(state[1]), state[1].atan2(state[0])]
}

pub struct Filter {
    pub state: State,
    pub covariance: [State; 5],
}

impl Filter {
    pub fn predict(&mut self, dt: f32, drift: State) {
        let (state, j) = advance_jac(self.state, dt);
        let half: [State; 5] = from_fn(|a| from_fn(|b| (0..5).map(|k| j[(a, k)] * self.covariance[k][b]).sum()));
        self.covariance = from_fn(|a| from_fn(|b| (0..5).map(|k| half[a][k] * j[(b, k)]).sum()));
        (0..5).for_each(|at| self.covariance[at][at] += drift[at] * dt);
        self.state = state;
    }

    /// The two errors are independent, so each reading is taken on its own, and no matrix is inverted.
    pub fn update(&mut self, seen: [f32; 2], variances: [f32; 2]) {
        for row in 0..2 {
            let (expected, j) = observe_jac(self.state);
            let cross: State = from_fn(|a| (0..5).map(|k| self.covariance[a][k] * j[(row, k)]).sum());
            let spread = variances[row] + (0..5).map(|k| j[(row, k)] * cross[k]).sum::<f32>();
            let miss = seen[row] - expected[row];
            let miss = if row == 1 { miss.sin().atan2(miss.cos()) } else { miss };
            self.state = from_fn(|a| self.state[a] + cross[a] * miss / spread);
            self.covariance = from_fn(|a| from_fn(|b| self.covariance[a][b] - cross[a] * cross[b] / spread));
        }
    }
}

/// Follows a simulated vehicle from a poor first guess. Gives its true state and the filter's.
pub fn track(steps: u16) -> (State, State) {
    let mut truth = [100.0, 20.0, 8.0, 1.0, 0.1];
    let doubt = [100.0, 100.0, 25.0, 0.5, 0.05];
    let covariance = from_fn(|a| from_fn(|b| if a == b { doubt[a] } else { 0.0 }));
    let mut filter = Filter { state: [92.0, 27.0, 5.0, 0.6, 0.0], covariance };
    for step in 0..steps {
        truth = advance(truth, 0.2);
        // Stands in for noise of about 0.5 m and 5 mrad.
        let (phase, [range, bearing]) = (f32::from(step).powi(2), observe(truth));
        filter.predict(0.2, [1e-3, 1e-3, 1e-3, 1e-5, 1e-6]);
        filter.update([range + 0.7 * phase.sin(), bearing + 0.007 * phase.cos()], [0.25, 2.5e-5]);
    }
    (truth, filter.state)
}
