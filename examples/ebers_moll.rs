//! The currents of a transistor, their derivatives, and their rounding errors in `f32`: as
//! estimated from one evaluation, and as observed over a thousand.

#[path = "models/transistor.rs"]
mod transistor;

use transistor::{INPUTS, current_grad, observed_errors, operating_point, single};

fn heading(title: &str) {
    println!("\n{title:<36}{:>14}{:>14}", "IB", "IC");
}

fn row(label: &str, [base, collector]: [f64; 2]) {
    println!("  {label:<34}{base:>14.4e}{collector:>14.4e}");
}

fn main() {
    println!("The Ebers-Moll transistor of Iri, Tsuchiya and Hoshi (1985)");
    let point = operating_point();

    let gradients = [0, 1].map(|which| current_grad(point, which));
    heading("Currents and derivatives in f64");
    row("value (A)", gradients.map(|(value, _)| value));
    for (input, (name, value)) in INPUTS.into_iter().enumerate() {
        let label = format!("by {name:<3} at {value:?}");
        row(&label, gradients.map(|(_, gradient)| gradient[input]));
    }

    let estimates = single::currents_err(point.map(|input| input as f32));
    let observed = [0, 1].map(observed_errors);
    heading("Rounding error in f32 (A)");
    row("estimated bound (absolute)", estimates.map(|e| e.absolute.into()));
    row("observed largest error", observed.map(|(_, largest)| largest));
    row("estimated spread (probabilistic)", estimates.map(|e| e.probabilistic.into()));
    row("observed standard deviation", observed.map(|(spread, _)| spread));
    println!("\nObserved: f32 against f64, at 1,000 values of VBE within ±1e-4.");
}
