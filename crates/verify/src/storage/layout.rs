//! The contracts' storage layout, which `docs/formats/contracts.md` gives and `contracts/released` pins.

use std::collections::BTreeSet;

use alloy_primitives::{Address, B256, U256, keccak256};

use crate::registry::{
    Block, CURATION, Epoch, Head, INDEX, Ledger, LedgerError, ListItems, Name, PROVED, Update, Version, count_leading,
};

const NAMES: u64 = 0;
const IDS: u64 = 1;
const BINDINGS: u64 = 2;
const LOG: u64 = 3;
const SERVICES: u64 = 4;
const SUCCESSORS: u64 = 5;
/// In a graph's own storage.
const HISTORY: u64 = 0;
/// In the storage of `Curation`.
const MARKET: u64 = 0;
const KINDS: u64 = 1;
/// In that of a list that it made.
const ITEMS: u64 = 0;
const HOLDS_LISTS: u64 = 2;
/// In the market's.
const STANDINGS: u64 = 0;
const CONVICTIONS: u64 = 10;
/// In that of `Auditors`.
const SLASHED: u64 = 0;
const ACTIVE: u64 = 1;
const SEATS: u64 = 4;
const EPOCHS: u64 = 8;
/// The bit above an address. In a service's slot it says that the service has a successor, and in the market's that the
/// market convicts roots. Release 0.1.0 never sets it, so its proofs need none of the slots that it points to.
const FLAG: usize = 160;
/// Where the stake starts in a seat's second slot, whose lowest 64 bits are the time from which it is free.
const STAKE_SHIFT: usize = 72;
/// How many graphs are read together. Nodes prove about a thousand slots in one call.
const BATCH: u64 = 200;

/// The storage of a registry and its graphs at one block. As a [`Ledger`] it leaves each CID empty, since
/// checking a proof needs none.
pub trait Storage {
    /// Returns the block that every read is at.
    fn at(&self) -> Block;

    /// Returns the registry's address.
    fn registry(&self) -> Address;

    /// `N` slots of `account`, from `first` on.
    fn words<const N: usize>(&self, account: Address, first: U256) -> Result<[U256; N], LedgerError>;

    /// Says that [`Storage::words`] is about to be called for each of these, so that they can be fetched together.
    fn expect<const N: usize>(&self, _reads: &[(Address, U256)]) -> Result<(), LedgerError> {
        Ok(())
    }
}

fn entry(mapping: u64, key: &[u8]) -> U256 {
    entry_at(U256::from(mapping), key)
}

fn entry_at(mapping: U256, key: &[u8]) -> U256 {
    keccak256([key, &mapping.to_be_bytes::<32>()].concat()).into()
}

fn word(storage: &impl Storage, account: Address, slot: U256) -> Result<U256, LedgerError> {
    storage.words(account, slot).map(|[word]| word)
}

fn service(storage: &impl Storage, key: B256) -> Result<Option<Address>, LedgerError> {
    let service = word(storage, storage.registry(), entry(SERVICES, key.as_slice()))?;
    Ok((!service.is_zero()).then(|| address(service)))
}

/// The contract that has taken over the staking of the service `key`, if one has.
fn successor(storage: &impl Storage, key: B256) -> Result<Option<Address>, LedgerError> {
    let read = |mapping| word(storage, storage.registry(), entry(mapping, key.as_slice()));
    read(SERVICES)?.bit(FLAG).then(|| read(SUCCESSORS).map(address)).transpose()
}

/// The epoch `wanted`, if `contract` has anchored it itself.
fn epoch_in(storage: &impl Storage, contract: Address, wanted: u64) -> Result<Option<Epoch>, LedgerError> {
    if !(1..=number(storage, contract, U256::from(EPOCHS))?).contains(&wanted) {
        return Ok(None);
    }
    let [root, packed, signers] = storage.words(contract, item(EPOCHS, 4, wanted))?;
    let [position, log_time, ..] = packed.into_limbs();
    let root = root.to_be_bytes();
    let is_void = !(word(storage, contract, U256::from(SLASHED))? & signers).is_zero();
    let epoch = Epoch { number: wanted, contract, root, cid: Vec::new(), position, log_time, signers, is_void };
    Ok((!signers.is_zero()).then_some(epoch))
}

/// One slot each, fetched in batches.
fn each_word(storage: &impl Storage, reads: impl Iterator<Item = (Address, U256)>) -> Result<Vec<U256>, LedgerError> {
    let mut words = Vec::new();
    for batch in Vec::from_iter(reads).chunks(BATCH as usize) {
        storage.expect::<1>(batch)?;
        for &(account, slot) in batch {
            words.push(word(storage, account, slot)?);
        }
    }
    Ok(words)
}

