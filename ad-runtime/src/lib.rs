//! Gradients and rounding-error estimates of ordinary Rust functions, generated at compile time.
//!
//! ```
//! use ad_runtime::differentiate;
//!
//! #[differentiate]
//! fn f(x: f64, y: f64) -> f64 {
//!     x * y.sin()
//! }
//!
//! let (value, (dx, dy)) = f_grad(2.0, 0.5);
//! assert_eq!((value, dx, dy), (f(2.0, 0.5), 0.5f64.sin(), 2.0 * 0.5f64.cos()));
//! assert!(f_err(2.0, 0.5).absolute < 1e-15);
//! ```
//!
//! [`macro@differentiate`] lists what is generated. The crate `ad-numerics` has Hessians, solvers and proofs.
//!
//! | feature | meaning |
//! | --- | --- |
//! | `std` (default) | without it, the crate is `no_std` and needs an allocator |
//! | `no-alloc` | needs no allocator either, and refuses what would use one |
//! | `alloc` | overrides `no-alloc` |
//! | `nalgebra` | nalgebra's vectors and matrices can hold active values |
//! | `ndarray` | so can ndarray's arrays |
#![no_std]
#![deny(unsafe_code)]
// For rustdoc, `__private` is private, so that this asks for the docs of the interface alone.
#![cfg_attr(doc, warn(missing_docs))]
#![cfg_attr(docsrs, feature(doc_cfg))]

#[cfg(any(feature = "alloc", not(feature = "no-alloc")))]
extern crate alloc;
#[cfg(all(feature = "no-alloc", not(feature = "alloc")))]
extern crate self as alloc;
#[cfg(feature = "std")]
extern crate std;

mod access;
mod adjoint;
mod arguments;
#[cfg(feature = "ndarray")]
mod array;
mod array_builder;
mod at_once;
mod call;
mod carrier;
mod checkpoint;
#[cfg(any(feature = "nalgebra", feature = "ndarray"))]
mod dense;
mod differentiable;
mod driver;
mod elementary;
mod elementwise;
mod estimate;
mod explanation;
mod fallible;
mod few;
mod flat;
mod function;
mod graph;
mod heap;
mod jacobian;
mod lanes;
#[cfg(feature = "nalgebra")]
mod matrix;
mod methods;
mod mirror;
mod mode;
mod names;
#[cfg(all(feature = "no-alloc", not(feature = "alloc")))]
mod no_heap;
mod operator;
mod own_rule;
mod precision;
mod primal;
mod pull;
mod real;
mod reduction;
mod replay;
mod rules;
mod scalar;
mod sequence;
mod shadow;
mod short;
mod site;
mod sorting;
mod spare;
mod stack;
mod step;
mod sweeps;
mod unfollowed;
mod zip;

#[cfg(all(feature = "no-alloc", not(feature = "alloc")))]
use no_heap::{borrow, boxed, format, string, vec};

/// Makes a struct differentiable.
///
/// ```
/// use ad_runtime::{Differentiable, differentiate};
///
/// #[derive(Differentiable)]
/// struct Spring {
///     stiffness: f64,
///     length: f64,
/// }
///
/// #[differentiate(wrt(spring))]
/// fn energy(spring: &Spring, position: f64) -> f64 {
///     0.5 * spring.stiffness * (position - spring.length).powi(2)
/// }
///
/// let (_, gradient) = energy_grad(&Spring { stiffness: 4.0, length: 1.0 }, 3.0);
/// assert_eq!((gradient.stiffness, gradient.length), (2.0, -8.0));
/// ```
pub use ad_macros::Differentiable;
/// Differentiates a function.
///
/// ```
/// #[ad_runtime::differentiate(wrt(x))]
/// fn distance(x: &[f64], y: &[f64]) -> f64 {
///     x.iter().zip(y).map(|(a, b)| (a - b).powi(2)).sum()
/// }
///
/// assert_eq!(distance_grad(&[3.0, 1.0], &[1.0, 1.0]), (4.0, vec![4.0, 0.0]));
/// ```
pub use ad_macros::differentiate;
pub use differentiable::Differentiable;
pub use estimate::Estimate;
pub use explanation::Explanation;
pub use function::Function;
pub use jacobian::Jacobian;

/// Returns `x`, with derivative zero.
///
/// This is how an active value gets into code that is not differentiated.
///
/// ```
/// use ad_runtime::{constant, differentiate};
///
/// #[differentiate]
/// fn f(x: f64) -> f64 {
///     x * constant(x)
/// }
///
/// assert_eq!(f_grad(3.0), (9.0, 3.0));
/// ```
#[inline(always)]
pub const fn constant<T>(x: T) -> T {
    x
}

