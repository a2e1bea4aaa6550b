//! Calls of other annotated functions and methods, which are written when first called.

use super::Generator;
use super::places::ampersand;
use super::scope::Access;
use crate::program::{Output, Shape, Storage, Variable};
use crate::tree::{Node, Precision, Role};

const MAX_CALLEES: usize = 2;

const SLICE: Shape = Shape::Sequence(Storage::Slice, 2);
const ANY_ARRAY: Shape = Shape::Sequence(Storage::Generic, 2);

/// The bodies of a callee that has only a sum, over `row` and with `rate`.
const SUMS: &[&str] = &[
    "row.iter().map(|&a| a * a * rate).sum::<FLOAT>()",
    "(row.iter().map(|&a| a * a * rate * rate).sum::<FLOAT>() + #0.3).sqrt()",
    "let mut total = rate;\nfor pair in row.windows(2) {\ntotal += (pair[0] * pair[1]).sin();\n}\ntotal * rate",
    "let (mut sum, mut product) = (rate, rate);\nfor &a in row {\nsum -= a;\nproduct *= a;\n}\nsum * product",
];
/// What a function makes of two calls of it, and of its own state.
const USES_OF_SUMS: &[&str] = &[
    "@0 * #0.7 - @1 + @2",
    "@2 * #0.7 + @0.sin() + @1",
    "@0 * @1 - @2",
    "(@2 + @0).sin() * @1",
    "{\nlet mut held = [$0, $1];\nlet first = NAME(#0.7, &held);\nheld[0] = held[1].sin();\nfirst + held[0] + @2\n}",
];

#[derive(Clone)]
pub struct Callee {
    pub path: String,
    /// A receiver, if there is one, and then the parameter that becomes the callee's anchor.
    pub parameters: Vec<Variable>,
    pub output: Output,
    precision: Precision,
    /// Until then only its own, bounded, recursion may call it.
    is_finished: bool,
}

impl Callee {
    fn is_method(&self) -> bool {
        self.parameters[0].name == "self"
    }

    /// The position of a count that can bound its recursion.
    fn depth(&self) -> Option<usize> {
        (self.output == Some(Shape::Scalar) && !self.is_method()).then_some(())?;
        self.parameters.iter().position(|p| p.shape == Shape::Count)
    }
}

impl Generator {
    pub(super) fn call_statement(&mut self) -> Option<Node> {
        let output = self.random.pick(&[None, None, Some(Shape::Scalar)]);
        let call = self.call(output)?;
        Some(self.fill_statement("$0;", vec![call]))
    }

    pub(super) fn call(&mut self, output: Output) -> Option<Node> {
        (!self.passive && self.nesting < 3).then_some(())?;
        let mut known = self.callees.clone();
        known.retain(|c| c.is_finished && c.output == output && c.precision == self.precision);
        if let Some(callee) = self.random.pick_late(&known)
            && let Some(arguments) = self.arguments(&callee.parameters)
        {
            return Some(self.call_with(&callee, arguments));
        }
        (self.callees.len() < MAX_CALLEES).then_some(())?;
        // Taking the place first keeps the arguments from adding callees beyond the limit.
        let position = self.callees.len();
        let (path, precision) = (self.name("h"), self.precision);
        let mut callee = Callee { path, parameters: Vec::new(), output, precision, is_finished: false };
        self.callees.push(callee.clone());
        let arguments = (0..4).find_map(|_| {
            callee.parameters = self.callee_parameters(output);
            self.arguments(&callee.parameters)
        })?;
        if !callee.is_method() && self.random.percent(12) {
            let item = self.callee_item(&callee, Some(&callee), "");
            let call = self.call_with(&callee, arguments);
            return Some(self.fill(call.role, "{\n$0\n$1\n}", vec![item, call]));
        }
        self.define(&mut callee);
        let call = self.call_with(&callee, arguments);
        self.callees[position] = Callee { is_finished: true, ..callee };
        Some(call)
    }

