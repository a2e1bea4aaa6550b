//! Plays rustc's part in an expansion: answers the compiler's questions, and expands what it emits.

use crate::{compile, derive, expand};
use proc_macro2::{Delimiter, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use std::collections::HashMap;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;
use syn::visit::{self, Visit};
use syn::{Attribute, Item, LitStr, Meta, parse_quote};

/// The smallest stack that rustc has given macros in any version that we support.
const STACK: usize = 8 << 20;

/// Far above what any input needs: it only turns a hang into a failure.
const PATIENCE: Duration = Duration::from_secs(600);

/// rustc's default limit on nested expansions.
const RECURSION_LIMIT: usize = 128;

/// Runs `work` on a stack like rustc's. An overflow aborts the process, and names the thread.
pub fn on_its_stack<T: Send + 'static>(name: &str, work: impl FnOnce() -> T + Send + 'static) -> T {
    let (sender, receiver) = mpsc::channel();
    thread::Builder::new().name(name.into()).stack_size(STACK).spawn(move || drop(sender.send(work()))).unwrap();
    receiver.recv_timeout(PATIENCE).unwrap_or_else(|error| match error {
        RecvTimeoutError::Timeout => panic!("{name} hangs"),
        RecvTimeoutError::Disconnected => panic!("{name} panics"),
    })
}

/// All that came of one attribute.
#[derive(Default)]
pub struct Expansion {
    /// Over every round of the conversation.
    pub tokens: usize,
    pub resumptions: usize,
    pub errors: Vec<(String, Span)>,
    /// Ways in which the compiler misbehaved.
    pub faults: Vec<String>,
}

/// A crate in which some functions and structs are annotated.
#[derive(Default)]
pub struct Crate {
    answers: HashMap<String, TokenStream>,
}

impl Crate {
    /// From now on, questions about `item` are answered as if it were annotated.
    pub fn declare(&mut self, item: &Item) {
        let (name, output) = match item {
            Item::Fn(syn::ItemFn { sig, .. }) => (&sig.ident, expand::attribute(quote!(), quote!(#sig { loop {} }))),
            Item::Struct(record) => (&record.ident, derive::derive(record.to_token_stream())),
            _ => return,
        };
        self.answers.extend(answer_in(output).map(|answer| (name.to_string(), answer)));
    }

    pub fn attribute(&self, options: TokenStream, item: TokenStream) -> Expansion {
        self.follow(expand::attribute(options, item))
    }

    pub fn derive(&self, item: TokenStream) -> Expansion {
        self.follow(derive::derive(item))
    }

    fn follow(&self, output: TokenStream) -> Expansion {
        let mut expander = Expander { host: self, depth: 0, expansion: Expansion::default() };
        expander.read(output);
        expander.expansion
    }

    fn answer(&self, question: &str) -> TokenStream {
        match question.rsplit("::").next().unwrap_or_default().trim() {
            // Either answer is possible, so let the text decide.
            _ if question.starts_with("cfg(") && question.len().is_multiple_of(2) => quote!((enabled)),
            "constant" => quote!((constant)),
            name => self.answers.get(name).cloned().unwrap_or_else(|| quote!((absent))),
        }
    }
}

/// Takes the `differentiate` attribute off an item, and returns its options.
pub fn take_options(item: &mut Item) -> Option<TokenStream> {
    let attributes = match item {
        Item::Fn(function) => &mut function.attrs,
        Item::Impl(block) => &mut block.attrs,
        Item::Mod(module) => &mut module.attrs,
        _ => return None,
    };
    let position = attributes.iter().position(is_ours)?;
    Some(if let Meta::List(list) = attributes.remove(position).meta { list.tokens } else { quote!() })
}

fn is_ours(attribute: &Attribute) -> bool {
    attribute.path().segments.last().is_some_and(|segment| segment.ident == "differentiate")
}

/// The parenthesised answer inside an item's hidden macro.
fn answer_in(tokens: TokenStream) -> Option<TokenStream> {
    tokens.into_iter().find_map(|token| {
        let TokenTree::Group(group) = &token else { return None };
        let first = group.stream().into_iter().next()?;
        let is_answer = matches!(first, TokenTree::Ident(word) if word == "function" || word == "derived");
        if is_answer && group.delimiter() == Delimiter::Parenthesis {
            Some(token.into())
        } else {
            answer_in(group.stream())
        }
    })
}

fn count(tokens: TokenStream) -> usize {
    tokens
        .into_iter()
        .map(|token| if let TokenTree::Group(group) = token { 1 + count(group.stream()) } else { 1 })
        .sum()
}

fn group_contents(tokens: TokenStream) -> Vec<TokenStream> {
    let contents = |token| if let TokenTree::Group(group) = token { Some(group.stream()) } else { None };
    tokens.into_iter().filter_map(contents).collect()
}

struct Expander<'a> {
    host: &'a Crate,
    depth: usize,
    expansion: Expansion,
}

impl Expander<'_> {
    fn read(&mut self, output: TokenStream) {
        self.expansion.tokens += count(output.clone());
        match syn::parse2::<syn::File>(output) {
            _ if self.depth > RECURSION_LIMIT => self.expansion.faults.push("the expansion does not end".into()),
            Ok(file) => {
                self.depth += 1;
                self.visit_file(&file);
                self.depth -= 1;
            }
            Err(error) => {
                let place = error.span().source_text().unwrap_or_default();
                self.expansion.faults.push(format!("the output does not parse: {error}, at `{place}`"));
            }
        }
    }

    /// Does what the chain of answering macros would.
    fn resume(&mut self, arguments: TokenStream) {
        let [_waiting, known, request] = &group_contents(arguments)[..] else { panic!("a question has three parts") };
        let keys = group_contents(request.clone()).remove(0);
        let open = keys.into_iter().skip(group_contents(known.clone()).len());
        let answers = open.map(|key| {
            let question: LitStr = parse_quote!(#key);
            self.host.answer(&question.value())
        });
        let input = quote!([] [#known #(#answers)*] (#request));
        self.expansion.resumptions += 1;
        self.read(compile::resume(input));
    }
}

impl Visit<'_> for Expander<'_> {
    fn visit_item(&mut self, item: &Item) {
        let is_annotated = match item {
            Item::Fn(syn::ItemFn { attrs, .. })
            | Item::Impl(syn::ItemImpl { attrs, .. })
            | Item::Mod(syn::ItemMod { attrs, .. }) => attrs.iter().any(is_ours),
            _ => false,
        };
        if !is_annotated {
            return visit::visit_item(self, item);
        }
        let mut item = item.clone();
        let options = take_options(&mut item).unwrap_or_default();
        self.read(expand::attribute(options, item.into_token_stream()));
    }

    fn visit_macro(&mut self, invocation: &syn::Macro) {
        let Some(name) = invocation.path.segments.last().map(|segment| &segment.ident) else { return };
        if name.to_string().starts_with("__question") {
            self.resume(invocation.tokens.clone());
        } else if name == "compile_error" {
            self.expansion.errors.push((invocation.tokens.to_string(), name.span()));
        }
    }
}
