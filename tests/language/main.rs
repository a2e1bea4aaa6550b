//! The accepted language: one short function for each construct, against an independent answer.

#[macro_use]
mod harness;

mod algorithms;
mod bindings;
mod callee_sums;
mod calls;
mod checkpoints;
mod closures;
mod control_flow;
mod generic_floats;
mod interface;
mod iterators;
mod methods;
mod mutation;
mod options_and_results;
mod other_crate;
mod own_rules;
mod pass_through;
mod pedantic;
mod pitfalls;
mod shares;
mod spellings;
mod stored_loops;
mod structs;
mod sums;
mod values;
mod zips;

#[cfg(feature = "numerics")]
#[path = "../traces/replay.rs"]
mod replay;
