//! From the IR and its plan to Rust. All checking is over by now.

mod at_once;
mod backward;
mod callee;
mod checkpoint;
mod companions;
mod driven;
mod elementwise;
mod flat;
mod forward;
mod fused;
mod kernel;
mod long;
mod mirror;
mod own_rule;
mod placed;
mod pull;
mod steps;
mod sweep;
mod tangent;

pub use callee::{method_entry, method_name};
pub use companions::{companions, explanation};
pub use kernel::{kernel_scope, kernels, stubs, with_checked_types};
pub use mirror::{field_key, generic_arguments, quiet};
pub use own_rule::own_rule;
