//! Proofs about a function, from its traces evaluated on intervals.

mod error;
mod linear;
mod matrix;

pub use error::{Culprit, ProofError};
pub use linear::verify_linear;
