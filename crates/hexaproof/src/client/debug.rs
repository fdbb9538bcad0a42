//! `Debug` for the types whose fields hold keys, addresses with passwords, or too much to show.

use std::fmt;

use crate::curation::{CuratedList, Curation, Market, ReputationList, TokenCuratedList};
use crate::index::{Auditor, Index};
use crate::private::{Custodian, PrivateGraph, Space};
use crate::{Client, Follower, Network};

macro_rules! without_fields {
    ($($name:ident $(<$life:lifetime>)?),*) => {$(
        impl fmt::Debug for $name $(<$life>)? {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_struct(stringify!($name)).finish_non_exhaustive()
            }
        }
    )*};
}

without_fields!(Client, Network, Follower, Index<'_>, Auditor<'_>, Space<'_>, PrivateGraph<'_>, Custodian);
without_fields!(Curation<'_>, Market<'_>, CuratedList<'_>, ReputationList<'_>, TokenCuratedList<'_>);

#[cfg(feature = "embeddings")]
const _: () = {
    use crate::embed::{Embedding, Federation};
    without_fields!(Embedding, Federation);
};
