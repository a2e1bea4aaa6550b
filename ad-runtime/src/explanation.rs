//! What `f_explain` returns.

use core::fmt::{self, Display, Formatter};

/// What the compiler made of a function with `#[differentiate(explain)]`. `Display` shows all three texts.
///
/// They are for people to read, and their form may change in any release.
///
/// ```
/// #[ad_runtime::differentiate(explain)]
/// fn f(x: f64, y: f64) -> [f64; 2] {
///     [x * y.sin(), x + y]
/// }
///
/// println!("{}", f_explain());
/// assert!(f_explain().straight_line.contains("sin(y)"));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Explanation {
    /// The statements that move a derivative, with one operation in each.
    pub straight_line: &'static str,
    /// The forward and the backward sweep that a gradient runs, as Rust.
    pub adjoint: &'static str,
    /// Each stretch of straight-line code for Graphviz, with what its Jacobian costs in each mode.
    pub graph: &'static str,
}

pub fn explanation(straight_line: &'static str, adjoint: &'static str, graph: &'static str) -> Explanation {
    Explanation { straight_line, adjoint, graph }
}

impl Display for Explanation {
    fn fmt(&self, formatter: &mut Formatter) -> fmt::Result {
        let Self { straight_line, adjoint, graph } = self;
        write!(formatter, "== straight-line form\n{straight_line}\n== adjoint\n{adjoint}\n== graph\n{graph}")
    }
}
