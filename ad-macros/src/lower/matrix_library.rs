//! The functions of nalgebra that take closures or only move entries, as the loops that they stand for.
//!
//! A constructor gets its result first, with the right size. Each definition visits the entries in
//! nalgebra's order, and panics where nalgebra does.

use proc_macro2::TokenStream;
use quote::quote;

pub fn mutates(name: &str) -> bool {
    matches!(name, "copy_from" | "set_column" | "set_row")
}

pub fn gives_matrix(name: &str) -> bool {
    matches!(name, "map" | "abs" | "zip_map")
}

/// A loop that sets each entry `m[(i, j)]`.
fn each_entry(entry: &TokenStream) -> TokenStream {
    quote!(for j in 0..m.ncols() {
        for i in 0..m.nrows() {
            m[(i, j)] = #entry;
        }
    })
}

pub fn definition(name: &str) -> Option<TokenStream> {
    let constructor = |parameter: TokenStream, entry: TokenStream| {
        let fill = each_entry(&entry);
        quote!(|mut m, #parameter| { #fill m })
    };
    let mapping = |parameters: TokenStream, check: TokenStream, entry: TokenStream| {
        quote!(|a, #parameters| {
            #check
            let mut m = __ad::defaults_like(a);
            for k in 0..a.len() {
                m[k] = #entry;
            }
            m
        })
    };
    let same_shape = quote!(__ad::require_shape(a.shape(), b.shape()););
    Some(match name {
        "from_fn" => constructor(quote!(f), quote!(f(i, j))),
        "from_row_slice" => constructor(quote!(data), quote!(data[i * m.ncols() + j])),
        "from_columns" => constructor(quote!(columns), quote!(columns[j][i])),
        "from_rows" => constructor(quote!(rows), quote!(rows[i][j])),
        "from_diagonal" => quote!(|mut m, diagonal| {
            for i in 0..diagonal.len() {
                m[(i, i)] = diagonal[i];
            }
            m
        }),
        "from_iterator" => quote!(|mut m, it| {
            let mut count = 0_usize;
            for item in it {
                m[count] = item;
                count += 1;
                if count == m.len() && __ad::has_fixed_size(&m) {
                    break;
                }
            }
            __ad::require_shape((m.len(), 1), (count, 1));
            m
        }),
        "map" => mapping(quote!(f), quote!(), quote!(f(a[k]))),
        "abs" => mapping(quote!(), quote!(), quote!(a[k].abs())),
        "zip_map" => mapping(quote!(b, f), same_shape, quote!(f(a[k], b[k]))),
        "copy_from" => quote!(|a, b| {
            #same_shape
            for k in 0..a.len() {
                a[k] = b[k];
            }
        }),
        "set_column" => quote!(|m, j: __ad::usize, column| {
            __ad::require_shape((m.nrows(), 1), column.shape());
            for i in 0..m.nrows() {
                m[(i, j)] = column[i];
            }
        }),
        "set_row" => quote!(|m, i: __ad::usize, row| {
            __ad::require_shape((1, m.ncols()), row.shape());
            for j in 0..m.ncols() {
                m[(i, j)] = row[j];
            }
        }),
        _ => return None,
    })
}
