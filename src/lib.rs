//! The manual's code, compiled and run as tests.
