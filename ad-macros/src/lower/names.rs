//! Has rustc check that a method with a standard name is the standard one.

use super::Lowerer;
use super::value::Value;
use crate::ir::Code;
use proc_macro2::Span;
use syn::ExprMethodCall;

/// The methods of the runtime's `StandardSliceMethod`.
const SLICE_METHODS: &str = "iter iter_mut swap fill fill_with copy_from_slice clone_from_slice reverse rotate_left \
    rotate_right sort_by sort_unstable_by first last first_mut last_mut get get_mut split_at split_at_mut split_first \
    split_last windows chunks chunks_mut chunks_exact chunks_exact_mut to_vec concat \
    copy_within repeat sort_by_key sort_by_cached_key sort_unstable_by_key select_nth_unstable_by split_first_mut \
    split_last_mut";

/// Code after a diverging expression is type-checked, but neither run nor borrow-checked.
fn never_run(span: Span, code: &Code) -> Code {
    code!(span=> if false { loop {} #code })
}

/// `called`, which is a call to a float method, with the check before it.
pub fn checked_float_method(called: &Code, span: Span) -> Code {
    let check = never_run(span, &code!(span=> use __ad::StandardFloatMethod as _; #called;));
    code!(span=> ({ #check #called }))
}

impl<'a> Lowerer<'a, '_> {
    pub(super) fn check_slice_method(&mut self, call: &ExprMethodCall, receiver: &Value<'a>, span: Span) {
        if self.frame.library_call.is_none() && SLICE_METHODS.split(' ').any(|name| call.method == name) {
            let (method, receiver) = (&call.method, self.operand(receiver));
            let check = code!(span=> use __ad::StandardSliceMethod as _; let __ad::Standard = __ad::slice_owner(&#receiver).#method(););
            self.run(span, never_run(span, &check));
        }
    }
}
