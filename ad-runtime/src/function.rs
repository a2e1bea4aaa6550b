//! An annotated function as a map from n floats to m floats.

use crate::adjoint::{Adjoint, Nil, each_float};
use crate::carrier::NoCarrier;
use crate::differentiable::{Differentiable, Probe};
use crate::driver::Driver;
use crate::flat::Flat;
use crate::mode::ForwardMode;
use crate::point::Point;
use crate::real::{Real, real_of, to_f64};
use alloc::{boxed::Box, vec::Vec};
use core::marker::PhantomData;
use core::ops::{Deref, DerefMut};
use core::slice::Iter;

/// A function from n floats to m floats, placed at a point. `f_at(args)` makes one.
///
/// The inputs are the floats of the active parameters, and the outputs those of the result, each in
/// declaration order and then in field or index order. The other arguments stay as they were given.
/// Every use runs the function anew, on clones of the arguments that it takes by value or by `&mut`.
///
/// ```
/// use ad_runtime::{Function, differentiate};
///
/// #[differentiate]
/// fn polar(radius: f64, angle: f64) -> [f64; 2] {
///     [radius * angle.cos(), radius * angle.sin()]
/// }
///
/// let mut f = polar_at(1.0, 0.5);
/// assert_eq!((f.inputs(), f.outputs()), (2, 2));
/// f.move_to(&[3.0, 0.0]);
/// assert_eq!((f.point(), f.value()), (vec![3.0, 0.0], vec![3.0, 0.0]));
/// ```
///
/// Only `#[differentiate]` implements this trait.
pub trait Function {
    /// `f32` if every input and output is one, and otherwise `f64`.
    type Float: Real;

    /// The number of inputs, if their types fix it.
    #[doc(hidden)]
    const INPUTS: Option<usize>;

    /// The number of inputs.
    fn inputs(&self) -> usize {
        self.point().len()
    }

    /// The number of outputs, which is found by running the function.
    fn outputs(&self) -> usize {
        self.value().len()
    }

    /// The inputs.
    fn point(&self) -> Vec<Self::Float>;

    /// Sets the inputs.
    ///
    /// # Panics
    ///
    /// If `point` does not have one value for each input.
    fn move_to(&mut self, point: &[Self::Float]);

    /// The outputs at the point.
    ///
    /// # Panics
    ///
    /// If the function returns `None` or an `Err` there.
    fn value(&self) -> Vec<Self::Float> {
        let mut values = Values::default();
        require_defined(self.drive(None, &mut values));
        values.outputs.into_iter().map(real_of).collect()
    }

    /// Whether it has a point. The `None` or `Err` that `f_at` may return has none.
    #[doc(hidden)]
    fn is_placed(&self) -> bool {
        true
    }

    /// Runs the function, at `point` if that is given. Tells whether it gave a value.
    #[doc(hidden)]
    fn drive<D: Driver>(&self, point: Option<&[f64]>, driver: &mut D) -> bool;

    /// The way to run it on the caller's buffers, if it has one.
    #[doc(hidden)]
    fn flat(&self) -> &impl Flat {
        &()
    }
}

const UNDEFINED: &str = "the function returns `None` or an `Err` at this point";

#[track_caller]
pub fn require_defined(is_defined: bool) {
    assert!(is_defined, "{UNDEFINED}");
}

/// Takes the outputs, and no derivative.
#[derive(Default)]
pub struct Values {
    pub outputs: Vec<f64>,
    parts: (ForwardMode, NoCarrier),
}

impl Driver for Values {
    type Mode = ForwardMode;
    type Carrier = NoCarrier;

    fn parts(&mut self) -> (&mut ForwardMode, &mut NoCarrier) {
        (&mut self.parts.0, &mut self.parts.1)
    }
    fn input(&mut self, _: f64) -> Nil {
        Nil
    }
    fn output(&mut self, value: f64, _: &Nil) {
        self.outputs.push(value);
    }
}

/// A function's arguments, in a struct that the compiler declares.
pub trait Arguments: Flat {
    const INPUTS: Option<usize>;

    /// Runs the function on clones of them, with any `point` in the place of their active floats.
    fn run<D: Driver>(&self, point: Option<&[f64]>, driver: &mut D) -> bool;
}

pub struct Placed<A, T> {
    arguments: A,
    point: Point,
    is_moved: bool,
    float: PhantomData<T>,
}

impl<A, T> Placed<A, T> {
    #[inline(always)]
    pub fn new(arguments: A, point: Point) -> Self {
        Self { arguments, point, is_moved: false, float: PhantomData }
    }
}

pub fn extend_point<A: Adjoint>(point: &mut Vec<f64>, mut floats: A) {
    each_float(&mut floats, |float| point.push(*float));
}

/// Whether the next floats of `point` are those of `argument`. If so, they are skipped.
pub fn skip_if_unmoved<T: Differentiable + ?Sized>(argument: &T, point: &mut Iter<f64>) -> bool {
    let (mut rest, mut is_same) = (point.clone(), true);
    each_float(&mut T::floats_of(argument), |float| {
        is_same &= rest.next().is_some_and(|wanted| wanted.to_bits() == float.to_bits());
    });
    if is_same {
        *point = rest;
    }
    is_same
}

