//! Puts the findings of a search together.

use super::examine::Examiner;
use crate::Interval;
use crate::proof::ProofError;
use crate::proof::krawczyk::Root;
use crate::proof::region::{self, Region};
use crate::proof::subject::Subject;
use std::cmp::Ordering;

pub type Unresolved = (Region, ProofError);

fn by_lower_corner(a: &[Interval], b: &[Interval]) -> Ordering {
    a.iter().map(|side| side.lo()).partial_cmp(b.iter().map(|side| side.lo())).unwrap_or(Ordering::Equal)
}

/// Each root once. One on a split line has been proved from both sides.
pub fn distinct(mut roots: Vec<Root>, subject: &Subject, unresolved: &mut Vec<Unresolved>) -> Vec<Region> {
    roots.sort_by(|a, b| by_lower_corner(&a.enclosure, &b.enclosure));
    let (mut kept, mut first_in_reach) = (Vec::<Root>::new(), 0);
    for root in roots {
        let is_passed =
            |old: &Root| old.enclosure.first().zip(root.enclosure.first()).is_some_and(|(a, b)| a.hi() < b.lo());
        first_in_reach += kept[first_in_reach..].iter().take_while(|old| is_passed(old)).count();
        let Some(old) = kept[first_in_reach..].iter_mut().find(|old| region::meet(&old.enclosure, &root.enclosure))
        else {
            kept.push(root);
            continue;
        };
        if region::encloses(&old.alone_in, &root.enclosure) || region::encloses(&root.alone_in, &old.enclosure) {
            old.enclosure = region::intersection(&old.enclosure, &root.enclosure);
        } else {
            unresolved.push((root.enclosure, ProofError::NoContraction));
        }
    }
    let mut enclosures = Vec::new();
    for Root { enclosure, .. } in kept {
        match subject.require_no_panic_in(&enclosure) {
            Ok(()) => enclosures.push(enclosure),
            Err(reason) => unresolved.push((enclosure, reason)),
        }
    }
    enclosures.sort_by(|a, b| by_lower_corner(a, b));
    enclosures
}

/// Replaces boxes that touch, or nearly do, by their hull. Rounding leaves gaps among those around a multiple root.
pub fn merged(mut boxes: Vec<Unresolved>, examiner: &Examiner) -> Vec<Unresolved> {
    let reach = |input: usize, side: Interval| {
        let margin = (4.0 * side.width()).min(1e-4 * examiner.scale(input, side));
        side.widened(margin + 16.0 * examiner.resolution(input, side))
    };
    let reach_of =
        |region: &[Interval]| -> Region { region.iter().enumerate().map(|(at, &side)| reach(at, side)).collect() };
    loop {
        let count = boxes.len();
        boxes.sort_by(|a, b| by_lower_corner(&a.0, &b.0));
        // A sweep along the first input. A hull that grows can reach back to one that was passed, hence the loop.
        let (mut passed, mut open) = (Vec::new(), Vec::<(Region, Unresolved)>::new());
        for (mut hull, mut reason) in boxes {
            let own = reach_of(&hull);
            let is_passed = |other: &[Interval]| other.first().zip(own.first()).is_some_and(|(a, b)| a.hi() < b.lo());
            passed.extend(open.extract_if(.., |(other, _)| is_passed(other)).map(|(_, done)| done));
            for (_, (other, its_reason)) in open.extract_if(.., |(other, _)| region::meet(other, &own)) {
                hull = region::hull(&hull, &other);
                reason = std::cmp::max_by_key(reason, its_reason, weight);
            }
            open.push((reach_of(&hull), (hull, reason)));
        }
        boxes = passed.into_iter().chain(open.into_iter().map(|(_, done)| done)).collect();
        if boxes.len() == count {
            boxes.sort_by(|a, b| by_lower_corner(&a.0, &b.0));
            return boxes;
        }
    }
}

/// A hull keeps the reason that says most.
fn weight(reason: &ProofError) -> u8 {
    match reason {
        ProofError::NoContraction => 0,
        ProofError::Singular => 1,
        ProofError::Budget => 2,
        _ => 3,
    }
}
