//! Kernels for a function whose derivative the user supplies. Its body is called, not looked into.

use super::callee::argument_names;
use super::companions::one_or_tuple;
use super::kernel::{Entry, entry_points, signature};
use super::mirror::{Mirror, generic_arguments};
use super::tangent::list;
use crate::syntax::function::Function;
use crate::syntax::options::OwnRule;
use crate::syntax::tokens::name_of;
use crate::syntax::types::{Seen, without_lifetimes};
use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, format_ident, quote};

/// `annotated` is the number of the rule's own kernels, if it has any.
pub fn own_rule(function: &Function, rule: &OwnRule, annotated: Option<u64>) -> TokenStream {
    let (mirror, names, floats) = (Mirror::new(function), argument_names(function), function.floats());
    let active: Vec<usize> = (0..names.len()).filter(|&at| function.parameters[at].active).collect();
    let each = |write: &dyn Fn(usize) -> TokenStream| active.iter().map(|&at| write(at)).collect::<Vec<TokenStream>>();
    let gradients = each(&|at| format_ident!("__g{at}").into_token_stream());
    let adjoints = each(&|at| format_ident!("__d{at}").into_token_stream());
    let (pattern, gradient) =
        (one_or_tuple(&gradients), one_or_tuple(&each(&|at| mirror.gradient(&function.parameters[at].ty))));
    // A rule that gives too few derivatives must not pass for one that gives zeros.
    let checks = each(&|at| {
        let (name, gradient, label) =
            (&names[at], format_ident!("__g{at}"), function.parameters[at].name().unwrap_or_default());
        quote!(__ad::Differentiable::check_buffer(&#name, &#gradient, #label);)
    });

    let (generics, seed) = (generic_arguments(&function.generics), mirror.seed());
    let value = quote!(Self::plain::<#(#generics),*>(#(#names),*));
    let call = |path: &syn::Path, last: TokenStream| quote!(let #pattern: #gradient = #path(#(::core::clone::Clone::clone(&#names),)* #last); #(#checks)*);
    let combined = each(&|at| {
        let add = if mirror.slice_item(&function.parameters[at].ty).is_some() {
            quote!(add_gradients)
        } else {
            quote!(add_gradient)
        };
        let (gradient, shadow) = (format_ident!("__g{at}"), format_ident!("__x{at}"));
        quote!(__ad::#add(__carrier, &mut __sum, &#gradient, #shadow.shade());)
    });
    let combined =
        quote!({ let mut __sum = __ad::Carrier::begin(__carrier); #(#combined)* __ad::Carrier::end(__carrier, __sum) });
    let shadows =
        list(each(&|at| format_ident!("__x{at}").into_token_stream()).into_iter().map(|name| quote!(mut #name)));
    let if_carried =
        |code: TokenStream| quote!(if __C::COMBINES { if let __ad::Some((__shadow, #shadows)) = __shadows { #code } });
    let (forward, backward) = match rule {
        OwnRule::Derivative(path) => {
            let (call, mutable) = (
                call(path, quote!()),
                one_or_tuple(&gradients.iter().map(|name| quote!(mut #name)).collect::<Vec<TokenStream>>()),
            );
            let scale = if function.outcome().wrapper.is_some() {
                quote!(__seed.unwrap_or(__ad::zeroed()))
            } else {
                quote!(*__seed)
            };
            let shadow = if function.outcome().wrapper.is_some() {
                quote!(__ad::shadow::payload(__shadow))
            } else {
                quote!(__shadow)
            };
            let carry = if_carried(quote!(#shadow.set(#combined);));
            let forward = quote! {
                if __C::COMBINES || __M::REVERSES {
                    #call
                    #carry
                    if __M::REVERSES { __ad::keep_gradient(__mode.stack(), #pattern); }
                }
                __value = __ad::Some(#value);
            };
            (
                forward,
                quote!(let #mutable: #gradient = __ad::kept_gradient(__mode.stack()); #(__ad::scale(&mut #gradients, #scale);)*),
            )
        }
        OwnRule::Pullback(path) => {
            let (mut types, mut stashed, mut restored) = (Vec::new(), Vec::new(), Vec::new());
            for (name, parameter) in names.iter().zip(&function.parameters) {
                let (owned, borrow): (_, Option<TokenStream>) = match floats.see(&parameter.ty) {
                    Seen::Reference { target, .. } => {
                        (without_lifetimes(target), Some(quote!(::core::borrow::Borrow::borrow(&#name))))
                    }
                    _ => (without_lifetimes(&parameter.ty), None),
                };
                stashed.push(if borrow.is_some() {
                    quote!(__ad::ToOwned::to_owned(#name))
                } else {
                    quote!(__ad::ToOwned::to_owned(&#name))
                });
                restored.extend(borrow.map(|borrow| quote!(let #name: &#owned = #borrow;)));
                types.push(quote!(<#owned as __ad::ToOwned>::Owned));
            }
            let call = call(path, quote!(__adjoint));
            let carry = if_carried(quote! {
                let __zero = __ad::Differentiable::zero_gradient(&__result);
                __ad::carry_rows(&__zero, __shadow, |__adjoint, _| { #call #combined });
            });
            let forward = quote! {
                if __M::REVERSES { __mode.stack().stash((#(#stashed,)*)); }
                let __result = Self::plain::<#(#generics),*>(#(::core::clone::Clone::clone(&#names)),*);
                #carry
                if __M::REVERSES { __mode.stack().stash(__ad::Differentiable::zero_gradient(&__result)); }
                __value = __ad::Some(__result);
            };
            let backward = quote! {
                let mut __adjoint: #seed = __mode.stack().unstash();
                __ad::absorb(&mut __adjoint, __seed);
                let (#(#names,)*): (#(#types,)*) = __mode.stack().unstash();
                #(#restored)*
                #call
                #(let mut #gradients = #gradients;)*
            };
            (forward, backward)
        }
    };

    let (OwnRule::Derivative(path) | OwnRule::Pullback(path)) = rule;
    let takes_adjoint = matches!(rule, OwnRule::Pullback(_));
    let slopes = call(path, if takes_adjoint { quote!(::core::clone::Clone::clone(&__adjoint)) } else { quote!() });
    let slope_shadows = annotated.map_or_else(|| quote!(__ad::None), |id| inside_rule(function, id, takes_adjoint));
    let gathered = each(&|at| {
        let is_slice = mirror.slice_item(&function.parameters[at].ty).is_some();
        let (gather, name) = (if is_slice { quote!(gather_items) } else { quote!(gather) }, &names[at]);
        let shadow = format_ident!("__x{at}");
        quote!(__ad::#gather(&mut __operands, &__ad::Differentiable::floats_of(&#name), #shadow.shade());)
    });
    let label = name_of(&function.name);
    // Whatever else the result tells, such as a length or a `None`, is known only at these arguments.
    let pinned =
        (!is_only_floats(function, &function.result)).then(|| quote!(__ad::pin_operands(__carrier, &__operands);));
    let stepped = quote! {
        if __C::STEPS {
            let __ad::Some((__shadow, #shadows)) = __shadows else { ::core::unreachable!() };
            let mut __operands = __ad::Vec::new();
            #(#gathered)*
            #pinned
            let __result = Self::plain::<#(#generics),*>(#(::core::clone::Clone::clone(&#names)),*);
            let __floats = __ad::Differentiable::floats_of(&__result);
            __ad::carry_rows(&__floats, __shadow, |__adjoint, __float| {
                #slopes
                let mut __slopes = __ad::Vec::new();
                #(__ad::extend_point(&mut __slopes, #gradients);)*
                let __slope_shadows = #slope_shadows;
                __ad::Carrier::apply_rule(__carrier, __ad::RuleStep {
                    name: #label,
                    operands: &__operands,
                    value: __float,
                    is_single: __ad::is_single(&__floats),
                    slopes: __slopes,
                    slope_shadows: __slope_shadows,
                })
            });
            return __ad::Returned(__ad::Some(__result));
        }
    };

    let entry = Entry {
        name: format_ident!("own"),
        lent: active.clone(),
        inputs: active.clone(),
        offer: super::at_once::Offer::default(),
        storage: super::fused::Storage::Bounded,
        fuses_estimates: false,
        is_small: false,
    };
    let (plain, signature, entry_points) =
        (plain(&mirror), signature(&mirror, &entry), entry_points(function, &entry, &entry));
    quote! {
        impl __Kernels {
            #plain
            #signature {
                let mut __value = __ad::None;
                if let __ad::Some((#(#names,)*)) = __arguments { #stepped #forward }
                if let __ad::Some((__seed, #(#adjoints,)*)) = __adjoints { #backward #(__ad::absorb(#adjoints, &mut #gradients);)* }
                __ad::Returned(__value)
            }
        }
        #entry_points
    }
}

/// Whether `ty` is visibly a fixed number of floats.
fn is_only_floats(function: &Function, ty: &syn::Type) -> bool {
    match function.floats().see(ty) {
        Seen::Float => true,
        Seen::Array(item, _) => is_only_floats(function, item),
        Seen::Tuple(parts) => parts.into_iter().all(|part| is_only_floats(function, part)),
        _ => false,
    }
}

/// Runs the forward sweep of the rule itself, for the shadows of its slopes.
fn inside_rule(function: &Function, id: u64, takes_adjoint: bool) -> TokenStream {
    let names: Vec<Ident> =
        argument_names(function).into_iter().chain(takes_adjoint.then(|| format_ident!("__adjoint"))).collect();
    let is_active = |at: usize| function.parameters.get(at).is_some_and(|parameter| parameter.active);
    let blanks = names.iter().enumerate().filter(|(at, _)| !is_active(*at)).map(|(at, name)| {
        let shadow = format_ident!("__x{at}");
        quote! {
            let __type = __ad::zeroed();
            __ad::probe(&#name).tie_adjoint(&__type);
            let mut #shadow = __ad::shadow::shadow(__carrier, &__type);
        }
    });
    let given = list((0..names.len()).map(|at| {
        let (shadow, is_wanted) = (format_ident!("__x{at}"), is_active(at));
        quote!(__ad::Given(#shadow.shade(), #is_wanted))
    }));
    quote! {
        __ad::Carrier::inside_rule(__carrier, |__carrier| {
            #(#blanks)*
            let mut __slopes = __ad::Shadow::blank();
            let __site = __ad::Site {
                mode: &mut <__ad::ForwardMode as ::core::default::Default>::default(),
                carrier: __carrier,
                shadows: __ad::Some((__slopes.shade(), #given)),
            };
            let __gradient = __ad::kernels::<#id, _>().forward(#(::core::clone::Clone::clone(&#names),)* __site).0;
            __ad::slope_shadows(&__ad::probe(&__gradient).floats_if_any(&__gradient), __slopes)
        })
    }
}

/// The function as written.
fn plain(mirror: &Mirror) -> TokenStream {
    let (function, generics) = (mirror.function, mirror.generics());
    let (parameters, clause, result, body) =
        (generics.params.iter(), &generics.where_clause, &function.result, &function.body);
    let inputs =
        function.parameters.iter().map(|crate::syntax::function::Parameter { pattern, ty, .. }| quote!(#pattern: #ty));
    quote!(#[inline] fn plain<#(#parameters),*>(#(#inputs),*) -> #result #clause #body)
}
