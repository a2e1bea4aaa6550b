//! The plain values that a forward sweep leaves for the backward one.

use alloc::{boxed::Box, vec::Vec};
use core::any::Any;

/// A stack of machine words. Reading does not destroy them, so it can be swept more than once.
#[derive(Default)]
pub struct Stack {
    words: Vec<u64>,
    /// How many words, from the top, have been read.
    read: usize,
    /// Whole values, which only the rules that users supply need.
    stashed: Vec<Box<dyn Any>>,
}

impl Stack {
    #[inline(always)]
    pub fn push_word(&mut self, word: u64) {
        self.words.push(word);
    }

    #[inline(always)]
    pub fn pop_word(&mut self) -> u64 {
        self.read += 1;
        self.words[self.words.len() - self.read]
    }

    pub fn stash<T: Any>(&mut self, value: T) {
        usize::save_to(self.stashed.len(), self);
        self.stashed.push(Box::new(value));
    }

    pub fn unstash<T: Any + Clone>(&mut self) -> T {
        let position = usize::restore_from(self);
        self.stashed[position].downcast_ref::<T>().expect("the sweeps agree on what is stashed").clone()
    }

    pub(crate) fn rewind(&mut self) {
        self.read = 0;
    }
}

/// A value that can wait on the [`Stack`].
pub trait Saved: Copy {
    /// What a variable holds before the forward sweep sets it.
    fn unset() -> Self;
    fn save_to(this: Self, stack: &mut Stack);
    fn restore_from(stack: &mut Stack) -> Self;
}

#[inline(always)]
pub fn unset<S: Saved>() -> S {
    S::unset()
}

macro_rules! words {
    ($($type:ty: $encode:expr, $decode:expr;)*) => {$(
        impl Saved for $type {
            #[inline(always)]
            fn unset() -> Self {
                Self::default()
            }
            #[inline(always)]
            fn save_to(this: Self, stack: &mut Stack) {
                stack.push_word($encode(this));
            }
            #[inline(always)]
            fn restore_from(stack: &mut Stack) -> Self {
                $decode(stack.pop_word())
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
    #[inline(always)]
    fn unset() {}
    #[inline(always)]
    fn save_to((): (), _: &mut Stack) {}
    #[inline(always)]
    fn restore_from(_: &mut Stack) {}
}

impl<A: Saved, B: Saved> Saved for (A, B) {
    #[inline(always)]
    fn unset() -> Self {
        (A::unset(), B::unset())
    }
    #[inline(always)]
    fn save_to((a, b): Self, stack: &mut Stack) {
        A::save_to(a, stack);
        B::save_to(b, stack);
    }
    #[inline(always)]
    fn restore_from(stack: &mut Stack) -> Self {
        let b = B::restore_from(stack);
        (A::restore_from(stack), b)
    }
}
