//! `hvp`, `hessian` and `sparse_hessian`. The language tests check the last of them on each accepted construct.
#![cfg(feature = "numerics")]

mod examples;
mod harness;
mod interface;
mod operations;
mod own_rules;
mod sparse;
