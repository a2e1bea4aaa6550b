//! References that are kept in a variable while other statements run.

use super::places::ampersand;
use super::scope::Access;
use super::{Generator, Rule};
use crate::program::{Shape, Storage, Variable};
use crate::tree::{Node, Role};

/// A `let` without its keyword, and the references that it binds.
type Loan = (Node, Vec<Variable>);

impl Generator {
    pub(super) fn borrow(&mut self) -> Option<Node> {
        const RULES: &[Rule<Loan>] = &[
            (10, Generator::scalar_loan),
            (8, Generator::chosen_loan),
            (8, Generator::slice_loan),
            (4, Generator::chosen_slice_loan),
            (8, Generator::split_loan),
            (5, Generator::whole_loan),
            (4, Generator::item_loan),
        ];
        self.can_nest().then_some(())?;
        self.borrowing(|g| {
            let (declaration, references) = g.choose(RULES)?;
            references.iter().for_each(|reference| g.scope.declare(reference.clone()));
            let mut region = Vec::new();
            if g.random.percent(50) {
                region.push(g.statements());
            }
            region.extend(references.iter().map(|reference| g.use_of(reference)));
            references.iter().for_each(|reference| g.scope.retire(&reference.name));
            Some(g.fill_statement("let $0;\n$1", vec![declaration, Node::list(region)]))
        })
    }

    /// A write through `variable` if it is mutable, and otherwise any assignment.
    pub(super) fn use_of(&mut self, variable: &Variable) -> Node {
        let Some((id, _)) = self.find(Access::Write, |v| v.name == variable.name) else {
            return self.update();
        };
        let place = self.scalar_in(id, variable, Access::Write);
        self.operations_left = self.operations_left.max(1);
        self.assignment_to(place)
    }

    fn any_access(&mut self) -> Access {
        if self.random.percent(75) { Access::Write } else { Access::Read }
    }

    fn reference_to(&mut self, shape: Shape, access: Access) -> Variable {
        let mut reference = self.variable(shape).borrowed(true).mutable(access == Access::Write);
        reference.name.replace_range(..1, "r");
        reference
    }

    fn loan(&mut self, reference: Variable, template: &str, places: Vec<Node>) -> Loan {
        let template = format!("{} = {template}", reference.name);
        (self.fill(Role::Other, &template, places), vec![reference])
    }

    fn scalar_loan(&mut self) -> Option<Loan> {
        let access = self.any_access();
        let (id, place) = self.scalar_place(access)?;
        self.scope.lend(id, access);
        let reference = self.reference_to(Shape::Scalar, access);
        Some(self.loan(reference, &format!("{}$0", ampersand(access)), vec![place]))
    }

    fn item_loan(&mut self) -> Option<Loan> {
        let access = self.any_access();
        let sequence = self.sequence(access)?;
        self.scope.lend(sequence.owner, access);
        let (getter, index) = self.random.pick(&[("first", ""), ("last", ""), ("get", "1")]);
        let suffix = if access == Access::Write { "_mut" } else { "" };
        let reference = self.reference_to(Shape::Scalar, access);
        Some(self.loan(reference, &format!("$0.{getter}{suffix}({index}).unwrap()"), vec![Node::text(sequence.text)]))
    }

    /// Which place the reference points to is known only at run time.
    fn chosen_loan(&mut self) -> Option<Loan> {
        let access = self.any_access();
        let (first, second) = (self.scalar_place(access)?, self.scalar_place(access)?);
        let reference = self.reference_to(Shape::Scalar, access);
        let template = format!("if $c {{ {0}$0 }} else {{ {0}$1 }}", ampersand(access));
        let loan = self.loan(reference, &template, vec![first.1, second.1]);
        self.scope.lend(first.0, access);
        self.scope.lend(second.0, access);
        Some(loan)
    }

    fn slice_loan(&mut self) -> Option<Loan> {
        let access = self.any_access();
        let sequence = self.sequence(access)?;
        let (slice, len) = self.slice_of(&sequence, access);
        self.scope.lend(sequence.owner, access);
        let reference = self.reference_to(Shape::Sequence(Storage::Slice, len), access);
        Some(self.loan(reference, "$0", vec![Node::text(slice)]))
    }

    fn chosen_slice_loan(&mut self) -> Option<Loan> {
        let access = self.any_access();
        let sequences = [self.sequence(access)?, self.sequence(access)?];
        let slices = sequences.each_ref().map(|s| Node::text(self.slice_of(s, access).0));
        let reference = self.reference_to(Shape::Sequence(Storage::Slice, 2), access);
        let loan = self.loan(reference, "if $c { $0 } else { $1 }", slices.into());
        sequences.iter().for_each(|sequence| self.scope.lend(sequence.owner, access));
        Some(loan)
    }

    /// Two live references into one sequence.
    fn split_loan(&mut self) -> Option<Loan> {
        let access = self.any_access();
        let sequence = self.sequence(access).filter(|sequence| sequence.len > 2)?;
        self.scope.lend(sequence.owner, access);
        let head = self.reference_to(Shape::Scalar, access);
        let tail = self.reference_to(Shape::Sequence(Storage::Slice, 2), access);
        let (first, rest, borrow) = (&head.name, &tail.name, ampersand(access));
        let method = if access == Access::Write { "split_at_mut" } else { "split_at" };
        let template = format!("({first}, {rest}) = $0.{method}(1);\nlet {first} = {borrow}{first}[0]");
        let declaration = self.fill(Role::Other, &template, vec![Node::text(sequence.text)]);
        Some((declaration, vec![head, tail]))
    }

    fn whole_loan(&mut self) -> Option<Loan> {
        let access = self.any_access();
        let (id, owner) = self.find(access, |v| v.shape.has_places())?;
        self.scope.lend(id, access);
        let reference = self.reference_to(owner.shape, access);
        let template = format!("{}{}$0", ampersand(access), if owner.borrowed { "*" } else { "" });
        Some(self.loan(reference, &template, vec![Node::text(owner.name)]))
    }
}
