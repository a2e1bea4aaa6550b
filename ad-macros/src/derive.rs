//! `#[derive(Differentiable)]`: a gradient struct and an estimate struct with the same fields.

use crate::emit::{field_key, generic_arguments, quiet};
use crate::expand::unique_id;
use crate::query::{Fields, answering_macro};
use crate::syntax::options::Options;
use crate::syntax::tokens::{any_ident, member_name};
use crate::syntax::types::{Floats, Seen, without_lifetimes};
use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident, quote};
use syn::visit_mut::{self, VisitMut};
use syn::{Data, DeriveInput, Error, GenericParam, Generics, Ident, Member, Result, Type};

pub fn derive(input: TokenStream) -> TokenStream {
    syn::parse2(input).and_then(|input| expand(&input)).unwrap_or_else(Error::into_compile_error)
}

fn expand(input: &DeriveInput) -> Result<TokenStream> {
    let written = input.attrs.iter().find(|attribute| attribute.path().is_ident("differentiable"));
    let runtime =
        written.map_or_else(|| Ok(Options::default()), |attribute| attribute.parse_args::<Options>())?.runtime();
    let (fields, impls) = match &input.data {
        Data::Struct(data) if !data.fields.is_empty() => {
            let named = data
                .fields
                .members()
                .zip(&data.fields)
                .map(|(member, field)| (member_name(&member), with_floats(input, &field.ty)));
            (named.collect(), structure(input, &data.fields))
        }
        Data::Union(_) => {
            return Err(Error::new_spanned(&input.ident, "a union cannot be differentiated; use a struct"));
        }
        _ => (Vec::new(), passive(input)),
    };
    let (answer, quiet) =
        (answering_macro(&input.ident, &input.vis, unique_id(&input.ident, input), &Fields(fields)), quiet());
    Ok(quote!(#answer #quiet const _: () = { use #runtime::__private as __ad; use __ad::Otherwise as _; #impls };))
}

/// `ty` with `f64` for each of the struct's type parameters, which are all floats. A caller knows other names.
fn with_floats(input: &DeriveInput, ty: &Type) -> Type {
    struct Replace<'i>(&'i Generics);
    impl VisitMut for Replace<'_> {
        fn visit_type_path_mut(&mut self, ty: &mut syn::TypePath) {
            visit_mut::visit_type_path_mut(self, ty);
            if self.0.type_params().any(|parameter| ty.path.is_ident(&parameter.ident)) {
                *ty = syn::parse_quote!(f64);
            }
        }
    }
    let mut ty = ty.clone();
    Replace(&input.generics).visit_type_mut(&mut ty);
    ty
}

/// The position and item type of the field that an `Index` impl must reach into: the only sequence of floats.
pub fn indexed_field<'t>(types: impl Iterator<Item = &'t Type>, floats: Floats) -> Option<(usize, &'t Type)> {
    let mut sequences = types.enumerate().filter_map(|(at, ty)| match floats.see(ty) {
        Seen::Array(item, _) | Seen::Vec(item) if floats.is_made_of_floats(item) => Some((at, item)),
        Seen::Boxed(inner) => match floats.see(inner) {
            Seen::Slice(item) if floats.is_made_of_floats(item) => Some((at, item)),
            _ => None,
        },
        _ => None,
    });
    sequences.next().filter(|_| sequences.next().is_none())
}

