//! What a differentiated caller uses: a forward sweep that gives a record, and its backward sweep.

use super::kernel::{Entry, always_inline};
use super::mirror::{Mirror, generic_arguments};
use super::tangent::list;
use crate::analyse::parameter_bit;
use crate::syntax::function::Function;
use crate::syntax::tokens::name_of;
use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, format_ident, quote};
use syn::{FnArg, ImplItemFn, ItemImpl, Type};

/// The name of the differentiated form of a method. rustc shows it when that form is missing.
pub fn method_name(name: &Ident) -> Ident {
    format_ident!("{}__differentiated", name_of(name), span = name.span())
}

pub fn argument_names(function: &Function) -> Vec<Ident> {
    (0..function.parameters.len()).map(|at| format_ident!("__a{at}")).collect()
}

fn record(function: &Function) -> TokenStream {
    let generics = generic_arguments(&function.generics);
    quote!(__ad::Record<__Kernels, __Generics<#(#generics),*>>)
}

/// The parameters as the runtime's `Caller` takes them: their type, and their value. `__len{at}` must
/// hold the length of each slice.
pub fn described(mirror: &Mirror, entry: &Entry) -> (TokenStream, TokenStream) {
    let function = mirror.function;
    let (types, values): (Vec<TokenStream>, Vec<TokenStream>) = (function.parameters.iter().enumerate())
        .map(|(at, parameter)| {
            let (name, written) =
                (message_name(function, at), function.floats().mutable_target(&parameter.ty).is_some());
            if !entry.lent.contains(&at) {
                return (quote!(__ad::Unshadowed), quote!(__ad::Unshadowed { name: #name, written: #written }));
            }
            let len = mirror
                .slice_item(&parameter.ty)
                .map_or_else(|| quote!(0), |_| format_ident!("__len{at}").into_token_stream());
            let ignored = if entry.inputs.contains(&at) { quote!(__ad::None) } else { quote!(__ad::Some(#name)) };
            let ty = mirror.lent(&parameter.ty);
            (quote!(__ad::Shadowed<#ty>), quote!(__ad::Shadowed::new(#len, #ignored)))
        })
        .unzip();
    (list(types.into_iter()), list(values.into_iter()))
}

fn message_name(function: &Function, at: usize) -> TokenStream {
    let (callee, parameter) =
        (name_of(&function.name), function.parameters[at].name().unwrap_or_else(|| "a parameter".to_owned()));
    quote!(__ad::Name { callee: #callee, parameter: #parameter })
}

/// The type of the `__site` that the function is called with.
fn site(mirror: &Mirror) -> TokenStream {
    let (generics, seed) = (generic_arguments(&mirror.function.generics), mirror.seed());
    quote!(impl __ad::Caller<__Parameters<#(#generics),*>, #seed>)
}

pub fn kernels(function: &Function, own: &Entry, entry: &Entry) -> TokenStream {
    let (mirror, names) = (Mirror::new(function), argument_names(function));
    let (generics, seed, record, result) = (mirror.generics(), mirror.seed(), record(function), &function.result);
    let (parameters, arguments): (Vec<_>, _) = (generics.params.iter().collect(), generic_arguments(&generics));
    let predicates: Vec<&syn::WherePredicate> =
        generics.where_clause.iter().flat_map(|clause| &clause.predicates).collect();
    let types = function.parameters.iter().map(|parameter| &parameter.ty);
    let inline = always_inline();
    let kinds: Vec<Ident> = (0..names.len()).map(|at| format_ident!("__A{at}")).collect();

    let (mut bounds, mut lens, mut lent, mut wanted, mut ignored) =
        (Vec::new(), Vec::new(), Vec::new(), Vec::new(), Vec::new());
    for (at, parameter) in function.parameters.iter().enumerate() {
        let (name, kind, len) = (&names[at], &kinds[at], format_ident!("__len{at}"));
        let written = function.floats().mutable_target(&parameter.ty).is_some();
        if entry.lent.contains(&at) {
            let (ty, is_slice) = (mirror.lent(&parameter.ty), mirror.slice_item(&parameter.ty).is_some());
            bounds.push(quote!(#kind: __ad::Lend<#ty>));
            bounds.extend(written.then(|| quote!(#kind: __ad::Followed)));
            lent.push(if is_slice {
                quote!(__ad::Lend::<#ty>::lend(&mut #name, #len))
            } else {
                quote!(__ad::Lend::<#ty>::lend(&mut #name, 0))
            });
            lens.extend(is_slice.then_some((len, name)));
            let bit = parameter_bit(at);
            wanted.push(quote!(if __ad::Lend::<#ty>::is_wanted(&#name) { #bit } else { 0 }));
        }
        if !entry.inputs.contains(&at) {
            let described = message_name(function, at);
            bounds.push(quote!(#kind: __ad::Ignored));
            ignored.push(quote!(__ad::Ignored::ignore(#name, #written, #described);));
        }
    }
    let (lens, measured): (Vec<Ident>, Vec<&Ident>) = lens.into_iter().unzip();
    let (popped, forward) = (lens.iter().rev(), entry.call(function, true, false));
    let backward = entry.reverse(function, &quote!((&mut *__seed, #(#lent,)*)), &quote!(__wanted));
    let unbounded = super::mirror::unbounded_parameters(&function.generics);
    let (site, (described_type, described)) = (site(&mirror), described(&mirror, entry));
    let [at_once, start] = super::at_once::callee_side(&mirror, own, entry);
    quote! {
        type __Parameters<#(#unbounded),*> = __ad::Using<#described_type, __Generics<#(#arguments),*>>;

        impl __Kernels {
            #at_once
            #inline
            pub fn forward<#(#parameters),*>(self, #(#names: #types,)* mut __site: #site) -> (#result, #record)
            where #(#predicates),*
            {
                #start
                #(let #lens = #measured.len();)*
                let __ad::Opened { mode: __mode, carrier: __carrier, result: __result, parameters: __shadows, wanted: __wanted } =
                    __ad::Caller::open(&mut __site, #described);
                let __value = #forward(__mode, __carrier, __ad::Some((#(#names,)*)), __ad::Some((__result, __shadows)), __ad::None, __wanted).value();
                #(__ad::Mode::push(__mode, #lens);)*
                (__value, __ad::unset())
            }
        }

        impl<#(#parameters,)* #(#kinds),*> __ad::Backward<__Generics<#(#arguments),*>, (#(#kinds,)*), #seed> for __Kernels
        where #(#predicates,)* #(#bounds),*
        {
            #inline
            fn backward<__M: __ad::Mode>(__mode: &mut __M, __seed: &mut #seed, (#(mut #names,)*): (#(#kinds,)*)) {
                #(let #popped = __ad::Mode::pop(__mode);)*
                let __wanted = 0 #(| #wanted)*;
                #backward
                __ad::reset(__seed);
                #(#ignored)*
            }
        }
    }
}

/// A method's parameters and generics, as an `impl` of the same type declares them.
pub struct MethodHead {
    /// The block's own header.
    pub header: TokenStream,
    pub generics: TokenStream,
    pub clause: TokenStream,
    pub receiver: Option<TokenStream>,
}

impl MethodHead {
    pub fn new(mirror: &Mirror, item: &ImplItemFn, block: &ItemImpl) -> Self {
        let (generics, ty, (outer, _, outer_clause)) =
            (mirror.generics(), &block.self_ty, block.generics.split_for_impl());
        let (own, clause) = (generics.params.iter().skip(block.generics.params.len()), &generics.where_clause);
        let receiver = item.sig.inputs.first().filter(|input| matches!(input, FnArg::Receiver(_))).map(|_| {
            let ty = &mirror.function.parameters[0].ty;
            quote!(self: #ty)
        });
        Self {
            header: quote!(impl #outer #ty #outer_clause),
            generics: quote!(<#(#own),*>),
            clause: quote!(#clause),
            receiver,
        }
    }
}

/// How a caller gets from a method call or an operator to the kernels.
pub fn method_entry(function: &Function, item: &ImplItemFn, block: &ItemImpl) -> TokenStream {
    let (mirror, names, record, result) =
        (Mirror::new(function), argument_names(function), record(function), &function.result);
    let (arguments, types): (_, Vec<&Type>) =
        (generic_arguments(&function.generics), function.parameters.iter().map(|p| &p.ty).collect());
    let inline = always_inline();
    let implemented = block.trait_.as_ref().and_then(|(path, _)| path.segments.last());
    let is_conversion = implemented.is_some_and(|name| name.ident == "From") && names.len() == 1;
    let conversion = is_conversion.then(|| result.to_token_stream());
    if let Some(operator) = implemented.and_then(|name| operator(&name.ident)).or(conversion) {
        let (mut generics, mut types) = (mirror.generics(), types.into_iter().cloned().collect::<Vec<Type>>());
        generics.params.insert(0, syn::parse_quote!('__operand));
        types.iter_mut().for_each(|ty| {
            crate::syntax::types::replace_lifetimes(ty, |named| named.is_none().then(|| syn::parse_quote!('__operand)))
        });
        let (left, right) = (types.first(), types.get(1).map_or_else(|| quote!(()), ToTokens::to_token_stream));
        let (parameters, _, clause) = generics.split_for_impl();
        let (passed, unit) = (names.iter(), (names.len() < 2).then(|| quote!(__a1: (),)));
        let named = names.iter().zip([quote!(Self), right.clone()]).map(|(name, ty)| quote!(#name: #ty));
        let record = if unit.is_some() { quote!(__ad::Unary<#record>) } else { record };
        let (operands, seed) = (quote!(__Parameters<#(#arguments),*>), mirror.seed());
        return quote! {
            impl #parameters __ad::Operator<#operator, #right> for #left #clause {
                type Outcome = #result;
                type Record = #record;
                type Operands = #operands;
                type Seed = #seed;
                #inline
                fn operate(#(#named,)* #unit __site: impl __ad::Caller<#operands, #seed>) -> (#result, #record) {
                    (__Kernels.forward::<#(#arguments),*>(#(#passed,)* __site).0, __ad::unset())
                }
            }
        };
    }
    // Only the user's own types can be given a method, and only one of each name.
    let is_own = matches!(function.floats().see(&block.self_ty), crate::syntax::types::Seen::Named(_));
    if !is_own || implemented.is_some_and(|name| !name.arguments.is_none()) {
        return TokenStream::new();
    }
    let MethodHead { header, generics, clause, receiver } = MethodHead::new(&mirror, item, block);
    let (name, skipped) = (method_name(&function.name), usize::from(receiver.is_some()));
    let (names, types, this) = (&names[skipped..], &types[skipped..], receiver.as_ref().map(|_| quote!(self,)));
    let (receiver, visibility) =
        (receiver.into_iter(), if implemented.is_some() { quote!(pub) } else { item.vis.to_token_stream() });
    let site = site(&mirror);
    quote! {
        #header {
            #[doc(hidden)]
            #inline
            #visibility fn #name #generics(#(#receiver,)* #(#names: #types,)* __site: #site) -> (#result, #record) #clause {
                __Kernels.forward::<#(#arguments),*>(#this #(#names,)* __site)
            }
        }
    }
}

/// The runtime's name for the operator that a trait of `core::ops` stands for.
fn operator(name: &Ident) -> Option<TokenStream> {
    let name = name.to_string();
    let rule = name.trim_end_matches("Assign");
    let path = ["Add", "Sub", "Mul", "Div", "Rem", "Neg"].contains(&rule).then(|| format_ident!("{rule}"))?;
    Some(if rule == name { quote!(__ad::rules::#path) } else { quote!(__ad::Assign<__ad::rules::#path>) })
}
