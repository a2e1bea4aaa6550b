//! How names, numbers and functions are spelt.

use super::graph::Callee;
use crate::trace::Elementary;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Notation {
    Plain,
    Latex,
}

const GREEK: [&str; 23] = [
    "alpha", "beta", "gamma", "delta", "epsilon", "zeta", "eta", "theta", "iota", "kappa", "lambda", "mu", "nu", "xi",
    "pi", "rho", "sigma", "tau", "upsilon", "phi", "chi", "psi", "omega",
];

impl Notation {
    pub fn choose<T>(self, plain: T, latex: T) -> T {
        if self == Self::Plain { plain } else { latex }
    }

    pub fn bracket(self, text: &str) -> String {
        format!("{}{text}{}", self.choose("(", r"\left("), self.choose(")", r"\right)"))
    }

    /// A path such as `x[2]` or `p.mass`.
    pub fn name(self, name: &str) -> String {
        let name = name.replace("r#", "");
        if self == Self::Plain {
            return name;
        }
        let (mut stem, mut indices) = (name.as_str(), Vec::new());
        while let Some((start, index)) = stem.strip_suffix(']').and_then(|rest| rest.rsplit_once('[')) {
            indices.insert(0, index);
            stem = start;
        }
        let stem = match stem {
            _ if GREEK.contains(&stem) => format!(r"\{stem}"),
            _ if stem.chars().count() == 1 && stem != "_" => stem.to_owned(),
            _ => format!(r"\mathit{{{}}}", escaped(stem)),
        };
        if indices.is_empty() { stem } else { format!("{stem}_{{{}}}", indices.join(",")) }
    }

    /// From the digits that [`digits`] gives.
    pub fn number(self, digits: &str) -> String {
        match (self, digits, digits.split_once('e')) {
            (Self::Plain, ..) => digits.to_owned(),
            (_, "inf", _) => r"\infty".to_owned(),
            (_, "NaN", _) => r"\mathrm{NaN}".to_owned(),
            (_, _, Some(("1", exponent))) => format!("10^{{{exponent}}}"),
            (_, _, Some((mantissa, exponent))) => format!(r"{mantissa} \cdot 10^{{{exponent}}}"),
            (_, _, None) => digits.to_owned(),
        }
    }

    pub fn function(self, name: &str) -> String {
        match (self, name) {
            (Self::Plain, _) => name.to_owned(),
            (_, "exp" | "ln" | "sin" | "cos" | "tan" | "sinh" | "cosh" | "tanh" | "max" | "min") => format!(r"\{name}"),
            (_, "asin" | "acos" | "atan") => format!(r"\arc{}", &name[1..]),
            (_, "log2" | "log10") => format!(r"\log_{{{}}}", &name[3..]),
            _ => format!(r"\operatorname{{{}}}", escaped(name)),
        }
    }

    /// What stands before and after the argument of a function that is not written by name.
    pub fn fences(self, callee: Callee) -> Option<[&'static str; 2]> {
        let (Self::Latex, Callee::Elementary(operation)) = (self, callee) else { return None };
        match operation {
            Elementary::Abs => Some([r"\left|", r"\right|"]),
            Elementary::Floor => Some([r"\left\lfloor ", r"\right\rfloor"]),
            Elementary::Ceil => Some([r"\left\lceil ", r"\right\rceil"]),
            Elementary::Cbrt => Some([r"\sqrt[3]{", "}"]),
            _ => None,
        }
    }
}

fn escaped(name: &str) -> String {
    name.replace('_', r"\_")
}

/// The shortest that read back as the same float.
pub fn digits<T: std::fmt::Display + std::fmt::LowerExp + Into<f64> + Copy>(size: T) -> String {
    let value: f64 = size.into();
    if value == 0.0 || (1e-4..1e9).contains(&value) { size.to_string() } else { format!("{size:e}") }
}
