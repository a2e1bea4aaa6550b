//! What can be told from a type as it is written.

use syn::visit_mut::{self, VisitMut};
use syn::{Expr, GenericArgument, Ident, Lifetime, Path, PathArguments, Type};

/// The outermost layer of a written type.
pub enum Seen<'t> {
    Float,
    /// An integer, `bool` or `char`.
    Discrete,
    Unit,
    Reference {
        mutable: bool,
        target: &'t Type,
    },
    Array(&'t Type, &'t Expr),
    Slice(&'t Type),
    Vec(&'t Type),
    Tuple(Vec<&'t Type>),
    /// An `Option` or a `Result`, with its payload.
    Wrapper(&'t Type),
    Boxed(&'t Type),
    /// A type that is never differentiated, whatever it holds.
    Foreign,
    Named(&'t Path),
    Unseen,
}

pub const DISCRETE: &[&str] =
    &["u8", "u16", "u32", "u64", "u128", "usize", "i8", "i16", "i32", "i64", "i128", "isize", "bool", "char"];

pub const FOREIGN: &[&str] = &[
    "str",
    "String",
    "Cell",
    "RefCell",
    "OnceCell",
    "UnsafeCell",
    "Mutex",
    "RwLock",
    "Rc",
    "Arc",
    "HashMap",
    "BTreeMap",
    "HashSet",
    "BTreeSet",
    "VecDeque",
    "LinkedList",
    "BinaryHeap",
    "PhantomData",
];

/// The names that stand for `f32` or `f64` beside those two.
#[derive(Clone, Copy)]
pub struct Floats<'f>(pub &'f [Ident]);

impl Floats<'_> {
    pub fn contains(self, name: &Ident) -> bool {
        name == "f64" || name == "f32" || self.0.contains(name)
    }

    pub fn see(self, ty: &Type) -> Seen<'_> {
        match ty {
            Type::Paren(inner) => self.see(&inner.elem),
            Type::Group(inner) => self.see(&inner.elem),
            Type::Reference(reference) => {
                Seen::Reference { mutable: reference.mutability.is_some(), target: &reference.elem }
            }
            Type::Array(array) => Seen::Array(&array.elem, &array.len),
            Type::Slice(slice) => Seen::Slice(&slice.elem),
            Type::Tuple(tuple) if tuple.elems.is_empty() => Seen::Unit,
            Type::Tuple(tuple) => Seen::Tuple(tuple.elems.iter().collect()),
            Type::Path(path) if path.qself.is_none() => self.see_path(&path.path),
            Type::FnPtr(_) | Type::Ptr(_) | Type::TraitObject(_) | Type::ImplTrait(_) => Seen::Foreign,
            _ => Seen::Unseen,
        }
    }

    fn see_path(self, path: &Path) -> Seen<'_> {
        let Some(last) = path.segments.last() else { return Seen::Unseen };
        let name = last.ident.to_string();
        match (name.as_str(), first_type_argument(path)) {
            _ if self.contains(&last.ident) => Seen::Float,
            ("Vec", Some(item)) => Seen::Vec(item),
            ("Option" | "Result", Some(payload)) => Seen::Wrapper(payload),
            ("Box", Some(inner)) => Seen::Boxed(inner),
            (name, None) if DISCRETE.contains(&name) => Seen::Discrete,
            (name, _) if FOREIGN.contains(&name) => Seen::Foreign,
            _ => Seen::Named(path),
        }
    }

    /// What each innermost part of `ty` is, seen through the containers that `enter` accepts.
    fn leaves<'t>(self, ty: &'t Type, enter: &impl Fn(&Seen) -> bool) -> Vec<Seen<'t>> {
        match self.see(ty) {
            seen if !enter(&seen) => vec![seen],
            Seen::Tuple(parts) => parts.into_iter().flat_map(|part| self.leaves(part, enter)).collect(),
            Seen::Reference { target: inner, .. }
            | Seen::Array(inner, _)
            | Seen::Slice(inner)
            | Seen::Vec(inner)
            | Seen::Wrapper(inner)
            | Seen::Boxed(inner) => self.leaves(inner, enter),
            leaf => vec![leaf],
        }
    }

    /// The innermost parts of `ty`. A `&mut` is not entered.
    pub fn parts(self, ty: &Type) -> Vec<Seen<'_>> {
        self.leaves(ty, &|seen| !matches!(seen, Seen::Reference { mutable: true, .. }))
    }

    /// Whether a parameter of this type is active by default.
    pub fn is_made_of_floats(self, ty: &Type) -> bool {
        let by_default =
            |seen: &Seen| !matches!(seen, Seen::Reference { mutable: true, .. } | Seen::Wrapper(_) | Seen::Boxed(_));
        floats_and_builtins(&self.leaves(ty, &by_default))
    }

    /// Whether `ty` has floats, and otherwise only what the runtime knows.
    pub fn holds_floats(self, ty: &Type) -> bool {
        floats_and_builtins(&self.parts(ty))
    }

    /// Whether `ty` is built from floats, integers and the standard containers alone.
    pub fn is_builtin(self, ty: &Type) -> bool {
        self.parts(ty).iter().all(is_builtin_leaf)
    }

    /// Whether `ty` surely has no float that could be differentiated.
    pub fn is_floatless(self, ty: &Type) -> bool {
        self.leaves(ty, &|_| true).iter().all(|leaf| matches!(leaf, Seen::Discrete | Seen::Unit | Seen::Foreign))
    }

    /// What `ty` refers to, if it is a `&mut`.
    pub fn mutable_target(self, ty: &Type) -> Option<&Type> {
        match self.see(ty) {
            Seen::Reference { mutable: true, target } => Some(target),
            _ => None,
        }
    }

    /// `ty` without its outer references.
    pub fn referent(self, ty: &Type) -> &Type {
        match self.see(ty) {
            Seen::Reference { target, .. } => self.referent(target),
            _ => ty,
        }
    }
}

