//! The formula of a function, its derivatives and its domain, and the search for where a NaN came from.

use ad_numerics::{domain, symbolic};
use ad_runtime::differentiate;

/// The free energy of a van der Waals gas, in units of its critical point.
#[differentiate]
fn free_energy(v: f64, t: f64) -> f64 {
    let free_volume = 3.0 * v - 1.0;
    -8.0 / 3.0 * t * (free_volume * t.powf(1.5)).ln() - 3.0 / v
}

fn main() {
    let energy = &symbolic(&free_energy_at(2.0, 1.5))[0];
    println!("F         = {energy}");
    println!("dF/dv     = {}", energy.diff(0));
    println!("d2F/dv2   = {}", energy.diff(0).diff(0));
    println!("d2F/dv dt = {}", energy.diff(0).diff(1));
    println!("in LaTeX:   {}", energy.diff(0).latex());
    println!("The pressure at the critical point is {}.", -energy.diff(0).eval(&[1.0, 1.0]));

    let [v, t] = [0.25, 1.5];
    println!("\nF({v}, {t}) is {}. The domain:", free_energy(v, t));
    for constraint in domain(&free_energy_at(v, t)) {
        let verdict = if constraint.holds(&[v, t]) { "holds" } else { "FAILS" };
        let place = constraint.source().map_or(String::new(), |source| format!("{source}  {}", source.text));
        println!("  {verdict}  {constraint:24}  {place}");
    }
}
