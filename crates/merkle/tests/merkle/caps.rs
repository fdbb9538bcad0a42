//! Content that is chosen to defeat the cutting rules still keeps to the format's caps.

use fastrand::Rng;
use hexaproof_merkle::wire::Input;
use hexaproof_merkle::{Cursor, MAX_BLOCK_BYTES, Page, PageWriter, Summary, Tree};

use crate::fixture::{Memory, Owned, borrow, page_of, random_bytes, recorded};

/// A page's depth, its bytes and its entries.
type Measure = (usize, usize, usize);

fn measure(body: &mut Input<'_>, depth: usize, pages: &mut Vec<Measure>) {
    match body.uint().unwrap() {
        0 => (0..2).for_each(|_| measure(body, depth + 1, pages)),
        1 => {
            let bytes = body.bytes().unwrap();
            pages.push((depth, bytes.len(), Page::decode(bytes).unwrap().count()));
        }
        _ => panic!("a full scan leaves nothing out"),
    }
}

/// Builds a tree, checks it against the caps, and measures its pages.
fn build(memory: &Memory, entries: &[Owned]) -> (Tree, Vec<Measure>) {
    let tree = memory.build(entries).unwrap();
    let reader = memory.reader(&tree);
    reader.record();
    let mut cursor = Cursor::new(&reader);
    entries.iter().for_each(|entry| assert_eq!(cursor.advance().unwrap(), Some(borrow(entry))));
    let mut pages = Vec::new();
    measure(&mut Input(&recorded(&reader).body), 0, &mut pages);
    let deepest = 8 + 6 * usize::from(tree.level);
    assert!(pages.iter().all(|&(depth, bytes, n)| depth <= deepest && bytes <= 2048 && n <= 128));
    assert!(memory.blocks.contents().values().all(|block| block.len() <= MAX_BLOCK_BYTES));
    (tree, pages)
}

/// Entries that fill a page each, with a hash whose first byte passes `wanted`.
fn whole_pages(count: u32, wanted: impl Fn(u8) -> bool) -> Vec<Owned> {
    let mut rng = Rng::with_seed(1);
    let entry = |number: u32| {
        let mut entry = [(); 4].map(|()| random_bytes(&mut rng, 255));
        entry[0][..4].copy_from_slice(&number.to_be_bytes());
        while !wanted(Summary::page(&page_of([borrow(&entry)]), 1).hash.0[0]) {
            rng.fill(&mut entry[3][..8]);
        }
        entry
    };
    (0..count).map(entry).collect()
}

#[test]
fn entries_that_never_ask_for_a_cut_get_one_at_128() {
    let mut entries: Vec<Owned> = Vec::new();
    for number in 0..600_u16 {
        let entry = [vec![], vec![], vec![], number.to_be_bytes().into()];
        let mut writer = PageWriter::default();
        let open = &entries[entries.len() / 128 * 128..];
        open.iter().for_each(|entry| _ = writer.push(borrow(entry)).unwrap());
        if !writer.push(borrow(&entry)).unwrap() || open.len() == 127 {
            entries.push(entry);
        }
    }
    let (_, pages) = build(&Memory::new(), &entries);
    assert!(pages.len() > 3 && pages[..3].iter().all(|page| page.2 == 128), "{pages:?}");
}

#[test]
fn the_largest_entry_fits_after_the_fullest_open_page() {
    // Grows a page to one byte short of a forced cut, using only entries that do not end it.
    let (mut entries, mut size): (Vec<Owned>, _) = (Vec::new(), 0);
    let mut rng = Rng::with_seed(1);
    while size < 999 {
        let filler = vec![rng.u8(..0xff); rng.usize(..30)];
        entries.push([vec![], vec![], vec![entries.len() as u8], filler]);
        let mut writer = PageWriter::default();
        let ended = entries.iter().any(|entry| writer.push(borrow(entry)).unwrap());
        if ended || (990..999).contains(&writer.bytes().len()) {
            entries.pop();
        } else {
            size = writer.bytes().len();
        }
    }
    entries.push([(); 4].map(|()| vec![0xff; 255]));
    let (_, pages) = build(&Memory::new(), &entries);
    assert_eq!(pages, [(0, 2028, entries.len())]);
}

#[test]
fn pages_that_never_end_a_pack_are_cut_at_256() {
    let memory = Memory::new();
    let (tree, pages) = build(&memory, &whole_pages(4 * 256, |byte| byte >= 4));
    assert_eq!((tree.level, memory.blocks.contents().len()), (1, 5));
    assert!(pages.iter().all(|page| page.0 == 10));
}

#[test]
fn pages_that_all_end_a_pack_still_fill_it_to_32() {
    let memory = Memory::new();
    let (tree, pages) = build(&memory, &whole_pages(8 * 32, |byte| byte < 4));
    assert_eq!((tree.level, memory.blocks.contents().len()), (1, 9));
    assert!(pages.iter().all(|page| page.0 == 8));
}

/// Packs of 32 pages, each with a hash whose first byte passes `wanted`.
fn whole_packs(count: u32, wanted: impl Fn(u8) -> bool) -> Vec<Owned> {
    fn top(members: &[Summary]) -> Summary {
        let (left, right) = members.split_at(members.len() / 2);
        if left.is_empty() { right[0] } else { Summary::join(top(left), top(right)).unwrap() }
    }
    let leaf = |entry: &Owned| Summary::page(&page_of([borrow(entry)]), 1);
    let (mut entries, mut rng) = (whole_pages(32 * count, |_| true), Rng::with_seed(2));
    for pack in entries.chunks_mut(32) {
        while leaf(&pack[31]).hash.0[0] >= 4 {
            rng.fill(&mut pack[31][3][..8]);
        }
        let mut leaves: Vec<_> = pack.iter().map(leaf).collect();
        while !wanted(top(&leaves).hash.0[0]) {
            rng.fill(&mut pack[0][3][..8]);
            leaves[0] = leaf(&pack[0]);
        }
    }
    entries
}

#[test]
fn packs_that_never_end_an_index_node_are_cut_at_64() {
    let memory = Memory::new();
    let (tree, _) = build(&memory, &whole_packs(65, |byte| byte >= 16));
    assert_eq!((tree.level, memory.blocks.contents().len()), (2, 65 + 2 + 1));
}

#[test]
fn packs_that_all_end_an_index_node_still_fill_it_to_16() {
    let memory = Memory::new();
    let (tree, _) = build(&memory, &whole_packs(48, |byte| byte < 16));
    assert_eq!((tree.level, memory.blocks.contents().len()), (2, 48 + 3 + 1));
}
