//! Adapters that hand an annotated function to the solvers of other crates.
//!
//! | solver | adapter | feature |
//! | --- | --- | --- |
//! | argmin | `Argmin` | `argmin` |
//! | levenberg-marquardt | `LeastSquares` | `levenberg-marquardt` |
//! | nuts-rs | `Posterior` | `nuts-rs` |
//! | diffsol | [`Ode`] | none |

#[cfg(feature = "argmin")]
mod argmin;
#[cfg(feature = "argmin")]
mod argmin_matrix;
mod evaluator;
#[cfg(feature = "levenberg-marquardt")]
mod least_squares;
mod ode;
#[cfg(feature = "nuts-rs")]
mod posterior;

#[cfg(feature = "levenberg-marquardt")]
pub use least_squares::LeastSquares;
pub use ode::Ode;
#[cfg(feature = "nuts-rs")]
pub use posterior::{Posterior, PosteriorError};
#[cfg(feature = "argmin")]
pub use {argmin::Argmin, argmin_matrix::ArgminMatrix};
