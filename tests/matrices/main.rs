//! nalgebra's types in every mode, against differences of the plain function.
#![cfg(feature = "numerics")]

#[macro_use]
mod harness;

mod construction;
mod geometry;
mod interface;
mod molecule;
mod systems;

#[path = "../traces/replay.rs"]
mod replay;
