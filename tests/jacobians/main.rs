//! First derivatives of functions with several outputs.
#![cfg(feature = "numerics")]

#[allow(dead_code)]
#[path = "../../examples/models/column.rs"]
mod column;
mod harness;
mod products;
mod sparse;
