//! Fragments: the rows that have one term in one place, under that term's token.

use foldhash::HashSet;
use hexaproof_accumulator::{Accumulator, Element, Set, Setup};
use hexaproof_custody::Secret;
use hexaproof_hexastore::{OBJECT, PREDICATE, SUBJECT};
use hexaproof_merkle::wire::{Input, put_bytes};

use super::table::{self, BUCKET_ITEMS, Table};
use super::{Chunks, Records, Reference, Row, Tag, row};
use crate::Error;

/// A column with fewer tags has no accumulator.
pub(crate) const MIN_ACCUMULATED: usize = 1024;

/// Returns the OPRF input that, under the index key, gives the token for the term with `tag` at position `place` of a
/// triple.
pub(crate) fn token_input(place: usize, tag: Tag) -> Vec<u8> {
    [&[place as u8], &tag.0[..]].concat()
}

/// The places by which the rows of a fragment for `place` can be sought.
pub(crate) fn columns(place: usize) -> &'static [usize] {
    match place {
        SUBJECT => &[OBJECT],
        PREDICATE => &[SUBJECT, OBJECT],
        _ => &[SUBJECT],
    }
}

impl Tag {
    pub(crate) fn element(self) -> Element {
        Element::of(&self.0)
    }
}

/// A fragment whose head has been read.
pub(crate) struct Fragment {
    table: Table,
    place: usize,
}

impl Fragment {
    /// Writes `quads`, whose terms are numbers in `terms`. With a `setup`, large columns get accumulators.
    pub(crate) fn write(
        chunks: &Chunks,
        (place, token): (usize, &Secret),
        quads: &mut [[u32; 4]],
        terms: &[Reference],
        setup: Option<&Setup>,
    ) -> Result<(), Error> {
        let row = |quad: &[u32; 4]| quad.map(|term| terms[term as usize]);
        quads.sort_unstable_by_key(row);
        let mut note = Vec::new();
        for &column in columns(place) {
            let setup = setup.filter(|_| quads.len() >= MIN_ACCUMULATED);
            let tags = || Set::from_iter(quads.iter().map(|quad| terms[quad[column] as usize].tag.element()));
            let accumulator = match setup.map(|setup| (tags(), setup)) {
                Some((tags, setup)) if (MIN_ACCUMULATED..=setup.capacity()).contains(&tags.len()) => {
                    Accumulator::of(&tags, setup)
                        .map_err(|error| Error::Invalid(error.to_string()))?
                        .to_words()
                        .concat()
                }
                _ => Vec::new(),
            };
            put_bytes(&mut note, &accumulator);
        }
        let position = |quad: &[u32; 4], column: usize| terms[quad[column] as usize].tag.position();
        table::write(chunks, token, (quads, &note), columns(place), position, |quads| {
            row::encode(quads.iter().map(row))
        })
    }

    /// `None` if the graph has no such rows.
    pub(crate) fn open(records: Records<'_>, place: usize, token: &Secret) -> Result<Option<Self>, Error> {
        Ok(Table::open(records, token)?.map(|table| Self { table, place }))
    }

    /// The accumulator of the tags in the place `column`, if the owner has made one.
    pub(crate) fn accumulator(&self, column: usize) -> Result<Option<Accumulator>, Error> {
        let mut note = Input(&self.table.note);
        for &place in columns(self.place) {
            let bytes = note.bytes()?;
            if place == column && !bytes.is_empty() {
                return Accumulator::from_bytes(bytes)
                    .map(Some)
                    .map_err(|_| Error::malformed("an accumulator is no point"));
            }
        }
        Ok(None)
    }

    /// The column in which the fewest tags are `wanted`, with those.
    fn sought<'w>(&self, wanted: [Option<&'w HashSet<Tag>>; 3]) -> Option<(usize, &'w HashSet<Tag>)> {
        columns(self.place)
            .iter()
            .filter_map(|&column| Some((column, wanted[column]?)))
            .min_by_key(|(_, tags)| tags.len())
    }

    /// About how many rows [`Fragment::read`] goes through.
    pub(crate) fn cost(&self, wanted: [Option<&HashSet<Tag>>; 3]) -> u64 {
        self.sought(wanted).map_or(u64::MAX, |(_, tags)| BUCKET_ITEMS * tags.len() as u64).min(self.table.items)
    }

    /// Passes on every row that has `wanted` tags wherever some are given, and some that do not.
    pub(crate) fn read(
        &self,
        records: Records<'_>,
        wanted: [Option<&HashSet<Tag>>; 3],
        visit: &mut dyn FnMut(Row),
    ) -> Result<(), Error> {
        let mut decode = |bytes: &[u8]| row::decode(bytes, records.budget, visit);
        match self.sought(wanted) {
            Some((column, tags)) => {
                self.table.read(records, column, Some(&mut tags.iter().map(|tag| tag.position())), &mut decode)
            }
            None => self.table.read(records, columns(self.place)[0], None, &mut decode),
        }
    }
}
