//! Searches and rewrites of raw tokens, for code whose grammar is not known.

use proc_macro2::{Group, Ident, Literal, Spacing, TokenStream, TokenTree};
use syn::Member;
use syn::ext::IdentExt;

/// The name of an identifier, which is the same with and without `r#`.
pub fn name_of(ident: &Ident) -> String {
    ident.unraw().to_string()
}

/// Whether any identifier, at any depth, satisfies `test`.
pub fn any_ident(tokens: TokenStream, test: &impl Fn(&str) -> bool) -> bool {
    tokens.into_iter().any(|token| match token {
        TokenTree::Ident(ident) => test(&ident.to_string()),
        TokenTree::Group(group) => any_ident(group.stream(), test),
        _ => false,
    })
}

/// Every identifier that could name a variable, the `{name}`s of format strings included.
pub fn variables(tokens: TokenStream) -> Vec<Ident> {
    let mut found = Vec::new();
    replace_variables(tokens, &mut |ident| {
        found.push(ident.clone());
        None
    });
    found
}

/// Replaces what [`variables`] finds, where `replace` gives a replacement.
pub fn replace_variables(tokens: TokenStream, replace: &mut impl FnMut(&Ident) -> Option<TokenStream>) -> TokenStream {
    let tokens: Vec<TokenTree> = tokens.into_iter().collect();
    let punct = |at: Option<usize>| match at.and_then(|at| tokens.get(at)) {
        Some(TokenTree::Punct(punct)) => Some((punct.as_char(), punct.spacing())),
        _ => None,
    };
    let mut output = TokenStream::new();
    for (at, token) in tokens.iter().enumerate() {
        let replacement = match token {
            TokenTree::Ident(ident) => {
                let (before, earlier) = (punct(at.checked_sub(1)), punct(at.checked_sub(2)));
                let selected = match before {
                    Some(('.', _)) => earlier != Some(('.', Spacing::Joint)),
                    Some((':', _)) => earlier == Some((':', Spacing::Joint)),
                    Some(('\'', _)) => true,
                    _ => false,
                };
                let selects = matches!(punct(Some(at + 1)), Some((':', Spacing::Joint) | ('!', Spacing::Alone)));
                if selected || selects { None } else { replace(ident) }
            }
            TokenTree::Group(group) => Some(regroup(group, replace_variables(group.stream(), replace))),
            TokenTree::Literal(literal) => replace_in_format_string(literal, replace),
            TokenTree::Punct(_) => None,
        };
        output.extend(replacement.unwrap_or_else(|| token.clone().into()));
    }
    output
}

/// `group` with other contents.
pub fn regroup(group: &Group, contents: TokenStream) -> TokenStream {
    let mut replaced = Group::new(group.delimiter(), contents);
    replaced.set_span(group.span());
    TokenTree::Group(replaced).into()
}

/// Treats `literal` as a format string, which captures `{name}` and `{:name$}`.
pub fn replace_in_format_string(
    literal: &Literal,
    replace: &mut impl FnMut(&Ident) -> Option<TokenStream>,
) -> Option<TokenStream> {
    let syn::Lit::Str(string) = syn::Lit::new(literal.clone()) else { return None };
    let text = string.value();
    let (mut output, mut rest, mut inside, mut changed) = (String::new(), text.as_str(), false, false);
    while let Some(first) = rest.chars().next() {
        let word = rest.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(rest.len());
        let len = if !inside && rest.starts_with("{{") { 2 } else { word.max(first.len_utf8()) };
        let (piece, after) = rest.split_at(len);
        let captures = inside && word > 0 && (output.trim_end().ends_with('{') || after.starts_with('$'));
        let ident = captures.then(|| syn::parse::Parser::parse_str(Ident::parse_any, piece).ok()).flatten();
        let replacement = ident.and_then(|mut ident| {
            ident.set_span(literal.span());
            replace(&ident)
        });
        changed |= replacement.is_some();
        output += &replacement.map_or_else(|| piece.to_owned(), |tokens| tokens.to_string());
        inside = piece == "{" || (inside && piece != "}");
        rest = after;
    }
    changed.then(|| {
        let mut replaced = Literal::string(&output);
        replaced.set_span(literal.span());
        TokenTree::Literal(replaced).into()
    })
}

/// Whether a pattern has a `|` at any depth.
pub fn has_alternatives(pattern: &TokenStream) -> bool {
    pattern.clone().into_iter().any(|token| match token {
        TokenTree::Punct(punct) => punct.as_char() == '|',
        TokenTree::Group(group) => has_alternatives(&group.stream()),
        _ => false,
    })
}

/// The names that are followed by a `!`, at any depth.
pub fn macro_names(tokens: TokenStream) -> Vec<Ident> {
    let tokens: Vec<TokenTree> = tokens.into_iter().collect();
    let names_at = |at: usize| match (&tokens[at], tokens.get(at + 1)) {
        (TokenTree::Ident(name), Some(TokenTree::Punct(bang))) if bang.as_char() == '!' => vec![name.clone()],
        (TokenTree::Group(group), _) => macro_names(group.stream()),
        _ => Vec::new(),
    };
    (0..tokens.len()).flat_map(names_at).collect()
}

/// The name of a field, or its position.
pub fn member_name(member: &Member) -> String {
    match member {
        Member::Named(name) => name_of(name),
        Member::Unnamed(index) => index.index.to_string(),
    }
}

/// The hygiene context of a name. Stable Rust shows it only in a span's `Debug` text.
pub fn hygiene(ident: &Ident) -> String {
    format!("{:?}", ident.span())
        .split(' ')
        .next()
        .filter(|context| context.starts_with('#'))
        .unwrap_or_default()
        .to_owned()
}
