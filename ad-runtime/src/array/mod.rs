//! ndarray's types and operations, in one and two dimensions.
//!
//! The flat order is ndarray's logical one, by row, whatever the strides are. So [`crate::dense`], which
//! counts by column, sees the transpose of each array.

mod methods;
mod operations;
mod operators;
mod types;
mod visits;

pub use methods::traits;
pub use visits::{array_like, indices, places, stretched, visits};
