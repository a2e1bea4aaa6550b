//! A macro that gives a library's methods their differentiated forms.

/// Declares a trait with the differentiated methods of a type. Each is written as
///
/// ```text
/// name[generics](&a; b: Operand) -> Result where [bounds] = Operation, value, setting;
/// ```
///
/// A method with one operand has its passive parameters after `a`, with commas. `'a` is the receiver's lifetime.
macro_rules! methods {
    (
        $Trait:ident[$($parameter:ident),*] for $Self:ty where [$($bounds:tt)*];
        $(
            $name:ident $([$($generics:tt)*])? ($($parameters:tt)*) -> $Y:ty $(where [$($clause:tt)*])?
            = $Op:ty, $value:expr $(, $setting:expr)?;
        )*
    ) => {
        #[allow(clippy::extra_unused_lifetimes, reason = "only the methods that borrow use `'a`")]
        #[expect(non_snake_case, reason = "the compiler derives these names from the library's")]
        pub trait $Trait<$($parameter),*>: core::borrow::Borrow<$Self> where $($bounds)* {
            $(methods!(@ $Self, $name [$($($generics)*)?] ($($parameters)*) $Y, [$($($clause)*)?] $Op, $value, ($($setting)?));)*
        }

        impl<$($parameter),*> $Trait<$($parameter),*> for $Self where $($bounds)* {}
    };
    (@ $Self:ty, $name:ident [$($generics:tt)*] (&$a:ident; $b:ident: &$B:ty) $($rest:tt)*) => {
        methods!(@binary $Self, $name [$($generics)*] $a $b &'a $B, $($rest)*);
    };
    (@ $Self:ty, $name:ident [$($generics:tt)*] (&$a:ident; $b:ident: $B:ty) $($rest:tt)*) => {
        methods!(@binary $Self, $name [$($generics)*] $a $b $B, $($rest)*);
    };
    (@binary $Self:ty, $name:ident [$($generics:tt)*] $a:ident $b:ident $B:ty, $Y:ty, [$($clause:tt)*] $Op:ty, $value:expr, $setting:expr) => {
        #[inline]
        fn $name<'a, $($generics)*>(
            &'a self,
            $b: $B,
            site: impl Caller<Two<AdjointOf<T, &'a $Self>, AdjointOf<T, $B>>, AdjointOf<T, $Y>>,
        ) -> ($Y, BinaryRecord<$Op, T, &'a $Self, $B, $Y>)
        where
            &'a $Self: Operand<T>,
            $B: Operand<T>,
            $Y: Operand<T>,
            $($clause)*
        {
            let $a: &$Self = core::borrow::Borrow::borrow(self);
            binary::<$Op, T, &$Self, $B, $Y, _>(($a, $b, $setting), site, |$a, $b| $value)
        }
    };
    (@ $Self:ty, $name:ident $generics:tt (&$a:ident $(, $passive:ident: $Passive:ty)*) $($rest:tt)*) => {
        methods!(@unary $name $generics [&'a self] [] &'a $Self, $a = core::borrow::Borrow::borrow(self), [$($passive: $Passive,)*] $($rest)*);
    };
    (@ $Self:ty, $name:ident $generics:tt ($a:ident) $($rest:tt)*) => {
        methods!(@unary $name $generics [self] [Self: Sized + Into<$Self>,] $Self, $a = self.into(), [] $($rest)*);
    };
    (
        @unary $name:ident [$($generics:tt)*] [$($receiver:tt)*] [$($owned:tt)*] $A:ty, $a:ident = $this:expr, [$($passive:tt)*]
        $Y:ty, [$($clause:tt)*] $Op:ty, $value:expr, $setting:expr
    ) => {
        #[inline]
        fn $name<'a, $($generics)*>(
            $($receiver)*,
            $($passive)*
            site: impl Caller<One<AdjointOf<T, $A>>, AdjointOf<T, $Y>>,
        ) -> ($Y, UnaryRecord<$Op, T, $A, $Y>)
        where
            $($owned)*
            $A: Operand<T>,
            $Y: Operand<T>,
            $($clause)*
        {
            let $a: $A = $this;
            let setting = $setting;
            unary::<$Op, T, $A, $Y>(($a, setting), site, |$a| $value)
        }
    };
}
pub(crate) use methods;
