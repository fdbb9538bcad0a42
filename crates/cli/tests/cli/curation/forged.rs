//! Datasets that are put together by hand, with true hashes over whatever is wrong with them.

use std::sync::Arc;

use hexaproof_chain::{Chain, Description, Release};
use hexaproof_hexastore::on_chain::Fault;
use hexaproof_hexastore::{Order, term};
use hexaproof_merkle::{
    Block, BlockSink, Cid, DAG_CBOR, Hash, MemoryBlocks, Page, PageWriter, RAW, Store, Summary, Tree,
};
use serde::Serialize;
use serde_bytes::ByteBuf;

use crate::home::Home;

pub type Owned = [Vec<u8>; 4];

/// Each page's bytes, and the count that its pack gives it.
pub type Pages = Vec<(Vec<u8>, u8)>;

pub fn iri(name: impl std::fmt::Display) -> Vec<u8> {
    format!("\x02urn:x:{name}").into_bytes()
}

/// Ninety statements, a third of them in a named graph.
pub fn quads() -> Vec<Owned> {
    let graph = |n: u32| if n.is_multiple_of(3) { iri("g") } else { Vec::new() };
    (0..90).map(|n| [iri(n / 7), iri(n % 4), iri(n % 9), graph(n)]).collect()
}

pub fn page_of(entries: &[Owned]) -> (Vec<u8>, u8) {
    let mut writer = PageWriter::default();
    entries.iter().for_each(|entry| _ = writer.push(entry.each_ref().map(Vec::as_slice)).unwrap());
    (writer.bytes().to_vec(), entries.len() as u8)
}

/// The statements that belong in `order`, three to a page.
pub fn pages(order: Order, quads: &[Owned]) -> Pages {
    let own = quads.iter().filter(|quad| order.holds_default_graph() || !quad[3].is_empty());
    let mut entries = Vec::from_iter(own.map(|quad| order.entry(quad.each_ref()).map(Clone::clone)));
    entries.sort();
    entries.dedup();
    entries.chunks(3).map(page_of).collect()
}

fn balanced(members: &[Summary]) -> Summary {
    match members.split_at(members.len().div_ceil(2)) {
        ([only], []) => *only,
        (left, right) => Summary::join(balanced(left), balanced(right)).unwrap(),
    }
}

pub struct Forged {
    blocks: Arc<MemoryBlocks>,
    pub cid: Cid,
    pub root: Hash,
}

impl Forged {
    /// The dataset of [`quads`], after `spoil` has had the pages of one tree, and `lie` the links to its packs and
    /// then the link to its top.
    pub fn new(spoiled: usize, spoil: impl Fn(&mut Pages), lie: impl Fn(&mut Tree)) -> Self {
        // The first entries in the links are false, as a publisher with something to hide would make them.
        Self::of(&quads(), spoiled, spoil, lie, |_| Owned::default())
    }

    /// The dataset of [`quads`] and one more statement, whose object has this encoding. If that is long, its body is
    /// stored only `with_body`.
    pub fn with_object(encoding: &[u8], with_body: bool) -> Self {
        let key = term::key(encoding);
        let chunks = term::body_hash(&key).filter(|_| with_body).into_iter().flat_map(|hash| {
            let entry = |(at, chunk): (u32, &[u8])| [hash.to_vec(), at.to_be_bytes().into(), chunk.into(), Vec::new()];
            (0..).zip(encoding.chunks(hexaproof_merkle::MAX_FIELD_BYTES)).map(entry)
        });
        let body = Vec::from_iter(chunks.map(|entry| page_of(&[entry])));
        let quads = [&quads()[..], &[[iri(0), iri(1), key.to_vec(), Vec::new()]]].concat();
        Self::of(
            &quads,
            9,
            |pages| pages.clone_from(&body),
            |_| {},
            |page| Page::decode(page).unwrap().entry(0).map(Vec::from),
        )
    }

    fn of(
        quads: &[Owned],
        spoiled: usize,
        spoil: impl Fn(&mut Pages),
        lie: impl Fn(&mut Tree),
        first_of: fn(&[u8]) -> Owned,
    ) -> Self {
        #[derive(Serialize)]
        struct Manifest {
            trees: [Option<Tree>; 10],
            hexastore: u64,
        }
        let blocks = Arc::new(MemoryBlocks::default());
        let put = |codec, bytes| {
            let block = Block::new(codec, bytes);
            blocks.put(block.clone()).map(|()| *block.cid()).unwrap()
        };
        let pack = |pages: &[(Vec<u8>, u8)]| {
            let mut plain = vec![pages.len() as u8 - 1];
            plain.extend(pages.iter().flat_map(|(page, count)| [*count, (page.len() >> 8) as u8, page.len() as u8]));
            plain.extend(pages.iter().flat_map(|(page, _)| page));
            let summaries = Vec::from_iter(pages.iter().map(|(page, count)| Summary::page(page, (*count).into())));
            let cid = put(RAW, [&[1], &zstd::bulk::compress(&plain, 1).unwrap()[..]].concat());
            Tree { cid, summary: balanced(&summaries), level: 0 }
        };
        let trees = std::array::from_fn(|number| {
            let mut pages = Order::ALL.get(number).map_or(Vec::new(), |order| pages(*order, quads));
            let told = |mut tree: Tree| {
                (number == spoiled).then(|| lie(&mut tree));
                tree
            };
            (number == spoiled).then(|| spoil(&mut pages));
            let links = Vec::from_iter(
                pages.chunks(4).map(|pages| (told(pack(pages)), first_of(&pages[0].0).map(ByteBuf::from))),
            );
            let summary =
                (!links.is_empty()).then(|| balanced(&Vec::from_iter(links.iter().map(|link| link.0.summary))))?;
            Some(told(Tree { cid: put(DAG_CBOR, serde_ipld_dagcbor::to_vec(&(1, links)).unwrap()), summary, level: 1 }))
        });
        let summaries =
            trees.each_ref().map(|tree| tree.as_ref().map(|tree| tree.summary).unwrap_or_default().to_bytes());
        let cid = put(DAG_CBOR, serde_ipld_dagcbor::to_vec(&Manifest { trees, hexastore: 1 }).unwrap());
        Self { blocks, cid, root: Hash::of(b"hexaproof/dataset/1", summaries.as_flattened()) }
    }

