//! The elementary operations. Their partials are in the runtime; here is what each one reads.

pub struct Operation {
    /// The float method, or the operator's symbol.
    pub name: &'static str,
    /// The runtime's rule of the same arity.
    pub rule: &'static str,
    /// For each operand, the values that its partial reads: `a`, `b` and `c` are the operands and
    /// `y` is the result. `+` and `-` stand for a partial of ±1, and `0` for none.
    partials: &'static [&'static str],
    pub rounds: bool,
}

pub enum Partial {
    One,
    MinusOne,
    Zero,
    General,
}

const fn rounding(name: &'static str, rule: &'static str, partials: &'static [&'static str]) -> Operation {
    Operation { name, rule, partials, rounds: true }
}

const fn exact(name: &'static str, rule: &'static str, partials: &'static [&'static str]) -> Operation {
    Operation { name, rule, partials, rounds: false }
}

/// Its second operand is an integer, so it has functions of its own in the runtime.
pub const POWI: &str = "powi";
/// Its operand has another type than its result, so it has functions of its own too.
pub const CAST: &str = "as";
/// `constant(x)`.
pub const FROZEN: &str = "constant()";
pub const NEGATION: &str = "unary -";

static OPERATIONS: &[Operation] = &[
    rounding("+", "Add", &["+", "+"]),
    rounding("-", "Sub", &["+", "-"]),
    rounding("*", "Mul", &["b", "a"]),
    rounding("/", "Div", &["b", "by"]),
    exact("%", "Rem", &["+", "aby"]),
    exact(NEGATION, "Neg", &["-"]),
    rounding(CAST, "", &[""]),
    rounding(POWI, "", &["ab", "0"]),
    rounding("rem_euclid", "Rem", &["+", "aby"]),
    rounding("mul_add", "MulAdd", &["b", "a", "+"]),
    rounding("midpoint", "Midpoint", &["", ""]),
    rounding("recip", "Recip", &["y"]),
    rounding("to_degrees", "ToDegrees", &[""]),
    rounding("to_radians", "ToRadians", &[""]),
    exact("fract", "", &["+"]),
    exact("next_up", "", &["+"]),
    exact("next_down", "", &["+"]),
    exact("abs", "Abs", &["a"]),
    exact("copysign", "Copysign", &["ab", "0"]),
    exact("max", "Max", &["ab", "ab"]),
    exact("min", "Min", &["ab", "ab"]),
    exact("clamp", "Clamp", &["abc", "abc", "abc"]),
    rounding("abs_sub", "AbsSub", &["ab", "ab"]),
    rounding("sqrt", "Sqrt", &["y"]),
    rounding("cbrt", "Cbrt", &["y"]),
    rounding("hypot", "Hypot", &["aby", "aby"]),
    rounding("powf", "Powf", &["aby", "ay"]),
    rounding("exp", "Exp", &["y"]),
    rounding("exp2", "Exp2", &["y"]),
    rounding("exp_m1", "ExpM1", &["a"]),
    rounding("ln", "Ln", &["a"]),
    rounding("ln_1p", "Ln1p", &["a"]),
    rounding("log2", "Log2", &["a"]),
    rounding("log10", "Log10", &["a"]),
    rounding("log", "Log", &["ab", "by"]),
    rounding("sin", "Sin", &["a"]),
    rounding("cos", "Cos", &["a"]),
    rounding("tan", "Tan", &["y"]),
    rounding("asin", "Asin", &["a"]),
    rounding("acos", "Acos", &["a"]),
    rounding("atan", "Atan", &["a"]),
    rounding("atan2", "Atan2", &["ab", "ab"]),
    rounding("sinh", "Sinh", &["a"]),
    rounding("cosh", "Cosh", &["a"]),
    rounding("tanh", "Tanh", &["a"]),
    rounding("asinh", "Asinh", &["a"]),
    rounding("acosh", "Acosh", &["a"]),
    rounding("atanh", "Atanh", &["a"]),
    exact(FROZEN, "", &["0"]),
    exact("floor", "", &["0"]),
    exact("ceil", "", &["0"]),
    exact("round", "", &["0"]),
    exact("round_ties_even", "", &["0"]),
    exact("trunc", "", &["0"]),
    exact("signum", "", &["0"]),
    exact("div_euclid", "", &["0", "0"]),
];

impl Operation {
    pub fn named(name: &str) -> Option<&'static Self> {
        OPERATIONS.iter().find(|operation| operation.name == name)
    }

    /// One of the operations that this table is known to hold.
    pub fn builtin(name: &str) -> &'static Self {
        Self::named(name).expect("the table of operations lists every operator")
    }

    pub fn arity(&self) -> usize {
        self.partials.len()
    }

    pub fn partial(&self, by: usize) -> Partial {
        match self.partials[by] {
            "+" => Partial::One,
            "-" => Partial::MinusOne,
            "0" => Partial::Zero,
            _ => Partial::General,
        }
    }

    pub fn reads_operand(&self, by: usize, operand: usize) -> bool {
        self.partials[by].contains(['a', 'b', 'c'][operand])
    }

    pub fn reads_result(&self, by: usize) -> bool {
        self.partials[by].contains('y')
    }
}
