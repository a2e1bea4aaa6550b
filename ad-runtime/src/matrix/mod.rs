//! nalgebra's types and operations.

mod constructors;
mod determinant;
mod factored;
mod factorise;
mod fields;
mod inverse;
mod methods;
mod operators;
mod reductions;
mod solve;
mod types;

pub use constructors::{defaults_like, has_fixed_size, one_entry, require_shape, zero_entry};

/// The differentiated forms of nalgebra's methods.
pub mod traits {
    pub use super::constructors::traits::*;
    pub use super::methods::traits::*;
}
