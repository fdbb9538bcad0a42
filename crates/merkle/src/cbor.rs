//! Blocks of DAG-CBOR, and the field that gives their format's version.

use std::fmt;

use serde::de::{DeserializeOwned, IgnoredAny, MapAccess, Visitor};
use serde::{Deserializer, Serialize};

use crate::{Block, DAG_CBOR, Error};

impl Block {
    /// The block that holds `value`.
    pub fn cbor(value: &impl Serialize) -> Result<Self, Error> {
        Ok(Self::new(DAG_CBOR, serde_ipld_dagcbor::to_vec(value).map_err(|error| Error::Storage(error.into()))?))
    }

    /// Decodes a map whose `field` is `version`. Returns `None` if the block is something else.
    ///
    /// A later version is [`Error::NewerFormat`] for `what`, whatever its other fields are.
    pub fn versioned<T: DeserializeOwned>(
        &self,
        (field, version): (&str, u64),
        what: &'static str,
    ) -> Result<Option<T>, Error> {
        let found = serde_ipld_dagcbor::de::Deserializer::from_slice(self.bytes()).deserialize_map(Field(field));
        // IPFS follows no links in a raw block, so pinning one would keep nothing that it names.
        match found.ok().flatten().filter(|_| self.cid().codec() == DAG_CBOR) {
            Some(found) if found == version => Ok(serde_ipld_dagcbor::from_slice(self.bytes()).ok()),
            Some(found) if found > version => Err(Error::NewerFormat { what, found }),
            _ => Ok(None),
        }
    }
}

/// Reads the number under one key of a map.
struct Field<'a>(&'a str);

impl<'de> Visitor<'de> for Field<'_> {
    type Value = Option<u64>;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("a map")
    }

    fn visit_map<M: MapAccess<'de>>(self, mut map: M) -> Result<Self::Value, M::Error> {
        let mut found = None;
        while let Some(key) = map.next_key::<String>()? {
            if key == self.0 {
                found = Some(map.next_value()?);
            } else {
                map.next_value::<IgnoredAny>()?;
            }
        }
        Ok(found)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;

    #[derive(Debug, PartialEq, serde::Deserialize)]
    struct Thing {
        size: u64,
    }

    fn open(block: &Block) -> Result<Option<Thing>, Error> {
        block.versioned(("thing", 1), "the thing")
    }

    #[test]
    fn a_later_version_is_told_from_a_foreign_block_whatever_its_fields() {
        let block = |fields: &[(&str, u64)]| Block::cbor(&BTreeMap::from_iter(fields.iter().copied())).unwrap();
        let current = block(&[("thing", 1), ("size", 7)]);
        assert_eq!(open(&current).unwrap(), Some(Thing { size: 7 }));
        assert!(matches!(open(&block(&[("thing", 2)])), Err(Error::NewerFormat { found: 2, .. })));
        for foreign in [
            block(&[("thing", 1)]),
            block(&[("thing", 0), ("size", 7)]),
            block(&[("other", 2), ("size", 7)]),
            Block::cbor(&[1, 7]).unwrap(),
            Block::new(crate::RAW, current.bytes().to_vec()),
        ] {
            assert_eq!(open(&foreign).unwrap(), None);
        }
    }
}
