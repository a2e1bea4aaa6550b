//! Reads the places in the source that generated code names.

use super::Origin;
use std::cell::RefCell;
use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};

type Known = BTreeMap<(usize, usize), &'static Origin>;

/// Each literal is read once and kept, so this grows no larger than the program.
static KNOWN: Mutex<Known> = Mutex::new(BTreeMap::new());

thread_local! {
    /// Spares threads the lock.
    static AT_HAND: RefCell<Known> = const { RefCell::new(BTreeMap::new()) };
}

pub fn read(literal: &'static str) -> &'static Origin {
    let key = (literal.as_ptr().addr(), literal.len());
    AT_HAND.with_borrow_mut(|at_hand| {
        *at_hand.entry(key).or_insert_with(|| {
            let mut known = KNOWN.lock().unwrap_or_else(PoisonError::into_inner);
            *known.entry(key).or_insert_with(|| Box::leak(Box::new(parse(literal))))
        })
    })
}

fn parse(literal: &'static str) -> Origin {
    let mut parts = literal.splitn(4, '\n');
    let [line, column, file, text] = std::array::from_fn(|_| parts.next().unwrap_or_default());
    Origin { file, line: line.parse().unwrap_or(0), column: column.parse().unwrap_or(0), text }
}
