//! A user's own macro with a name from the standard library must not be taken for that one.

use ad_runtime::differentiate;

macro_rules! vec {
    ($x:expr) => {
        [$x * $x]
    };
}

macro_rules! println {
    ($x:ident) => {
        $x *= 2.0
    };
}

#[differentiate]
fn own_vec(x: f64) -> f64 {
    vec![x][0]
}

#[differentiate]
fn own_println(mut x: f64) -> f64 {
    println!(x);
    x
}

fn main() {}
