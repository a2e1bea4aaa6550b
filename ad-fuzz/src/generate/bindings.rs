//! `let` in its many forms.

use super::scope::{ANCHOR, Access};
use super::{Generator, Rule};
use crate::program::{Shape, Storage};
use crate::tree::Node;

impl Generator {
    pub(super) fn binding(&mut self) -> Option<Node> {
        const RULES: &[Rule] = &[
            (16, |g| Some(g.bind(Shape::Scalar))),
            (16, |g| {
                let shape = g.sequence_shape();
                Some(g.bind(shape))
            }),
            (9, |g| {
                let shape = g.compound_shape();
                Some(g.bind(shape))
            }),
            (6, |g| {
                let shape = g.record_shape()?;
                Some(g.bind(shape))
            }),
            (5, |g| {
                let shape = g.random.pick(&[Shape::Count, Shape::Count, Shape::Flag]);
                Some(g.bind(shape))
            }),
            (8, Generator::shadowing),
            (4, Generator::late_initialisation),
            (5, Generator::destructuring),
            (3, Generator::accumulator),
            (3, Generator::pushed_vector),
            (3, Generator::let_else),
        ];
        self.choose(RULES)
    }

    pub(super) fn sequence_shape(&mut self) -> Shape {
        let storage = self.random.pick(&[Storage::Array, Storage::Vector]);
        Shape::Sequence(storage, self.random.between(2, 3))
    }

    fn compound_shape(&mut self) -> Shape {
        let grids = [Storage::Array, Storage::Vector].map(Shape::Grid);
        let others = [Shape::Pair, Shape::Bundle, Shape::Optional, Shape::Fallible, Shape::Boxed];
        self.random.pick(&[&grids[..], &others].concat())
    }

    /// Declares a new variable, which is mutable unless it is a scalar.
    pub(super) fn bind(&mut self, shape: Shape) -> Node {
        let mutable = shape != Shape::Scalar || self.random.percent(70);
        self.bind_as(shape, mutable)
    }

    pub(super) fn bind_as(&mut self, shape: Shape, mutable: bool) -> Node {
        let value = self.value(shape);
        let mut variable = self.variable(shape).mutable(mutable);
        if self.random.percent(3) {
            // A keyword as a raw identifier. Like any name, it may shadow an earlier one.
            variable.name = "r#type".into();
        }
        let mut pattern = variable.binding();
        if self.random.percent(25) {
            pattern = format!("{pattern}: {}", shape.type_name(self.float_name(self.precision)));
        }
        self.scope.declare(variable);
        self.fill_statement("let $0 = $1;", vec![Node::text(pattern), value])
    }

    /// The new variable need not have the activity or the precision of the old one.
    pub(super) fn shadowing(&mut self) -> Option<Node> {
        let mut ids = self.scope.available(Access::Read);
        ids.retain(|&id| {
            let old = self.scope.get(id);
            id != ANCHOR && old.shape == Shape::Scalar && !old.borrowed
        });
        let name = self.scope.get(self.random.pick_late(&ids)?).name.clone();
        let value = self.float();
        let mut variable = self.variable(Shape::Scalar).mutable(self.random.percent(60));
        variable.name = name;
        let pattern = Node::text(variable.binding());
        self.scope.declare(variable);
        Some(self.fill_statement("let $0 = $1;", vec![pattern, value]))
    }

    fn late_initialisation(&mut self) -> Option<Node> {
        self.can_nest().then_some(())?;
        let variable = self.variable(Shape::Scalar).mutable(self.random.percent(50));
        let (binding, name) = (variable.binding(), &variable.name);
        let arms = match self.random.below(3) {
            0 => format!("{{\n$b\n}}\n{name} = $f;"),
            1 => format!("if $c {{\n{name} = $f;\n$b\n}} else {{\n{name} = $o;\n}}"),
            _ => format!("match @n % 2 {{\n0 => {name} = $f,\n_ => {{\n{name} = $o;\n$b\n}}\n}}"),
        };
        let statement = self.fill_statement(&format!("let {binding};\n{arms}"), Vec::new());
        self.scope.declare(variable);
        Some(statement)
    }

    fn destructuring(&mut self) -> Option<Node> {
        let first = self.variable(Shape::Scalar).mutable(true);
        let second = self.variable(Shape::Scalar);
        let (a, b) = (first.binding(), second.binding());
        let record = self.record_shape().filter(|_| self.random.percent(20));
        let (shape, pattern) = match self.random.below(5) {
            _ if record.is_some() => (Shape::Body, format!("Body {{ mass: {a}, spot: [_, {b}], .. }}")),
            0 => (Shape::Sequence(Storage::Array, 2), format!("[{a}, {b}]")),
            1 => (Shape::Sequence(Storage::Array, 3), format!("[{a}, .., {b}]")),
            2 => (Shape::Bundle, format!("({a}, _, [{b}, _])")),
            _ => (Shape::Pair, format!("({a}, {b})")),
        };
        let value = self.value(shape);
        self.scope.declare(first);
        self.scope.declare(second);
        Some(self.fill_statement(&format!("let {pattern} = $0;"), vec![value]))
    }

    /// A variable that starts as a bare literal and gets its type, and its activity, in a loop.
    fn accumulator(&mut self) -> Option<Node> {
        let (total, index) = (self.variable(Shape::Scalar).mutable(true), self.variable(Shape::Count));
        let (name, i) = (total.name.clone(), index.name.clone());
        let term = self.with_variables(vec![index], Self::float);
        let step = self.random.pick(&["NAME += @0", "NAME = NAME * #0.7 + @0", "NAME = @0 - NAME"]);
        let step = step.replace("NAME", &name);
        let template = format!("let mut {name} = #0.0;\nfor {i} in 0..@n % 4 {{\n{step};\n}}");
        let statement = self.fill_statement(&template, vec![term]);
        self.scope.declare(total);
        Some(statement)
    }

    /// A `Vec` that starts empty, with nothing to say what it will hold.
    fn pushed_vector(&mut self) -> Option<Node> {
        let vector = self.variable(Shape::Sequence(Storage::Vector, 2)).mutable(true);
        let index = self.variable(Shape::Count);
        let (name, i) = (vector.name.clone(), index.name.clone());
        let item = self.with_variables(vec![index], Self::float);
        let empty = self.random.pick(&["Vec::new()", "Vec::with_capacity(4)", "vec![]"]);
        let template = format!("let mut {name} = {empty};\nfor {i} in 0..2 + @n % 2 {{\n{name}.push($0);\n}}");
        let statement = self.fill_statement(&template, vec![item]);
        self.scope.declare(vector);
        Some(statement)
    }

    fn let_else(&mut self) -> Option<Node> {
        let jump = self.jump()?;
        let (value, variant) = self.wrapper();
        let variable = self.variable(Shape::Scalar);
        let template = format!("let {variant}({}) = @0 else {{\n$1;\n}};", variable.name);
        self.scope.declare(variable);
        Some(self.fill_statement(&template, vec![value, jump]))
    }
}
