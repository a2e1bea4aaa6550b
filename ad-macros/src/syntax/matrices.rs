//! Recognises nalgebra's types by their names. Only its feature makes any name count.

use super::types::{Floats, Seen, first_type_argument};
use syn::Path;

pub const ENABLED: bool = cfg!(feature = "nalgebra");

/// Whether `name` is that of a matrix, a vector or a point, as `Matrix2x3` and `DVector` are.
pub fn is_matrix_name(name: &str) -> bool {
    let kind = name.trim_end_matches("View").trim_end_matches(|c: char| c.is_ascii_digit() || c == 'x' || c == 'X');
    let kind = kind.strip_prefix("Row").unwrap_or(kind);
    let kind = kind.strip_prefix(['S', 'D', 'O']).unwrap_or(kind);
    ENABLED && matches!(kind, "Matri" | "Vector" | "Point")
}

/// Whether `path` is such a type, with a float as its first argument.
pub fn is_float_matrix(path: &Path, floats: Floats) -> bool {
    path.segments.last().is_some_and(|last| is_matrix_name(&last.ident.to_string()))
        && first_type_argument(path).is_some_and(|entry| matches!(floats.see(entry), Seen::Float))
}
