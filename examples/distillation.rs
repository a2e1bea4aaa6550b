//! Solves a methanol-water column of 108 unknowns by Newton's method, with no tolerance. Each solve is done twice:
//! with steps damped in units of rounding error, and in the Euclidean norm.

#[path = "models/column.rs"]
mod column;

use ad_numerics::{Function, Iteration, Newton, NewtonError, ResidualNorm, newton};
use column::{double, near_start, single, two_digits};

fn cells(iteration: Option<&Iteration>) -> String {
    let Some(Iteration { euclidean_norm, weighted_norm, damping, .. }) = iteration else { return " ".repeat(33) };
    let damping = damping.map_or(String::new(), |share| format!("{share:.4}"));
    format!("{euclidean_norm:>12.2e}{weighted_norm:>12.2e}{damping:>9}")
}

fn compare<F: Function>(title: &str, f: &F) -> Result<(), NewtonError<F::Float>> {
    let weighted = newton(f)?.history;
    let euclidean = Newton::new().norm(ResidualNorm::Euclidean).solve(f)?.history;
    let heads = format!("{:>12}{:>12}{:>9}", "Euclidean", "weighted", "step");
    println!("\n{title}\n    {:>33}   {:>33}", "damped in the weighted norm", "damped in the Euclidean norm");
    println!("    {heads}   {heads}");
    for number in 0..weighted.len().max(euclidean.len()) {
        println!("{number:>4}{}   {}", cells(weighted.get(number)), cells(euclidean.get(number)));
    }
    Ok(())
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (wide, narrow, near) = (double::Column::methanol(), single::Column::methanol(), near_start());
    let solution = newton(&double::residuals_at(&near, &wide))?;

    for (name, start) in [("a near start", near), ("the solution rounded to two digits", two_digits(&solution.x))] {
        compare(&format!("f64, from {name}"), &double::residuals_at(&start, &wide))?;
        let start: Vec<f32> = start.iter().map(|&x| x as f32).collect();
        compare(&format!("f32, from {name}"), &single::residuals_at(&start, &narrow))?;
    }

    println!("\nThe solution in f64");
    let stages = wide.pressures.len();
    for (name, at) in [
        ("methanol at the bottom", 0),
        ("methanol at the top", 2 * stages - 2),
        ("temperature at the bottom", 2 * stages),
        ("temperature at the top", 3 * stages - 1),
        ("duty of the condenser", 4 * stages - 1),
    ] {
        println!("  {name:<28}{:>22.14e} ± {:.0e}", solution.x[at], solution.accuracy[at]);
    }
    Ok(())
}
