//! Expressions of every shape other than a float, a count or a condition.

use super::places::Sequence;
use super::scope::Access;
use super::{Generator, Rule};
use crate::program::{Shape, Storage};
use crate::tree::{Node, Role};

impl Generator {
    /// An owned value.
    pub(super) fn value(&mut self, shape: Shape) -> Node {
        match shape {
            Shape::Scalar => return self.float(),
            Shape::Count => return self.count(),
            Shape::Flag => return self.condition(),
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
            Shape::Scalar | Shape::Count | Shape::Flag | Shape::Closure | Shape::Log => {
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

    fn optional(&mut self) -> Node {
        const RULES: &[Rule] = &[
            (10, |g| Some(g.fill(Role::Other, "if $c { Some($f) } else { None }", Vec::new()))),
            (3, |g| Some(g.fill(Role::Other, "Some($f)", Vec::new()))),
            (6, Generator::optional_reduction),
            (6, |g| {
                let sequence = g.sequence(Access::Read)?;
                let getter = g.random.pick(&["get($n)", "get($n)", "first()", "last()"]);
                let template = format!("{}.{getter}.copied()", sequence.text);
                Some(g.lending(sequence.owner, Access::Read, |g| g.fill(Role::Other, &template, Vec::new())))
            }),
            (9, |g| {
                let Sequence { text, len, .. } = g.vector()?;
                Some(Node::text(format!("if {text}.len() > {len} {{ {text}.pop() }} else {{ None }}")))
            }),
        ];
        self.choose(RULES).expect("a conditional `Some` is always possible")
    }

    /// A float taken out of an `Option` or another compound value.
    pub(super) fn unwrapped(&mut self) -> Option<Node> {
        let inner = self.variable(Shape::Scalar);
        let name = inner.name.clone();
        let (shape, template) = match self.random.below(6) {
            0 => (Shape::Pair, format!("@0.{}", self.random.below(2))),
            1 => (Shape::Sequence(Storage::Array, 2), "@0[@n % 2]".into()),
            2 | 3 => (Shape::Optional, "@0.unwrap_or($o)".into()),
            _ => (Shape::Optional, String::new()),
        };
        let whole = self.value(shape);
        if !template.is_empty() {
            // Indexing borrows a variable, so the index must not assign to it.
            return Some(self.freezing_all(|g| g.fill_float(&template, vec![whole])));
        }
        let some = self.with_variables(vec![inner], Self::float);
        let templates = [
            &format!("if let Some({name}) = @0 {{\n$1\n}} else {{\n$o\n}}")[..],
            &format!("match @0 {{\nSome({name}) if {name}`.value()` > 0.0 => $1,\n_ => $o,\n}}"),
        ];
        Some(self.fill_any(self.float_role(), &templates, vec![whole, some]))
    }

    pub(super) fn question_mark(&mut self) -> Option<Node> {
        self.scope.returns.filter(|&(output, _)| output == Some(Shape::Optional))?;
        let option = self.value(Shape::Optional);
        Some(self.fill_float("@0?", vec![option]))
    }

    fn freezing_all<T>(&mut self, write: impl FnOnce(&mut Self) -> T) -> T {
        self.borrowing(|g| {
            for id in g.scope.available(Access::Write) {
                g.scope.lend(id, Access::Read);
            }
            write(g)
        })
    }
}
