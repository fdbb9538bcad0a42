//! The W3C test suites, run from their manifests.

mod manifest;
mod query;
mod syntax;
mod table;
mod update;
