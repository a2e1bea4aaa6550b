//! The matrix arithmetic that argmin's solvers ask for.

use argmin_math::{ArgminAdd, ArgminDot, ArgminInv, ArgminMul, ArgminTranspose, Error};
use nalgebra::{DMatrix, DVector, RealField};

/// A Hessian or a Jacobian for argmin.
///
/// argmin-math cannot invert a `Vec` of rows, and knows only older versions of nalgebra. With this type,
/// the solvers of Newton's kind work on `Vec` parameters, and need no choice of backend.
#[derive(Clone, Debug, PartialEq)]
pub struct ArgminMatrix<T = f64>(pub DMatrix<T>);

impl<T: RealField> ArgminDot<Vec<T>, Vec<T>> for ArgminMatrix<T> {
    fn dot(&self, vector: &Vec<T>) -> Vec<T> {
        (&self.0 * nalgebra::DVectorView::from_slice(vector, vector.len())).data.into()
    }
}

impl<T: RealField> ArgminDot<Self, Self> for ArgminMatrix<T> {
    fn dot(&self, other: &Self) -> Self {
        Self(&self.0 * &other.0)
    }
}

/// The outer product, for the updates of quasi-Newton methods.
impl<T: RealField> ArgminDot<Self, ArgminMatrix<T>> for Vec<T> {
    fn dot(&self, other: &Self) -> ArgminMatrix<T> {
        ArgminMatrix(DVector::from_column_slice(self) * DVector::from_column_slice(other).transpose())
    }
}

impl<T: RealField> ArgminAdd<Self, Self> for ArgminMatrix<T> {
    fn add(&self, other: &Self) -> Self {
        Self(&self.0 + &other.0)
    }
}

impl<T: RealField> ArgminMul<T, Self> for ArgminMatrix<T> {
    fn mul(&self, factor: &T) -> Self {
        Self(&self.0 * factor.clone())
    }
}

impl<T: RealField> ArgminTranspose<Self> for ArgminMatrix<T> {
    fn t(self) -> Self {
        Self(self.0.transpose())
    }
}

impl<T: RealField> ArgminInv<Self> for ArgminMatrix<T> {
    fn inv(&self) -> Result<Self, Error> {
        self.0.clone().lu().try_inverse().map(Self).ok_or_else(|| Error::msg("the matrix is singular"))
    }
}
