//! The methods of `Option` and `Result` that take a closure or choose a value.

use proc_macro2::TokenStream;
use quote::quote;

/// These take an `Option`, or a `Result` through `split`.
pub fn definition(name: &str) -> Option<TokenStream> {
    let cases = |parameters: TokenStream, present: TokenStream, absent: TokenStream| quote!(|wrapper, #parameters| match __ad::Fallible::split(wrapper) { __ad::Ok(payload) => #present, __ad::Err(failure) => #absent });
    let failure = quote!(__ad::failed(failure));
    Some(match name {
        "unwrap_or" => cases(quote!(fallback), quote!(payload), quote!(fallback)),
        "map_or" => cases(quote!(fallback, f), quote!(f(payload)), quote!(fallback)),
        "is_some_and" | "is_ok_and" => cases(quote!(f), quote!(f(payload)), quote!(false)),
        "and_then" => cases(quote!(f), quote!(f(payload)), failure),
        "map" => quote!(|wrapper, f| {
            let kind = __ad::kind_of(&wrapper);
            match __ad::Fallible::split(wrapper) {
                __ad::Ok(payload) => __ad::rewrap(kind, f(payload)),
                __ad::Err(failure) => #failure,
            }
        }),
        "is_none_or" => cases(quote!(f), quote!(f(payload)), quote!(true)),
        "unwrap_or_else" => quote!(|wrapper, f| match wrapper {
            __ad::Some(payload) => payload,
            __ad::None => f(),
        }),
        "unwrap_or_else with error" => quote!(|wrapper, f| match wrapper {
            __ad::Ok(payload) => payload,
            __ad::Err(error) => f(error),
        }),
        "map_or_else" => quote!(|wrapper, fallback, f| match wrapper {
            __ad::Some(payload) => f(payload),
            __ad::None => fallback(),
        }),
        "filter" => quote!(|wrapper, f| match wrapper {
            __ad::Some(payload) =>
                if f(&payload) {
                    __ad::Some(payload)
                } else {
                    __ad::None
                },
            __ad::None => __ad::None,
        }),
        "or" => quote!(|wrapper, other| if __ad::has_failed(&wrapper) { other } else { wrapper }),
        "or_else" => quote!(|wrapper, f| if wrapper.is_some() { wrapper } else { f() }),
        "zip" => quote!(|a, b| match (a, b) {
            (__ad::Some(a), __ad::Some(b)) => __ad::Some((a, b)),
            _ => __ad::None,
        }),
        "then" => quote!(|condition, f| if condition { __ad::Some(f()) } else { __ad::None }),
        "then_some" => quote!(|condition, value| if condition { __ad::Some(value) } else { __ad::None }),
        _ => return None,
    })
}
