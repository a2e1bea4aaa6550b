//! Float expressions: leaves, operators, methods and casts.

use super::scope::{ANCHOR, Access};
use super::{Generator, Rule};
use crate::program::Shape;
use crate::tree::{Node, Role};

/// No powers of two. Scaling by one is free of rounding, so they appear only in [`SCALINGS`].
const LITERALS: &[&str] = &["1.5", "0.3", "-0.75", "3.0", "0.7", "1.3", "-1.1", "0.9", "0.0"];

const ARITHMETIC: &[&str] = &[
    "@f + @o",
    "@f + @f",
    "@f - @o",
    "@f * @o",
    "@f * @f",
    "@f * @f",
    "#0.7 * @f",
    "#1.0 - @f",
    "@f / @f",
    "@f / (@f.abs() + #0.7)",
    "-@f",
];

const SCALINGS: &[&str] = &[
    "@f~ * 2.0~`.scale(2.0)`",
    "~0.5 * ~@f`.scale(0.5)`",
    "@f~ / 4.0~`.scale(0.25)`",
    "@f~ * -2.0~`.scale(-2.0)`",
    "#2.0 / @f",
    "#0.0 + @f",
];

/// Arguments are mostly kept inside the domain, because a NaN would blunt the whole program.
const SMOOTH: &[&str] = &[
    "@f.sin()",
    "@f.cos()",
    "@f.tanh()",
    "@f.atan()",
    "FLOAT::sin($o)",
    "@f.sin().exp()",
    "(@f.abs() + #0.3).ln()",
    "@f.abs().sqrt()",
    "@f.powi(2)",
    "@f.mul_add($o, $o)",
    "@f.hypot($o)",
];

const RARE: &[&str] = &[
    "@f.tan()",
    "@f.recip()",
    "@f.sqrt()",
    "@f.cbrt()",
    "@f.asinh()",
    "@f.min(#3.0).exp2()",
    "@f.atan().exp_m1()",
    "@f.atan().sinh()",
    "@f.atan().cosh()",
    "@f.abs().ln_1p()",
    "(@f.abs() + #0.3).log2()",
    "(@f.abs() + #0.3).log10()",
    "(@f.abs() + #0.3).log(@f.abs() + #1.5)",
    "(@f.abs() + #1.3).acosh()",
    "(@f.sin() * #0.9).asin()",
    "(@f.sin() * #0.9).acos()",
    "(@f.sin() * #0.9).atanh()",
    "(@f.abs() + #0.3).powf(@f.sin())",
    "@f.abs().powf(#1.5)",
    "@f.atan2($o)",
    "FLOAT::atan2($o, $f)",
    "@f.to_radians()",
    "@f.to_degrees()",
    "@f.powi(0)",
    "@f.powi(3)",
    "@f.powi(-2)",
    "@f.cos().powi(6)",
    "@f.powi((@n % 5) as i32 - 1)",
    "@f.sin_cos().1",
    "@f * `FLOAT::exact(`std::FLOAT::consts::LN_2`)`",
];

const KINKED: &[&str] = &[
    "@f.abs()",
    "@f.max($o)",
    "@f.min($o)",
    "FLOAT::max($o, $f)",
    "@f.max(#0.0)",
    "@f.clamp(#-0.75, #1.5)",
    "@f.clamp(#-1.0, @f.abs())",
    "@f.copysign($o)",
    "@f.signum() * @f",
    "@f.floor() + @f",
    "@f.ceil()",
    "@f.round()",
    "@f.trunc()",
    "@f.fract()",
    "@f % (@f.abs() + #0.7)",
    "@f.rem_euclid(@f.abs() + #0.7)",
    "@f.div_euclid(#0.7)",
];

const FROM_INTEGERS: &[&str] = &[
    "@f * (@n~ as FLOAT~`.to_FLOAT()`)",
    "@n~ as FLOAT~`.to_FLOAT()`",
    // Odd numbers of this size are not exact in `f32`.
    "((@n + 16_777_217)~ as FLOAT~`.to_FLOAT()`) * #0.0000001",
];

