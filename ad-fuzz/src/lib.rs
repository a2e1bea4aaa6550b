//! A differential tester for `#[differentiate]`.
//!
//! ```text
//! seed ──generate──▶ program ──print──▶ annotated function ──┐
//!                       ▲         └───▶ twin on `oracle` numbers ──▶ rustc ──▶ `harness`
//!                       └──────────────────── shrink ◀───────── failure ◀────────┘
//! ```
//!
//! Each program is printed twice: as a user would write it, and on the taping number types of
//! [`oracle`]. Rust itself thus says what closures, iterators and patterns mean, and the twin
//! is held to the plain function's bits and side effects before it judges anything.
//!
//! `cargo run -p ad-fuzz -- --from 0 --count 1000` runs any range of seeds; `--help` lists the
//! options. To test another companion, add a [`harness::Mode`] and list it there: the compiler then points at the
//! two places that need an arm, its call in `driver` and its check in `harness::check`.
//!
//! Not seen: what happens to NaN and infinite derivatives (they are skipped), optimised builds,
//! and the wording of refusals.

#![forbid(unsafe_code)]

mod driver;
mod generate;
pub mod harness;
pub mod oracle;
mod program;
mod random;
mod run;
mod tree;

pub use random::Random;
pub use run::{Campaign, Summary, Target};

/// The annotated source of the program that `seed` generates.
pub fn source(seed: u64) -> String {
    generate::program(seed).source(tree::Dialect::Annotated)
}
