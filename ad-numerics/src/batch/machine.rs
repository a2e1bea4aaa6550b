//! Runs a program on a block of points. `pulp` picks the widest vector instructions that the processor has.

use super::code::{Operation, Test};
use super::program::{Instruction, Program};
use crate::pointwise;
use crate::trace::{Elementary, Relation};
use ad_runtime::__private::Scalar;
use ad_runtime::__private::rules::{self, Rule};
use pulp::{Arch, Simd, WithSimd};

/// Each group is read whole before it is written, so it becomes vector instructions even if registers coincide.
const GROUP: usize = 8;
/// Enough to hide the cost of choosing a step. Odd, so that one lane of all registers spreads over the cache.
const GROUPS: usize = 9;
pub const LANES: usize = GROUP * GROUPS;

#[derive(Clone, Copy)]
#[repr(align(64))]
pub struct Register<T>([[T; GROUP]; GROUPS]);

impl<T: Scalar> Register<T> {
    #[inline(always)]
    pub fn filled(value: f64) -> Self {
        Self([[T::of(value); GROUP]; GROUPS])
    }

    #[inline(always)]
    pub fn lanes(&mut self) -> &mut [T] {
        self.0.as_flattened_mut()
    }
}

#[inline(never)]
pub fn run<T: Scalar>(arch: Arch, program: &Program, registers: &mut [Register<T>]) {
    arch.dispatch(Run(program, registers));
}

struct Run<'a, T>(&'a Program, &'a mut [Register<T>]);

// All that this calls must be inlined, or it is compiled without the instructions that were picked.
impl<T: Scalar> WithSimd for Run<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        for instruction in &self.0.instructions {
            take(self.1, instruction);
        }
    }
}