// The compiler recognises `constant` by this macro, which follows every `use` of the function.
#[doc(hidden)]
pub use crate::__answer_constant as constant;

/// What this crate's own uses of `mirror_fields!` need.
#[cfg(doc)]
mod __private {
    pub use crate::mirror::*;
    pub use core::{option::Option, primitive::usize};
}

/// What generated code needs. No part of the interface.
#[cfg(not(doc))]
#[doc(hidden)]
pub mod __private {
    pub use crate::access::*;
    pub use crate::adjoint::*;
    pub use crate::arguments::*;
    #[cfg(feature = "ndarray")]
    pub use crate::array::{array_like, indices, places, stretched, visits};
    pub use crate::array_builder::*;
    pub use crate::at_once::*;
    pub use crate::call::*;
    pub use crate::carrier::*;
    pub use crate::checkpoint::*;
    #[cfg(any(feature = "nalgebra", feature = "ndarray"))]
    pub use crate::dense::support::{IsMatrix, View, require_matrix};
    pub use crate::differentiable::*;
    pub use crate::driver::*;
    pub use crate::elementary::*;
    pub use crate::elementwise::*;
    pub use crate::estimate::*;
    pub use crate::explanation::explanation;
    pub use crate::fallible::*;
    pub use crate::flat::*;
    pub use crate::function::*;
    pub use crate::graph::*;
    pub use crate::heap::*;
    pub use crate::jacobian::*;
    pub use crate::lanes::*;
    #[cfg(feature = "nalgebra")]
    pub use crate::matrix::{defaults_like, has_fixed_size, one_entry, require_shape, zero_entry};
    pub use crate::methods::*;
    pub use crate::mirror::*;
    pub use crate::mode::*;
    pub use crate::names::*;
    pub use crate::operator::*;
    pub use crate::own_rule::*;
    pub use crate::precision::*;
    pub use crate::primal::*;
    pub use crate::pull::*;
    pub use crate::real::*;
    pub use crate::reduction::*;
    pub use crate::replay::*;
    pub use crate::scalar::Scalar;
    pub use crate::sequence::*;
    pub use crate::shadow::{Shade, Shadow, With};
    pub use crate::site::*;
    pub use crate::sorting::*;
    pub use crate::spare::*;
    pub use crate::stack::*;
    pub use crate::step::*;
    pub use crate::sweeps::*;
    pub use crate::unfollowed::Unfollowed;
    pub use crate::zip::*;
    pub use crate::{__answer_absent as absent, __answer_enabled as enabled};
    pub use crate::{
        __mirror_fields as mirror_fields, __never_combines as never_combines, __never_narrows as never_narrows,
    };
    pub use ad_macros::{__resume as resume, __with_operations as with_operations};
    pub use alloc::{borrow::ToOwned, string::String, vec::Vec};
    pub use core::option::Option::{self, None, Some};
    pub use core::primitive::{f32, f64, usize};
    pub use core::result::Result::{self, Err, Ok};
    pub use libm;

    /// The forward steps on shadows, named like the backward steps on adjoints.
    pub mod shadow {
        pub use crate::shadow::*;
    }

    /// The differentiated forms of nalgebra's and ndarray's methods.
    pub mod matrix_methods {
        #[cfg(feature = "ndarray")]
        pub use crate::array::traits::*;
        #[cfg(feature = "nalgebra")]
        pub use crate::matrix::traits::*;
    }

    /// For their macros, what [`std_macros`] is for the standard ones.
    pub mod matrix_macros {
        #[cfg(feature = "nalgebra")]
        pub use nalgebra::{dmatrix, dvector, matrix, point, vector};
        #[cfg(feature = "ndarray")]
        pub use ndarray::array;
    }

    /// The elementary partial derivatives.
    pub mod rules {
        pub use crate::rules::*;
    }

    /// Imported by a glob beside a use of one of these, which makes a user's own macro of the same
    /// name an ambiguity error instead of a wrong guess.
    pub mod std_macros {
        #[cfg(any(feature = "alloc", not(feature = "no-alloc")))]
        pub use alloc::vec;
        pub use core::{assert, assert_eq, assert_ne, debug_assert, debug_assert_eq, debug_assert_ne, matches};
        #[cfg(feature = "std")]
        pub use std::{dbg, eprint, eprintln, print, println};
    }
}
