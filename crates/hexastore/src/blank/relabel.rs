//! Keeps blank nodes' labels canonical through an edit.
//!
//! Each component that the edit touches is taken out whole, changed, labelled again and put back.
//! Identical components stay numbered from 0 without gaps.

use std::collections::{BTreeMap, BTreeSet};

use foldhash::HashSet;
use hexaproof_merkle::{Bound, Cursor};

use super::{Stored, for_each_component, is_blank};
use crate::edit::{BY_TERM, Before};
use crate::term::Kind;
use crate::{Batch, Edit, Error, Index, Quad};

/// An edit in which every blank node has its stored label.
#[derive(Default)]
pub(crate) struct Labelled {
    pub(crate) remove: Batch,
    pub(crate) add: Batch,
    pub(crate) absent: u64,
    pub(crate) unstable: usize,
}

/// The component that a term of an edit names by a stored label.
fn component_of(encoding: &[u8]) -> Option<Stored> {
    Stored::parse(encoding.strip_prefix(&[Kind::Blank as u8])?)
}

/// The statements of `batch`. A stored label means the same in every document.
fn quads(batch: &Batch) -> impl Iterator<Item = Quad<'_>> {
    batch.quads.iter().map(|quad| {
        quad.map(|id| {
            let encoding = batch.term(id);
            encoding
                .split_last_chunk::<4>()
                .map(|(label, _document)| label)
                .filter(|label| component_of(label).is_some())
                .unwrap_or(encoding)
        })
    })
}

impl Before<'_> {
    /// Passes on the statements of a component, as keys and perhaps repeatedly, while `visit` says so.
    fn component(
        &self,
        component: Stored,
        mut visit: impl FnMut(Quad<'_>) -> Result<bool, Error>,
    ) -> Result<(), Error> {
        let prefix = Kind::Blank.with_text(&component.prefix());
        for (order, in_default) in BY_TERM {
            let fields = &[&[], &prefix[..]][usize::from(!in_default)..];
            let mut cursor = Cursor::new(self.reader.run(order));
            cursor.seek(Bound::before(fields))?;
            while let Some(entry) = cursor
                .advance()?
                .filter(|entry| (!in_default || entry[0].is_empty()) && entry[fields.len() - 1].starts_with(&prefix))
            {
                if !visit(order.quad(entry))? {
                    return Ok(());
                }
            }
        }
        Ok(())
    }

    /// Adds the statements of a component to `batch`.
    fn copy_component(&self, component: Stored, batch: &mut Batch) -> Result<(), Error> {
        self.component(component, |[s, p, o, g]| {
            let encoding = |key| self.dataset.encoding(key);
            batch.add_encoded([&encoding(s)?, &encoding(p)?, &encoding(o)?, &encoding(g)?]);
            Ok(true)
        })
    }

    /// The number of components with this hash.
    fn copies(&self, hash: u64) -> Result<u64, Error> {
        let exists = |copy| {
            let mut found = false;
            self.component(Stored { hash, copy }, |_| {
                found = true;
                Ok(false)
            })?;
            Ok::<_, Error>(found)
        };
        let (mut least, mut most) = (0, 0);
        while most < self.dataset.statements() && exists(most)? {
            (least, most) = (most + 1, 2 * most + 1);
        }
        while least < most {
            let middle = least.midpoint(most);
            (least, most) = if exists(middle)? { (middle + 1, most) } else { (least, middle) };
        }
        Ok(least)
    }
}

/// The numbers in use for one hash: those below `end` that are not `free`.
struct Copies {
    end: u64,
    free: BTreeSet<u64>,
}

struct Numbering<'a> {
    before: &'a Before<'a>,
    hashes: BTreeMap<u64, Copies>,
}

