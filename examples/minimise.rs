//! Minimises Wood's function by Newton's method, with its exact Hessian.

#[path = "models/minimise.rs"]
mod minimise;

use ad_numerics::Function;
use minimise::{minimise, wood_at};

fn main() {
    let mut f = wood_at([-3.0, -1.0, -3.0, -1.0]);
    let history = minimise(&mut f, 1e-10).expect("Newton's method converges from the standard start");
    println!("step      value   gradient");
    for (step, (value, slope)) in history.iter().enumerate() {
        println!("{step:4} {value:10.3e} {slope:10.3e}");
    }
    println!("minimum at {:.12?}", f.point());
}