    /// A result whose calls may run both of their sweeps in one go.
    pub(super) fn sums_in_a_callee(&mut self) -> Option<Node> {
        let parameters = [self.variable(Shape::Scalar), self.variable(SLICE).borrowed(true).mutable(false)];
        let (name, mut parts) = (self.name("h"), Vec::new());
        for _ in 0..2 {
            let arguments = Node::comma_separated(self.arguments(&parameters)?);
            parts.push(Node::new(self.float_role(), format!("{name}($0)"), vec![arguments]));
        }
        parts.push(self.digest());
        let (body, usage) = (self.random.pick(SUMS), self.random.pick(USES_OF_SUMS));
        let item = format!("ATTRIBUTE\npub fn {name}(rate: FLOAT, row: &[FLOAT]) -> FLOAT {{\n{body}\n}}");
        let item = self.fill_statement(&item, Vec::new());
        self.items.push(item);
        Some(self.fill_float(&usage.replace("NAME", &name), parts))
    }

    /// A recursive call of `callee` with a smaller count, if it takes one.
    pub(super) fn recursion(&mut self, callee: &Callee) -> Option<Node> {
        let position = callee.depth()?;
        let depth = &callee.parameters[position].name;
        let mut arguments = self.arguments(&callee.parameters)?;
        arguments[position] = Node::text(format!("{depth} - 1"));
        let mut call = self.call_with(callee, arguments);
        let result = self.variable(Shape::Scalar).mutable(true);
        let template = format!("let {} = if {depth} > 0 {{ $0 }} else {{ $f }};", result.binding());
        // As a float the call could be lifted out of the test that ends the recursion.
        call.role = Role::Other;
        let statement = self.fill_statement(&template, vec![call]);
        self.scope.declare(result);
        Some(statement)
    }

    /// Adds the callee to the program, at the top, in a module or in an `impl` block.
    fn define(&mut self, callee: &mut Callee) {
        if callee.is_method() {
            let method = self.callee_item(callee, None, "pub ");
            return self.methods.push(method);
        }
        if callee.depth().is_some() && self.random.percent(40) {
            let partner = Callee { path: self.name("h"), ..callee.clone() };
            for (from, to) in [(&*callee, &partner), (&partner, &*callee)] {
                let item = self.callee_item(from, Some(to), "pub ");
                let item = self.fill_statement("ATTRIBUTE\n$0", vec![item]);
                self.items.push(item);
            }
            return;
        }
        let recurses = self.random.percent(60);
        let item = self.callee_item(callee, recurses.then_some(callee), "pub ");
        let (name, module) = (callee.path.clone(), self.name("h"));
        let template = match self.random.below(8) {
            0 => {
                callee.path = format!("{module}::{name}");
                format!("ATTRIBUTE\nmod {module} {{\nuse super::*;\n$0\n}}")
            }
            1 => {
                callee.path = format!("{name}_renamed");
                let module_text = format!("mod {module} {{\nuse super::*;\nATTRIBUTE\n$0\n}}");
                format!("{module_text}\nuse {module}::{name} as {name}_renamed;")
            }
            // `wrt` must not narrow what a caller gets.
            2 => self.attribute(&format!("wrt({})", callee.parameters[0].name)) + "\n$0",
            _ => "ATTRIBUTE\n$0".into(),
        };
        let item = self.fill_statement(&template, vec![item]);
        self.items.push(item);
    }

    fn callee_parameters(&mut self, output: Output) -> Vec<Variable> {
        let mut parameters = vec![self.variable(Shape::Scalar)];
        let has_body = self.find(Access::Read, |v| v.shape.is_record()).is_some();
        if has_body && self.random.percent(60) {
            let mutates = output.is_none() || self.random.percent(40);
            let receiver = self.variable(Shape::Body).borrowed(true).mutable(mutates);
            parameters.insert(0, Variable { name: "self".into(), ..receiver });
        } else if output.is_none() {
            let shape = self.random.pick(&[Shape::Scalar, SLICE, SLICE]);
            parameters.push(self.variable(shape).borrowed(true).mutable(true));
        }
        for _ in 0..self.random.below(3) {
            let (shape, borrowed, mutable) = self.random.pick(&[
                (Shape::Scalar, false, true),
                (Shape::Scalar, true, true),
                (SLICE, true, false),
                (SLICE, true, false),
                (SLICE, true, true),
                (Shape::Sequence(Storage::Vector, 2), true, true),
                (Shape::Sequence(Storage::Vector, 2), false, true),
                (Shape::Sequence(Storage::Array, 2), false, true),
                (Shape::Pair, false, false),
                (Shape::Kind, false, false),
                (Shape::Count, false, false),
                (Shape::Body, true, false),
                (Shape::Count, false, false),
                (Shape::Count, false, false),
                (Shape::Log, true, true),
                (Shape::Log, true, true),
            ]);
            let twice = shape == SLICE && !mutable && self.random.percent(80);
            for _ in 0..=usize::from(twice) {
                parameters.push(self.variable(shape).borrowed(borrowed).mutable(mutable));
            }
        }
        if self.random.percent(20) {
            let mutable = self.random.percent(50);
            parameters.push(self.variable(ANY_ARRAY).borrowed(true).mutable(mutable));
        }
        parameters
    }

