//! Items with a fixed text: functions with rules of their own, and one that is generic in its float.

use super::enums::KIND;
use super::scope::Access;
use super::{ALIAS, Generator};
use crate::tree::{Dialect, Node};

/// The rules are not the bodies' derivatives, so a compiler that looked inside would be caught.
/// They are no gradients either, so their second derivatives are the symmetric part of their own first ones.
const DERIVATIVE: &str = "pub fn ruled(x: FLOAT, y: FLOAT) -> FLOAT {
        ~x.sin() * y~`FLOAT::by_rule(x.value().sin() * y.value(), &[(x, y.value()), (y, x.value().cos())])
            .curved(vec![(0, 1, 0.5), (0, 1, -0.5 * (x.value() as core::primitive::f64).sin())])`
    }
    ~ATTRIBUTE
    fn ruled_slopes(x: FLOAT, y: FLOAT) -> (FLOAT, FLOAT) {
        (y, x.cos())
    }~";

const PULLBACK: &str = "pub fn pulled(k: FLOAT, v: &[FLOAT]) -> [FLOAT; 2] {
        ~[k * v[0], v[1].cos()]~`[
            FLOAT::by_rule(k.value() * v[0].value(), &[(k, v[1].value()), (v[1], 0.0)])
                .curved(vec![(0, 1, if v[1].value() == 0.0 { 0.0 } else { 0.5 })]),
            FLOAT::by_rule(v[1].value().cos(), &[(v[0], 3.0), (v[1], k.value()), (k, 0.0)])
                .curved(vec![(1, 2, if k.value() == 0.0 { 0.0 } else { 0.5 })]),
        ]`
    }
    ~ATTRIBUTE
    fn pulled_back(k: FLOAT, v: &[FLOAT], adjoint: [FLOAT; 2]) -> (FLOAT, Vec<FLOAT>) {
        let times = |a: FLOAT, b: FLOAT| if a == 0.0 || b == 0.0 { 0.0 } else { a * b };
        let mut by_v = vec![0.0; v.len()];
        (by_v[0], by_v[1]) = (3.0 * adjoint[1], times(k, adjoint[1]));
        (times(v[1], adjoint[0]), by_v)
    }~";

const GENERIC: &str = "#[differentiate(float = T)]
    pub fn blend<T: Copy + std::ops::Add<Output = T> + std::ops::Mul<Output = T>>(a: T, b: T) -> T {
        let mut total = a;
        for _ in 0..2 {
            total = total * b + a;
        }
        total
    }";

impl Generator {
    pub(super) fn library_call(&mut self) -> Option<Node> {
        (!self.passive && self.precision == self.main_precision).then_some(())?;
        let mut arguments = vec![self.certainly_active()];
        let template = match self.sequence(Access::Read) {
            Some(row) if self.random.percent(40) => {
                arguments.push(Node::text(self.slice_of(&row, Access::Read).0));
                format!("pulled($0, $1)[{}]", self.pure_index(2))
            }
            _ => self.random.pick(&["ruled($0, $o)", "blend($0, $o)"]).into(),
        };
        Some(self.fill_float(&template, arguments))
    }

    /// The definitions that the finished items and methods need.
    pub(super) fn library_items(&mut self) -> Vec<Node> {
        let source: String = self.items.iter().chain(&self.methods).map(|item| item.print(Dialect::Plain)).collect();
        let items = [
            (self.uses_alias, format!("pub type {ALIAS} = {};", self.precision.name())),
            (source.contains("Kind"), KIND.into()),
            (source.contains("ruled("), format!("{}\n{DERIVATIVE}", self.attribute("derivative = ruled_slopes"))),
            (source.contains("pulled("), format!("{}\n{PULLBACK}", self.attribute("pullback = pulled_back"))),
            (source.contains("blend("), GENERIC.into()),
        ];
        let needed = items.into_iter().filter(|&(is_needed, _)| is_needed);
        needed.map(|(_, item)| self.fill_statement(&item, Vec::new())).collect()
    }
}
