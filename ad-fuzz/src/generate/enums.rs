//! A passive enum, and the matches that it steers.

use super::Generator;
use super::scope::Access;
use crate::program::Shape;
use crate::tree::{Node, Role};

pub const KIND: &str = "#[derive(Clone, Copy)]
    pub enum Kind {
        Plain,
        Scaled(FLOAT),
        Repeated { times: usize },
    }";

impl Generator {
    /// Its float is never computed: the estimates do not follow a rounding into an enum.
    pub(super) fn kind(&mut self) -> Node {
        if let Some((_, kind)) = self.find_shape(Access::Read, Shape::Kind) {
            return Node::text(kind.name);
        }
        let templates = ["Kind::Plain", "Kind::Scaled(#1.3)", "Kind::Repeated { times: @n % 3 }"];
        self.in_context(self.main_precision, self.passive, |g| g.fill_any(Role::Other, &templates, Vec::new()))
    }

    pub(super) fn enum_float(&mut self) -> Option<Node> {
        let templates = [
            "match $0 {\nKind::Plain => $f,\nKind::Scaled(by) => @f * by,\nKind::Repeated { .. } => $o,\n}",
            "match &$0 {\nKind::Scaled(by) if $c => @f / *by,\nKind::Repeated { times: 1.. } => $f,\n_ => $o,\n}",
            "if let Kind::Scaled(by) = $0 { @f - by } else { $o }",
            "if matches!($0, Kind::Plain) { $f } else { $o }",
        ];
        let kind = self.steering_kind()?;
        Some(self.fill_any(self.float_role(), &templates, vec![kind]))
    }

    pub(super) fn enum_statement(&mut self) -> Option<Node> {
        let kind = self.steering_kind()?;
        let times = self.variable(Shape::Count);
        let template = format!(
            "match $0 {{\nKind::Repeated {{ times: {} }} => {{\n$1\n}}\nKind::Plain => {{}}\nKind::Scaled(_) => {{\n$b\n}}\n}}",
            times.name
        );
        let repeated = self.with_variables(vec![times], Self::statements);
        Some(self.fill_statement(&template, vec![kind, repeated]))
    }

    fn steering_kind(&mut self) -> Option<Node> {
        let (_, kind) = self.find_shape(Access::Read, Shape::Kind)?;
        (self.precision == self.main_precision).then(|| Node::text(kind.name))
    }
}
