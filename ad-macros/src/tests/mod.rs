//! The compiler outside rustc.

mod any_input;
mod arbitrary;
mod large_inputs;
mod mutate;
mod rustc;
mod stages;
