//! The public API as it was first released, so that a change that breaks a released program fails to compile here.
//!
//! This target is a frozen record that may only grow: add what a release adds, and never change or remove a line to
//! make it compile. It leaves out `#[doc(hidden)]` items, and needs the crate's default features.
//!
//! Compiling is the check. Only the test at the end runs, which is why dead code is allowed. Types are spelled out as
//! they were released, however complex.

#![allow(dead_code, clippy::type_complexity)]

use std::marker::PhantomData;

use hexaproof::{Checks, Client, Error, Input, Publication, Query, Rejection};

/// Each type implements the traits in brackets, and so their supertraits: `Copy` pins `Clone`, `Eq` pins `PartialEq`.
macro_rules! traits {
    ($([$($bounds:tt)+]: $($type:ty),+;)+) => {$(
        const _: () = {
            const fn implements<T: $($bounds)+>() {}
            $(implements::<$type>();)+
        };
    )+};
}

/// The struct has these public fields, of exactly these types.
macro_rules! fields {
    ($type:ty { $($field:ident: $field_type:ty),+ $(,)? }) => {
        const _: fn($type) = |value| {
            $(let _: std::marker::PhantomData<$field_type> = crate::type_of(&value.$field);)+
        };
    };
}

/// The enum has these variants. Unit and tuple variants can be built; the others are `#[non_exhaustive]`.
macro_rules! variants {
    ($type:ty { $($variant:ident $(($($tuple:tt)+))? $({ $($named:tt)+ })?),+ $(,)? }) => {
        const _: () = {
            type Enum = $type;
            $(variants!(@one Enum $variant $(($($tuple)+))? $({ $($named)+ })?);)+
        };
    };
    (@one $enum:ident $variant:ident) => {
        const _: fn() -> $enum = || $enum::$variant;
    };
    (@one $enum:ident $variant:ident($($field_type:ty),+)) => {
        const _: fn($($field_type),+) -> $enum = $enum::$variant;
    };
    (@one $enum:ident $variant:ident { $($field:ident: $field_type:ty),+ }) => {
        const _: fn($enum) = |value| {
            if let $enum::$variant { $($field,)+ .. } = value {
                $(let _: std::marker::PhantomData<$field_type> = crate::type_of(&$field);)+
            }
        };
    };
}

/// Each function takes any arguments within these bounds. Those that are not generic are pinned as `fn` pointers.
macro_rules! generic {
    ($($($path:ident)::+($($argument:ident: $type:ty),+) -> $output:ty;)+) => {$(
        const _: () = {
            fn call($($argument: $type),+) -> $output {
                $($path)::+($($argument),+)
            }
        };
    )+};
}

mod answers;
mod client;
mod curation;
mod embed;
mod index;
mod private;
mod setup;

type Result<T> = std::result::Result<T, Error>;

/// A value's type, in a form that no coercion applies to.
fn type_of<T>(_: &T) -> PhantomData<T> {
    PhantomData
}

#[test]
fn a_released_program_publishes_queries_and_verifies() -> Result<()> {
    let home = tempfile::tempdir().unwrap();
    let client = Client::open(&home)?;
    let data = r#"<urn:drug:aspirin> <urn:ex:treats> "headache", "fever" ."#;
    let published = client.publish("drugs", Publication::new([Input::bytes("drugs.ttl", data)]))?;
    assert_eq!(published.triples, 2);

    let question = "SELECT ?use { ?drug <urn:ex:treats> ?use } ORDER BY ?use";
    let answer = client.query(&Query::new(question).graph("drugs"))?;
    let checks = Checks::new().query(question).graph("drugs").named_root("drugs", published.root);
    let verified = hexaproof::verify(answer.proof(), &checks)?;
    for answer in [&answer, &verified] {
        let uses: Vec<_> = answer.rows().map(|row| row.get("use").unwrap().to_string()).collect();
        assert_eq!(uses, [r#""fever""#, r#""headache""#]);
    }

    let error = client.query(&Query::new(question).graph("trials")).unwrap_err();
    assert!(matches!(&error, Error::UnknownGraph { name, .. } if name == "trials"), "{error:?}");
    let error = hexaproof::verify(b"This is not a proof.", &checks).unwrap_err();
    assert!(matches!(error, Error::Rejected(Rejection::NotAProof)), "{error:?}");
    Ok(())
}
