//! A function's kernels, as methods of a hidden type. Companions and callers find it by its number.

use super::at_once::Offer;
use super::backward::Left;
use super::forward::Forward;
use super::fused::Storage;
use super::long::{GROUP, is_long};
use super::mirror::{Mirror, generic_arguments, quiet, unbounded_parameters};
use super::sweep::{Sweep, adjoint, gatherer, pairs, pointer, register, shadow};
use super::tangent::list;
use super::{callee, companions};
use crate::analyse::parameter_bit;
use crate::analyse::types::{Typed, float_types};
use crate::compile::Kernel;
use crate::fuse::suits_estimates;
use crate::ir::{Kind, Level, Program, Register, Slot, walk};
use crate::syntax::function::Function;
use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};
use std::collections::{BTreeSet, HashMap};
use syn::Error;

/// The anonymous scope that holds the hidden type, and then `contents`.
pub fn kernel_scope(function: &Function, contents: &TokenStream) -> TokenStream {
    let (runtime, id, lints, quiet) = (function.options.runtime(), function.id, &function.lints, quiet());
    let types: Vec<&Ident> = function.generics.type_params().map(|parameter| &parameter.ident).collect();
    let parameters = unbounded_parameters(&function.generics);
    quote! {
        #quiet #(#lints)*
        const _: () = {
            use #runtime::__private as __ad;
            use #runtime::__private::{NotClone as _, Otherwise as _, PlainRoute as _};
            use #runtime::__private::matrix_methods::*;
            pub struct __Kernels;
            pub struct __Generics<#(#parameters),*>(#(::core::marker::PhantomData<#types>),*);
            impl __ad::Registered<__Kernels> for __ad::Id<#id> {
                const KERNELS: __Kernels = __Kernels;
            }
            #contents
        };
    }
}

