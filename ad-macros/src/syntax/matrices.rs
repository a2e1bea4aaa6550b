//! Recognises nalgebra's and ndarray's types by their names. Only a library's feature makes its names count.

use super::types::{Floats, Seen, first_type_argument};
use quote::ToTokens;
use syn::visit_mut::{self, VisitMut};
use syn::{GenericArgument, Path, PathArguments, PathSegment, Type};

pub const HAS_NALGEBRA: bool = cfg!(feature = "nalgebra");
pub const HAS_NDARRAY: bool = cfg!(feature = "ndarray");

/// What an unseen type looks like by its name. It guides guesses about active values only.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Hint {
    /// An nalgebra matrix, vector or point.
    Matrix,
    Lu,
    Cholesky,
    /// An ndarray array, with its number of dimensions if that is known.
    Array(Option<u8>),
}

/// What a type with this name is, as `Matrix2x3`, `DVector` and `ArrayView1` tell.
pub fn hint_of(name: &PathSegment) -> Option<Hint> {
    let (arguments, name) = (name.arguments.to_token_stream().to_string(), name.ident.to_string());
    if let Some(rank) = ["ArrayView", "ArrayRef", "Array", "ArcArray"].iter().find_map(|kind| name.strip_prefix(kind)) {
        let rank = match (rank, arguments.trim_end_matches([' ', '>'])) {
            ("", "") => None,
            ("1", _) => Some(1),
            ("2", _) => Some(2),
            ("", arguments) if arguments.ends_with("Ix1") => Some(1),
            ("", arguments) if arguments.ends_with("Ix2") => Some(2),
            _ => return None,
        };
        return HAS_NDARRAY.then_some(Hint::Array(rank));
    }
    let kind = name.trim_end_matches(|c: char| c.is_ascii_digit() || c == 'x' || c == 'X');
    let kind = kind.trim_end_matches("View").trim_end_matches('x');
    let kind = kind.strip_prefix("Row").unwrap_or(kind);
    let kind = kind.strip_prefix(['S', 'D', 'O']).unwrap_or(kind);
    (HAS_NALGEBRA && matches!(kind, "Matri" | "Vector" | "Point")).then_some(Hint::Matrix)
}

/// The same for a type that has a float as its first argument.
pub fn float_matrix(path: &Path, floats: Floats) -> Option<Hint> {
    let has_floats = first_type_argument(path).is_some_and(|entry| matches!(floats.see(entry), Seen::Float));
    let last = path.segments.last().filter(|_| has_floats)?;
    // Theirs with these names also take a dimension.
    let is_bare = matches!(&last.arguments, PathArguments::AngleBracketed(list) if list.args.len() == 1)
        && ["Point", "Vector", "Matrix", "Array"].iter().any(|name| last.ident == name);
    hint_of(last).filter(|_| !is_bare)
}

/// Whether `ty` has such types, and otherwise only what the runtime knows.
pub fn holds_matrices(ty: &Type, floats: Floats) -> bool {
    let parts = floats.parts(ty);
    let is_matrix = |part: &Seen| matches!(part, Seen::Named(path) if float_matrix(path, floats).is_some());
    parts.iter().any(is_matrix)
        && parts.iter().all(|part| is_matrix(part) || matches!(part, Seen::Float | Seen::Discrete | Seen::Unit))
}

/// Whether it is such a type that borrows its floats.
pub fn is_view(path: &Path, floats: Floats) -> bool {
    let name = path.segments.last().map(|last| last.ident.to_string()).unwrap_or_default();
    float_matrix(path, floats).is_some()
        && (name.contains("View") && !name.contains("Point") || name.starts_with("ArrayRef"))
}

/// Writes `'_` in each view that leaves its lifetime out, as a type outside a signature may not.
pub fn show_view_lifetimes(ty: &mut Type, floats: Floats) {
    struct Show<'f>(Floats<'f>);
    impl VisitMut for Show<'_> {
        fn visit_path_mut(&mut self, path: &mut Path) {
            visit_mut::visit_path_mut(self, path);
            if is_view(path, self.0)
                && let Some(last) = path.segments.last_mut().filter(|last| last.ident.to_string().contains("View"))
                && let PathArguments::AngleBracketed(list) = &mut last.arguments
                && !matches!(list.args.first(), Some(GenericArgument::Lifetime(_)))
            {
                list.args.insert(0, syn::parse_quote!('_));
            }
        }
    }
    Show(floats).visit_type_mut(ty);
}
