//! Copies of a loop's variables, from which the backward sweep runs the loop again, a stretch at a time.

use crate::mode::Mode;
use crate::stack::Height;
use alloc::{borrow::ToOwned, vec::Vec};
use core::borrow::BorrowMut;

/// The number of iterations is not known beforehand. So whenever there are more copies than iterations
/// between two, every other one goes. Both stay of the order of √iterations.
pub struct Checkpoints<S> {
    /// Each with the number of iterations before it.
    copies: Vec<(usize, S)>,
    spacing: usize,
    due: usize,
    height: Height,
}

impl<S> Default for Checkpoints<S> {
    fn default() -> Self {
        Self { copies: Vec::new(), spacing: 4, due: 0, height: Height::default() }
    }
}

impl<S> Checkpoints<S> {
    /// To be called before each iteration. After a copy, the stack forgets the iterations before it.
    #[inline(always)]
    pub fn offer(&mut self, mode: &mut impl Mode, done: usize, copy: impl FnOnce() -> S) {
        if done == self.due {
            if done == 0 {
                self.height = mode.stack().height();
            }
            mode.stack().drop_to(self.height);
            self.keep(done, copy());
        }
    }

    fn keep(&mut self, done: usize, copy: S) {
        if self.copies.len() > self.spacing {
            let mut is_kept = false;
            self.copies.retain(|_| {
                is_kept = !is_kept;
                is_kept
            });
            self.spacing *= 2;
        }
        self.copies.push((done, copy));
        self.due = done + self.spacing;
    }

    /// The iterations before those that are on the stack.
    pub fn forgotten(&self) -> usize {
        self.copies.last().map_or(0, |(done, _)| *done)
    }
}

impl<S: Snapshot> Checkpoints<S> {
    /// The last stretch that is not on the stack: its start, its length, and the variables at its start.
    pub fn previous(&self) -> Option<(usize, usize, S)> {
        let [.., (start, copy), (end, _)] = self.copies.as_slice() else { return None };
        Some((*start, end - start, copy.duplicate()))
    }

    /// That stretch has run again, for `count` iterations, and has left `state`.
    pub fn confirm(&mut self, count: usize, state: S) {
        let expected = self.copies.pop();
        assert!(
            expected.is_some_and(|(end, copy)| end - self.forgotten() == count && copy.agrees_with(&state)),
            "a loop with checkpoints gave another result when it ran again; \
             it must depend on nothing but the function's variables"
        );
    }
}

/// Copies of some variables.
#[diagnostic::on_unimplemented(
    message = "a loop with checkpoints changes a variable that cannot be copied and compared",
    note = "derive `Clone` and `PartialEq` for its type"
)]
pub trait Snapshot {
    fn duplicate(&self) -> Self;
    fn agrees_with(&self, other: &Self) -> bool;
}

impl Snapshot for () {
    fn duplicate(&self) {}
    fn agrees_with(&self, (): &()) -> bool {
        true
    }
}

impl<A: Snapshot, B: Snapshot> Snapshot for (A, B) {
    fn duplicate(&self) -> Self {
        (self.0.duplicate(), self.1.duplicate())
    }
    fn agrees_with(&self, other: &Self) -> bool {
        self.0.agrees_with(&other.0) && self.1.agrees_with(&other.1)
    }
}

/// A copy of one variable, or of what it borrows.
#[derive(Clone)]
pub struct Copied<T>(pub T);

#[diagnostic::do_not_recommend]
impl<T: Clone + PartialEq> Snapshot for Copied<T> {
    fn duplicate(&self) -> Self {
        self.clone()
    }
    fn agrees_with(&self, other: &Self) -> bool {
        // What holds a NaN equals nothing.
        let has_nan = |copy: &Self| PartialEq::ne(&copy.0, &copy.0);
        self.0 == other.0 || (has_nan(self) && has_nan(other))
    }
}

pub fn copy_of<T: Clone>(variable: &T) -> Copied<T> {
    Copied(variable.clone())
}

/// A copy of what a `&mut T` borrows.
pub struct CopiedTarget<T: ToOwned + ?Sized>(Copied<T::Owned>);

#[diagnostic::do_not_recommend]
impl<T: ToOwned<Owned: Clone + PartialEq> + ?Sized> Snapshot for CopiedTarget<T> {
    fn duplicate(&self) -> Self {
        Self(self.0.duplicate())
    }
    fn agrees_with(&self, other: &Self) -> bool {
        self.0.agrees_with(&other.0)
    }
}

pub fn copy_of_target<T: ToOwned + ?Sized>(target: &T) -> CopiedTarget<T> {
    CopiedTarget(Copied(target.to_owned()))
}

pub fn lend_copy<T: ToOwned<Owned: BorrowMut<T>> + ?Sized>(copy: &mut CopiedTarget<T>) -> &mut T {
    copy.0.0.borrow_mut()
}

/// The copy of a variable that a loop only reads.
pub fn taken<C>(copy: &mut Option<C>) -> C {
    copy.take().expect("a loop runs again only after its first run")
}

pub fn stretch_of<I: IntoIterator>(items: I, start: usize, length: usize) -> impl Iterator<Item = I::Item> {
    items.into_iter().skip(start).take(length)
}