/// `items`, in which each of `types` is an error unless it is differentiable. rustc reports that once, and keeps
/// quiet about all that follows from a type which is an error.
pub fn with_checked_types(types: &[Ident], items: TokenStream) -> TokenStream {
    if types.is_empty() {
        return items;
    }
    let checked: Vec<Ident> = types.iter().map(|name| format_ident!("__Checked{name}")).collect();
    quote! {
        #(type #checked = <#types as __ad::Checked<{ __ad::require_differentiable::<#types>() }>>::Same;)*
        const _: () = { #(type #types = #checked;)* #items };
    }
}

/// A sweep function, and the parameters whose adjoints it takes.
pub struct Entry {
    pub name: Ident,
    pub lent: Vec<usize>,
    /// The parameters whose incoming values it differentiates.
    pub inputs: Vec<usize>,
    pub storage: Storage,
    pub offer: Offer,
    /// Whether an error estimate can reverse the sums term by term, as a gradient does.
    pub fuses_estimates: bool,
    /// Whether it is so small that a caller's loop must see all of it.
    pub is_small: bool,
}

impl Entry {
    /// The function, for the given phases.
    pub fn call(&self, function: &Function, forward: bool, backward: bool) -> TokenStream {
        let (name, generics) = (&self.name, generic_arguments(&function.generics));
        quote!(__Kernels::#name::<#(#generics,)* _, _, #forward, #backward>)
    }

    /// A call that runs the backward sweep alone, in `__mode`.
    pub fn reverse(&self, function: &Function, adjoints: &TokenStream, wanted: &TokenStream) -> TokenStream {
        let sweep = self.call(function, false, true);
        quote!({ #sweep(__mode, &mut __ad::NoCarrier, __ad::None, __ad::None, __ad::Some(#adjoints), #wanted); })
    }
}

pub fn kernels(function: &Function, own: &Kernel, for_callers: Option<&Kernel>) -> TokenStream {
    let (own_entry, own_sweep) = sweep(function, own, "own");
    let other = for_callers.map(|kernel| sweep(function, kernel, "for_callers"));
    let entry_points = entry_points(function, &own_entry, other.as_ref().map_or(&own_entry, |(entry, _)| entry));
    let other_sweep = other.as_ref().map(|(_, sweep)| sweep);
    quote!(impl __Kernels { #own_sweep #other_sweep } #entry_points)
}

/// What the companions call, and what differentiated callers do.
pub fn entry_points(function: &Function, own: &Entry, for_callers: &Entry) -> TokenStream {
    let (companions, callee) = (companions::kernels(function, own), callee::kernels(function, own, for_callers));
    quote!(#companions #callee)
}

/// Kernels that only have the right signatures, so that an error here causes none elsewhere.
pub fn stubs(function: &Function, error: Error) -> TokenStream {
    let (mirror, error) = (Mirror::new(function), error.into_compile_error());
    let has_floats = |at: &usize| {
        let (parameter, floats) = (&function.parameters[*at], function.floats());
        parameter.active || floats.holds_floats(floats.referent(&parameter.ty))
    };
    let lent: Vec<usize> = (0..function.parameters.len()).filter(has_floats).collect();
    let entry = Entry {
        name: format_ident!("own"),
        inputs: lent.clone(),
        lent,
        storage: Storage::None,
        offer: Offer::default(),
        fuses_estimates: false,
        is_small: false,
    };
    let (signature, entry_points) = (signature(&mirror, &entry), entry_points(function, &entry, &entry));
    quote!(#error impl __Kernels { #signature { ::core::unreachable!() } } #entry_points)
}

/// Inlining it all into an unoptimised build would only take time.
pub fn always_inline() -> TokenStream {
    quote!(#[cfg_attr(not(debug_assertions), inline(always))])
}

/// Whether the program has no loop and little work. Calls are limited, since inlining multiplies them.
fn is_small(program: &Program) -> bool {
    let mut weight = 0;
    walk(&program.body, &mut |statement| {
        weight += match statement.kind {
            Kind::Apply(_) => 1,
            Kind::Call(_) => 16,
            Kind::Loop { .. } => 100,
            _ => 0,
        }
    });
    weight < 64
}

/// One function runs either sweep or both, so that rustc infers the adjoints' types from the user's.
pub fn signature(mirror: &Mirror, entry: &Entry) -> TokenStream {
    let (function, generics, name, seed) = (mirror.function, mirror.generics(), &entry.name, mirror.seed());
    let (parameters, clause, result) = (generics.params.iter(), &generics.where_clause, &function.result);
    let types = function.parameters.iter().map(|parameter| &parameter.ty);
    let lent: Vec<TokenStream> = entry.lent.iter().map(|&at| mirror.lent(&function.parameters[at].ty)).collect();
    let shades = list(lent.iter().map(|ty| quote!(__ad::Shade<#ty, __C::Number>)));
    let inline = if entry.is_small { always_inline() } else { quote!(#[inline]) };
    quote! {
        #inline
        fn #name<#(#parameters,)* __M: __ad::Mode, __C: __ad::Carrier, const __FORWARD: ::core::primitive::bool, const __BACKWARD: ::core::primitive::bool>(
            __mode: &mut __M,
            __carrier: &mut __C,
            __arguments: __ad::Option<(#(#types,)*)>,
            __shadows: __ad::Option<(__ad::Shade<#seed, __C::Number>, #shades)>,
            __adjoints: __ad::Option<(&mut #seed, #(&mut #lent,)*)>,
            __wanted: ::core::primitive::u64,
        ) -> __ad::Returned<#result> #clause
    }
}

/// Declares the registers and the adjoints.
fn variables(sweep @ Sweep { program, plan, types, .. }: &Sweep) -> TokenStream {
    // A literal takes rustc less time than a call.
    let zero = |typed: Typed, function: TokenStream| match types.get(&typed) {
        Some(ty) if ty == "f64" => quote!(-0.0_f64),
        Some(ty) if ty == "f32" => quote!(-0.0_f32),
        Some(ty) => quote!(__ad::#function::<#ty>()),
        None => quote!(__ad::#function()),
    };
    let registers = (0..program.registers).map(Register).filter(|kept| sweep.is_read(*kept));
    let registers = registers.map(|kept| (register(kept), zero(Typed::Register(kept), quote!(unset))));
    let own = plan.adjoints.iter().filter(|slot| sweep.has_adjoint(**slot) && !sweep.lent.contains(slot));
    let adjoints = own.map(|&slot| match sweep.is_active_float(slot) {
        true => (adjoint(slot), zero(Typed::Slot(slot), quote!(nothing))),
        false => (adjoint(slot), quote!(__ad::unfilled())),
    });
    let gatherers = (0..sweep.gathered.items.len()).map(|item| (gatherer(item), quote!(__ad::nothing())));
    let (names, values): (Vec<Ident>, Vec<TokenStream>) = registers.chain(adjoints).chain(gatherers).unzip();
    let group = if is_long(program) { GROUP } else { 1 };
    let groups = names.chunks(group).zip(values.chunks(group));
    groups.map(|(names, values)| quote!(let (#(mut #names),*) = (#(#values),*);)).collect()
}

fn sweep(function: &Function, kernel @ Kernel { program, plan, .. }: &Kernel, name: &str) -> (Entry, TokenStream) {
    let positions = |keep: &dyn Fn(&crate::ir::Parameter) -> bool| -> Vec<usize> {
        (0..program.parameters.len()).filter(|&at| keep(&program.parameters[at])).collect()
    };
    let lent = positions(&|parameter| {
        parameter.input || (parameter.output && program.levels[parameter.slot.0] > Level::Exact)
    });
    let inputs = positions(&|parameter| parameter.input);
    let lent_slots = program.lent_slots();
    let optional =
        inputs.iter().filter(|&&at| !function.parameters[at].active).fold(0, |bits, &at| bits | parameter_bit(at));
    let has_gradient = name == "own" && function.has_gradient() && !function.options.callee_only;
    let returns_float = function.has_gradient() && function.outcome().wrapper.is_none();
    let reading = crate::analyse::reading::read(function, program);
    let types = if is_long(program) { float_types(function, program) } else { HashMap::new() };
    let sweep = Sweep::new(kernel, &reading, types, optional, has_gradient || returns_float);
    let fuses_estimates = sweep.elementwise.is_empty() && suits_estimates(&sweep.fusion, program, plan, &reading);
    let entry = Entry {
        name: format_ident!("{name}"),
        lent,
        inputs,
        storage: sweep.storage(),
        offer: if returns_float { sweep.offer() } else { Offer::default() },
        fuses_estimates,
        is_small: is_small(program),
    };

    let variables = variables(&sweep);
    let mut pointers: BTreeSet<Slot> = BTreeSet::new();
    walk(&program.body, &mut |statement| match &statement.kind {
        Kind::Point { pointer, .. } if plan.steps.follows(*pointer) => drop(pointers.insert(*pointer)),
        _ => {}
    });
    let pointers = pointers.into_iter().map(|slot| {
        let (name, unset) = (pointer(slot), pairs(&vec![quote!(__ad::unset()); sweep.pointer_registers(slot).len()]));
        quote!(let mut #name = (0_usize, #unset);)
    });
    let (names, lent_names) =
        (program.parameters.iter().map(|parameter| &parameter.name), lent_slots.iter().map(|slot| adjoint(*slot)));
    let forward = Forward::new(&sweep, Some(&sweep.tangents)).block(&program.body);
    let (backward, value) = (sweep.backward(&program.body, Left::InFunction), &program.value);
    let shadows = sweep.shadows(plan.adjoints.iter().copied().filter(|slot| !lent_slots.contains(slot)));
    let lent_shadows: Vec<TokenStream> =
        lent_slots.iter().map(|slot| shadow(*slot)).map(|name| quote!(mut #name)).collect();
    let (result_shadow, absent) = (&lent_shadows[0], list(entry.lent.iter().map(|_| quote!(__ad::Shade::absent()))));
    let lent_shadows = list(lent_shadows[1..].iter().cloned());
    let frame = sweep.frame(&program.body, false);
    let (signature, push, pop) = (signature(&Mirror::new(function), &entry), sweep.push(&frame), sweep.pop(&frame));
    let [mementos, beginning, ending] = sweep.around_fused_function();
    let code = quote! {
        #signature {
            #variables
            #mementos
            #(#pointers)*
            let mut __value = __ad::None;
            if __FORWARD {
                let __ad::Some((#(mut #names,)*)) = __arguments else { ::core::unreachable!() };
                let (#result_shadow, #lent_shadows) = __shadows.unwrap_or((__ad::Shade::absent(), #absent));
                #shadows
                #beginning
                #forward
                __value = __ad::Some(#value);
                if !__BACKWARD { #push }
            }
            if __BACKWARD {
                let __ad::Some((#(#lent_names,)*)) = __adjoints else { ::core::unreachable!() };
                let mut __resume = __ad::usize::MAX;
                if !__FORWARD { #pop }
                #ending
                #backward
            }
            __ad::Returned(__value)
        }
    };
    let errors = sweep.fusion.errors.iter().filter(|_| has_gradient).map(Error::to_compile_error);
    (entry, quote!(#(#errors)* #code))
}
