//! The sweeps of `f_at` on its caller's buffers, for a function of `f64`s and slices of them.

use super::kernel::Entry;
use super::mirror::generic_arguments;
use super::placed::{Holding, holding};
use super::tangent::list;
use crate::syntax::function::Function;
use crate::syntax::types::Seen;
use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote};
use syn::Type;

/// Where an argument comes from.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Passive,
    Float,
    Slice,
    Output,
}

fn is_f64(ty: &Type) -> bool {
    ty.to_token_stream().to_string() == "f64"
}

/// `None` unless the function has the flat form.
fn roles(function: &Function, entry: &Entry) -> Option<Vec<Role>> {
    let (floats, filled) = (function.floats(), function.outcome().filled);
    let role = |at: usize| {
        let parameter = &function.parameters[at];
        let is_slice = matches!(floats.see(&parameter.ty), Seen::Reference { target, .. }
            if matches!(floats.see(target), Seen::Slice(item) if is_f64(item)));
        match (holding(function, parameter), parameter.active) {
            (Holding::Cloned, true) if is_f64(&parameter.ty) => Some(Role::Float),
            (Holding::Replaced, true) if is_slice => Some(Role::Slice),
            (Holding::Boxed, false) if is_slice && filled.contains(&at) => Some(Role::Output),
            (Holding::Lent | Holding::Cloned, false) => Some(Role::Passive),
            _ => None,
        }
    };
    let roles: Vec<Role> = (0..function.parameters.len()).map(role).collect::<Option<_>>()?;
    let has_result = is_f64(&function.result) || !filled.is_empty() && function.outcome().wrapper.is_none();
    let lends_inputs = roles.iter().enumerate().all(|(at, role)| match role {
        Role::Float | Role::Slice => entry.lent.contains(&at),
        Role::Passive => !entry.lent.contains(&at),
        Role::Output => true,
    });
    // Without a slice, a driver allocates nothing either.
    (has_result && lends_inputs && roles.contains(&Role::Slice)).then_some(roles)
}

/// The methods of the runtime's `Flat` for the struct of arguments.
pub fn methods(function: &Function, entry: &Entry, names: &[Ident]) -> TokenStream {
    let Some(roles) = roles(function, entry) else { return TokenStream::new() };
    let with_role = |wanted: Role| names.iter().zip(&roles).filter(move |(_, role)| **role == wanted).map(|it| it.0);
    let arguments: Vec<TokenStream> = (0..names.len())
        .map(|at| {
            let (name, label) = (&names[at], super::placed::label(function, at));
            match roles[at] {
                Role::Passive if holding(function, &function.parameters[at]) == Holding::Lent => quote!(self.#name),
                Role::Passive => quote!(__ad::probe(&self.#name).clone_argument(&self.#name, #label)),
                Role::Float => quote!(__ad::next_items(&mut __point, 1)[0]),
                Role::Slice => quote!(__ad::next_items(&mut __point, self.#name.len())),
                Role::Output => quote!({
                    let __items = __ad::next_items_mut(&mut __outputs, self.#name.len());
                    __items.copy_from_slice(&self.#name);
                    __items
                }),
            }
        })
        .collect();
    // Each parameter takes its part of `__sides`, even one that the kernel does not want.
    let parts = (0..names.len()).filter_map(|at| {
        let name = &names[at];
        let part = match roles[at] {
            Role::Passive => return None,
            Role::Float => quote!(&mut __ad::next_items_mut(&mut __sides.inputs, 1)[0]),
            Role::Slice => quote!(__ad::next_items_mut(&mut __sides.inputs, self.#name.len())),
            Role::Output => quote!(__ad::next_items_mut(&mut __sides.outputs, self.#name.len())),
        };
        Some(quote!(let #name = #part;))
    });
    let parts: TokenStream = parts.collect();
    let shades = list(entry.lent.iter().map(|&at| {
        let name = &names[at];
        if roles[at] == Role::Float { quote!(__ad::Shade::of(#name)) } else { quote!(__ad::Shade::of_items(#name)) }
    }));
    let (lent, outputs) = (entry.lent.iter().map(|&at| &names[at]).collect::<Vec<&Ident>>(), with_role(Role::Output));

    let (count, result_shade, seed, store, gradient) = if function.has_gradient() {
        let generics = generic_arguments(&function.generics);
        let gradient = quote! {
            #[inline]
            fn flat_gradient(&self, mut __point: &[__ad::f64], __gradient: &mut [__ad::f64]) -> __ad::Option<__ad::f64> {
                let mut __sides = __ad::Sides { inputs: __gradient, outputs: &mut [] };
                #parts
                __ad::Some(__Kernels.grad_into::<#(#generics),*>(#(#arguments,)* #(#lent),*))
            }
        };
        let shade = quote!(__ad::Shade::of(&mut __sides.outputs[0]));
        (quote!(1), shade, quote!(&mut __sides.outputs[0]), quote!(__outputs[0] = __value;), gradient)
    } else {
        let count = quote!(0 #(+ self.#outputs.len())*);
        (count, quote!(__ad::Shadow::blank().shade()), quote!(&mut __ad::zeroed()), quote!(), quote!())
    };
    let (forward, backward) =
        (entry.call(function, true, false), entry.reverse(function, &quote!((#seed, #(#lent,)*)), &quote!(!0)));
    quote! {
        #[inline]
        fn flat_outputs(&self) -> __ad::Option<__ad::usize> {
            __ad::Some(#count)
        }
        #[inline]
        fn flat_forward<__M: __ad::Mode, __C: __ad::Carrier>(
            &self,
            (__mode, __carrier): (&mut __M, &mut __C),
            mut __point: &[__ad::f64],
            mut __outputs: &mut [__ad::f64],
            mut __sides: __ad::Sides<__ad::Leaf<__C::Number>>,
        ) {
            #parts
            let __value = #forward(__mode, __carrier, __ad::Some((#(#arguments,)*)), __ad::Some((#result_shade, #shades)), __ad::None, !0).value();
            #store
        }
        #[inline]
        fn flat_backward<__M: __ad::Mode>(&self, __mode: &mut __M, mut __sides: __ad::Sides<__ad::f64>) {
            #parts
            #backward
        }
        #gradient
    }
}
