//! Sizes that are known at compile time or at run time, and storage for that many entries.

use crate::mirror::{Blank, Mirror};
use crate::mode::Mode;
use crate::sequence::lengthened;
use crate::stack::Saved;
use alloc::vec::Vec;
use core::ops::{Deref, DerefMut};

pub trait Size: Saved + PartialEq + 'static {
    const IS_FIXED: bool;

    type Array<X>;
    type Shadows<N, M: Mirror<N>>: Mirror<N>;
    /// The entries themselves, or nothing if they wait on the stack.
    type Kept<X: Saved>: Saved;

    fn of(rows: usize, columns: usize) -> Self;
    fn rows(self) -> usize;
    fn columns(self) -> usize;

    #[inline(always)]
    fn count(self) -> usize {
        self.rows() * self.columns()
    }

    /// The row and the column of an entry.
    #[inline(always)]
    fn locate(self, position: usize) -> (usize, usize) {
        if self.columns() == 1 { (position, 0) } else { (position % self.rows(), position / self.rows()) }
    }

    fn array<X>(self, entry: impl FnMut(usize, usize) -> X) -> Self::Array<X>;
    fn unread<X: Saved>() -> Self::Array<X>;
    fn flat<X>(array: &Self::Array<X>) -> &[X];
    fn flat_mut<X>(array: &mut Self::Array<X>) -> &mut [X];
    /// At least the first `len`.
    fn shadows<N, M: Mirror<N>>(shadows: &mut Self::Shadows<N, M>, len: usize) -> &mut [M];

    fn keep<X: Saved>(self, mode: &mut impl Mode, entry: impl Fn(usize, usize) -> X) -> Self::Kept<X>;
    fn recall<X: Saved>(self, mode: &mut impl Mode, kept: Self::Kept<X>) -> Self::Array<X>;
}

#[derive(Clone, Copy, PartialEq)]
pub struct Fixed<const R: usize, const C: usize>;

#[derive(Clone, Copy)]
pub struct Held<X, const R: usize, const C: usize>([[X; R]; C]);

impl<const R: usize, const C: usize> Saved for Fixed<R, C> {
    const WORDS: usize = 0;

    #[inline(always)]
    fn unset() -> Self {
        Self
    }
    #[inline(always)]
    fn save_to(_: Self, _: &mut [u64]) {}
    #[inline(always)]
    fn restore_from(_: &[u64]) -> Self {
        Self
    }
}

impl<X: Saved, const R: usize, const C: usize> Saved for Held<X, R, C> {
    const WORDS: usize = R * C * X::WORDS;

    #[inline]
    fn unset() -> Self {
        Self([[X::unset(); R]; C])
    }
    #[inline]
    fn save_to(this: Self, words: &mut [u64]) {
        for (at, entry) in this.0.as_flattened().iter().enumerate() {
            X::save_to(*entry, &mut words[at * X::WORDS..]);
        }
    }
    #[inline]
    fn restore_from(words: &[u64]) -> Self {
        Self(Fixed.array(|row, column| X::restore_from(&words[(column * R + row) * X::WORDS..])))
    }
}

impl<const R: usize, const C: usize> Size for Fixed<R, C> {
    const IS_FIXED: bool = true;

    type Array<X> = [[X; R]; C];
    type Shadows<N, M: Mirror<N>> = [[M; R]; C];
    type Kept<X: Saved> = Held<X, R, C>;

    #[inline(always)]
    fn of(_: usize, _: usize) -> Self {
        Self
    }
    #[inline(always)]
    fn rows(self) -> usize {
        R
    }
    #[inline(always)]
    fn columns(self) -> usize {
        C
    }
    #[inline]
    fn array<X>(self, mut entry: impl FnMut(usize, usize) -> X) -> [[X; R]; C] {
        core::array::from_fn(|column| core::array::from_fn(|row| entry(row, column)))
    }
    #[inline]
    fn unread<X: Saved>() -> [[X; R]; C] {
        Held::unset().0
    }
    #[inline(always)]
    fn flat<X>(array: &[[X; R]; C]) -> &[X] {
        array.as_flattened()
    }
    #[inline(always)]
    fn flat_mut<X>(array: &mut [[X; R]; C]) -> &mut [X] {
        array.as_flattened_mut()
    }
    #[inline(always)]
    fn shadows<N, M: Mirror<N>>(shadows: &mut [[M; R]; C], _: usize) -> &mut [M] {
        shadows.as_flattened_mut()
    }
    #[inline]
    fn keep<X: Saved>(self, _: &mut impl Mode, entry: impl Fn(usize, usize) -> X) -> Held<X, R, C> {
        let mut held = Held::unset();
        for (column, entries) in held.0.iter_mut().enumerate() {
            entries.iter_mut().enumerate().for_each(|(row, held)| *held = entry(row, column));
        }
        held
    }
    #[inline(always)]
    fn recall<X: Saved>(self, _: &mut impl Mode, kept: Held<X, R, C>) -> [[X; R]; C] {
        kept.0
    }
}

#[derive(Clone, Copy, PartialEq)]
pub struct Dynamic(usize, usize);

