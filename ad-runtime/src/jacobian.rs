//! What `f_jac` returns, and the three ways to fill it. Each runs the function once.

use crate::adjoint::{Adjoint, Nil};
use crate::carrier::NoCarrier;
use crate::driver::Driver;
use crate::graph::DenseRecorder;
use crate::lanes::{Derivatives, Lanes};
use crate::mirror::{Blank, Mirror};
use crate::mode::{ForwardMode, GradientMode};
use crate::real::{Real, real_of};
use crate::shadow::With;
use alloc::{vec, vec::Vec};
use core::fmt::{self, Debug, Formatter};
use core::ops::Index;

/// With more inputs than this, the shadows of one input array would take more than 128 kB of stack.
const MOST_LANES: usize = 128;
/// Up to this many outputs, a backward sweep for each is quicker than recording a graph.
const MOST_BACKWARD_SWEEPS: usize = 3;

/// The derivative of each output by each input: `j[(output, input)]`.
///
/// `T` is the float type. The other parameters tell the shapes of the inputs and outputs; leave them to
/// inference. If both shapes have a fixed size, the entries are on the stack.
///
/// ```
/// use ad_runtime::differentiate;
///
/// #[differentiate]
/// fn f(x: f64, y: f64) -> (f64, f64) {
///     (x * y, x - y)
/// }
///
/// let (value, j) = f_jac(2.0, 5.0);
/// assert_eq!(value, (10.0, -3.0));
/// assert_eq!((j.nrows(), j.ncols()), (2, 2));
/// assert_eq!([j[(0, 0)], j[(0, 1)], j[(1, 0)], j[(1, 1)]], [5.0, 2.0, 1.0, -1.0]);
/// ```
///
/// With the feature `nalgebra`, `.into()` gives a matrix of fixed or dynamic size.
#[derive(Clone)]
pub struct Jacobian<T: Real, Inputs: Adjoint, Outputs: Adjoint> {
    /// The rows, if both sizes are fixed.
    fixed: With<Outputs, With<Inputs, T>>,
    /// Otherwise the entries, by column.
    columns: Vec<T>,
    shape: (usize, usize),
}

impl<T: Real, I: Adjoint, O: Adjoint> Jacobian<T, I, O> {
    const INPUTS: Option<usize> = <With<I, T>>::COUNT;
    const OUTPUTS: Option<usize> = <With<O, T>>::COUNT;

    pub(crate) const FIXED_SHAPE: Option<(usize, usize)> = match (Self::OUTPUTS, Self::INPUTS) {
        (Some(outputs), Some(inputs)) => Some((outputs, inputs)),
        _ => None,
    };

    #[doc(hidden)]
    pub const ON_LANES: bool = matches!(Self::FIXED_SHAPE, Some((_, ..=MOST_LANES)));
    #[doc(hidden)]
    pub const BY_BACKWARD_SWEEPS: bool = matches!(Self::OUTPUTS, Some(..=MOST_BACKWARD_SWEEPS));

    /// The number of outputs.
    #[inline]
    pub fn nrows(&self) -> usize {
        Self::OUTPUTS.unwrap_or(self.shape.0)
    }

    /// The number of inputs.
    #[inline]
    pub fn ncols(&self) -> usize {
        Self::INPUTS.unwrap_or(self.shape.1)
    }

    #[inline(always)]
    fn blank() -> Self {
        Self { fixed: Blank::blank_value(), columns: Vec::new(), shape: (0, 0) }
    }

    fn from_columns(shape: (usize, usize), entries: Vec<f64>) -> Self {
        let mut jacobian = Self { shape, ..Self::blank() };
        if Self::FIXED_SHAPE.is_some() {
            for (at, entry) in entries.into_iter().enumerate() {
                *jacobian.fixed.leaf_mut(at % shape.0).leaf_mut(at / shape.0) = real_of(entry);
            }
        } else {
            jacobian.columns = entries.into_iter().map(real_of).collect();
        }
        jacobian
    }
}

impl<T: Real, I: Adjoint, O: Adjoint> Index<(usize, usize)> for Jacobian<T, I, O> {
    type Output = T;

    #[inline]
    #[track_caller]
    fn index(&self, (row, column): (usize, usize)) -> &T {
        let (rows, columns) = (self.nrows(), self.ncols());
        assert!(row < rows && column < columns, "({row}, {column}) is outside a Jacobian of {rows} by {columns}");
        if Self::FIXED_SHAPE.is_some() { self.fixed.leaf(row).leaf(column) } else { &self.columns[column * rows + row] }
    }
}

impl<T: Real, I: Adjoint, O: Adjoint> PartialEq for Jacobian<T, I, O> {
    fn eq(&self, other: &Self) -> bool {
        (self.nrows(), self.ncols()) == (other.nrows(), other.ncols())
            && (0..self.nrows()).all(|row| (0..self.ncols()).all(|column| self[(row, column)] == other[(row, column)]))
    }
}

