//! Counts, conditions and side effects: what steers a program without having a derivative.

use super::scope::Access;
use super::{Generator, Rule};
use crate::program::Shape;
use crate::tree::{Node, Role};

const COMPARISONS: &[&str] = &[
    "@f`.value()` < @o`.value()`",
    "@f`.value()` > @f`.value()`",
    "@f`.value()` >= @o`.value()`",
    "@f`.value()` <= #0.3`.value()`",
    "@f`.value()` > #0.0`.value()`",
    "@f.abs()`.value()` < #1.0`.value()`",
];

const OTHER_CONDITIONS: &[&str] =
    &["@n % 2 == 0", "@n < @n", "@n != 1", "@f`.value()` != @f`.value()`", "@f`.value()`.is_finite()"];

impl Generator {
    /// A `usize` that is small enough never to overflow.
    pub(super) fn count(&mut self) -> Node {
        const RULES: &[Rule] = &[
            (10, |g| g.count_from(&["@n + 1", "@n + @n", "@n * 2 % 5", "@n.min(2)"])),
            (10, |g| g.count_from(&["((@f.abs() * #3.0)`.value()` as usize) % 5"])),
            (3, |g| g.count_from(&["if $c { $n } else { $n }", "usize::from($c)"])),
            (5, |g| g.logged(Role::Count, "log.roll($0)")),
            (5, Generator::incrementing_count),
            (4, Generator::counting_reduction),
        ];
        self.actively(|g| {
            let compound = if g.spend_operation() { g.choose(RULES) } else { None };
            compound.unwrap_or_else(|| g.count_leaf())
        })
    }

    pub(super) fn condition(&mut self) -> Node {
        const RULES: &[Rule] = &[
            (30, |g| g.condition_from(COMPARISONS)),
            (10, |g| g.condition_from(OTHER_CONDITIONS)),
            (9, |g| g.spend_operation().then(|| g.condition_from(&["@c && @c", "@c || @c", "!@c"]))?),
            (9, |g| Some(Node::new(Role::Condition, g.find_shape(Access::Read, Shape::Flag)?.1.name, vec![]))),
            (5, |g| g.spend_operation().then(|| g.assigning_condition())?),
            (3, |g| g.spend_operation().then(|| g.testing_reduction())?),
        ];
        self.actively(|g| g.choose(RULES).expect("a comparison is always possible"))
    }

    pub(super) fn side_effect(&mut self) -> Option<Node> {
        const RULES: &[Rule] = &[
            (20, |g| g.logged(Role::Statement, "log.note($0);")),
            (5, |g| {
                let (_, count) = g.find_shape(Access::Write, Shape::Count)?;
                Some(g.fill_statement(&format!("{} = @n % 7;", count.name), Vec::new()))
            }),
            (3, |g| {
                let (_, flag) = g.find_shape(Access::Write, Shape::Flag)?;
                Some(g.fill_statement(&format!("{} = $c;", flag.name), Vec::new()))
            }),
            (1, Generator::assertion),
        ];
        self.choose(RULES)
    }

    fn count_from(&mut self, templates: &[&str]) -> Option<Node> {
        Some(self.fill_any(Role::Count, templates, Vec::new()))
    }

    fn condition_from(&mut self, templates: &[&str]) -> Option<Node> {
        Some(self.fill_any(Role::Condition, templates, Vec::new()))
    }

    fn count_leaf(&mut self) -> Node {
        const RULES: &[Rule<String>] = &[
            (40, |g| Some(g.find_shape(Access::Read, Shape::Count)?.1.name)),
            (10, |g| Some(format!("{}_usize", g.random.below(4)))),
            (6, |g| Some(format!("{}.len()", g.sequence(Access::Read)?.text))),
            (6, |g| g.find(Access::Read, |v| v.shape.is_generic()).map(|_| "N".into())),
            (6, |g| Some(format!("{}.1", g.find_shape(Access::Read, Shape::Bundle)?.1.name))),
            (6, |g| {
                let (_, record) = g.find(Access::Read, |v| v.shape.is_record())?;
                Some(format!("{}.tag", g.body_in(&record)))
            }),
        ];
        let text = self.choose(RULES).expect("a literal is always possible");
        Node::new(Role::Count, text, Vec::new())
    }

    /// `template` with a count for the log as its child.
    pub(super) fn logged(&mut self, role: Role, template: &str) -> Option<Node> {
        let (id, _) = self.find_shape(Access::Write, Shape::Log)?;
        let entry = self.lending(id, Access::Write, Self::count);
        Some(self.fill(role, template, vec![entry]))
    }

    /// An index with a side effect shows when, and how often, it is evaluated.
    fn incrementing_count(&mut self) -> Option<Node> {
        let name = self.find_shape(Access::Write, Shape::Count)?.1.name;
        self.count_from(&[&format!("{{\n{name} += 1;\n{name}\n}}")])
    }

    fn assigning_condition(&mut self) -> Option<Node> {
        let assignment = self.assignment()?;
        let templates = ["{\n$0\n$c\n}", "@c && {\n$0\n$c\n}", "@c || {\n$0\n$c\n}"];
        Some(self.fill_any(Role::Condition, &templates, vec![assignment]))
    }

    /// It looks at an active value, and now and then it fails.
    fn assertion(&mut self) -> Option<Node> {
        let (_, variable) = self.find(Access::Read, |v| v.shape == Shape::Scalar && !v.borrowed)?;
        let name = variable.name;
        let template = format!("assert!({name}`.value()` < 1.8, \"{{:?}} is too large\", {name});");
        Some(self.fill_statement(&template, Vec::new()))
    }
}
