//! The proofs that contracts check, which `docs/formats/on-chain-proofs.md` specifies.
//!
//! [`count`], [`convict`] and [`check_opened`] are the twins of the Solidity libraries: each takes exactly the
//! proofs that its twin takes.

mod find;
mod prove;
mod verify;

use std::fmt;

pub use find::{Audit, audit};
pub use verify::{check_opened, convict, count};

use crate::{Order, Quad};

const VERSION: u8 = 1;

/// A way in which a dataset is malformed. The numbers are the contract's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Fault {
    /// A page does not decode.
    BadPage = 1,
    /// Entries are out of order, or repeated.
    Disorder = 2,
    /// A subtree does not have the number of entries that its parent says.
    FalseCount = 3,
    /// One ordering has a statement that another should have and has not.
    MissingEntry = 4,
    /// A subtree lies below more than 64 nodes.
    TooDeep = 5,
}

impl Fault {
    /// The fault with this number.
    #[doc(hidden)]
    pub fn from_number(number: u8) -> Option<Self> {
        let all = [Self::BadPage, Self::Disorder, Self::FalseCount, Self::MissingEntry, Self::TooDeep];
        all.into_iter().find(|fault| *fault as u8 == number)
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::BadPage => "a page does not decode",
            Self::Disorder => "entries are out of order",
            Self::FalseCount => "a count is false",
            Self::MissingEntry => "an entry is missing from another ordering",
            Self::TooDeep => "a tree is too deep",
        })
    }
}

/// The one ordering that `pattern` is read from, and the fields that its matches start with. An empty term matches
/// any, and an empty graph is the default graph.
fn range_of(pattern: Quad<'_>) -> (Order, Vec<&[u8]>) {
    let known = 1 + pattern[..3].iter().filter(|term| !term.is_empty()).count();
    let leads = |order: &Order| order.entry(pattern)[1..known].iter().all(|term| !term.is_empty());
    let order = Order::ALL.into_iter().find(leads).unwrap_or(Order::Gspo);
    (order, order.entry(pattern)[..known].to_vec())
}
