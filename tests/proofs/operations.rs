//! Every float operation, on operands that have been rounded and that repeat the inputs, so that slopes matter.

pub const COUNT: usize = 56;

macro_rules! operations {
    ($module:ident, $float:ident) => {
        pub mod $module {
            #[ad_runtime::differentiate]
            #[allow(deprecated)]
            pub fn apply(x: $float, y: $float, which: usize) -> $float {
                let (a, b): ($float, $float) = (0.75 * x, 0.625 * y);
                let result: $float = match which {
                    0 => a + b,
                    1 => a - b,
                    2 => a * b,
                    3 => a / b,
                    4 => a % b,
                    5 => -a,
                    6 => a.rem_euclid(b),
                    7 => a.div_euclid(b),
                    8 => a.mul_add(b, a),
                    9 => a.midpoint(b),
                    10 => a.recip(),
                    11 => a.to_degrees(),
                    12 => a.to_radians(),
                    13 => a.fract(),
                    14 => a.abs(),
                    15 => a.copysign(b),
                    16 => a.max(b),
                    17 => a.min(b),
                    18 => a.clamp(b.min(0.5), 0.5 + b.abs()),
                    19 => a.abs_sub(b),
                    20 => a.sqrt(),
                    21 => a.cbrt(),
                    22 => a.hypot(b),
                    23 => a.powf(b),
                    24 => a.powf(3.0),
                    25 => a.powi(5),
                    26 => a.powi(-3),
                    27 => a.exp(),
                    28 => a.exp2(),
                    29 => a.exp_m1(),
                    30 => a.ln(),
                    31 => a.ln_1p(),
                    32 => a.log2(),
                    33 => a.log10(),
                    34 => a.abs().log(b.abs()),
                    35 => a.sin(),
                    36 => a.cos(),
                    37 => a.tan(),
                    38 => a.asin(),
                    39 => a.acos(),
                    40 => a.atan(),
                    41 => a.atan2(b),
                    42 => a.sinh(),
                    43 => a.cosh(),
                    44 => a.tanh(),
                    45 => a.asinh(),
                    46 => (1.0 + a.abs()).acosh(),
                    47 => a.atanh(),
                    48 => a.floor(),
                    49 => a.ceil(),
                    50 => a.round(),
                    51 => a.round_ties_even(),
                    52 => a.trunc(),
                    53 => a.signum(),
                    54 => a * a,
                    _ => 4.0 * a / 8.0,
                };
                result - 0.5 * x + 0.25 * y
            }
        }
    };
}

operations!(double, f64);
operations!(single, f32);
