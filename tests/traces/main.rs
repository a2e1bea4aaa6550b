//! The record of one run, on which formulas, series and proofs rest.
#![cfg(feature = "numerics")]

mod conditions;
mod operations;
mod replay;
