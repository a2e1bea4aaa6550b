//! Dense matrices of intervals, and their products with an approximate inverse.

use crate::Interval;
use nalgebra::DMatrix;

#[derive(Clone, Debug)]
pub struct IntervalMatrix {
    rows: usize,
    columns: usize,
    /// By row.
    entries: Vec<Interval>,
}

impl IntervalMatrix {
    pub fn zeros(rows: usize, columns: usize) -> Self {
        Self { rows, columns, entries: vec![Interval::ZERO; rows * columns] }
    }

    pub fn row(&self, row: usize) -> &[Interval] {
        &self.entries[row * self.columns..][..self.columns]
    }

    pub fn row_mut(&mut self, row: usize) -> &mut [Interval] {
        &mut self.entries[row * self.columns..][..self.columns]
    }

    pub fn rows(&self) -> impl Iterator<Item = &[Interval]> {
        (0..self.rows).map(|row| self.row(row))
    }

    pub fn is_finite(&self) -> bool {
        self.entries.iter().all(|entry| entry.is_finite())
    }

    pub fn times(&self, vector: &[Interval]) -> Vec<Interval> {
        self.rows().map(|row| dot(row, vector)).collect()
    }

    /// An approximate inverse of the midpoint, with floats for entries. No proof depends on its accuracy.
    pub fn approximate_inverse(&self) -> Option<Self> {
        if self.rows != self.columns || !self.is_finite() {
            return None;
        }
        if self.rows == 0 {
            return Some(self.clone());
        }
        // Pivots are chosen by size, which means something only among rows of one scale.
        let scales: Vec<f64> =
            self.rows().map(|row| row.iter().fold(0.0, |scale, entry| entry.magnitude().max(scale))).collect();
        let scaled = DMatrix::from_fn(self.rows, self.rows, |row, column| self.row(row)[column].mid() / scales[row]);
        let scaled_inverse = scaled.lu().try_inverse()?;
        let mut inverse = Self::zeros(self.rows, self.rows);
        for (position, entry) in inverse.entries.iter_mut().enumerate() {
            let (row, column) = (position / self.rows, position % self.rows);
            let value = scaled_inverse[(row, column)] / scales[column];
            *entry = Interval::between(value, value);
        }
        inverse.is_finite().then_some(inverse)
    }

    /// Of two square matrices. The zeros of `matrix` cost nothing.
    pub fn product(&self, matrix: &Self) -> Self {
        let size = self.rows;
        let mut product = Self::zeros(size, size);
        for (position, &entry) in matrix.entries.iter().enumerate().filter(|(_, entry)| !entry.is_zero()) {
            let (inner, column) = (position / size, position % size);
            for row in 0..size {
                product.entries[row * size + column] += self.entries[row * size + inner] * entry;
            }
        }
        product
    }

    /// E − `self`·`matrix`, where E is the identity.
    pub fn defect_as_inverse_of(&self, matrix: &Self) -> Self {
        let (size, mut defect) = (self.rows, self.product(matrix));
        defect.entries.iter_mut().for_each(|entry| *entry = -*entry);
        for row in 0..size {
            defect.entries[row * size + row] += Interval::ONE;
        }
        defect
    }
}

pub fn dot(row: &[Interval], vector: &[Interval]) -> Interval {
    let mut sum = Interval::ZERO;
    for (&entry, &factor) in row.iter().zip(vector) {
        if !entry.is_zero() {
            sum += entry * factor;
        }
    }
    sum
}