impl Saved for Dynamic {
    const WORDS: usize = 2;

    #[inline(always)]
    fn unset() -> Self {
        Self(0, 0)
    }
    #[inline(always)]
    fn save_to(this: Self, words: &mut [u64]) {
        Saved::save_to((this.0, this.1), words);
    }
    #[inline(always)]
    fn restore_from(words: &[u64]) -> Self {
        let (rows, columns) = Saved::restore_from(words);
        Self(rows, columns)
    }
}

impl Size for Dynamic {
    const IS_FIXED: bool = false;

    type Array<X> = Vec<X>;
    type Shadows<N, M: Mirror<N>> = Vec<M>;
    type Kept<X: Saved> = ();

    #[inline(always)]
    fn of(rows: usize, columns: usize) -> Self {
        Self(rows, columns)
    }
    #[inline(always)]
    fn rows(self) -> usize {
        self.0
    }
    #[inline(always)]
    fn columns(self) -> usize {
        self.1
    }
    #[inline]
    fn array<X>(self, mut entry: impl FnMut(usize, usize) -> X) -> Vec<X> {
        let mut entries = Vec::with_capacity(self.count());
        (0..self.1).for_each(|column| entries.extend((0..self.0).map(|row| entry(row, column))));
        entries
    }
    #[inline(always)]
    fn unread<X: Saved>() -> Vec<X> {
        Vec::new()
    }
    #[inline(always)]
    fn flat<X>(array: &Vec<X>) -> &[X] {
        array
    }
    #[inline(always)]
    fn flat_mut<X>(array: &mut Vec<X>) -> &mut [X] {
        array
    }
    #[inline(always)]
    fn shadows<N, M: Mirror<N>>(shadows: &mut Vec<M>, len: usize) -> &mut [M] {
        lengthened(shadows, len, Blank::blank_value)
    }
    #[inline]
    fn keep<X: Saved>(self, mode: &mut impl Mode, entry: impl Fn(usize, usize) -> X) {
        let words = mode.stack().push_words(self.count() * X::WORDS);
        for (column, words) in words.chunks_exact_mut(self.0.max(1) * X::WORDS).enumerate() {
            words.chunks_exact_mut(X::WORDS).enumerate().for_each(|(row, words)| X::save_to(entry(row, column), words));
        }
    }
    #[inline]
    fn recall<X: Saved>(self, mode: &mut impl Mode, (): ()) -> Vec<X> {
        mode.stack().pop_words(self.count() * X::WORDS).chunks_exact(X::WORDS).map(X::restore_from).collect()
    }
}

/// Entries by column. It allocates only if its size is dynamic.
pub struct Block<X, S: Size> {
    pub size: S,
    array: S::Array<X>,
}

impl<X, S: Size> Block<X, S> {
    #[inline]
    pub fn from_fn(size: S, entry: impl FnMut(usize, usize) -> X) -> Self {
        Self { size, array: size.array(entry) }
    }

    #[inline(always)]
    pub fn column(&self, column: usize) -> &[X] {
        &self[column * self.size.rows()..][..self.size.rows()]
    }

    #[inline(always)]
    pub fn column_mut(&mut self, column: usize) -> &mut [X] {
        let rows = self.size.rows();
        &mut self[column * rows..][..rows]
    }
}

impl<X: Saved, S: Size> Block<X, S> {
    /// One whose size alone may be read.
    #[inline]
    pub fn unread(size: S) -> Self {
        Self { size, array: S::unread() }
    }

    #[inline]
    pub fn recalled(size: S, mode: &mut impl Mode, kept: S::Kept<X>) -> Self {
        Self { size, array: size.recall(mode, kept) }
    }

    #[inline(always)]
    pub fn at(&self, row: usize, column: usize) -> X {
        self[column * self.size.rows() + row]
    }
}

impl<X, S: Size> Deref for Block<X, S> {
    type Target = [X];

    #[inline(always)]
    fn deref(&self) -> &[X] {
        S::flat(&self.array)
    }
}

impl<X, S: Size> DerefMut for Block<X, S> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [X] {
        S::flat_mut(&mut self.array)
    }
}

/// What an operation needs beside its operands, such as where a view starts.
pub trait Setting {
    type Kept: Saved;
    fn keep(&self, mode: &mut impl Mode) -> Self::Kept;
    fn recall(mode: &mut impl Mode, kept: Self::Kept) -> Self;
}

impl<S: Saved> Setting for S {
    type Kept = S;

    #[inline(always)]
    fn keep(&self, _: &mut impl Mode) -> S {
        *self
    }
    #[inline(always)]
    fn recall(_: &mut impl Mode, kept: S) -> S {
        kept
    }
}

impl<S: Size> Setting for Block<usize, S> {
    type Kept = (S, S::Kept<usize>);

    #[inline]
    fn keep(&self, mode: &mut impl Mode) -> Self::Kept {
        (self.size, self.size.keep(mode, |row, column| self.at(row, column)))
    }
    #[inline]
    fn recall(mode: &mut impl Mode, (size, kept): Self::Kept) -> Self {
        Self::recalled(size, mode, kept)
    }
}
