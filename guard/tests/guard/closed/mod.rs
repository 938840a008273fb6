//! Ways around a rule, each beside the way that is meant to work.

mod attributes;
mod caching;
mod callers;
mod entities;
mod flatten;
mod interfaces;
mod overrides;
mod replacements;
mod shadows;
mod strict;
mod windows;