    /// `None` if nothing can be lent for one of the references.
    fn arguments(&mut self, parameters: &[Variable]) -> Option<Vec<Node>> {
        self.borrowing(|g| {
            let mut references = Vec::new();
            let mut last_slice = None;
            for parameter in parameters.iter().filter(|p| p.borrowed) {
                let is_shared_slice = parameter.shape == SLICE && !parameter.mutable;
                let again = last_slice.clone().filter(|_| is_shared_slice && g.random.percent(70));
                let reference = again.or_else(|| g.reference_argument(parameter))?;
                if is_shared_slice {
                    last_slice = Some(reference.clone());
                }
                references.push(reference);
            }
            let mut references = references.into_iter();
            let anchor = parameters.iter().position(|p| !p.borrowed);
            let argument = |(position, parameter): (usize, &Variable)| match parameter.shape {
                _ if parameter.borrowed => references.next(),
                _ if Some(position) == anchor => Some(g.certainly_active()),
                Shape::Count => Some(g.fill(Role::Other, "@n % 3", Vec::new())),
                shape => Some(g.value(shape)),
            };
            parameters.iter().enumerate().map(argument).collect()
        })
    }

    fn reference_argument(&mut self, parameter: &Variable) -> Option<Node> {
        let access = if parameter.mutable { Access::Write } else { Access::Read };
        let borrow = ampersand(access);
        let (owner, text) = match parameter.shape {
            Shape::Scalar => {
                let (owner, place) = self.scalar_place(access)?;
                self.scope.lend(owner, access);
                return Some(self.fill(Role::Other, &format!("{borrow}$0"), vec![place]));
            }
            Shape::Log => (self.find_shape(access, Shape::Log)?.0, "log".into()),
            Shape::Body => {
                let (owner, record) = self.find(access, |v| v.shape.is_record())?;
                let is_reference = record.borrowed && record.shape == Shape::Body;
                let borrow = if parameter.name == "self" || is_reference { "" } else { borrow };
                (owner, format!("{borrow}{}", self.body_in(&record)))
            }
            shape => {
                // A callee may shorten a vector to the two floats that its parameter promises.
                let row = match shape {
                    SLICE => self.sequence(access)?,
                    ANY_ARRAY => {
                        self.sequence(access).filter(|row| matches!(row.storage, Storage::Array | Storage::Generic))?
                    }
                    _ => self.vector().filter(|vector| vector.len == 2)?,
                };
                let text = if shape == SLICE && self.random.percent(40) {
                    self.slice_of(&row, access).0
                } else {
                    format!("{}{}", if row.borrowed { "" } else { borrow }, row.text)
                };
                (row.owner, text)
            }
        };
        self.scope.lend(owner, access);
        Some(Node::text(text))
    }

    fn call_with(&mut self, callee: &Callee, mut arguments: Vec<Node>) -> Node {
        let is_float = callee.output == Some(Shape::Scalar);
        let role = if is_float { self.float_role() } else { Role::Other };
        let path = &callee.path;
        if callee.is_method() {
            let parts = vec![arguments.remove(0), Node::comma_separated(arguments)];
            return Node::new(role, format!("$0.{path}($1)"), parts);
        }
        Node::new(role, format!("{path}($0)"), vec![Node::comma_separated(arguments)])
    }
}