impl Numbering<'_> {
    fn of(&mut self, hash: u64) -> Result<&mut Copies, Error> {
        Ok(match self.hashes.entry(hash) {
            std::collections::btree_map::Entry::Occupied(known) => known.into_mut(),
            std::collections::btree_map::Entry::Vacant(unknown) => {
                unknown.insert(Copies { end: self.before.copies(hash)?, free: BTreeSet::new() })
            }
        })
    }
}

impl Copies {
    /// Lowers `end` past free numbers, and returns the greatest in use.
    fn last(&mut self) -> Option<u64> {
        while self.end > 0 && self.free.remove(&(self.end - 1)) {
            self.end -= 1;
        }
        self.end.checked_sub(1)
    }

    fn take(&mut self) -> u64 {
        self.free.pop_first().unwrap_or_else(|| {
            self.end += 1;
            self.end - 1
        })
    }
}

pub(crate) fn apply(before: &Before<'_>, edit: &Edit) -> Result<Labelled, Error> {
    let mut out = Labelled::default();
    let mut numbering = Numbering { before, hashes: BTreeMap::new() };

    // The stored components that the edit names are taken out.
    let named: BTreeSet<_> = quads(&edit.remove).chain(quads(&edit.add)).flatten().filter_map(component_of).collect();
    let mut taken = Batch::default();
    for component in named {
        let copies = numbering.of(component.hash)?;
        if component.copy < copies.end {
            copies.free.insert(component.copy);
            before.copy_component(component, &mut taken)?;
        }
    }

    let mut removed = HashSet::default();
    let mut shapes = Batch::default();
    for quad in quads(&edit.remove) {
        if quad.iter().any(|term| is_blank(term) && component_of(term).is_none()) {
            shapes.add_encoded(quad);
        } else if removed.insert(quad) {
            if before.holds(quad)? { out.remove.add_encoded(quad) } else { out.absent += 1 }
        }
    }
    for_each_component(shapes, |shape| {
        let copies = numbering.of(shape.hash)?;
        match copies.last().filter(|_| shape.stable) {
            Some(copy) => {
                copies.end = copy;
                before.copy_component(Stored { hash: shape.hash, copy }, &mut out.remove)?;
            }
            None => out.absent += shape.quads.len() as u64,
        }
        Ok(())
    })?;

    // What is left of them, with the new statements, is labelled afresh.
    let mut unlabelled = Batch::default();
    for quad in taken.statements_as_terms() {
        out.remove.add_encoded(quad);
        if !removed.contains(&quad) {
            unlabelled.add_encoded(quad);
        }
    }
    quads(&edit.add).for_each(|quad| {
        if quad.into_iter().any(is_blank) { unlabelled.add_encoded(quad) } else { out.add.add_encoded(quad) }
    });
    for_each_component(unlabelled, |component| {
        out.unstable += if component.stable { 0 } else { component.places.len() };
        component.emit(numbering.of(component.hash)?.take(), |quad| {
            out.add.add_encoded(quad);
            Ok(())
        })
    })?;

    // A gap in the numbers is closed by the last copy.
    for (&hash, copies) in &mut numbering.hashes {
        while let Some(last) = copies.last()
            && let Some(gap) = copies.free.pop_first()
        {
            copies.end = last;
            renumber(before, Stored { hash, copy: last }, Stored { hash, copy: gap }, &mut out)?;
        }
    }
    Ok(out)
}

fn renumber(before: &Before<'_>, from: Stored, to: Stored, out: &mut Labelled) -> Result<(), Error> {
    let mut moved = Batch::default();
    before.copy_component(from, &mut moved)?;
    let [old, new] = [from, to].map(|component| Kind::Blank.with_text(&component.prefix()));
    for quad in moved.statements_as_terms() {
        out.remove.add_encoded(quad);
        let renamed =
            quad.map(|term| term.strip_prefix(&old[..]).map_or_else(|| term.to_vec(), |place| [&new, place].concat()));
        out.add.add_encoded(renamed.each_ref().map(Vec::as_slice));
    }
    Ok(())
}
