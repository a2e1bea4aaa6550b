//! Asks rustc what a name in the user's code stands for.
//!
//! An annotated function and a derived struct each define a macro of their own name, which follows
//! every `use`, rename and re-export, and cannot clash with a module. To ask about a path, the
//! compiler imports it over a fallback macro and invokes whichever is then in scope. Each answer is
//! appended to a list, and the last macro hands that list back to the compiler.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, format_ident, quote};
use std::collections::HashMap;
use syn::parse::{Parse, ParseStream};
use syn::{Ident, LitInt, LitStr, Result, Token, Type, Visibility, bracketed, parenthesized};

/// Questions are answered by nested macro calls, and rustc allows 128 of those.
pub const MOST_QUESTIONS: usize = 100;

/// A function of one of these names defines no macro: it would hide the standard library's.
const COMMON_MACROS: &[&str] = &[
    "assert",
    "assert_eq",
    "assert_ne",
    "cfg",
    "dbg",
    "debug_assert",
    "eprint",
    "eprintln",
    "format",
    "matches",
    "panic",
    "print",
    "println",
    "todo",
    "unimplemented",
    "unreachable",
    "vec",
    "write",
    "writeln",
];

/// A function of one of these names is asked about as `self::name`, which is not ambiguous.
const RARE_MACROS: &[&str] =
    &["column", "concat", "env", "file", "include", "line", "stringify", "test", "bench", "derive"];

#[derive(Clone)]
pub enum Answer {
    Absent,
    /// The runtime's `constant`.
    Constant,
    /// A `cfg` predicate holds.
    Enabled,
    Function(std::rc::Rc<Callee>),
    /// A type that derives `Differentiable`, with its fields.
    Derived(std::rc::Rc<Fields>),
}

pub struct Callee {
    pub id: u64,
    /// Whether its text shows that it has no side effect.
    pub is_pure: bool,
    /// Whether its text shows a loop, or a method that runs an iterator.
    pub has_loop: bool,
    pub floats: Vec<Ident>,
    pub parameters: Vec<Type>,
    pub result: Type,
}

pub struct Fields(pub Vec<(String, Type)>);

enum Question {
    Item { path: TokenStream, globs: Vec<TokenStream> },
    Cfg(TokenStream),
}

/// The answers so far, and the questions that are still open.
#[derive(Default)]
pub struct Oracle {
    answers: HashMap<String, Answer>,
    /// The keys and the unparsed answers, to be handed on.
    known: Vec<(String, TokenStream)>,
    open: Vec<(String, Question)>,
}