/// A list of rows.
impl<T: Real, I: Adjoint, O: Adjoint> Debug for Jacobian<T, I, O> {
    fn fmt(&self, formatter: &mut Formatter) -> fmt::Result {
        let row = |row: usize| {
            fmt::from_fn(move |formatter| {
                formatter.debug_list().entries((0..self.ncols()).map(|column| self[(row, column)])).finish()
            })
        };
        formatter.debug_list().entries((0..self.nrows()).map(row)).finish()
    }
}

/// # Panics
///
/// If the matrix has a fixed number of rows or of columns that is not the Jacobian's.
#[cfg(feature = "nalgebra")]
impl<T: Real, I: Adjoint, O: Adjoint, R: nalgebra::Dim, C: nalgebra::Dim> From<Jacobian<T, I, O>>
    for nalgebra::OMatrix<T, R, C>
where
    nalgebra::DefaultAllocator: nalgebra::allocator::Allocator<R, C>,
{
    #[inline]
    #[track_caller]
    fn from(jacobian: Jacobian<T, I, O>) -> Self {
        let (rows, columns) = (jacobian.nrows(), jacobian.ncols());
        let (height, width) = (R::try_to_usize().unwrap_or(rows), C::try_to_usize().unwrap_or(columns));
        assert!(
            (rows, columns) == (height, width),
            "a Jacobian of {rows} by {columns} does not fit a matrix of {height} by {width}"
        );
        Self::from_fn_generic(R::from_usize(rows), C::from_usize(columns), |row, column| jacobian[(row, column)])
    }
}

/// One forward sweep, with a lane for each input.
pub struct OnLanes<T: Real, I: Adjoint, O: Adjoint> {
    parts: (ForwardMode, Lanes<I::With<f64>>),
    met: (usize, usize),
    jacobian: Jacobian<T, I, O>,
}

impl<T: Real, I: Adjoint, O: Adjoint> Default for OnLanes<T, I, O> {
    #[inline(always)]
    fn default() -> Self {
        Self { parts: Default::default(), met: (0, 0), jacobian: Jacobian::blank() }
    }
}

impl<T: Real, I: Adjoint, O: Adjoint> OnLanes<T, I, O> {
    #[inline(always)]
    pub fn finish(self) -> Jacobian<T, I, O> {
        self.jacobian
    }
}

impl<T: Real, I: Adjoint, O: Adjoint> Driver for OnLanes<T, I, O> {
    type Mode = ForwardMode;
    type Carrier = Lanes<I::With<f64>>;

    #[inline(always)]
    fn parts(&mut self) -> (&mut ForwardMode, &mut Self::Carrier) {
        (&mut self.parts.0, &mut self.parts.1)
    }
    #[inline(always)]
    fn input(&mut self, _: f64) -> Derivatives<I::With<f64>> {
        self.met.1 += 1;
        Derivatives::Unit(self.met.1 - 1)
    }
    #[inline(always)]
    fn output(&mut self, _: f64, shadow: &Derivatives<I::With<f64>>) {
        let (lanes, mut column) = (shadow.dense(), 0);
        self.jacobian.fixed.leaf_mut(self.met.0).visit_leaves(&mut |entry| {
            *entry = real_of(*lanes.leaf(column));
            column += 1;
        });
        self.met.0 += 1;
    }
}

/// A backward sweep for each output.
#[derive(Default)]
pub struct ByBackwardSweeps {
    parts: (GradientMode, NoCarrier),
    shape: (usize, usize),
    columns: Vec<f64>,
}

impl ByBackwardSweeps {
    pub fn finish<T: Real, I: Adjoint, O: Adjoint>(self) -> Jacobian<T, I, O> {
        Jacobian::from_columns(self.shape, self.columns)
    }
}

impl Driver for ByBackwardSweeps {
    type Mode = GradientMode;
    type Carrier = NoCarrier;

    #[inline(always)]
    fn parts(&mut self) -> (&mut GradientMode, &mut NoCarrier) {
        (&mut self.parts.0, &mut self.parts.1)
    }
    #[inline(always)]
    fn input(&mut self, _: f64) -> Nil {
        self.shape.1 += 1;
        Nil
    }
    #[inline(always)]
    fn output(&mut self, _: f64, _: &Nil) {
        self.shape.0 += 1;
    }
    fn reverse(&mut self, mut sweep: impl FnMut(&mut GradientMode, &[f64], &mut [f64])) {
        let (rows, columns) = self.shape;
        let mut gradient = vec![0.0; columns];
        self.columns = vec![0.0; rows * columns];
        for row in 0..rows {
            let unit: [f64; MOST_BACKWARD_SWEEPS] = core::array::from_fn(|at| f64::from(at == row));
            sweep(&mut self.parts.0, &unit, &mut gradient);
            self.columns.iter_mut().skip(row).step_by(rows).zip(&gradient).for_each(|(entry, slope)| *entry = *slope);
        }
    }
}

impl DenseRecorder {
    pub fn finish<T: Real, I: Adjoint, O: Adjoint>(self) -> Jacobian<T, I, O> {
        Jacobian::from_columns(self.graph().shape(), self.graph().dense())
    }
}
