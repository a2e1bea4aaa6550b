//! Whole-array operations on another library's vectors and matrices, in every mode.
//!
//! The library itself computes each value. An [`Operation`] adds the derivative in three forms: an
//! adjoint, a tangent, and the library's own steps on a [`Tape`], which error estimates and traces replay.
//! Entries are numbered by column.
// Each library uses only a part of this.
#![cfg_attr(not(all(feature = "nalgebra", feature = "ndarray")), allow(dead_code))]

pub mod adjoints;
pub mod block;
pub mod call;
pub mod entrywise;
pub mod kernels;
pub mod lanes;
pub mod methods;
pub mod operation;
pub mod operators;
pub mod product;
pub mod select;
pub mod support;
pub mod tape;
