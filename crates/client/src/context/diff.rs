//! What changed from one version to another.

use std::io::Write;

use oxrdf::QuadRef;

use super::export::Stopped;
use crate::resolve::{Resolve, reference};
use crate::{Context, Error};

/// How many statements differ between two versions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Changes {
    /// Those that only the new one has.
    pub added: u64,
    /// Those that only the old one has.
    pub removed: u64,
}

impl Context {
    /// Passes to `visit` each statement that only one of the graphs `old` and `new` has, with `true` if that is `new`.
    pub fn diff(
        &self,
        old: &str,
        new: &str,
        mut visit: impl FnMut(QuadRef<'_>, bool) -> std::io::Result<()>,
    ) -> Result<(), Error> {
        let resolver = self.resolver();
        let (old, new) = (resolver.locate_one(&reference(old)?)?, resolver.locate_one(&reference(new)?)?);
        drop(resolver);
        let (before, after) = (self.open_version(&old)?.dataset, self.open_version(&new)?.dataset);
        let compared = before
            .diff(&after, |quad, added| visit(quad, added).map_err(|cause| Stopped::Visitor(Error::Write(cause))));
        compared.map_err(|stopped| stopped.reading(&format!("{} or {}", old.label(), new.label())))
    }

    /// Writes the changes from `old` to `new` as one transaction of RDF Patch.
    pub fn write_patch(&self, old: &str, new: &str, mut out: impl Write) -> Result<Changes, Error> {
        let (mut added, mut removed) = (0, 0);
        self.diff(old, new, |quad, is_added| {
            let start = if added + removed == 0 { "TX .\n" } else { "" };
            *if is_added { &mut added } else { &mut removed } += 1;
            writeln!(out, "{start}{} {quad} .", if is_added { 'A' } else { 'D' })
        })?;
        let end: &[u8] = if added + removed == 0 { b"TX .\nTC .\n" } else { b"TC .\n" };
        out.write_all(end).and_then(|()| out.flush()).map_err(Error::Write)?;
        Ok(Changes { added, removed })
    }
}