impl Oracle {
    /// What `path` stands for, or `None` if that is not known yet. `globs` are imported with it.
    pub fn item(&mut self, path: &[Ident], absolute: bool, globs: &[TokenStream]) -> Option<Answer> {
        let last = path.last()?.to_string();
        if COMMON_MACROS.contains(&last.as_str()) {
            return Some(Answer::Absent);
        }
        let prefix = match path {
            _ if absolute => quote!(::),
            [_] if RARE_MACROS.contains(&last.as_str()) => quote!(self::),
            _ => quote!(),
        };
        let path = quote!(#prefix #(#path)::*);
        self.ask(path.to_string(), || Question::Item { path, globs: globs.to_vec() })
    }

    pub fn cfg(&mut self, predicate: &TokenStream) -> Option<bool> {
        let answer = self.ask(format!("cfg({predicate})"), || Question::Cfg(predicate.clone()));
        answer.map(|answer| matches!(answer, Answer::Enabled))
    }

    fn ask(&mut self, key: String, question: impl FnOnce() -> Question) -> Option<Answer> {
        let answer = self.answers.get(&key).cloned();
        if answer.is_none() && self.open.iter().all(|(open, _)| *open != key) {
            self.open.push((key, question()));
        }
        answer
    }

    pub fn has_open_questions(&self) -> bool {
        !self.open.is_empty()
    }

    pub fn count(&self) -> usize {
        self.known.len() + self.open.len()
    }

    /// Items that ask the open questions, and then resume the compiler on `request`.
    pub fn ask_rustc(&self, request: &TokenStream) -> TokenStream {
        let names: Vec<Ident> =
            (0..self.open.len()).map(|i| format_ident!("__question{}", self.known.len() + i)).collect();
        let mut globs: Vec<&TokenStream> = Vec::new();
        let mut imports = TokenStream::new();
        for ((_, question), name) in self.open.iter().zip(&names) {
            imports.extend(match question {
                Question::Item { path, globs: needed } => {
                    globs.extend(needed);
                    quote!(use #path as #name;)
                }
                Question::Cfg(predicate) => quote!(#[cfg(#predicate)] use __ad::enabled as #name;),
            });
        }
        let keys = self.known.iter().map(|(key, _)| key).chain(self.open.iter().map(|(key, _)| key));
        let answers = self.known.iter().map(|(_, answer)| answer);
        let (first, rest) = (&names[0], &names[1..]);
        // Each level is a block of its own: an import cannot be resolved beside an unexpanded macro.
        quote! {
            const _: () = {
                use __ad::{resume as __resume, #(absent as #names),*};
                #(use #globs::*;)*
                {
                    #imports
                    { #first! { [#(#rest)* __resume] [#((#answers))*] ([#(#keys)*] #request) } }
                }
            };
        }
    }

    /// Reads what the last answering macro hands back: the answers, and the request.
    pub fn parse_resumption(input: ParseStream) -> Result<(Self, TokenStream)> {
        let (_waiting, answers, rest, keys);
        bracketed!(_waiting in input);
        bracketed!(answers in input);
        parenthesized!(rest in input);
        bracketed!(keys in rest);
        let mut oracle = Self::default();
        while !keys.is_empty() {
            let (key, answer) = (keys.parse::<LitStr>()?.value(), group(&answers)?);
            oracle.answers.insert(key.clone(), syn::parse2(answer.clone())?);
            oracle.known.push((key, answer));
        }
        Ok((oracle, rest.parse()?))
    }
}

/// The contents of the parentheses that come next.
pub fn group(input: ParseStream) -> Result<TokenStream> {
    let contents;
    parenthesized!(contents in input);
    contents.parse()
}

fn list<T: Parse>(input: ParseStream) -> Result<Vec<T>> {
    let contents;
    parenthesized!(contents in input);
    Ok(contents.parse_terminated(T::parse, Token![,])?.into_iter().collect())
}

impl Parse for Answer {
    fn parse(input: ParseStream) -> Result<Self> {
        Ok(match input.parse::<Ident>()?.to_string().as_str() {
            "constant" => Self::Constant,
            "enabled" => Self::Enabled,
            "function" => {
                let id = input.parse::<LitInt>()?.base10_parse()?;
                Self::Function(
                    Callee {
                        id,
                        is_pure: input.parse::<syn::LitBool>()?.value,
                        has_loop: input.parse::<syn::LitBool>()?.value,
                        floats: list(input)?,
                        parameters: list(input)?,
                        result: input.parse()?,
                    }
                    .into(),
                )
            }
            "derived" => {
                let names = list::<LitStr>(input)?.iter().map(LitStr::value).collect::<Vec<String>>();
                Self::Derived(Fields(names.into_iter().zip(list(input)?).collect()).into())
            }
            _ => Self::Absent,
        })
    }
}

impl ToTokens for Callee {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        let Self { id, is_pure, has_loop, floats, parameters, result } = self;
        tokens.extend(quote!(function #id #is_pure #has_loop (#(#floats),*) (#(#parameters),*) #result));
    }
}

impl ToTokens for Fields {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        let (names, types): (Vec<&String>, Vec<&Type>) = self.0.iter().map(|(name, ty)| (name, ty)).unzip();
        tokens.extend(quote!(derived (#(#names),*) (#(#types),*)));
    }
}

/// The macro through which the item `name` gives `answer`.
pub fn answering_macro(name: &Ident, visibility: &Visibility, id: u64, answer: &impl ToTokens) -> TokenStream {
    if COMMON_MACROS.contains(&name.to_string().as_str()) {
        return TokenStream::new();
    }
    let (module, unique) = (format_ident!("__ad_answer_{id:x}"), format_ident!("__ad_macro_{id:x}"));
    let name = Ident::new_raw(&crate::syntax::tokens::name_of(name), Span::call_site());
    let (export, reach) = match visibility {
        Visibility::Public(_) => (quote!(#[macro_export]), quote!(pub)),
        _ => (quote!(), quote!(pub(crate))),
    };
    // Through a glob, so that a macro which the user imports under the same name is no conflict.
    quote! {
        #[doc(hidden)]
        #[allow(unused, non_local_definitions, unreachable_pub, clippy::all, clippy::pedantic, clippy::nursery)]
        mod #module {
            #[doc(hidden)]
            #export
            macro_rules! #unique {
                ([$next:ident $($rest:ident)*] [$($answers:tt)*] $request:tt) => {
                    $next! { [$($rest)*] [$($answers)* (#answer)] $request }
                };
            }
            #[doc(hidden)]
            #reach use #unique as #name;
        }
        #[doc(hidden)]
        #[allow(unused, unreachable_pub, clippy::all, clippy::pedantic, clippy::nursery)]
        #visibility use #module::*;
    }
}
