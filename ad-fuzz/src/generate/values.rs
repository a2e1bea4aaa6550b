//! Expressions of every shape other than a float, a count or a condition.

use super::Generator;
use super::scope::Access;
use crate::program::{Shape, Storage};
use crate::tree::{Node, Role};

impl Generator {
    /// An owned value.
    pub(super) fn value(&mut self, shape: Shape) -> Node {
        match shape {
            Shape::Scalar => return self.float(),
            Shape::Count => return self.count(),
            Shape::Flag => return self.condition(),
            Shape::Kind => return self.kind(),
            _ => {}
        }
        let indirect = match self.random.below(10) {
            0..=2 => self.copy_of(shape),
            3 | 4 => self.call(Some(shape)),
            5 if self.spend_operation() => {
                let arms = vec![self.value(shape), self.value(shape)];
                Some(self.fill(Role::Other, "if $c {\n$0\n} else {\n$1\n}", arms))
            }
            _ => None,
        };
        indirect.unwrap_or_else(|| self.constructed(shape))
    }

    fn constructed(&mut self, shape: Shape) -> Node {
        let templates: &[&str] = match shape {
            Shape::Sequence(Storage::Array, len) => return self.array(len),
            Shape::Sequence(_, len) => return self.new_vector(len),
            Shape::Optional => return self.optional(),
            Shape::Fallible => return self.fallible(),
            Shape::Boxed => &["Box::new($f)"],
            Shape::Body => return self.body(),
            Shape::Grid(Storage::Array) => &["[[$f, $o], [$o, $o]]", "[[$f, $o]; 2]"],
            Shape::Grid(_) => &["vec![vec![$f, $o], vec![$o; 3]]", "vec![vec![$f; 2]; 2]"],
            Shape::Pair => &["($f, $f)", "($f, $f)", "@f.sin_cos()"],
            Shape::Bundle => &["($f, $n, [$f, $o])"],
            Shape::Bodies => {
                let bodies = vec![self.value(Shape::Body), self.value(Shape::Body)];
                return self.fill(Role::Other, "vec![$0, $1]", bodies);
            }
            Shape::Link => {
                let body = self.value(Shape::Body);
                return self.fill(Role::Other, "Link($o, $0)", vec![body]);
            }
            Shape::Scalar | Shape::Count | Shape::Flag | Shape::Kind | Shape::Closure | Shape::Log => {
                unreachable!("{shape:?} has rules of its own")
            }
        };
        self.fill_any(Role::Other, templates, Vec::new())
    }

    /// A copy shows whether later changes to one value wrongly reach the other.
    fn copy_of(&mut self, shape: Shape) -> Option<Node> {
        let (_, source) = self.find_shape(Access::Read, shape)?;
        let name = source.name;
        let is_copy = matches!(
            shape,
            Shape::Sequence(Storage::Array, _)
                | Shape::Grid(Storage::Array)
                | Shape::Pair
                | Shape::Bundle
                | Shape::Optional
                | Shape::Fallible
        );
        Some(Node::text(match (is_copy, source.borrowed) {
            (true, true) => format!("*{name}"),
            (true, false) => name,
            (false, _) => format!("{name}.clone()"),
        }))
    }

    fn array(&mut self, len: usize) -> Node {
        let source = self.find_shape(Access::Read, Shape::Sequence(Storage::Array, len));
        let template = match (self.random.below(6), source) {
            (0, _) => format!("[$f; {len}]"),
            (1, _) => {
                let index = self.variable(Shape::Count);
                let closure = self.borrowing(|g| g.closure(&index.name.clone(), vec![index], Self::float));
                let template = format!("std::array::from_fn::<_, {len}, _>($0)");
                return self.fill(Role::Other, &template, vec![closure]);
            }
            (2 | 3, Some((_, source))) => {
                let item = self.variable(Shape::Scalar);
                let closure = self.borrowing(|g| g.closure(&item.name.clone(), vec![item], Self::float));
                return self.fill(Role::Other, &format!("{}.map($0)", source.name), vec![closure]);
            }
            _ => format!("[$f{}]", ", $o".repeat(len - 1)),
        };
        self.fill(Role::Other, &template, Vec::new())
    }

    fn new_vector(&mut self, len: usize) -> Node {
        let source = self.sequence(Access::Read).filter(|source| source.len >= len);
        let template = match (self.random.below(6), source) {
            (0, _) => format!("vec![$f; {len} + @n % 2]"),
            (1, _) => return self.collected(len),
            (2 | 3, Some(source)) => format!("{}.to_vec()", source.text),
            _ => format!("vec![$f{}]", ", $o".repeat(len - 1)),
        };
        self.fill(Role::Other, &template, Vec::new())
    }
}
