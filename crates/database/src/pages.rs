//! Reads rows straight from the pages of a SQLite file, where SQLite refuses to.
//!
//! It follows "Database File Format" in SQLite's documentation. It needs neither the header nor the schema nor any
//! inner page of a table, and believes nothing: the caller checks each row against its hash.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};

/// SQLite's default, which no release has changed.
const PAGE_BYTES: usize = 4096;
/// The size of the file's header, which precedes the tree page in the first page.
const HEADER_BYTES: usize = 100;
const MAX_ROW_BYTES: usize = hexaproof_merkle::MAX_BLOCK_BYTES + 1024;

const TABLE_LEAF: u8 = 13;
const INDEX_LEAF: u8 = 10;
const INDEX_INTERIOR: u8 = 2;

/// Passes each row whose columns are all text or blobs to `visit`, with whether its table has row ids.
pub fn for_each_row<E: From<io::Error>>(
    file: &File,
    mut visit: impl FnMut(bool, &[&[u8]]) -> Result<(), E>,
) -> Result<(), E> {
    for number in 1..=file.metadata()?.len().div_ceil(PAGE_BYTES as u64) {
        let Some(page) = read_page(file, number) else { continue };
        let header = if number == 1 { HEADER_BYTES } else { 0 };
        let kind = page[header];
        let pointers = match kind {
            TABLE_LEAF | INDEX_LEAF => header + 8,
            INDEX_INTERIOR => header + 12,
            _ => continue,
        };
        let cells = usize::from(u16::from_be_bytes([page[header + 3], page[header + 4]]));
        for pointer in page[pointers..].as_chunks().0.iter().take(cells) {
            let cell = page.get(usize::from(u16::from_be_bytes(*pointer))..);
            let Some(row) = cell.and_then(|cell| payload(file, kind, cell)) else { continue };
            if let Some(columns) = columns(&row) {
                visit(kind == TABLE_LEAF, &columns)?;
            }
        }
    }
    Ok(())
}

/// A page that is cut short is filled with zeros.
fn read_page(mut file: &File, number: u64) -> Option<Vec<u8>> {
    let mut page = Vec::with_capacity(PAGE_BYTES);
    file.seek(SeekFrom::Start(number.checked_sub(1)? * PAGE_BYTES as u64)).ok()?;
    file.take(PAGE_BYTES as u64).read_to_end(&mut page).ok().filter(|length| *length > 0)?;
    page.resize(PAGE_BYTES, 0);
    Some(page)
}

fn varint(input: &mut &[u8]) -> Option<u64> {
    let mut value = 0_u64;
    for _ in 0..8 {
        let byte = *input.split_off_first()?;
        value = value << 7 | u64::from(byte & 0x7f);
        if byte < 0x80 {
            return Some(value);
        }
    }
    Some(value << 8 | u64::from(*input.split_off_first()?))
}

/// The whole row of a cell, with the part that lies in overflow pages.
fn payload(file: &File, kind: u8, mut cell: &[u8]) -> Option<Vec<u8>> {
    if kind == INDEX_INTERIOR {
        cell.split_off(..4)?;
    }
    let length = usize::try_from(varint(&mut cell)?).ok().filter(|length| *length <= MAX_ROW_BYTES)?;
    if kind == TABLE_LEAF {
        varint(&mut cell)?;
    }
    let most_local = if kind == TABLE_LEAF { PAGE_BYTES - 35 } else { (PAGE_BYTES - 12) * 64 / 255 - 23 };
    if length <= most_local {
        return cell.get(..length).map(<[u8]>::to_vec);
    }
    let least_local = (PAGE_BYTES - 12) * 32 / 255 - 23;
    let filling = least_local + (length - least_local) % (PAGE_BYTES - 4);
    let mut row = cell.split_off(..if filling <= most_local { filling } else { least_local })?.to_vec();
    let mut next = *cell.first_chunk()?;
    while row.len() < length {
        let page = read_page(file, u32::from_be_bytes(next).into())?;
        let (link, content) = page.split_first_chunk()?;
        next = *link;
        row.extend(content.iter().take(length - row.len()));
    }
    Some(row)
}

fn columns(row: &[u8]) -> Option<Vec<&[u8]>> {
    let mut input = row;
    let header_length = usize::try_from(varint(&mut input)?).ok()?;
    let mut types = row.get(row.len() - input.len()..header_length)?;
    let mut content = row.get(header_length..)?;
    let mut columns = Vec::new();
    while !types.is_empty() {
        // The types from 12 on are blobs and text, by turns, of growing length.
        let length = usize::try_from(varint(&mut types)?.checked_sub(12)? / 2).ok()?;
        columns.push(content.split_off(..length)?);
    }
    Some(columns)
}