#[cfg_attr(not(debug_assertions), inline(always))]
fn take<T: Scalar>(registers: &mut [Register<T>], &Instruction { operation, operands, target }: &Instruction) {
    // One test here spares each loop its own.
    let len = registers.len();
    assert!(operands[0] < len && operands[1] < len && operands[2] < len && target < len);
    use Elementary::{Abs, Add, Cos, Div, Exp, Ln, Max, Min, Mul, Neg, Recip, Sin, Sqrt, Sub};
    use Operation::{Apply, Require, Slope};
    macro_rules! each {
        (|$a:pat_param, $b:pat_param, $c:pat_param| $result:expr) => {
            each(
                registers,
                target,
                operands,
                #[inline(always)]
                |$a: T, $b: T, $c: T| $result,
            )
        };
    }
    let (nan, to_bits) = (T::of(f64::NAN), |x: T| x.to_f64().to_bits());
    match operation {
        Operation::Input | Operation::Copy => each!(|a, _, _| a),
        Operation::Fill(value) => registers[target] = Register::filled(value),
        Apply(Add) => each!(|a, b, _| a + b),
        Apply(Sub) => each!(|a, b, _| a - b),
        Apply(Mul) => each!(|a, b, _| a * b),
        Apply(Div) => each!(|a, b, _| a / b),
        Apply(Neg) => each!(|a, _, _| -a),
        Apply(Abs) => each!(|a, _, _| a.abs()),
        Apply(Sqrt) => each!(|a, _, _| a.sqrt()),
        Apply(Recip) => each!(|a, _, _| T::of(1.0) / a),
        Apply(Max) => each!(|a, b, _| if a < b || a.is_nan() { b } else { a }),
        Apply(Min) => each!(|a, b, _| if b < a || a.is_nan() { b } else { a }),
        Operation::ProductPlus => each!(|a, b, c| a * b + c),
        Operation::ProductMinus => each!(|a, b, c| a * b - c),
        Operation::MinusProduct => each!(|a, b, c| c - a * b),
        Operation::SumTimes => each!(|a, b, c| (a + b) * c),
        Operation::DifferenceTimes => each!(|a, b, c| (a - b) * c),
        Operation::ProductTimes => each!(|a, b, c| a * b * c),
        Operation::SumPlus => each!(|a, b, c| a + b + c),
        Slope(Div, 0) => each!(|a, b, y| rules::Div::partial(0, [a, b], y)),
        Slope(Div, _) => each!(|a, b, y| rules::Div::partial(1, [a, b], y)),
        Slope(Abs, _) => each!(|a, _, y| rules::Abs::partial(0, [a], y)),
        Slope(Sqrt, _) => each!(|a, _, y| rules::Sqrt::partial(0, [a], y)),
        Slope(Ln, _) => each!(|a, _, y| rules::Ln::partial(0, [a], y)),
        Slope(Recip, _) => each!(|a, _, y| rules::Recip::partial(0, [a], y)),
        Slope(Max, 0) => each!(|a, b, y| rules::Max::partial(0, [a, b], y)),
        Slope(Max, _) => each!(|a, b, y| rules::Max::partial(1, [a, b], y)),
        Slope(Min, 0) => each!(|a, b, y| rules::Min::partial(0, [a, b], y)),
        Slope(Min, _) => each!(|a, b, y| rules::Min::partial(1, [a, b], y)),
        Require(Test::Compare(Relation::Less), is) => each!(|a, b, c| if (a < b) == is { c } else { nan }),
        Require(Test::Compare(Relation::LessOrEqual), is) => each!(|a, b, c| if (a <= b) == is { c } else { nan }),
        Require(Test::Compare(Relation::Equal), is) => each!(|a, b, c| if (a == b) == is { c } else { nan }),
        Require(Test::SameBits, is) => each!(|a, b, c| if (to_bits(a) == to_bits(b)) == is { c } else { nan }),
        Require(Test::EitherIsNan, is) => each!(|a, b, c| if (a.is_nan() | b.is_nan()) == is { c } else { nan }),
        Apply(Sin) => one_by_one(registers, target, operands, |[a, ..]| a.sin()),
        Apply(Cos) | Slope(Sin, _) => one_by_one(registers, target, operands, |[a, ..]| a.cos()),
        Slope(Cos, _) => one_by_one(registers, target, operands, |[a, _, y]| rules::Cos::partial(0, [a], y)),
        Apply(Exp) => one_by_one(registers, target, operands, |[a, ..]| a.exp()),
        Apply(Ln) => one_by_one(registers, target, operands, |[a, ..]| a.ln()),
        Apply(operation) => one_by_one(registers, target, operands, |operands| by_library(operation, operands)),
        Slope(operation, by) => {
            one_by_one(registers, target, operands, |operands| pointwise::slope(operation, by, operands, operands[2]));
        }
    }
}

/// The standard library's own function, because another would give other bits.
#[inline]
fn by_library<T: Scalar>(operation: Elementary, operands: [T; 3]) -> T {
    let wide = operands.map(T::to_f64);
    T::of(match T::DIGITS {
        f32::MANTISSA_DIGITS => pointwise::apply_single(operation, wide.map(|operand| operand as f32)).into(),
        _ => pointwise::apply(operation, wide),
    })
}

#[inline(never)]
fn one_by_one<T: Scalar>(registers: &mut [Register<T>], target: usize, operands: [usize; 3], f: impl Fn([T; 3]) -> T) {
    let [mut a, mut b, mut c] = operands.map(|operand| registers[operand]);
    for (lane, result) in registers[target].lanes().iter_mut().enumerate() {
        *result = f([a.lanes()[lane], b.lanes()[lane], c.lanes()[lane]]);
    }
}

/// `target = f(a, b, c)` in each lane.
#[cfg_attr(not(debug_assertions), inline(always))]
fn each<T: Scalar>(registers: &mut [Register<T>], target: usize, [a, b, c]: [usize; 3], f: impl Fn(T, T, T) -> T) {
    for group in 0..GROUPS {
        let (mut a, b, c) = (registers[a].0[group], registers[b].0[group], registers[c].0[group]);
        for lane in 0..GROUP {
            a[lane] = f(a[lane], b[lane], c[lane]);
        }
        registers[target].0[group] = a;
    }
}
