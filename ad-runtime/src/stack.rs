//! The plain values that a forward sweep leaves for the backward one.

use alloc::{boxed::Box, vec::Vec};
use core::any::Any;
use core::mem::{ManuallyDrop, take};

/// A stack of machine words. Reading does not destroy them, so it can be swept more than once.
///
/// Values must be popped in the same pieces as they were pushed.
// With `top` before `near`, LLVM sees that a write to a word leaves it alone.
#[repr(C)]
pub struct Stack<Near: ?Sized = [u64]> {
    top: usize,
    far: Far,
    /// Holds the pieces that end inside it, so that a small function allocates nothing.
    near: Near,
}

/// A [`Stack`] with room for `NEAR` words in itself.
pub type OwnedStack<const NEAR: usize = 0> = Stack<[u64; NEAR]>;

/// Drops its fields itself, in so little code that the optimiser sees through a stack that is not used.
#[derive(Default)]
struct Far {
    /// Longer than what has been pushed, so that a whole frame takes one check for room.
    words: ManuallyDrop<Vec<u64>>,
    /// Whole values, such as the arguments of a rule that the user supplies.
    stashed: ManuallyDrop<Vec<Box<dyn Any>>>,
    is_swept_once: bool,
}

impl<const NEAR: usize> Default for OwnedStack<NEAR> {
    #[inline(always)]
    fn default() -> Self {
        Self { top: 0, far: Far::default(), near: [0; NEAR] }
    }
}

impl<const NEAR: usize> OwnedStack<NEAR> {
    /// A stack that frees a stashed value when it is read.
    #[inline(always)]
    pub(crate) fn for_one_sweep() -> Self {
        let far = Far { words: ManuallyDrop::default(), stashed: ManuallyDrop::default(), is_swept_once: true };
        Self { top: 0, far, near: [0; NEAR] }
    }
}

impl Stack {
    /// Pushes `len` words, for the caller to fill.
    #[inline(always)]
    pub fn push_words(&mut self, len: usize) -> &mut [u64] {
        let (start, end) = (self.top, self.top.wrapping_add(len));
        self.top = end;
        if !self.near.is_empty() && end <= self.near.len() {
            return &mut self.near[start..end];
        }
        if end <= self.far.words.len() {
            return &mut self.far.words[start..end];
        }
        self.far.words = ManuallyDrop::new(lengthened(take(&mut *self.far.words), end));
        &mut self.far.words[start..end]
    }

    #[inline(always)]
    pub fn pop_words(&mut self, len: usize) -> &[u64] {
        let (start, end) = (self.top.wrapping_sub(len), self.top);
        self.top = start;
        if !self.near.is_empty() && end <= self.near.len() {
            &self.near[start..end]
        } else {
            &self.far.words[start..end]
        }
    }

    #[inline(always)]
    pub fn push<S: Saved>(&mut self, value: S) {
        if S::WORDS > 0 {
            S::save_to(value, self.push_words(S::WORDS));
        }
    }

    #[inline(always)]
    pub fn pop<S: Saved>(&mut self) -> S {
        S::restore_from(if S::WORDS > 0 { self.pop_words(S::WORDS) } else { &[] })
    }

    pub fn stash<T: Any>(&mut self, value: T) {
        self.push(self.far.stashed.len());
        self.far.stashed.push(Box::new(value));
    }

    pub fn unstash<T: Any + Clone>(&mut self) -> T {
        let position: usize = self.pop();
        let value = if self.far.is_swept_once {
            self.far.stashed.drain(position..).next().and_then(|value| value.downcast().ok()).map(crate::heap::unboxed)
        } else {
            self.far.stashed[position].downcast_ref::<T>().cloned()
        };
        value.expect("the sweeps agree on what is stashed")
    }
}

/// How much a [`Stack`] holds.
#[derive(Clone, Copy, Default)]
pub(crate) struct Height {
    words: usize,
    stashed: usize,
}

impl<Near: ?Sized> Stack<Near> {
    #[inline(always)]
    pub(crate) fn height(&self) -> Height {
        Height { words: self.top, stashed: self.far.stashed.len() }
    }

    #[inline(always)]
    pub(crate) fn drop_to(&mut self, height: Height) {
        self.top = height.words;
        self.far.stashed.truncate(height.stashed);
    }

    #[inline(always)]
    pub(crate) fn top(&self) -> usize {
        self.top
    }

    #[inline(always)]
    pub(crate) fn rewind_to(&mut self, top: usize) {
        self.top = top;
    }
}

/// By value, so that the stack's address is not taken and its fields can stay in registers.
#[cold]
fn lengthened(mut words: Vec<u64>, len: usize) -> Vec<u64> {
    if !crate::heap::HAS_HEAP {
        panic!(
            "the backward sweep needs at least {len} words, and there is no heap; \
             give the function more with `#[differentiate(stack = ..)]`"
        );
    }
    if words.is_empty() {
        words = spare::take();
    }
    if words.len() < len {
        // The capacity doubles, but memory is touched only a little ahead of its use.
        let len = len.saturating_add(len.clamp(32, 2048));
        words.try_reserve(len - words.len()).expect("there is memory for what the backward sweep needs");
        words.resize(len, 0);
    }
    words
}

impl Drop for Far {
    #[inline(always)]
    fn drop(&mut self) {
        #[inline(never)]
        fn release(words: Vec<u64>, _stashed: Vec<Box<dyn Any>>) {
            if !words.is_empty() {
                spare::give(words);
            }
        }
        if self.words.capacity() | self.stashed.capacity() != 0 {
            release(take(&mut *self.words), take(&mut *self.stashed));
        }
    }
}

/// Each thread keeps the words of its last stack: fresh pages cost more than the sweeps that use them.
#[cfg(feature = "std")]
mod spare {
    use alloc::vec::Vec;
    use core::cell::Cell;

    const MOST_BYTES: usize = 64 << 20;

    std::thread_local!(static SPARE: Cell<Vec<u64>> = const { Cell::new(Vec::new()) });

    pub fn take() -> Vec<u64> {
        SPARE.try_with(Cell::take).unwrap_or_default()
    }

    #[cold]
    pub fn give(words: Vec<u64>) {
        if size_of_val(words.as_slice()) <= MOST_BYTES {
            // This fails only while the thread ends, and then the words are freed.
            let _ = SPARE.try_with(|spare| spare.set(words));
        }
    }
}

#[cfg(not(feature = "std"))]
mod spare {
    use alloc::vec::Vec;

    pub fn take() -> Vec<u64> {
        Vec::new()
    }

    pub fn give(_: Vec<u64>) {}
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

/// A saved value that grows by the same amount in each iteration of a loop.
pub trait Stride {
    fn step_back(this: &mut Self, by: isize);
}

impl Stride for usize {
    #[inline(always)]
    fn step_back(this: &mut Self, by: isize) {
        *this = this.wrapping_sub(by as usize);
    }
}

impl Stride for i32 {
    #[inline(always)]
    fn step_back(this: &mut Self, by: isize) {
        *this = this.wrapping_sub(by as i32);
    }
}

/// The start and the length of a sub-slice.
impl Stride for (usize, usize) {
    #[inline(always)]
    fn step_back(this: &mut Self, by: isize) {
        Stride::step_back(&mut this.0, by);
    }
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
