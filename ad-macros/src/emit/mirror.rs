//! The types that mirror a written type: its gradient, its gradient buffer and its estimates.

use crate::syntax::function::Function;
use crate::syntax::types::{Floats, Seen, without_lifetimes};
use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::{GenericParam, Generics, Type};

/// Generated code is not the user's to tidy, and the original function gets the lints for their part.
pub fn quiet() -> TokenStream {
    quote! {
        #[allow(warnings, unused, nonstandard_style, unreachable_pub, unused_qualifications, unused_results, unused_lifetimes)]
        #[allow(private_interfaces, private_bounds, non_local_definitions, single_use_lifetimes, trivial_casts, trivial_numeric_casts)]
        #[allow(elided_lifetimes_in_paths, missing_debug_implementations, missing_copy_implementations, missing_docs)]
        #[allow(clippy::all, clippy::pedantic, clippy::nursery, clippy::restriction)]
    }
}

/// The const parameter that stands for a field.
pub fn field_key(name: &str) -> TokenStream {
    name.parse::<u64>().map_or_else(|_| quote!({ __ad::field_key(#name) }), ToTokens::into_token_stream)
}

/// The arguments that forward `generics`, apart from lifetimes, which are inferred.
pub fn generic_arguments(generics: &Generics) -> Vec<&syn::Ident> {
    let names = generics.params.iter().filter_map(|parameter| match parameter {
        GenericParam::Type(parameter) => Some(&parameter.ident),
        GenericParam::Const(parameter) => Some(&parameter.ident),
        GenericParam::Lifetime(_) => None,
    });
    names.collect()
}

/// The same as parameters, for a type that only names them.
pub fn unbounded_parameters(generics: &Generics) -> Vec<TokenStream> {
    let parameters = generics.params.iter().filter_map(|parameter| match parameter {
        GenericParam::Type(syn::TypeParam { ident, .. }) => Some(quote!(#ident: ?::core::marker::Sized)),
        GenericParam::Const(syn::ConstParam { ident, ty, .. }) => Some(quote!(const #ident: #ty)),
        GenericParam::Lifetime(_) => None,
    });
    parameters.collect()
}

pub struct Mirror<'f> {
    pub function: &'f Function,
    /// The runtime's hidden module.
    pub private: TokenStream,
    /// The runtime itself.
    pub runtime: TokenStream,
}

impl<'f> Mirror<'f> {
    pub fn new(function: &'f Function) -> Self {
        let runtime = function.options.runtime();
        Self { function, private: quote!(#runtime::__private), runtime }
    }

    fn floats(&self) -> Floats<'f> {
        self.function.floats()
    }

    /// `ty` with each part that is not a standard container replaced by what `leaf` gives.
    fn map(&self, ty: &Type, leaf: &impl Fn(&Type, &Seen) -> TokenStream) -> TokenStream {
        let private = &self.private;
        match self.floats().see(ty) {
            Seen::Reference { target: inner, .. } | Seen::Boxed(inner) => self.map(inner, leaf),
            Seen::Array(item, len) => {
                let item = self.map(item, leaf);
                quote!([#item; #len])
            }
            Seen::Slice(item) | Seen::Vec(item) => {
                let item = self.map(item, leaf);
                quote!(#private::Vec<#item>)
            }
            Seen::Wrapper(payload) => {
                let payload = self.map(payload, leaf);
                quote!(#private::Option<#payload>)
            }
            Seen::Tuple(parts) => {
                let parts = parts.into_iter().map(|part| self.map(part, leaf));
                quote!((#(#parts,)*))
            }
            seen => leaf(ty, &seen),
        }
    }

    pub fn gradient(&self, ty: &Type) -> TokenStream {
        let Self { private, runtime, .. } = self;
        self.map(ty, &|ty, seen| match (seen, without_lifetimes(ty)) {
            (Seen::Float, ty) => quote!(#ty),
            (Seen::Discrete | Seen::Unit, _) => quote!(#private::Nil),
            (_, ty) => quote!(<#ty as #runtime::Differentiable>::Gradient),
        })
    }

    pub fn estimates(&self, ty: &Type) -> TokenStream {
        let runtime = &self.runtime;
        self.map(ty, &|ty, seen| match (seen, without_lifetimes(ty)) {
            (Seen::Float, ty) => quote!(#runtime::Estimate<#ty>),
            (Seen::Discrete | Seen::Unit, ty) => quote!(#ty),
            (_, ty) => quote!(<#ty as #runtime::Differentiable>::Estimates),
        })
    }

    /// The item type, if the adjoint of a parameter of type `ty` is lent as a slice.
    pub fn slice_item<'t>(&self, ty: &'t Type) -> Option<&'t Type> {
        match self.floats().see(self.floats().referent(ty)) {
            Seen::Slice(item) => Some(item),
            Seen::Vec(item) if self.floats().mutable_target(ty).is_none() => Some(item),
            _ => None,
        }
    }

    /// What the adjoint of a parameter of type `ty` is lent as.
    pub fn lent(&self, ty: &Type) -> TokenStream {
        match self.slice_item(ty).map(|item| self.gradient(item)) {
            Some(item) => quote!([#item]),
            None => self.gradient(ty),
        }
    }

    /// Whether rustc has to be asked if a result of type `ty` is differentiable. If not, it is passive.
    pub fn is_doubtful(&self, ty: &Type) -> bool {
        !self.floats().is_builtin(ty) && !self.function.mentions_generics(ty)
    }

    /// The trait through which a doubtful `ty` is seen as itself or as `()`.
    pub fn member(&self, ty: &Type) -> TokenStream {
        let (private, probed) = (&self.private, without_lifetimes(ty));
        quote!(#private::Member<{ use #private::Otherwise as _; #private::Probe::<#probed>::DIFFERENTIABLE }>)
    }

    /// The type whose gradient and estimates are those of a result of type `ty`.
    pub fn viewed(&self, ty: &Type) -> Type {
        if !self.is_doubtful(ty) {
            return ty.clone();
        }
        let (member, ty) = (self.member(ty), without_lifetimes(ty));
        syn::parse_quote!(<#ty as #member>::Viewed)
    }

    /// The adjoint of the function's result.
    pub fn seed(&self) -> TokenStream {
        self.gradient(&self.viewed(&self.function.result))
    }

    /// The generics of `f_at`.
    pub fn generics_for_at(&self) -> Generics {
        let mut generics = self.generics();
        for bound in super::placed::clone_bounds(self.function) {
            generics.make_where_clause().predicates.push(syn::parse_quote!(#bound));
        }
        generics
    }

    /// The function's generics, with its float parameters bound to be floats.
    pub fn generics(&self) -> Generics {
        let (mut generics, private) = (self.function.generics.clone(), &self.private);
        for name in
            self.function.options.floats.iter().filter(|name| self.function.is_generic_parameter(&name.to_string()))
        {
            generics.make_where_clause().predicates.push(syn::parse_quote!(#name: #private::Real));
        }
        generics
    }
}
