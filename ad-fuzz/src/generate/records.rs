//! Structs that derive `Differentiable`, with their constructor and operators.

use super::Generator;
use super::scope::Access;
use crate::program::Shape;
use crate::tree::{Dialect, Node, Role};

const BODY: &str = "#[derive(Differentiable)]
    #[derive(Clone)]
    pub struct Body {
        pub mass: FLOAT,
        pub tag: usize,
        pub spot: [FLOAT; 2],
    }";

const LINK: &str = "#[derive(Differentiable)]
    #[derive(Clone)]
    pub struct Link(pub FLOAT, pub Body);";

const CONSTRUCTOR: &str = "pub fn new(mass: FLOAT, tag: usize) -> Self {
        Self { mass, tag, spot: [mass.sin(), #0.3] }
    }";

const OPERATOR: &str = "ATTRIBUTE
    impl std::ops::Mul<FLOAT> for Body {
        type Output = Body;
        fn mul(mut self, factor: FLOAT) -> Body {
            self.spot[1] *= factor;
            Body { mass: self.mass * factor, ..self }
        }
    }";

impl Generator {
    /// The structs hold floats of one precision only.
    pub(super) fn record_shape(&mut self) -> Option<Shape> {
        let shape = self.random.pick(&[Shape::Body, Shape::Body, Shape::Bodies, Shape::Link]);
        (self.precision == self.main_precision).then_some(shape)
    }

    /// A new `Body`.
    pub(super) fn body(&mut self) -> Node {
        let existing = self.find(Access::Read, |variable| variable.shape.is_record());
        let existing = existing.map(|(_, record)| Node::text(self.body_in(&record)));
        let (template, children) = match (self.random.below(5), existing) {
            (0 | 1, _) if !self.passive => ("Body::new($0, $n)", vec![self.certainly_active()]),
            (2, Some(body)) if !self.passive => {
                self.uses_operators = true;
                ("$0.clone() * @1", vec![body, self.certainly_active()])
            }
            (3, Some(body)) => ("Body { mass: $o, ..$0.clone() }", vec![body]),
            (4, _) => ("Body { spot: [$o, $o], tag: $n, mass: $o }", Vec::new()),
            _ => ("Body { mass: $o, tag: $n, spot: [$o, $o] }", Vec::new()),
        };
        self.fill(Role::Other, template, children)
    }

    /// The definitions that the finished items and methods need.
    pub(super) fn record_items(&mut self) -> Vec<Node> {
        let mut methods = std::mem::take(&mut self.methods);
        let users = self.items.iter().chain(&methods);
        let source: String = users.map(|item| item.print(Dialect::Plain)).collect();
        if source.contains("Body::new") {
            methods.push(self.fill_statement(CONSTRUCTOR, Vec::new()));
        }
        let has_link = source.contains("Link");
        let has_body = has_link || source.contains("Body") || !methods.is_empty();
        let mut items = Vec::new();
        for (is_needed, item) in [(has_body, BODY), (has_link, LINK), (self.uses_operators, OPERATOR)] {
            if is_needed {
                items.push(self.fill_statement(item, Vec::new()));
            }
        }
        if !methods.is_empty() {
            let template = "ATTRIBUTE\nimpl Body {\n$0\n}";
            items.push(self.fill_statement(template, vec![Node::list(methods)]));
        }
        items
    }
}
