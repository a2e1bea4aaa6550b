//! The float types that follow from the signature.
//!
//! rustc would infer them all. But it looks at each open type again after every expression, so for a long
//! function its time grows with the square of the length unless they are written out.

use crate::ir::operations::{CAST, POWI};
use crate::ir::{Kind, Place, Program, Register, Slot, walk};
use crate::syntax::function::Function;
use crate::syntax::tokens::variables;
use crate::transform::is_float;
use proc_macro2::Ident;
use quote::ToTokens;
use std::collections::HashMap;
use syn::Type;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Typed {
    Register(Register),
    /// Stands for each float in the slot.
    Slot(Slot),
}

/// The type of every float in `ty`, if they have the same one and nothing is unseen.
fn only_float(function: &Function, ty: &Type) -> Option<Ident> {
    let (floats, ty) = (function.floats(), function.floats().referent(ty));
    let mut names = variables(ty.to_token_stream());
    names.retain(|name| floats.contains(name));
    names.dedup();
    names.pop().filter(|_| names.is_empty() && floats.holds_floats(ty))
}

pub fn float_types(function: &Function, program: &Program) -> HashMap<Typed, Ident> {
    let slots = program.parameters.iter().map(|parameter| parameter.slot).chain([program.result]);
    let types = function.parameters.iter().map(|parameter| &parameter.ty).chain([&function.result]);
    let mut known: HashMap<Typed, Ident> =
        slots.zip(types).filter_map(|(slot, ty)| Some((Typed::Slot(slot), only_float(function, ty)?))).collect();

    let mut alike: HashMap<Typed, Vec<Typed>> = HashMap::new();
    let of_place = |place: &Place| {
        let slot = Typed::Slot(place.root);
        (is_float(place, program) || (place.choice.is_none() && known.contains_key(&slot))).then_some(slot)
    };
    walk(&program.body, &mut |statement| {
        let (read, written) = statement.accesses();
        let mut group: Vec<Typed> = read.iter().chain(&written).filter_map(|place| of_place(place)).collect();
        match &statement.kind {
            Kind::Apply(apply) if apply.operation.name != CAST => {
                let floats = apply.operands.iter().take(if apply.operation.name == POWI { 1 } else { usize::MAX });
                let numbers = floats.map(|operand| &operand.value).chain([&apply.value]);
                group.extend(numbers.filter_map(|number| number.register()).map(Typed::Register));
            }
            Kind::Assign { .. } => {}
            _ => group.clear(),
        }
        for pair in group.windows(2) {
            alike.entry(pair[0]).or_default().push(pair[1]);
            alike.entry(pair[1]).or_default().push(pair[0]);
        }
    });
    // In order, so that a program with a type error gets the same message in every build.
    let mut waiting: Vec<Typed> =
        program.lent_slots().into_iter().map(Typed::Slot).filter(|it| known.contains_key(it)).collect();
    while let Some(from) = waiting.pop() {
        for to in alike.remove(&from).unwrap_or_default() {
            if !known.contains_key(&to) {
                known.insert(to, known[&from].clone());
                waiting.push(to);
            }
        }
    }
    known
}
