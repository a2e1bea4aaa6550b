//! A call that runs both of the callee's sweeps in one go: the caller's side, and the callee's.

use super::callee::{argument_names, described};
use super::kernel::{Entry, always_inline};
use super::mirror::{Mirror, generic_arguments};
use super::sweep::{Sweep, adjoint, located, register};
use super::tangent::list;
use crate::analyse::parameter_bit;
use crate::fuse::Way;
use crate::ir::{Call, Loops, Place, Statement};
use proc_macro2::{Span, TokenStream};
use quote::{format_ident, quote, quote_spanned};

/// What a kernel that runs both sweeps offers to a caller.
#[derive(Clone, Copy, Default)]
pub struct Offer {
    /// Whether it does better than the two sweeps on their own.
    pub gains: bool,
    /// Whether it scales the adjoints that it is lent, which must then start at zero.
    pub scales: bool,
    /// Whether a second run costs less than storing the first one.
    pub reruns_cheaply: bool,
}

/// `fused` where the kernel takes `way` for `call`, and otherwise `usual`.
fn choose(call: &Call, way: &Way, fused: &TokenStream, usual: &TokenStream) -> TokenStream {
    let fused = match (way, call.loops) {
        (Way::Replayed(_), Loops::OfPure(id)) => {
            quote!(if __ad::kernels::<#id, _>().reruns_cheaply() { #fused } else { #usual })
        }
        _ => fused.clone(),
    };
    quote!(if const { __FORWARD && __BACKWARD && __M::FUSES && !__M::ROUNDING } { #fused } else { #usual })
}

impl<'p> Sweep<'p> {
    /// The call's value, after its backward sweep has run too.
    fn both_sweeps(&self, call: &Call, span: Span) -> TokenStream {
        let span = located(span);
        let adjoints = list(call.arguments.iter().map(|argument| {
            argument.place.as_ref().map_or_else(|| quote!(&mut __ad::Nil), |place| self.place(place, span))
        }));
        let wanted = call.arguments.iter().enumerate().map(|(at, argument)| {
            let (origins, bit) = (self.origins(argument), parameter_bit(at));
            quote!(if __wanted & #origins != 0 { #bit } else { 0 })
        });
        let (seed, code, stored) = (self.place(&Place::whole(call.result), span), &call.code, self.call(call, span));
        let record = register(call.record);
        quote_spanned!(span=> {
            let mut __is_reversed = false;
            let __lent = #adjoints;
            let __site = __ad::at_once(&mut *__mode, #seed, __lent, 0 #(| #wanted)*, &mut __is_reversed);
            let __returned = #code;
            if !__is_reversed { #record = __returned.1; #stored }
            __returned
        })
    }

    /// The forward sweep of a call that takes `way` in a gradient.
    pub fn fused_call(&self, call: &Call, way: &Way, span: Span) -> TokenStream {
        let Call { binding, code, .. } = call;
        let (site, before) = (self.site(call, span), self.before_fused(way));
        let fused = match way {
            Way::Replayed(_) => quote!({
                let __mode = &mut <__ad::ForwardMode as ::core::default::Default>::default();
                #site
                #code
            }),
            _ => self.both_sweeps(call, span),
        };
        let fused = self.with_adjoints(&quote!(#before #fused));
        let value = choose(call, way, &quote!(#fused else { ::core::unreachable!() }), &quote!(#site #code));
        quote!(let #binding = #value;)
    }

    /// What is left to do when the backward sweep gets to that call.
    pub fn after_fused_call(&self, statement: &Statement, call: &Call, way: &Way) -> TokenStream {
        let result = adjoint(call.result);
        let rest = match way {
            Way::Seeded(_) => TokenStream::new(),
            Way::Scaled { accumulator, floats, containers } => self.scaling(*accumulator, floats, containers),
            Way::Replayed(replay) => self.in_setting(replay, self.both_sweeps(call, statement.span)),
        };
        let usual = self.call(call, located(statement.span));
        choose(call, way, &quote!({ #rest }; __ad::take_share(&mut #result);), &usual)
    }
}

/// The callee's methods for this, and what its forward sweep starts with. `own` leaves out the parameters that only a
/// caller can make active.
pub fn callee_side(mirror: &Mirror, own: &Entry, all: &Entry) -> [TokenStream; 2] {
    let (function, names, inline) = (mirror.function, argument_names(mirror.function), always_inline());
    let cheaply = all.offer.reruns_cheaply;
    let flag = quote!(#inline pub fn reruns_cheaply(self) -> ::core::primitive::bool { #cheaply });
    if !all.offer.gains {
        return [flag, TokenStream::new()];
    }
    let attempt = |entry: &Entry| {
        let lens = all.lent.iter().filter(|&&at| mirror.slice_item(&function.parameters[at].ty).is_some()).map(|at| {
            let (len, name) = (format_ident!("__len{at}"), &names[*at]);
            if entry.lent.contains(at) { quote!(let #len = #name.len();) } else { quote!(let #len = 0;) }
        });
        let name = |at: &usize| format_ident!("__lent{at}");
        let (given, described) =
            (list(all.lent.iter().map(|at| quote::ToTokens::into_token_stream(name(at)))), described(mirror, all).1);
        let (lent, sweep): (Vec<_>, _) = (entry.lent.iter().map(name).collect(), entry.call(function, true, true));
        let blank = lent.iter().filter(|_| entry.offer.scales);
        quote! {
            let (#(#names,)*) = __arguments.as_ref()?;
            #(#lens)*
            let (__mode, __seed, #given) = __ad::Caller::adjoints(__site, #described);
            #(if !__ad::vanishes(&mut *#blank) { return __ad::None; })*
            let __value = #sweep(__mode, &mut __ad::NoCarrier, __arguments.take(), __ad::None, __ad::Some((__seed, #(#lent,)*)), __wanted).value();
            __ad::Caller::reversed(__site);
            return __ad::Some(__value);
        }
    };
    let optional =
        all.inputs.iter().filter(|at| !own.inputs.contains(at)).fold(0, |bits, &at| bits | parameter_bit(at));
    let is_lean = optional != 0 && own.offer.gains && own.lent.iter().all(|at| all.lent.contains(at));
    let (lean, full) = (is_lean.then(|| attempt(own)).into_iter(), attempt(all));
    let (generics, seed, result) = (mirror.generics(), mirror.seed(), &function.result);
    let (parameters, clause, arguments) =
        (generics.params.iter(), &generics.where_clause, generic_arguments(&generics));
    let types = function.parameters.iter().map(|parameter| &parameter.ty);
    let methods = quote! {
        #flag
        #inline
        fn at_once<#(#parameters,)* __S: __ad::Caller<__Parameters<#(#arguments),*>, #seed>>(
            __arguments: &mut __ad::Option<(#(#types,)*)>,
            __site: &mut __S,
        ) -> __ad::Option<#result> #clause {
            if __S::AT_ONCE {
                let __wanted = __ad::Caller::wanted(__site);
                #(if __wanted & #optional == 0 { #lean })*
                #full
            }
            __ad::None
        }
    };
    let start = quote! {
        let mut __arguments = __ad::Some((#(#names,)*));
        if let __ad::Some(__value) = Self::at_once::<#(#arguments,)* _>(&mut __arguments, &mut __site) {
            return (__value, __ad::unset());
        }
        let __ad::Some((#(#names,)*)) = __arguments else { ::core::unreachable!() };
    };
    [methods, start]
}
