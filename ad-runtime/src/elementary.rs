//! The elementary operations by name, for carriers that take them one at a time.

macro_rules! elementary {
    ($($variant:ident $name:literal $arity:literal,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum Elementary {
            $($variant,)*
        }

        impl Elementary {
            pub const ALL: &[Self] = &[$(Self::$variant,)*];

            /// The float method, or the operator's symbol.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }

            pub fn arity(self) -> usize {
                match self {
                    $(Self::$variant => $arity,)*
                }
            }
        }
    };
}

elementary! {
    Add "+" 2,
    Sub "-" 2,
    Mul "*" 2,
    Div "/" 2,
    Rem "%" 2,
    Neg "neg" 1,
    RemEuclid "rem_euclid" 2,
    MulAdd "mul_add" 3,
    Midpoint "midpoint" 2,
    Recip "recip" 1,
    ToDegrees "to_degrees" 1,
    ToRadians "to_radians" 1,
    Fract "fract" 1,
    NextUp "next_up" 1,
    NextDown "next_down" 1,
    Abs "abs" 1,
    Copysign "copysign" 2,
    Max "max" 2,
    Min "min" 2,
    Clamp "clamp" 3,
    AbsSub "abs_sub" 2,
    Sqrt "sqrt" 1,
    Cbrt "cbrt" 1,
    Hypot "hypot" 2,
    Powf "powf" 2,
    Exp "exp" 1,
    Exp2 "exp2" 1,
    ExpM1 "exp_m1" 1,
    Ln "ln" 1,
    Ln1p "ln_1p" 1,
    Log2 "log2" 1,
    Log10 "log10" 1,
    Log "log" 2,
    Sin "sin" 1,
    Cos "cos" 1,
    Tan "tan" 1,
    Asin "asin" 1,
    Acos "acos" 1,
    Atan "atan" 1,
    Atan2 "atan2" 2,
    Sinh "sinh" 1,
    Cosh "cosh" 1,
    Tanh "tanh" 1,
    Asinh "asinh" 1,
    Acosh "acosh" 1,
    Atanh "atanh" 1,
    Floor "floor" 1,
    Ceil "ceil" 1,
    Round "round" 1,
    RoundTiesEven "round_ties_even" 1,
    Trunc "trunc" 1,
    Signum "signum" 1,
    DivEuclid "div_euclid" 2,
}

impl Elementary {
    /// Whether its slope is zero by every operand.
    pub fn is_flat(self) -> bool {
        use Elementary::{Ceil, DivEuclid, Floor, Round, RoundTiesEven, Signum, Trunc};
        matches!(self, Floor | Ceil | Round | RoundTiesEven | Trunc | Signum | DivEuclid)
    }
}
