//! `Option` and `Result`: making them, and taking their floats out.

use super::places::Sequence;
use super::scope::Access;
use super::{Generator, Rule};
use crate::program::{Shape, Storage};
use crate::tree::{Node, Role};

impl Generator {
    /// An `Option` or a `Result`, and the variant that holds its float.
    pub(super) fn wrapper(&mut self) -> (Node, &'static str) {
        let (shape, variant) = self.random.pick(&[(Shape::Optional, "Some"), (Shape::Fallible, "Ok")]);
        (self.value(shape), variant)
    }

    pub(super) fn fallible(&mut self) -> Node {
        // What goes into an `Err` may look at active values, but not change them.
        let code = format!("1_usize + {}", self.pure_index(4));
        match self.random.below(5) {
            0 => {
                let option = self.value(Shape::Optional);
                self.fill(Role::Other, &format!("@0.ok_or({code})"), vec![option])
            }
            1 => self.mapped_wrapper(Shape::Fallible),
            _ => self.fill(
                Role::Other,
                &format!("if $c {{ Ok::<FLOAT, usize>($f) }} else {{ Err({code}) }}"),
                Vec::new(),
            ),
        }
    }

    fn mapped_wrapper(&mut self, shape: Shape) -> Node {
        let (wrapper, item) = (self.value(shape), self.variable(Shape::Scalar));
        let name = item.name.clone();
        let (method, body) = match (self.random.below(2), shape) {
            (0, _) => ("map", format!("{name} * @o")),
            (_, Shape::Optional) => ("and_then", format!("if $c {{ Some({name} * @o) }} else {{ None }}")),
            _ => ("and_then", format!("if $c {{ Ok({name} * @o) }} else {{ Err(4) }}")),
        };
        let closure = self.borrowing(|g| g.closure(&name, vec![item], |g| g.fill(Role::Other, &body, Vec::new())));
        self.fill(Role::Other, &format!("@0.{method}($1)"), vec![wrapper, closure])
    }

    pub(super) fn optional(&mut self) -> Node {
        const RULES: &[Rule] = &[
            (10, |g| Some(g.fill(Role::Other, "if $c { Some($f) } else { None }", Vec::new()))),
            (3, |g| Some(g.fill(Role::Other, "Some($f)", Vec::new()))),
            (6, Generator::optional_reduction),
            (3, |g| g.spend_operation().then(|| g.mapped_wrapper(Shape::Optional))),
            (3, |g| {
                let result = g.spend_operation().then(|| g.value(Shape::Fallible))?;
                Some(g.fill(Role::Other, "@0.ok()", vec![result]))
            }),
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
            2 | 3 => (self.random.pick(&[Shape::Optional, Shape::Fallible]), "@0.unwrap_or($o)".into()),
            _ => (self.random.pick(&[Shape::Optional, Shape::Fallible]), String::new()),
        };
        let variant = if shape == Shape::Optional { "Some" } else { "Ok" };
        let whole = self.value(shape);
        if !template.is_empty() {
            // Indexing borrows a variable, so the index must not assign to it.
            return Some(self.freezing_all(|g| g.fill_float(&template, vec![whole])));
        }
        let some = self.with_variables(vec![inner], Self::float);
        let templates = [
            &format!("if let {variant}({name}) = @0 {{\n$1\n}} else {{\n$o\n}}")[..],
            &format!("match @0 {{\n{variant}({name}) if {name}`.value()` > 0.0 => $1,\n_ => $o,\n}}"),
        ];
        Some(self.fill_any(self.float_role(), &templates, vec![whole, some]))
    }

    pub(super) fn question_mark(&mut self) -> Option<Node> {
        let shape = self.scope.returns?.0.filter(|shape| shape.is_wrapper())?;
        let wrapper = self.value(shape);
        Some(self.fill_float("@0?", vec![wrapper]))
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