fn data_of(slot: U256) -> U256 {
    keccak256(slot.to_be_bytes::<32>()).into()
}

/// The first slot of item `number`, from 1, in an array of items with `size` slots.
fn item(array: u64, size: u64, number: u64) -> U256 {
    data_of(U256::from(array)) + U256::from(size) * (U256::from(number) - U256::ONE)
}

fn address(word: U256) -> Address {
    Address::from_word(word.into())
}

fn foreign() -> LedgerError {
    LedgerError::NotARegistry
}

fn number(storage: &impl Storage, account: Address, slot: U256) -> Result<u64, LedgerError> {
    word(storage, account, slot)?.try_into().map_err(|_| foreign())
}

fn version(storage: &impl Storage, graph: Address, number: u64) -> Result<Version, LedgerError> {
    let [root, packed] = storage.words(graph, item(HISTORY, 3, number))?;
    Ok(Version { number, root: root.to_be_bytes(), cid: Vec::new(), time: packed.as_limbs()[1] })
}

fn head(storage: &impl Storage, name: Name, address: Address) -> Result<Head, LedgerError> {
    let latest = number(storage, address, U256::from(HISTORY))?;
    Ok(Head { name, address, latest: version(storage, address, latest)? })
}

/// The name and address of the graph with this id.
fn binding(storage: &impl Storage, id: u64) -> Result<(Name, Address), LedgerError> {
    let slot = item(BINDINGS, 2, id);
    let [graph, string] = storage.words(storage.registry(), slot)?;
    // A string of under 32 bytes shares its slot with twice its length. A longer one has that, plus one, alone.
    let words = match string.bit(0) {
        false => vec![string],
        true => storage.words::<2>(storage.registry(), data_of(slot + U256::ONE))?.into(),
    };
    let bytes: Vec<u8> = words.iter().flat_map(U256::to_be_bytes::<32>).take(usize::from(string.byte(0) / 2)).collect();
    Ok((str::from_utf8(&bytes).ok().and_then(|name| name.parse().ok()).ok_or_else(foreign)?, address(graph)))
}

fn id_of(storage: &impl Storage, graph: Address) -> Result<u64, LedgerError> {
    number(storage, storage.registry(), entry(IDS, B256::left_padding_from(graph.as_slice()).as_slice()))
}

fn head_by_id(storage: &impl Storage, id: u64) -> Result<Head, LedgerError> {
    binding(storage, id).and_then(|(name, address)| head(storage, name, address))
}

fn heads_by_id(storage: &impl Storage, mut ids: impl Iterator<Item = u64>) -> Result<Vec<Head>, LedgerError> {
    let history = U256::from(HISTORY);
    let mut heads = Vec::new();
    loop {
        let batch = Vec::from_iter(ids.by_ref().take(BATCH as usize));
        if batch.is_empty() {
            return Ok(heads);
        }
        storage.expect::<2>(&Vec::from_iter(batch.iter().map(|&id| (storage.registry(), item(BINDINGS, 2, id)))))?;
        let graphs = batch.into_iter().map(|id| binding(storage, id)).collect::<Result<Vec<_>, _>>()?;
        storage.expect::<1>(&Vec::from_iter(graphs.iter().map(|(_, graph)| (*graph, history))))?;
        let latest = |&(_, graph): &(Name, Address)| Ok((graph, item(HISTORY, 3, number(storage, graph, history)?)));
        storage.expect::<2>(&graphs.iter().map(latest).collect::<Result<Vec<_>, LedgerError>>()?)?;
        for (name, address) in graphs {
            heads.push(head(storage, name, address)?);
        }
    }
}

impl<S: Storage> Ledger for S {
    fn block(&self) -> Block {
        self.at()
    }

    fn head(&self, name: &Name) -> Result<Option<Head>, LedgerError> {
        let [graph] = self.words(self.registry(), entry(NAMES, name.to_string().as_bytes()))?;
        (!graph.is_zero()).then(|| head(self, name.clone(), address(graph))).transpose()
    }

    fn head_by_address(&self, address: Address) -> Result<Option<Head>, LedgerError> {
        let id = id_of(self, address)?;
        (id != 0).then(|| head_by_id(self, id)).transpose()
    }

    fn heads(&self) -> Result<Vec<Head>, LedgerError> {
        heads_by_id(self, 1..=number(self, self.registry(), U256::from(BINDINGS))?)
    }

