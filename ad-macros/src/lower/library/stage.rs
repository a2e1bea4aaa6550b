//! The adaptors of an iterator. Each calls `emit` with each of its items.

use proc_macro2::TokenStream;
use quote::quote;

pub fn definition(name: &str) -> Option<TokenStream> {
    Some(match name {
        "map" => quote!(|it, f, emit| for item in it {
            emit(f(item));
        }),
        "copied" => quote!(|it, emit| for item in it {
            emit(*item);
        }),
        "cloned" => quote!(|it, emit| for item in it {
            emit(item.clone());
        }),
        "inspect" => quote!(|it, f, emit| for item in it {
            f(&item);
            emit(item);
        }),
        "filter" => quote!(|it, f, emit| for item in it {
            if f(&item) {
                emit(item);
            }
        }),
        "filter_map" => quote!(|it, f, emit| for item in it {
            if let __ad::Some(kept) = f(item) {
                emit(kept);
            }
        }),
        "map_while" => quote!(|it, f, emit| for item in it {
            let __ad::Some(kept) = f(item) else { break };
            emit(kept);
        }),
        "flat_map" => quote!(|it, f, emit| for outer in it {
            for item in f(outer) {
                emit(item);
            }
        }),
        "flatten" => quote!(|it, emit| for outer in it {
            for item in outer {
                emit(item);
            }
        }),
        "take_while" => quote!(|it, f, emit| for item in it {
            if !f(&item) {
                break;
            }
            emit(item);
        }),
        "skip_while" => quote!(|it, f, emit| {
            let mut skipping = true;
            for item in it {
                skipping = skipping && f(&item);
                if !skipping {
                    emit(item);
                }
            }
        }),
        "scan" => quote!(|it, mut state, f, emit| for item in it {
            let __ad::Some(kept) = f(&mut state, item) else { break };
            emit(kept);
        }),
        "enumerate" => quote!(|it, emit| {
            let mut count = 0_usize;
            for item in it {
                let index = count;
                count += 1;
                emit((index, item));
            }
        }),
        "skip" => quote!(|it, mut left: __ad::usize, emit| for item in it {
            if left > 0 {
                left -= 1;
            } else {
                emit(item);
            }
        }),
        "take" => quote!(|it, mut left: __ad::usize, emit| if left > 0 {
            for item in it {
                left -= 1;
                emit(item);
                if left == 0 {
                    break;
                }
            }
        }),
        "step_by" => quote!(|it, step: __ad::usize, emit| {
            let _ = ::core::iter::Iterator::step_by(0..0, step);
            let mut wait = 0_usize;
            for item in it {
                if wait > 0 {
                    wait -= 1;
                } else {
                    wait = step - 1;
                    emit(item);
                }
            }
        }),
        "chain" => quote!(|it, other, emit| {
            for item in it {
                emit(item);
            }
            for item in other {
                emit(item);
            }
        }),
        "zip" => quote!(|it, mut other, emit| for item in it {
            let __ad::Some(partner) = other.next() else { break };
            emit((item, partner));
        }),
        // As `zip` does, it asks the left side first.
        "zip from the right" | "zip from the right in step" => {
            let check = name.ends_with("in step").then(|| {
                quote!(if waiting.is_some() {
                    __ad::zip_overrun()
                })
            });
            quote!(|it, mut left, emit| {
                let mut waiting = left.next();
                if waiting.is_some() {
                    for item in it {
                        let __ad::Some(partner) = waiting else { break };
                        emit((partner, item));
                        waiting = left.next();
                        if waiting.is_none() {
                            break;
                        }
                    }
                }
                #check
            })
        }
        "fuse" => quote!(|it, emit| for item in it {
            emit(item);
        }),
        // The source of these three is an endless run of `()`.
        "repeat_with" => quote!(|it, f, emit| for _ in it {
            emit(f());
        }),
        "from_fn" => quote!(|it, f, emit| for _ in it {
            let __ad::Some(item) = f() else { break };
            emit(item);
        }),
        "successors" => quote!(|it, mut next, f, emit| for _ in it {
            let __ad::Some(item) = next else { break };
            next = f(&item);
            emit(item);
        }),
        "zip in step" => quote!(|it, mut other, emit| for item in it {
            let __ad::Some(partner) = other.next() else { __ad::zip_overrun() };
            emit((item, partner));
        }),
        _ => return None,
    })
}
