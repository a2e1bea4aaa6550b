//! The manual's page on solvers, compiled and run as a test.

#[cfg(doctest)]
#[doc = include_str!("../../../docs/solvers.md")]
mod solvers {}
