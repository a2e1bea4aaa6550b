//! The manual's code, compiled and run as tests.

#[cfg(all(doctest, feature = "numerics"))]
#[doc = include_str!("../README.md")]
mod readme {}

#[cfg(all(doctest, feature = "numerics"))]
#[doc = include_str!("../docs/README.md")]
mod index {}

#[cfg(doctest)]
#[doc = include_str!("../docs/language.md")]
mod language {}

#[cfg(doctest)]
#[doc = include_str!("../docs/speed.md")]
mod speed {}

#[cfg(all(doctest, feature = "numerics"))]
#[doc = include_str!("../docs/matrices.md")]
mod matrices {}

#[cfg(all(doctest, feature = "numerics"))]
#[doc = include_str!("../docs/arrays.md")]
mod arrays {}

#[cfg(doctest)]
#[doc = include_str!("../docs/estimates.md")]
mod estimates {}

#[cfg(doctest)]
#[doc = include_str!("../docs/error-reports.md")]
mod error_reports {}

#[cfg(doctest)]
#[doc = include_str!("../docs/series.md")]
mod series {}

#[cfg(doctest)]
#[doc = include_str!("../docs/formulas.md")]
mod formulas {}

#[cfg(all(doctest, feature = "numerics"))]
#[doc = include_str!("../docs/proofs.md")]
mod proofs {}

#[cfg(doctest)]
#[doc = include_str!("../docs/architecture.md")]
mod architecture {}

#[cfg(doctest)]
#[doc = include_str!("../docs/testing.md")]
mod testing {}

#[cfg(doctest)]
#[doc = include_str!("../docs/explain.md")]
mod explain {}

#[cfg(doctest)]
#[doc = include_str!("../docs/jacobians.md")]
mod jacobians {}

#[cfg(all(doctest, feature = "numerics"))]
#[doc = include_str!("../docs/checking.md")]
mod checking {}

#[cfg(doctest)]
#[doc = include_str!("../docs/embedded.md")]
mod embedded {}

#[cfg(doctest)]
#[doc = include_str!("../docs/newton.md")]
mod newton {}

#[cfg(all(doctest, feature = "numerics"))]
#[doc = include_str!("../docs/hessians.md")]
mod hessians {}

#[cfg(all(doctest, feature = "numerics"))]
#[doc = include_str!("../docs/batches.md")]
mod batches {}
