//! Places in the user's code.

use crate::trace::Origin;
use std::fmt;

/// An expression in the source of a differentiated function. It prints as `file:line:column`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Source {
    /// As `file!()` gives it.
    pub file: &'static str,
    /// Counted from 1.
    pub line: u32,
    /// Counted from 1.
    pub column: u32,
    /// The expression itself.
    pub text: &'static str,
}

impl Source {
    pub(crate) fn of(origin: &Origin) -> Self {
        Self { file: origin.file, line: origin.line, column: origin.column, text: origin.text }
    }
}

impl fmt::Display for Source {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(&format!("{}:{}:{}", self.file, self.line, self.column))
    }
}