    fn heads_at(&self, addresses: &[Address]) -> Result<Vec<Head>, LedgerError> {
        let slots = addresses.iter().map(|graph| (self.registry(), entry(IDS, graph.into_word().as_slice())));
        let ids = each_word(self, slots)?.into_iter().map(|id| id.try_into().map_err(|_| foreign()));
        heads_by_id(self, ids.collect::<Result<BTreeSet<u64>, _>>()?.into_iter().filter(|&id| id != 0))
    }

    /// Only the layout of the lists that `Curation` made is known.
    fn list(&self, list: Address, limit: u64) -> Result<Option<ListItems>, LedgerError> {
        let Some(curation) = service(self, CURATION)? else { return Ok(None) };
        if word(self, curation, entry(KINDS, list.into_word().as_slice()))?.is_zero() {
            return Ok(None);
        }
        let holds_lists = word(self, list, U256::from(HOLDS_LISTS))?.byte(0) != 0;
        let count = number(self, list, U256::from(ITEMS))?.min(limit.saturating_add(1));
        let items = each_word(self, (1..=count).map(|number| (list, item(ITEMS, 1, number))))?;
        Ok(Some(ListItems { holds_lists, items: items.into_iter().map(address).collect() }))
    }

    fn convicted(&self, versions: &[(Address, Version)]) -> Result<Vec<bool>, LedgerError> {
        let Some(curation) = service(self, CURATION)? else { return Ok(vec![false; versions.len()]) };
        let market = word(self, curation, U256::from(MARKET))?;
        let standing = |(graph, version): &(Address, Version)| {
            let of_graph = entry(STANDINGS, graph.into_word().as_slice());
            (address(market), entry_at(of_graph, &U256::from(version.number).to_be_bytes::<32>()))
        };
        let standings = each_word(self, versions.iter().map(standing))?;
        let mut convicted = Vec::from_iter(standings.iter().map(|standing| standing.byte(0) == PROVED));
        for market in market.bit(FLAG).then(|| address(market)).into_iter().chain(successor(self, CURATION)?) {
            let slots = versions.iter().map(|(_, version)| (market, entry(CONVICTIONS, &version.root)));
            for (is_convicted, conviction) in convicted.iter_mut().zip(each_word(self, slots)?) {
                *is_convicted |= !conviction.is_zero();
            }
        }
        Ok(convicted)
    }

    fn version(&self, graph: Address, wanted: u64) -> Result<Option<Version>, LedgerError> {
        let latest = number(self, graph, U256::from(HISTORY))?;
        (1..=latest).contains(&wanted).then(|| version(self, graph, wanted)).transpose()
    }

    fn version_at(&self, graph: Address, time: u64) -> Result<Option<Version>, LedgerError> {
        let latest = number(self, graph, U256::from(HISTORY))?;
        self.version(graph, count_leading(latest, |number| Ok(version(self, graph, number)?.time <= time))?)
    }

    fn epoch(&self, wanted: u64) -> Result<Option<Epoch>, LedgerError> {
        let Some(index) = service(self, INDEX)? else { return Ok(None) };
        if let Some(successor) = successor(self, INDEX)? {
            let own = epoch_in(self, successor, wanted)?;
            // Once the successor has an epoch, the numbers after those that it inherited are all its own.
            if own.is_some() || (1..wanted).contains(&number(self, successor, U256::from(EPOCHS))?) {
                return Ok(own);
            }
        }
        epoch_in(self, index, wanted)
    }

    fn unstaked_signers(&self, epoch: &Epoch) -> Result<usize, LedgerError> {
        let seats = (0..256).filter(|seat| epoch.signers.bit(*seat));
        let slots = seats.clone().map(|seat| (epoch.contract, item(SEATS, 2, seat as u64 + 1) + U256::ONE));
        let active = word(self, epoch.contract, U256::from(ACTIVE))?;
        let is_unstaked = |(seat, packed): &(usize, U256)| {
            (*packed >> STAKE_SHIFT).is_zero() || (!active.bit(*seat) && packed.wrapping_to::<u64>() <= self.at().time)
        };
        Ok(seats.zip(each_word(self, slots)?).filter(is_unstaked).count())
    }

    fn update_count(&self) -> Result<u64, LedgerError> {
        number(self, self.registry(), U256::from(LOG))
    }

    fn updates(&self, after: u64, last: u64) -> Result<Vec<Update>, LedgerError> {
        let update = |position| {
            let [packed] = self.words(self.registry(), item(LOG, 1, position))?;
            let (name, graph) = binding(self, id_of(self, address(packed))?)?;
            Ok(Update { position, name, graph, version: version(self, graph, (packed >> 160_u8).wrapping_to())? })
        };
        (after..last.min(self.update_count()?)).map(|before| update(before + 1)).collect()
    }
}