    pub fn with_pages(spoiled: usize, spoil: impl Fn(&mut Pages)) -> Self {
        Self::new(spoiled, spoil, |_| {})
    }

    /// Every kind of malformed dataset, with its fault.
    pub fn every_kind() -> Vec<(Self, Fault)> {
        let (stranger, default) =
            ([iri("s"), iri("p"), iri("o"), iri("g")], [iri("s"), iri("p"), iri("o"), Vec::new()]);
        let with_stranger = |order| pages(order, &[&quads()[..], std::slice::from_ref(&stranger)].concat());
        let chunk = |hash: u8| page_of(&[[vec![hash], vec![0; 4], vec![1], Vec::new()]]);
        vec![
            (Self::with_pages(0, |pages| pages.swap(5, 6)), Fault::Disorder),
            (Self::with_pages(4, |pages| pages.swap(15, 16)).withhold(4), Fault::Disorder),
            (Self::with_pages(3, |pages| pages.swap(3, 4)), Fault::Disorder),
            (Self::with_pages(7, |pages| pages.insert(2, pages[2].clone())), Fault::Disorder),
            (Self::with_pages(9, |pages| *pages = vec![chunk(2), chunk(2)]), Fault::Disorder),
            (Self::with_pages(1, |pages| pages[9].0.extend([3, 0, 1, 1])), Fault::Disorder),
            (Self::with_pages(2, |pages| pages[9].0 = vec![9]), Fault::BadPage),
            (Self::with_pages(2, |pages| pages[0].0.clear()), Fault::BadPage),
            (Self::with_pages(8, |pages| _ = pages[4].0.pop()), Fault::BadPage),
            (Self::with_pages(5, |pages| pages[4].0.resize(3000, 0)), Fault::BadPage),
            (Self::with_pages(4, |pages| pages[7].1 = 4), Fault::FalseCount),
            (Self::with_pages(4, |pages| pages[7].1 = 0), Fault::FalseCount),
            (Self::new(4, |_| {}, |tree| tree.summary.count += u64::from(tree.level == 0)), Fault::FalseCount),
            (Self::new(0, |_| {}, |tree| tree.summary.count -= u64::from(tree.level)), Fault::FalseCount),
            (
                Self::new(6, |pages| pages.truncate(1), |tree| tree.summary.count += u64::from(tree.level)),
                Fault::FalseCount,
            ),
            (Self::new(0, |_| {}, |tree| tree.summary.count *= u64::from(1 - tree.level)), Fault::FalseCount),
            (Self::new(0, |_| {}, |tree| tree.summary.count <<= 40 * tree.level), Fault::FalseCount),
            (Self::with_pages(0, |pages| _ = pages.remove(0)), Fault::MissingEntry),
            (Self::with_pages(5, |pages| _ = pages.remove(11)), Fault::MissingEntry),
            (Self::with_pages(2, |pages| _ = pages.pop()), Fault::MissingEntry),
            (Self::with_pages(8, Vec::clear), Fault::MissingEntry),
            (Self::with_pages(3, |pages| *pages = with_stranger(Order::Gpos)), Fault::MissingEntry),
            (Self::with_pages(7, |pages| *pages = with_stranger(Order::Posg)), Fault::MissingEntry),
            (Self::with_pages(6, |pages| pages.push(page_of(std::slice::from_ref(&default)))), Fault::MissingEntry),
        ]
    }

    /// Takes away the pack with the first entries of `tree`.
    pub fn withhold(self, tree: usize) -> Self {
        let first = &pages(Order::ALL[tree], &quads())[0].0;
        let holds = |bytes: &[u8]| {
            zstd::decode_all(&bytes[1..])
                .is_ok_and(|plain| plain.get(13..).is_some_and(|pages| pages.starts_with(first)))
        };
        let before = self.blocks.contents().len();
        self.blocks.contents().retain(|_, bytes| !holds(bytes));
        assert_eq!(self.blocks.contents().len(), before - 1);
        self
    }

    pub fn store(&self) -> Store {
        Store::new(self.blocks.clone(), 1 << 20)
    }

    /// Puts the blocks in `home`, and the root on its embedded chain, as a graph of the default account.
    pub fn register(&self, home: &Home, name: &str) {
        let chain = Chain::embedded(home.path("home/chain")).unwrap();
        self.register_on(&chain, home, name);
    }

    pub fn register_on(&self, chain: &Chain, home: &Home, name: &str) {
        let writer = hexaproof_blocks::EmbeddedBlocks::open(home.path("home/blocks.sqlite")).unwrap().writer().unwrap();
        self.blocks
            .contents()
            .clone()
            .into_iter()
            .for_each(|(cid, bytes)| writer.put(Block::new(cid.codec(), bytes)).unwrap());
        writer.flush().unwrap();
        let release = Release { root: self.root.0, cid: self.cid.to_bytes(), description: Description::default() };
        chain.create(&chain.account("default").unwrap(), &name.parse().unwrap(), &release).unwrap();
    }
}
