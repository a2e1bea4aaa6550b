//! Intervals, and what is proved with them.
#![cfg(feature = "numerics")]

mod intervals;
mod linear;
mod outside_data;
mod sampling;
mod text;
