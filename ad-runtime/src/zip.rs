//! Zips whose first side can tell whether it gave one more item than the second had.

use core::iter::{self, Map, Take, Zip};

/// The length at which the standard library would end a fold of `items` without asking for more.
#[inline(always)]
fn trusted_length(items: &mut impl Iterator) -> Option<usize> {
    // That trust is an unstable trait, but it shows in a zip with none of the items.
    let mut overruns = false;
    iter::once(()).map(|()| overruns = true).zip(items.by_ref().take(0)).for_each(drop);
    (!overruns).then(|| items.size_hint().0)
}

/// Takes from `left`, item by item, what a fold of the zip would.
#[inline(always)]
pub fn zip_as_folded<A: Iterator, B: Iterator>(left: A, right: B) -> Take<Zip<A, B>> {
    let mut pairs = left.zip(right);
    let length = trusted_length(&mut pairs);
    pairs.take(length.unwrap_or(usize::MAX))
}

/// Panics on taking an item from `left` that a fold of the zip would have left there.
#[inline(always)]
#[allow(clippy::type_complexity, reason = "the type keeps what the two sides can do")]
pub fn zip_in_step<A: Iterator, B: Iterator>(
    mut left: A,
    mut right: B,
) -> Zip<Map<A, impl FnMut(A::Item) -> A::Item + Clone>, B> {
    let mut partners = trusted_length(&mut left).and(trusted_length(&mut right));
    let counted = move |item| {
        partners = partners.map(|partners| partners.checked_sub(1).unwrap_or_else(|| zip_overrun()));
        item
    };
    left.map(counted).zip(right)
}

#[cold]
#[track_caller]
pub fn zip_overrun() -> ! {
    panic!(
        "an iterator that is borrowed or has side effects is zipped with a shorter iterator, which cannot be \
         differentiated here; put the shorter one first, or a `take` on the longer one"
    )
}
