//! `Option` and `Result` under one trait, for `?` and for the methods that both have.

use core::convert::Infallible;
use core::marker::PhantomData;

/// `Option` and `Result` as the `?` operator sees them.
#[diagnostic::on_unimplemented(message = "`{Self}` is used as an `Option` or a `Result`, but it is neither")]
pub trait Fallible {
    type Success;
    type Residual;
    fn split(self) -> Result<Self::Success, Self::Residual>;
    fn join(split: Result<Self::Success, Self::Residual>) -> Self;
    fn has_failed(&self) -> bool;
}

/// A return type that `?` can make from a failure.
#[diagnostic::on_unimplemented(message = "`?` cannot turn this failure into `{Self}`")]
pub trait FromResidual<R> {
    fn from_residual(residual: R) -> Self;
}

impl<T> Fallible for Option<T> {
    type Success = T;
    type Residual = Option<Infallible>;
    #[inline(always)]
    fn split(self) -> Result<T, Self::Residual> {
        self.ok_or(None)
    }
    #[inline(always)]
    fn join(split: Result<T, Self::Residual>) -> Self {
        split.ok()
    }
    #[inline(always)]
    fn has_failed(&self) -> bool {
        self.is_none()
    }
}

impl<T> FromResidual<Option<Infallible>> for Option<T> {
    #[inline(always)]
    fn from_residual(_: Option<Infallible>) -> Self {
        None
    }
}

impl<T, E> Fallible for Result<T, E> {
    type Success = T;
    type Residual = Result<Infallible, E>;
    #[inline(always)]
    fn split(self) -> Result<T, Self::Residual> {
        self.map_err(Err)
    }
    #[inline(always)]
    fn join(split: Result<T, Self::Residual>) -> Self {
        split.map_err(|Err(error)| error)
    }
    #[inline(always)]
    fn has_failed(&self) -> bool {
        self.is_err()
    }
}

impl<T, E, F: From<E>> FromResidual<Result<Infallible, E>> for Result<T, F> {
    #[inline(always)]
    fn from_residual(Err(error): Result<Infallible, E>) -> Self {
        Err(error.into())
    }
}

#[inline(always)]
pub fn has_failed(wrapper: &impl Fallible) -> bool {
    wrapper.has_failed()
}

/// The same failure around another payload. Unlike `?`, it does not convert, so the error's type is inferred.
#[inline(always)]
pub fn failed<W: Fallible>(failure: W::Residual) -> W {
    W::join(Err(failure))
}

#[inline(always)]
pub fn success<W: Fallible>(wrapper: W) -> W::Success {
    wrapper.split().ok().expect("it has not failed")
}

#[inline(always)]
pub fn success_of<W: Fallible>(_kind: PhantomData<W>, success: W::Success) -> W::Success {
    success
}

#[inline(always)]
pub fn join_as<W: Fallible>(_kind: PhantomData<W>, split: Result<W::Success, W::Residual>) -> W {
    W::join(split)
}

/// `Option` or `Result` as something that can be put around another payload.
pub trait Rewrap<U>: Fallible {
    type Around;
    fn around(payload: U) -> Self::Around;
}

impl<T, U> Rewrap<U> for Option<T> {
    type Around = Option<U>;
    #[inline(always)]
    fn around(payload: U) -> Option<U> {
        Some(payload)
    }
}

impl<T, E, U> Rewrap<U> for Result<T, E> {
    type Around = Result<U, E>;
    #[inline(always)]
    fn around(payload: U) -> Result<U, E> {
        Ok(payload)
    }
}

#[inline(always)]
pub fn kind_of<W>(_wrapper: &W) -> PhantomData<W> {
    PhantomData
}

#[inline(always)]
pub fn rewrap<W: Rewrap<U>, U>(_kind: PhantomData<W>, payload: U) -> W::Around {
    W::around(payload)
}