impl Generator {
    pub(super) fn float(&mut self) -> Node {
        const RULES: &[Rule] = &[
            (40, |g| g.float_from(ARITHMETIC)),
            (12, |g| g.float_from(SMOOTH)),
            (5, |g| g.float_from(RARE)),
            (7, |g| g.float_from(KINKED)),
            (4, |g| g.float_from(SCALINGS)),
            (3, |g| g.float_from(FROM_INTEGERS)),
            (1, |g| g.float_from(&["~constant(~@f~)~`.constant()`"])),
            (9, Generator::cast),
            (6, Generator::through_reference),
            (8, Generator::assigning_operand),
            (9, Generator::branching_float),
            (9, Generator::reduction),
            (4, Generator::unwrapped),
            (10, Generator::question_mark),
            (30, Generator::closure_call),
            (7, |g| g.call(Some(Shape::Scalar))),
            (5, Generator::untransformed_call),
            (5, Generator::library_call),
            (3, Generator::replaced),
        ];
        if self.spend_operation() { self.choose(RULES).expect("arithmetic is always possible") } else { self.leaf() }
    }

    /// A float in a position that settles its type.
    pub(super) fn operand(&mut self) -> Node {
        if self.random.percent(85) {
            return self.float();
        }
        let digits = self.random.pick(LITERALS);
        self.fill_float(&format!("#{digits}"), Vec::new())
    }

    /// An expression that is active whatever is shrunk away.
    pub(super) fn certainly_active(&mut self) -> Node {
        let anchor = self.scope.get(ANCHOR);
        let mut text = anchor.name.clone();
        if anchor.precision != self.precision {
            text = format!("({text}~ as FLOAT~`.to_FLOAT()`)");
        }
        let rest = self.random.pick(&["", " + @f", " * @f"]);
        self.fill(Role::Other, &(text + rest), Vec::new())
    }

    fn leaf(&mut self) -> Node {
        match self.scalar_place(Access::Read) {
            Some((_, place)) => self.fill_float("$0", vec![place]),
            None => Node::literal(self.precision, self.random.pick(LITERALS)),
        }
    }

    fn float_from(&mut self, templates: &[&str]) -> Option<Node> {
        Some(self.fill_any(self.float_role(), templates, Vec::new()))
    }

    fn cast(&mut self) -> Option<Node> {
        self.mixes_precisions.then(|| {
            let source = self.in_context(self.precision.other(), self.passive, Self::float);
            self.converted(source)
        })
    }

    pub(super) fn converted(&mut self, source: Node) -> Node {
        self.fill_float("@0~ as FLOAT~`.to_FLOAT()`", vec![source])
    }

    /// An operator or a method applied to a `&f64`.
    fn through_reference(&mut self) -> Option<Node> {
        let (id, variable) = self.find_shape(Access::Read, Shape::Scalar)?;
        let reference = match (variable.borrowed, variable.mutable) {
            (true, false) => variable.name,
            (true, true) => format!("&*{}", variable.name),
            (false, _) => format!("&{}", variable.name),
        };
        let templates = ["$0 * @f", "@f - $0", "$0 * $0", "@0.sin()"];
        let reference = vec![Node::text(reference)];
        Some(self.lending(id, Access::Read, |g| g.fill_any(g.float_role(), &templates, reference)))
    }

    /// An operand that overwrites what the other operand has read, or is about to read.
    fn assigning_operand(&mut self) -> Option<Node> {
        let (_, place) = self.scalar_place(Access::Write)?;
        let templates = [
            "@0 * {\n$0 = $o;\n$f\n}",
            "@0 * {\n$0 = $o;\n$0\n}",
            "({\n$0 = $o;\n$f\n}) * @0",
            "@0.hypot({\n$0 = $o;\n$0\n})",
        ];
        Some(self.fill_any(self.float_role(), &templates, vec![place]))
    }

    fn replaced(&mut self) -> Option<Node> {
        let (id, place) = self.scalar_place(Access::Write)?;
        let templates = ["std::mem::replace(&mut $0, $o)", "std::mem::take(&mut $0)"];
        Some(self.lending(id, Access::Write, |g| g.fill_any(g.float_role(), &templates, vec![place])))
    }

    fn untransformed_call(&mut self) -> Option<Node> {
        let (id, _) = self.find_shape(Access::Write, Shape::Log)?;
        let template = "`FLOAT::exact(`log.draw_FLOAT(~$0~`@0.value()`)`)`";
        let entry = self.lending(id, Access::Write, |g| g.fill_float("$p", Vec::new()));
        Some(self.fill_float(template, vec![entry]))
    }
}
