//! Finds the functions under an attribute, and puts together what is emitted for each.

use crate::syntax::checkpoint;
use crate::syntax::function::{Function, KeepPrecedence, allowed_lints, check_signature};
use crate::syntax::method::{as_free_function, replace_self};
use crate::syntax::options::Options;
use crate::{compile, emit, query};
use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote};
use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::{Mutex, PoisonError};
use syn::visit_mut::VisitMut;
use syn::{Attribute, Error, Ident, ImplItem, ImplItemFn, Item, ItemFn, ItemImpl, ItemMod, Result, parse_quote};

/// In an annotated module, `impl` blocks of these traits are left alone without a `skip`.
const UNDIFFERENTIATED_TRAITS: &[&str] = &[
    "Clone",
    "Debug",
    "Default",
    "Deref",
    "DerefMut",
    "Display",
    "Drop",
    "Error",
    "FromStr",
    "Hash",
    "Index",
    "IndexMut",
    "Iterator",
    "Ord",
    "PartialEq",
    "PartialOrd",
];

pub fn attribute(options: TokenStream, item: TokenStream) -> TokenStream {
    // A syntax error is rustc's to report, and it does so on the item that we hand back.
    let Ok(parsed) = syn::parse2::<Item>(item.clone()) else { return item };
    let (options, problem) = match syn::parse2::<Options>(options) {
        Ok(options) => (options, None),
        Err(error) => (Options { skip: true, ..Options::default() }, Some(error.into_compile_error())),
    };
    let expansion = match parsed {
        Item::Fn(mut function) => {
            let generated = (!options.skip).then(|| report(free_function(&function, options)));
            // A user may well call only the companions.
            let used = generated.is_some().then(|| quote!(#[allow(dead_code)]));
            let item = if checkpoint::strip(&mut function.block) { function.into_token_stream() } else { item };
            quote!(#used #item #generated)
        }
        Item::Impl(block) => impl_block(block, &options),
        Item::Mod(module) => inline_module(module, &options),
        _ => {
            let message = "`#[differentiate]` goes on a function, an `impl` block or an inline module; \
                           a struct takes `#[derive(Differentiable)]`";
            let error = Error::new(Span::call_site(), message).into_compile_error();
            quote!(#item #error)
        }
    };
    quote!(#expansion #problem)
}

fn report(generated: Result<TokenStream>) -> TokenStream {
    generated.unwrap_or_else(Error::into_compile_error)
}

/// A number that no other item of the build has, and that is the same in every build.
pub fn unique_id(name: &Ident, item: &impl ToTokens) -> u64 {
    static SEEN: Mutex<Option<HashMap<u64, u64>>> = Mutex::new(None);
    let mut hasher = DefaultHasher::new();
    for variable in ["CARGO_PKG_NAME", "CARGO_PKG_VERSION", "CARGO_CRATE_NAME"] {
        std::env::var_os(variable).hash(&mut hasher);
    }
    (name.to_string(), item.to_token_stream().to_string()).hash(&mut hasher);
    let hash = hasher.finish();
    // The same text may stand in two modules.
    let mut seen = SEEN.lock().unwrap_or_else(PoisonError::into_inner);
    let repeats = seen.get_or_insert_default().entry(hash).or_default();
    *repeats += 1;
    hash.wrapping_add(*repeats)
}

fn free_function(item: &ItemFn, options: Options) -> Result<TokenStream> {
    check_signature(&item.sig, false)?;
    let id = options.id.unwrap_or_else(|| unique_id(&item.sig.ident, item));
    let free = as_free_function(&item.attrs, &item.sig, &item.block, None)?;
    let request = compile::request(&free, &options, id, false);
    let function = Function::new(free, options, id, false)?;

    let callee = query::Callee {
        id,
        is_pure: crate::analyse::reading::is_pure(&function),
        has_loop: crate::analyse::reading::has_loop(&function.body),
        floats: function.options.floats.clone(),
        parameters: function.parameters.iter().map(|parameter| parameter.ty.clone()).collect(),
        result: function.result.clone(),
    };
    let answer = query::answering_macro(&function.name, &item.vis, id, &callee);
    let companions = (!function.options.callee_only).then(|| emit::companions(&function, &item.vis, None));
    let kernels = emit::kernel_scope(&function, &compile::kernels(&function, &request, query::Oracle::default()));
    Ok(quote!(#companions #answer #kernels))
}

fn impl_block(mut block: ItemImpl, options: &Options) -> TokenStream {
    KeepPrecedence.visit_item_impl_mut(&mut block);
    let mut chosen: Vec<(ImplItemFn, Result<Option<Options>>)> = Vec::new();
    for item in &mut block.items {
        if let ImplItem::Fn(method) = item {
            let own = Options::take_from(&mut method.attrs);
            chosen.push((method.clone(), own));
            checkpoint::strip(&mut method.block);
            method.attrs.push(parse_quote!(#[allow(dead_code)]));
        }
    }
    let mut output = block.to_token_stream();
    output.extend(misplaced_options(options));
    for (item, own) in chosen {
        let generated = own
            .map(|own| own.unwrap_or_default().inherit(options))
            .and_then(|own| // Indexing is followed by address, whatever these do.
if own.skip || options.skip || implements_any(&block, &["Index", "IndexMut"]) { Ok(TokenStream::new()) } else { method(&item, &block, own) });
        let (conditions, generated) = (conditions(&item.attrs), report(generated));
        output.extend(quote!(#(#conditions)* const _: () = { #generated };));
    }
    output
}

fn method(item: &ImplItemFn, block: &ItemImpl, options: Options) -> Result<TokenStream> {
    check_signature(&item.sig, true)?;
    let id = unique_id(&item.sig.ident, item);
    // A rule's path may start with `Self`.
    let rule = syn::parse2::<Options>(replace_self(options.to_token_stream(), block))?.rule;
    let options = Options { rule, ..options };
    let lints = allowed_lints(&[block.attrs.as_slice(), &item.attrs].concat());
    let free = as_free_function(&lints, &item.sig, &item.block, Some(block))?;
    let mut request = compile::request(&free, &options, id, true);
    let function = Function::new(free, options, id, true)?;

    request.beside = emit::method_entry(&function, item, block);
    let kernels = compile::kernels(&function, &request, query::Oracle::default());
    let scope = emit::kernel_scope(&function, &kernels);
    let companions = block.trait_.is_none().then(|| emit::companions(&function, &item.vis, Some((item, block))));
    Ok(quote!(#companions #scope))
}

fn inline_module(mut module: ItemMod, options: &Options) -> TokenStream {
    let mut errors = misplaced_options(options);
    KeepPrecedence.visit_item_mod_mut(&mut module);
    let Some((_, items)) = &mut module.content else {
        let message = "`#[differentiate]` cannot see into another file; put it on the functions there";
        errors.extend(Error::new_spanned(&module.ident, message).into_compile_error());
        return quote!(#module #errors);
    };
    for item in items {
        let attributes = match item {
            Item::Fn(function) if !function.attrs.iter().any(|a| a.path().is_ident("test")) => &mut function.attrs,
            Item::Impl(block) if !implements_any(block, UNDIFFERENTIATED_TRAITS) => &mut block.attrs,
            Item::Mod(inner) if inner.content.is_some() => &mut inner.attrs,
            _ => continue,
        };
        match Options::take_from(attributes) {
            Ok(own) => {
                let mut own = own.unwrap_or_default().inherit(options);
                own.skip |= options.skip;
                let runtime = own.runtime();
                attributes.push(parse_quote!(#[#runtime::differentiate(#own)]));
            }
            Err(error) => errors.extend(error.into_compile_error()),
        }
    }
    quote!(#module #errors)
}

fn implements_any(block: &ItemImpl, traits: &[&str]) -> bool {
    let name = block.trait_.as_ref().and_then(|(path, _)| path.segments.last());
    name.is_some_and(|name| traits.iter().any(|known| name.ident == known))
}

fn misplaced_options(options: &Options) -> TokenStream {
    if options.wrt.is_none() && options.rule.is_none() {
        return TokenStream::new();
    }
    let message = "`wrt`, `derivative` and `pullback` belong to one function; put `#[differentiate(..)]` with them on that function too";
    Error::new(Span::call_site(), message).into_compile_error()
}

fn conditions(attributes: &[Attribute]) -> Vec<&Attribute> {
    attributes.iter().filter(|attribute| attribute.path().is_ident("cfg")).collect()
}