impl<A: Arguments, T: Real> Function for Placed<A, T> {
    type Float = T;

    const INPUTS: Option<usize> = A::INPUTS;

    #[inline(always)]
    fn inputs(&self) -> usize {
        A::INPUTS.unwrap_or(self.point.len())
    }

    fn point(&self) -> Vec<T> {
        self.point.iter().copied().map(real_of).collect()
    }

    #[track_caller]
    fn move_to(&mut self, point: &[T]) {
        let (given, inputs) = (point.len(), self.point.len());
        assert!(given == inputs, "the point has length {given}, but the function has {inputs} inputs");
        self.is_moved = true;
        self.point.iter_mut().zip(point).for_each(|(old, new)| *old = to_f64(*new));
    }

    #[inline]
    fn drive<D: Driver>(&self, point: Option<&[f64]>, driver: &mut D) -> bool {
        self.arguments.run(point.or(self.is_moved.then_some(&self.point)), driver)
    }

    fn flat(&self) -> &impl Flat {
        &self.arguments
    }
}

macro_rules! wrappers {
    ($($(#[$doc:meta])* [$($generics:tt)*] $wrapper:ty;)*) => {$(
        $(#[$doc])*
        impl<F: Function, $($generics)*> Function for $wrapper {
            type Float = F::Float;

            const INPUTS: Option<usize> = F::INPUTS;

            fn inputs(&self) -> usize {
                self.iter().next().expect(UNDEFINED).inputs()
            }
            fn point(&self) -> Vec<F::Float> {
                self.iter().next().expect(UNDEFINED).point()
            }
            fn move_to(&mut self, point: &[F::Float]) {
                self.iter_mut().next().expect(UNDEFINED).move_to(point);
            }
            fn is_placed(&self) -> bool {
                self.iter().any(F::is_placed)
            }
            fn drive<D: Driver>(&self, point: Option<&[f64]>, driver: &mut D) -> bool {
                self.iter().any(|function| function.drive(point, driver))
            }
        }
    )*};
}
wrappers! {
    /// What `f_at` gives for a function that returns an `Option`. Using a `None` is a panic.
    [] Option<F>;
    /// What `f_at` gives for a function that returns a `Result`. Using an `Err` is a panic.
    [E] Result<F, E>;
}

/// `Elided<fn(&'a ()) -> PhantomData<T>>` is `T`, with `'a` for a lifetime that its path leaves out.
pub type Elided<F> = <F as Returns>::Named;

pub trait Returns {
    type Named: ?Sized;
}

impl<A, T: ?Sized> Returns for fn(A) -> PhantomData<T> {
    type Named = T;
}

/// `Boxed<&mut T>` is `Box<T>`, with the lifetime that a `dyn` has behind that reference.
pub type Boxed<R> = Box<<R as Deref>::Target>;

// A bound would break the build of a function whose `f_at` is never called, if it named a type that
// leaves out a lifetime. So rustc is asked instead, as for `Differentiable`.
impl<T: Clone> Probe<T> {
    #[inline]
    pub fn clone_argument(self, argument: &T, _: &str) -> T {
        argument.clone()
    }
}

impl<T: ?Sized> Probe<T>
where
    T: IntoBox,
{
    #[inline]
    pub fn box_argument(self, argument: &T, _: &str) -> Box<T> {
        T::cloned_box(argument)
    }

    #[inline]
    pub fn hold_argument(self, argument: &T, _: &str) -> T::Held {
        T::cloned_for_a_run(argument)
    }
}

pub trait IntoBox {
    /// A clone that needs no heap if it has a size.
    type Held: DerefMut<Target = Self>;

    fn cloned_box(this: &Self) -> Box<Self>;
    fn cloned_for_a_run(this: &Self) -> Self::Held;
}

impl<T: Clone> IntoBox for T {
    type Held = Inline<T>;

    fn cloned_box(this: &T) -> Box<T> {
        Box::new(this.clone())
    }
    #[inline]
    fn cloned_for_a_run(this: &T) -> Inline<T> {
        Inline(this.clone())
    }
}

impl<T: Clone> IntoBox for [T] {
    type Held = Box<[T]>;

    fn cloned_box(this: &[T]) -> Box<[T]> {
        this.into()
    }
    fn cloned_for_a_run(this: &[T]) -> Box<[T]> {
        this.into()
    }
}

pub struct Inline<T>(T);

impl<T> Deref for Inline<T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T> DerefMut for Inline<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut T {
        &mut self.0
    }
}

pub trait NotClone<T: ?Sized>: Sized {
    #[track_caller]
    fn clone_argument(self, _: &T, parameter: &str) -> T
    where
        T: Sized,
    {
        not_repeatable(parameter)
    }

    #[track_caller]
    fn box_argument(self, _: &T, parameter: &str) -> Box<T> {
        not_repeatable(parameter)
    }

    #[track_caller]
    fn hold_argument(self, _: &T, parameter: &str) -> Box<T> {
        not_repeatable(parameter)
    }
}

impl<T: ?Sized> NotClone<T> for Probe<T> {}

#[track_caller]
pub fn not_repeatable<T>(parameter: &str) -> T {
    panic!("a `Function` runs many times, but its argument `{parameter}` cannot be cloned; implement `Clone` for it")
}
