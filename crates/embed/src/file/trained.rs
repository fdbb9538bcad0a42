//! A trained model's file.

use safetensors::Dtype;

use super::{File, Tensor, json, malformed, write};
use crate::{Error, Names, Settings, Splits, Triple, Vectors};

/// Vectors, with all that predicting by name takes.
#[derive(Clone, Debug, PartialEq)]
pub struct Trained {
    /// The vectors.
    pub vectors: Vectors,
    /// How they were trained.
    pub settings: Settings,
    /// The name of each entity.
    pub entities: Names,
    /// The name of each relation.
    pub relations: Names,
    /// The triples of all splits, which are no news.
    pub known: Vec<Triple>,
}

impl Trained {
    /// `vectors` are for `splits`.
    pub fn new(vectors: Vectors, settings: Settings, splits: Splits) -> Self {
        Self {
            vectors,
            settings,
            known: splits.all().collect(),
            entities: splits.entities,
            relations: splits.relations,
        }
    }

    /// The bytes of a safetensors file.
    pub fn to_bytes(&self) -> Result<Vec<u8>, Error> {
        let text = |names: &Names| {
            json(&Vec::from_iter(names))
                .map(|text| (text.len(), text))
                .map(|(length, text)| Tensor::Text(text.into(), [length]))
        };
        let tensors = [
            ("entities", (&self.vectors.entities).into()),
            ("relations", (&self.vectors.relations).into()),
            ("entity_names", text(&self.entities)?),
            ("relation_names", text(&self.relations)?),
            ("known", Tensor::Triples(self.known.as_flattened(), [self.known.len(), 3])),
        ];
        write(tensors, &[("settings", json(&self.settings)?)])
    }

    /// Reads those.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        let file = File::open(bytes)?;
        let settings = file.field::<Settings>("settings")?;
        let entities = file.names("entity_names")?;
        let relations = file.names("relation_names")?;
        settings.check().map_err(malformed)?;
        let model = settings.model;
        let [entity, relation] = settings.model.widths(settings.dimension);
        let of_entities = file.matrix("entities", entities.len(), entity)?;
        let of_relations = file.matrix("relations", relations.len(), relation)?;
        let numbers = Vec::from_iter(
            file.tensor("known", Dtype::U32, &[3])?.as_chunks().0.iter().copied().map(u32::from_le_bytes),
        );
        let known = numbers.as_chunks::<3>().0.to_vec();
        let counts = [entities.len(), relations.len(), entities.len()];
        if known.iter().flat_map(|triple| triple.iter().zip(counts)).any(|(number, count)| *number as usize >= count) {
            return Err(malformed("a triple has a number without a name"));
        }
        Ok(Self {
            vectors: Vectors { model, entities: of_entities, relations: of_relations },
            settings,
            entities,
            relations,
            known,
        })
    }
}
