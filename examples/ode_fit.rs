//! Recovers the rates of a differential equation, with gradients that go through its integrator.

#[path = "models/predation.rs"]
mod predation;

use predation::{FIRST_GUESS, TRUE_RATES, fit, misfit, observations};

fn main() {
    let observed = observations();
    println!("{:>10}{:>12}   rates", "iterations", "misfit");
    for iterations in [0, 10, 100, 300] {
        let rates = fit(FIRST_GUESS, &observed, iterations);
        println!("{iterations:>10}{:>12.2e}   {rates:.6?}", misfit(&rates, &observed));
    }
    println!("{:>22}   {TRUE_RATES:.6?}", "true");
}