fn is_builtin_leaf(leaf: &Seen) -> bool {
    matches!(leaf, Seen::Float | Seen::Discrete | Seen::Unit)
}

fn floats_and_builtins(leaves: &[Seen]) -> bool {
    leaves.iter().all(is_builtin_leaf) && leaves.iter().any(|leaf| matches!(leaf, Seen::Float))
}

pub fn first_type_argument(path: &Path) -> Option<&Type> {
    let PathArguments::AngleBracketed(arguments) = &path.segments.last()?.arguments else { return None };
    arguments.args.iter().find_map(|argument| match argument {
        GenericArgument::Type(ty) => Some(ty),
        _ => None,
    })
}

/// The `Option` or `Result` type `wrapper`, around another payload.
pub fn with_payload(wrapper: &Type, payload: Type) -> Type {
    struct Replace(Option<Type>);
    impl VisitMut for Replace {
        fn visit_generic_argument_mut(&mut self, argument: &mut GenericArgument) {
            if let GenericArgument::Type(ty) = argument
                && let Some(payload) = self.0.take()
            {
                *ty = payload;
            }
        }
    }
    let mut wrapper = wrapper.clone();
    Replace(Some(payload)).visit_type_mut(&mut wrapper);
    wrapper
}

/// Calls `replace` on each lifetime of `ty`, with `None` for an elided one, and sets what it gives.
pub fn replace_lifetimes(ty: &mut Type, replace: impl FnMut(Option<&Lifetime>) -> Option<Lifetime>) {
    struct Replace<F>(F);
    impl<F: FnMut(Option<&Lifetime>) -> Option<Lifetime>> VisitMut for Replace<F> {
        fn visit_type_reference_mut(&mut self, reference: &mut syn::TypeReference) {
            visit_mut::visit_type_reference_mut(self, reference);
            if reference.lifetime.is_none() {
                reference.lifetime = self.0(None);
            }
        }
        fn visit_lifetime_mut(&mut self, lifetime: &mut Lifetime) {
            if let Some(replacement) = self.0(Some(&*lifetime).filter(|lifetime| lifetime.ident != "_")) {
                *lifetime = replacement;
            }
        }
        // These have elision rules of their own.
        fn visit_type_fn_ptr_mut(&mut self, _: &mut syn::TypeFnPtr) {}
        fn visit_parenthesized_generic_arguments_mut(&mut self, _: &mut syn::ParenthesizedGenericArguments) {}
    }
    Replace(replace).visit_type_mut(ty);
}

/// `ty` with every lifetime `'static`. Adjoints own their data, so this keeps them free of borrows.
pub fn without_lifetimes(ty: &Type) -> Type {
    let mut ty = ty.clone();
    replace_lifetimes(&mut ty, |_| Some(syn::parse_quote!('static)));
    ty
}