/// Lets the user's `Index` and `IndexMut` be followed, by the address of the item that they give.
fn indexing(
    input: &DeriveInput,
    fields: &syn::Fields,
    generics: &Generics,
    owned: &Generics,
    gradient: &TokenStream,
    adjoints: &[TokenStream],
) -> TokenStream {
    let floats: Vec<Ident> = input.generics.type_params().map(|parameter| parameter.ident.clone()).collect();
    let Some((at, item)) = indexed_field(fields.iter().map(|field| &field.ty), Floats(&floats)) else {
        return TokenStream::new();
    };
    let (name, member, position) = (&input.ident, fields.members().nth(at), syn::Index::from(at));
    let (parameters, arguments, clause) = generics.split_for_impl();
    let (mut indexed, adjoint, field) = (generics.clone(), without_lifetimes(item), &adjoints[at]);
    indexed.params.push(syn::parse_quote!(__I: ::core::clone::Clone));
    indexed.make_where_clause().predicates.push(syn::parse_quote!(Self: ::core::ops::Index<__I, Output = #item>));
    let ((indexed_parameters, _, indexed_clause), (owned_parameters, ..)) =
        (indexed.split_for_impl(), owned.split_for_impl());
    quote! {
    impl #parameters __ad::Indexable for #name #arguments #clause {
            type Extent = __ad::usize;
            #[inline(always)]
            fn indexed_extent(&self) -> __ad::usize { self.#member.len() }
        }

        impl #indexed_parameters __ad::Indexed<__I> for #name #arguments #indexed_clause {
            #[inline(always)]
            fn flat_position(&self, index: &__I) -> __ad::usize {
                __ad::position_by_address(&self.#member[..], &self[::core::clone::Clone::clone(index)])
            }
        }

        impl #owned_parameters __ad::Elements<__ad::usize> for #gradient {
            type Element = <#adjoint as __ad::Differentiable>::Gradient;
            #[inline(always)]
            fn flat_elements(this: &mut Self, len: __ad::usize) -> &mut [Self::Element] {
                __ad::elements(&mut this.#member, len)
            }
            #[inline(always)]
            fn flat_shadows<__N: __ad::Blank>(this: __ad::Shade<'_, Self, __N>, len: __ad::usize) -> __ad::Shade<'_, [Self::Element], __N> {
                <#field as __ad::Elements<__ad::usize>>::flat_shadows(__ad::Shade::of(&mut this.whole().#position), len)
            }
        }
    }
}

fn passive(input: &DeriveInput) -> TokenStream {
    let (name, (parameters, arguments, clause)) = (&input.ident, input.generics.split_for_impl());
    quote! {
        impl #parameters __ad::Differentiable for #name #arguments #clause {
            type Gradient = __ad::Nil;
            type Estimates = ();
            type Local = <Self as __ad::Differentiable>::Gradient;
            fn zero_gradient(_: &Self) -> __ad::Nil { __ad::Nil }
            fn floats_of(_: &Self) -> __ad::Nil { __ad::Nil }
            fn set_floats(_: &mut Self, _: &mut ::core::slice::Iter<__ad::f64>) {}
            fn estimates_of<__E: __ad::Estimator>(_: &Self, _: &mut __E) {}
        }
    }
}

fn mentions_generics(input: &DeriveInput, ty: &Type) -> bool {
    let is_generic = |name: &str| {
        input.generics.type_params().any(|p| p.ident == name) || input.generics.const_params().any(|p| p.ident == name)
    };
    any_ident(ty.to_token_stream(), &is_generic)
}

/// The trait through which a field is seen as itself or as `()`. rustc decides, where it can.
fn view(input: &DeriveInput, ty: &Type) -> TokenStream {
    let probed = without_lifetimes(ty);
    match (Floats(&[]).is_floatless(ty), mentions_generics(input, ty)) {
        (true, true) => quote!(__ad::Member<false>),
        (false, true) => quote!(__ad::Member<true>),
        (_, false) => quote!(__ad::Member<{ __ad::Probe::<#probed>::DIFFERENTIABLE }>),
    }
}

/// The struct that has a `__N` for each float. `adjoints` are the types of the gradient's fields.
fn shadow_struct(owned: &Generics, adjoints: &[TokenStream]) -> TokenStream {
    let (parameters, arguments) = (owned.params.iter().cloned().map(without_default), generic_arguments(owned));
    let predicates = owned.where_clause.iter().flat_map(|clause| &clause.predicates);
    let (parameters, predicates) = (quote!(__N: __ad::Blank, #(#parameters),*), quote!(#(#predicates),*));
    let (parts, positions): (Vec<TokenStream>, Vec<syn::Index>) =
        adjoints.iter().enumerate().map(|(at, ty)| (quote!(__ad::With<#ty, __N>), syn::Index::from(at))).unzip();
    quote! {
        #[derive(::core::clone::Clone)]
        pub struct __Shadow<#parameters>(#(#parts),*) where #predicates;

        __ad::mirror_fields!(
            __N [#parameters] [#parameters] __Shadow<__N, #(#arguments),*> [#predicates]
                = __Shadow; #(#positions: #parts),*
        );
    }
}

fn without_default(mut parameter: GenericParam) -> GenericParam {
    match &mut parameter {
        GenericParam::Type(parameter) => parameter.default = None,
        GenericParam::Const(parameter) => parameter.default = None,
        GenericParam::Lifetime(_) => {}
    }
    parameter
}

/// The widest float in the struct. rustc would go in circles over a field that holds the struct again.
fn widest(input: &DeriveInput, fields: &syn::Fields, adjoints: &[TokenStream]) -> TokenStream {
    let has_f64 = |ty: &Type| Floats(&[]).is_builtin(ty) && any_ident(ty.to_token_stream(), &|name| name == "f64");
    if fields.iter().any(|field| has_f64(&field.ty)) {
        return quote!(__ad::f64);
    }
    let is_recursive = |ty: &Type| any_ident(ty.to_token_stream(), &|name| input.ident == name || name == "Self");
    let parts = fields.iter().zip(adjoints).filter(|(field, _)| !is_recursive(&field.ty));
    let own: Vec<Ident> = input.generics.type_params().map(|parameter| parameter.ident.clone()).collect();
    let widths = parts.map(|(field, adjoint)| match &field.ty {
        ty if Floats(&own).is_floatless(ty) => quote!(__ad::Nil),
        ty if Floats(&own).is_builtin(ty) => quote!(<#adjoint as __ad::Adjoint>::Widest),
        // By way of a constant, since an associated type cannot name a private one.
        ty if !mentions_generics(input, ty) => {
            quote!(<__ad::Bits<{ <<#adjoint as __ad::Adjoint>::Widest as __ad::Precision>::BITS }> as __ad::Width>::Precision)
        }
        ty => match own.iter().find(|name| any_ident(ty.to_token_stream(), &|used| *name == used)) {
            Some(float) => quote!(<#float as __ad::Adjoint>::Widest),
            None => quote!(__ad::f64),
        },
    });
    widths.fold(quote!(__ad::Nil), |rest, width| quote!(__ad::Join<#width, #rest>))
}

fn structure(input: &DeriveInput, fields: &syn::Fields) -> TokenStream {
    let name = &input.ident;
    let (gradient, estimates) = (format_ident!("{name}Gradient"), format_ident!("{name}Estimates"));
    let (members, views): (Vec<Member>, Vec<TokenStream>) =
        (fields.members().collect(), fields.iter().map(|field| view(input, &field.ty)).collect());
    let mut generics = input.generics.clone();
    for parameter in input.generics.type_params().map(|parameter| &parameter.ident) {
        generics.make_where_clause().predicates.push(syn::parse_quote!(#parameter: __ad::Real));
    }
    let (parameters, arguments, clause) = generics.split_for_impl();
    let mut owned = generics.clone();
    owned.params =
        owned.params.into_iter().filter(|parameter| !matches!(parameter, GenericParam::Lifetime(_))).collect();
    let (owned_parameters, owned_arguments, _) = owned.split_for_impl();

    let mirrored = |kind: TokenStream| -> Vec<TokenStream> {
        let types = fields.iter().map(|field| without_lifetimes(&field.ty));
        types.zip(&views).map(|(ty, view)| quote!(<<#ty as #view>::Viewed as __ad::Differentiable>::#kind)).collect()
    };
    let declare = |name: &Ident, types: &[TokenStream]| {
        let (visibilities, names) =
            (fields.iter().map(|field| &field.vis), fields.iter().flat_map(|field| &field.ident));
        match fields {
            syn::Fields::Named(_) => {
                quote!(pub struct #name #owned_parameters #clause { #(#visibilities #names: #types),* })
            }
            _ => quote!(pub struct #name #owned_parameters (#(#visibilities #types),*) #clause;),
        }
    };
    let adjoints = mirrored(quote!(Gradient));
    let (gradient_struct, estimates_struct) =
        (declare(&gradient, &adjoints), declare(&estimates, &mirrored(quote!(Estimates))));
    let (keys, head) =
        (members.iter().map(|member| field_key(&member_name(member))), quote!(#gradient #owned_arguments #clause));
    let viewed: Vec<TokenStream> =
        members.iter().zip(&views).map(|(member, view)| quote!(<_ as #view>::view_member(&this.#member))).collect();
    let positions: Vec<syn::Index> = (0..members.len()).map(syn::Index::from).collect();
    let (shadow, widest) = (shadow_struct(&owned, &adjoints), widest(input, fields, &adjoints));
    let indexing = indexing(input, fields, &generics, &owned, &head, &adjoints);
    let labels = members.iter().map(member_name);
    let own_arguments = generic_arguments(&owned);
    let accessors = keys.zip(&members).zip(&adjoints).zip(&positions).map(|(((key, member), ty), position)| {
        quote! {
            impl #owned_parameters __ad::Field<#key, #ty> for #head {
                #[inline(always)]
                fn field_adjoint(this: &mut Self) -> &mut #ty { &mut this.#member }
                #[inline(always)]
                fn field_shadow<__N: __ad::Blank>(this: __ad::Shade<'_, Self, __N>) -> __ad::Shade<'_, #ty, __N> {
                    __ad::Shade::of(&mut this.whole().#position)
                }
            }
        }
    });
    quote! {
        #[derive(::core::clone::Clone, ::core::fmt::Debug, ::core::cmp::PartialEq)]
        #gradient_struct
        #[derive(::core::clone::Clone, ::core::fmt::Debug)]
        #estimates_struct
        #shadow

        impl #parameters __ad::Composite for #name #arguments #clause {}

        impl #parameters __ad::Differentiable for #name #arguments #clause {
            type Gradient = #gradient #owned_arguments;
            type Estimates = #estimates #owned_arguments;
            type Local = <Self as __ad::Differentiable>::Gradient;
            #[inline]
            fn zero_gradient(this: &Self) -> Self::Gradient {
                #gradient { #(#members: __ad::Differentiable::zero_gradient(#viewed)),* }
            }
            #[inline]
            fn floats_of(this: &Self) -> Self::Gradient {
                #gradient { #(#members: __ad::Differentiable::floats_of(#viewed)),* }
            }
            fn set_floats(this: &mut Self, floats: &mut ::core::slice::Iter<__ad::f64>) {
                #(<_ as #views>::set_member(&mut this.#members, floats);)*
            }
            #[inline]
            fn check_buffer(this: &Self, gradient: &Self::Gradient, parameter: &::core::primitive::str) {
                #(__ad::Differentiable::check_buffer(#viewed, &gradient.#members, parameter);)*
            }
            fn estimates_of<__E: __ad::Estimator>(this: &Self, estimator: &mut __E) -> Self::Estimates {
                #estimates { #(#members: __ad::Differentiable::estimates_of(#viewed, estimator)),* }
            }
        }

        impl #owned_parameters __ad::Floats for #head {
            const IS_DERIVED: ::core::primitive::bool = true;
            type Unit = Self;
            #[inline]
            fn visit_floats<__V: __ad::Visitor>(this: &mut Self, visitor: &mut __V) {
                #(__ad::Floats::visit_floats(&mut this.#members, visitor);)*
            }
        }

        impl #owned_parameters __ad::Adjoint for #head {
            type With<__N: __ad::Blank> = __Shadow<__N, #(#own_arguments),*>;
            type Widest = #widest;
            #[inline]
            fn visit_shadows<__N: __ad::Blank>(this: &Self, shadow: &mut Self::With<__N>, visit: &mut impl ::core::ops::FnMut(__ad::f64, &mut __N)) {
                #(__ad::Adjoint::visit_shadows(&this.#members, &mut shadow.#positions, visit);)*
            }
            #[inline]
            fn name_floats(this: &Self, name: &::core::primitive::str, names: &mut __ad::Vec<__ad::String>) {
                #(__ad::name_field(&this.#members, name, #labels, names);)*
            }
            #[inline]
            fn zeroed() -> Self { #gradient { #(#members: __ad::zeroed()),* } }
        }

        impl #owned_parameters __ad::Absorb<Self> for #head {
            #[inline]
            fn absorb_copy(this: &mut Self, copy: &mut Self) {
                #(__ad::absorb(&mut this.#members, &mut copy.#members);)*
            }
            #[inline]
            fn copy_shadow<__N: __ad::Blank>(this: __ad::Shade<Self, __N>, copy: __ad::Shade<Self, __N>) {
                ::core::clone::Clone::clone_from(copy.whole(), this.whole());
            }
        }

        #(#accessors)*
        #indexing
    }
}
