//! The plain values that a forward sweep leaves for the backward one.

use alloc::{boxed::Box, vec::Vec};
use core::any::Any;

/// A stack of machine words. Reading does not destroy them, so it can be swept more than once.
#[derive(Default)]
pub struct Stack {
    /// Longer than what has been pushed, so that a whole frame takes one check for room.
    words: Vec<u64>,
    top: usize,
    /// Whole values, which only the rules that users supply need.
    stashed: Vec<Box<dyn Any>>,
}

impl Stack {
    #[inline(always)]
    pub fn push<S: Saved>(&mut self, value: S) {
        let end = self.top + S::WORDS;
        if end > self.words.len() {
            self.words = lengthened(core::mem::take(&mut self.words), end);
        }
        S::save_to(value, &mut self.words[self.top..end]);
        self.top = end;
    }

    #[inline(always)]
    pub fn pop<S: Saved>(&mut self) -> S {
        self.top -= S::WORDS;
        S::restore_from(&self.words[self.top..][..S::WORDS])
    }

    pub fn stash<T: Any>(&mut self, value: T) {
        self.push(self.stashed.len());
        self.stashed.push(Box::new(value));
    }

    pub fn unstash<T: Any + Clone>(&mut self) -> T {
        let position: usize = self.pop();
        self.stashed[position].downcast_ref::<T>().expect("the sweeps agree on what is stashed").clone()
    }

    pub(crate) fn top(&self) -> usize {
        self.top
    }

    pub(crate) fn rewind_to(&mut self, top: usize) {
        self.top = top;
    }
}

/// By value, so that the stack's address is not taken and its fields can stay in registers.
#[cold]
fn lengthened(mut words: Vec<u64>, len: usize) -> Vec<u64> {
    // The capacity doubles, but memory is touched only a little ahead of its use.
    words.resize(len + len.clamp(32, 2048), 0);
    words
}

/// A value that can wait on the [`Stack`].
pub trait Saved: Copy {
    const WORDS: usize;

    /// What a variable holds before the forward sweep sets it.
    fn unset() -> Self;
    fn save_to(this: Self, words: &mut [u64]);
    fn restore_from(words: &[u64]) -> Self;
}

#[inline(always)]
pub fn unset<S: Saved>() -> S {
    S::unset()
}

macro_rules! words {
    ($($type:ty: $encode:expr, $decode:expr;)*) => {$(
        impl Saved for $type {
            const WORDS: usize = 1;

            #[inline(always)]
            fn unset() -> Self {
                Self::default()
            }
            #[inline(always)]
            fn save_to(this: Self, words: &mut [u64]) {
                words[0] = $encode(this);
            }
            #[inline(always)]
            fn restore_from(words: &[u64]) -> Self {
                $decode(words[0])
            }
        }
    )*};
}
words! {
    f64: f64::to_bits, f64::from_bits;
    f32: |value: f32| value.to_bits().into(), |word| f32::from_bits(word as u32);
    usize: |value| value as u64, |word| word as usize;
    i32: |value| value as u64, |word| word as i32;
}

impl Saved for () {
    const WORDS: usize = 0;

    #[inline(always)]
    fn unset() {}
    #[inline(always)]
    fn save_to((): (), _: &mut [u64]) {}
    #[inline(always)]
    fn restore_from(_: &[u64]) {}
}

impl<A: Saved, B: Saved> Saved for (A, B) {
    const WORDS: usize = A::WORDS + B::WORDS;

    #[inline(always)]
    fn unset() -> Self {
        (A::unset(), B::unset())
    }
    #[inline(always)]
    fn save_to((a, b): Self, words: &mut [u64]) {
        A::save_to(a, words);
        B::save_to(b, &mut words[A::WORDS..]);
    }
    #[inline(always)]
    fn restore_from(words: &[u64]) -> Self {
        (A::restore_from(words), B::restore_from(&words[A::WORDS..]))
    }
}
