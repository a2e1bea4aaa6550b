//! Newton's method in units of rounding error.
#![cfg(feature = "numerics")]

#[path = "../../examples/models/column.rs"]
mod column;
mod columns;
mod failures;
mod large;
mod minpack;
mod outside_data;
mod roots;
