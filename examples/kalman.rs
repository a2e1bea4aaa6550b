//! An extended Kalman filter whose Jacobians come from `f_jac`.

#[path = "models/tracker.rs"]
mod tracker;

fn main() {
    for steps in [0, 10, 50, 200] {
        let (truth, estimate) = tracker::track(steps);
        println!("after {steps:>3} steps: true {truth:>7.2?}, estimated {estimate:>7.2?}");
    }
}
