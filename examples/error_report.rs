//! Why the textbook quadratic formula and the one-pass variance lose digits, and their stable forms do not.

#[path = "models/cancelling.rs"]
mod cancelling;

use ad_numerics::error_report;
use cancelling::*;

fn main() {
    let (a, b, c) = (1.0, 100.3, 1.0);
    println!("The small root of {a} x^2 + {b} x + {c} is {:.9}.", true_root(a, b, c));
    println!("\nBy the textbook formula:\n{}", error_report(&textbook_root_at(a, b, c)));
    println!("\nBy the stable one:\n{}", error_report(&stable_root_at(a, b, c)));

    let x = measurements(20.0);
    println!("\nThe variance of {} numbers near 20 is {:.9}.", x.len(), true_variance(&x));
    println!("\nIn one pass:\n{}", error_report(&one_pass_variance_at(&x)));
    println!("\nIn two:\n{}", error_report(&two_pass_variance_at(&x)));
}
