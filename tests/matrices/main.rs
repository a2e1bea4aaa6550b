//! nalgebra's and ndarray's types in every mode, against differences of the plain function.
#![cfg(feature = "numerics")]

#[macro_use]
mod harness;

mod arrays;
mod construction;
mod geometry;
mod interface;
mod molecule;
mod systems;

#[path = "../traces/replay.rs"]
mod replay;
