//! The methods of nalgebra and ndarray that have a rule in the runtime, and what each returns.
//!
//! On a type behind an alias, rustc finds the same rules, but their results are unseen.

use super::shape::Hint;

#[derive(Clone, Copy)]
pub enum Gives {
    Float,
    OptionalFloat,
    Value(Hint),
    Optional(Hint),
    Unseen,
}

/// `argument` is what the first one looks like.
pub fn rule(receiver: Hint, name: &str, argument: Option<Hint>) -> Option<Gives> {
    if let Hint::Array(rank) = receiver {
        return array_rule(rank, name, argument);
    }
    Some(match (receiver, name) {
        (
            Hint::Matrix,
            "dot" | "norm" | "norm_squared" | "magnitude" | "magnitude_squared" | "trace" | "sum" | "mean",
        )
        | (Hint::Cholesky, "ln_determinant")
        | (_, "determinant") => Gives::Float,
        (
            Hint::Matrix,
            "cross" | "normalize" | "transpose" | "component_mul" | "component_div" | "scale" | "unscale"
            | "add_scalar" | "diagonal" | "column" | "row" | "rows" | "columns" | "view" | "fixed_rows"
            | "fixed_columns" | "fixed_view" | "tr_mul" | "lower_triangle" | "upper_triangle" | "to_homogeneous"
            | "row_sum" | "column_sum" | "cross_matrix" | "xy" | "xyz",
        )
        | (Hint::Cholesky, "solve" | "inverse" | "l" | "unpack") => Gives::Value(Hint::Matrix),
        (Hint::Matrix, "into" | "into_inner") => Gives::Unseen,
        (Hint::Matrix, "lu") => Gives::Value(Hint::Lu),
        (Hint::Matrix, "cholesky") => Gives::Optional(Hint::Cholesky),
        (Hint::Matrix, "try_inverse" | "solve_lower_triangular" | "solve_upper_triangular")
        | (Hint::Lu, "solve" | "try_inverse") => Gives::Optional(Hint::Matrix),
        _ => return None,
    })
}

/// Whether the library has the method at sizes at which the runtime has not.
pub fn is_partial(receiver: Hint, name: &str) -> bool {
    match receiver {
        Hint::Array(rank) => rank != Some(2) && matches!(name, "rows" | "columns" | "outer_iter" | "axis_iter"),
        _ => matches!(name, "to_homogeneous" | "xy" | "xyz" | "into" | "into_inner"),
    }
}

fn array_rule(rank: Option<u8>, name: &str, argument: Option<Hint>) -> Option<Gives> {
    const VECTOR: Hint = Hint::Array(Some(1));
    Some(match (name, rank, argument) {
        ("sum", ..) | ("dot", Some(1), Some(VECTOR)) => Gives::Float,
        ("mean", ..) => Gives::OptionalFloat,
        ("dot", Some(2), Some(Hint::Array(other))) | ("dot", other, Some(Hint::Array(Some(2)))) => {
            Gives::Value(Hint::Array(other))
        }
        ("dot", Some(2), _) => Gives::Value(Hint::Array(None)),
        ("dot", ..) => Gives::Unseen,
        ("t", ..) => Gives::Value(Hint::Array(rank)),
        ("slice", ..) => Gives::Value(Hint::Array(None)),
        ("row" | "column" | "index_axis" | "diag" | "sum_axis", Some(2) | None, _) => Gives::Value(VECTOR),
        ("mean_axis", Some(2) | None, _) => Gives::Optional(VECTOR),
        _ => return None,
    })
}

/// What an operator gives, if an operand looks like one of theirs. Arrays broadcast to the larger rank.
pub fn arithmetic(operands: &[Option<Hint>]) -> Option<Hint> {
    operands.iter().flatten().copied().map(|hint| if let Hint::Array(_) = hint { hint } else { Hint::Matrix }).reduce(
        |left, right| match (left, right) {
            (Hint::Array(Some(2)), _) | (_, Hint::Array(Some(1))) => left,
            _ => right,
        },
    )
}
