//! Models and checkpoints as safetensors, and vectors as NumPy's arrays.

use std::borrow::Cow;
use std::collections::HashMap;

use safetensors::{Dtype, SafeTensors, View};
use serde::de::DeserializeOwned;

use crate::train::Position;
use crate::{Error, Matrix, Names, Settings, Splits, Training, Triple, Vectors};

const VERSION: &str = "1";

enum Tensor<'a> {
    Numbers(&'a [f32], [usize; 2]),
    Triples(&'a [u32], [usize; 2]),
    Text(Vec<u8>, [usize; 1]),
}

impl<'a> From<&'a Matrix> for Tensor<'a> {
    fn from(matrix: &'a Matrix) -> Self {
        Self::Numbers(&matrix.values, [matrix.rows(), matrix.width])
    }
}

impl View for Tensor<'_> {
    fn dtype(&self) -> Dtype {
        match self {
            Self::Numbers(..) => Dtype::F32,
            Self::Triples(..) => Dtype::U32,
            Self::Text(..) => Dtype::U8,
        }
    }

    fn shape(&self) -> &[usize] {
        match self {
            Self::Numbers(_, shape) | Self::Triples(_, shape) => shape,
            Self::Text(_, shape) => shape,
        }
    }

    fn data(&self) -> Cow<'_, [u8]> {
        match self {
            Self::Numbers(values, _) => values.iter().flat_map(|value| value.to_le_bytes()).collect(),
            Self::Triples(values, _) => values.iter().flat_map(|value| value.to_le_bytes()).collect(),
            Self::Text(bytes, _) => bytes.into(),
        }
    }

    fn data_len(&self) -> usize {
        self.shape().iter().product::<usize>() * self.dtype().bitsize() / 8
    }
}

fn malformed(cause: impl ToString) -> Error {
    Error::Malformed(cause.to_string())
}

fn json(value: &impl serde::Serialize) -> Result<String, Error> {
    serde_json::to_string(value).map_err(malformed)
}

fn write<'a>(
    tensors: impl IntoIterator<Item = (&'a str, Tensor<'a>)>,
    fields: &[(&str, String)],
) -> Result<Vec<u8>, Error> {
    let fields = fields.iter().map(|(name, value)| ((*name).to_owned(), value.clone()));
    safetensors::serialize(tensors, Some(fields.chain([("hexaproof".into(), VERSION.into())]).collect()))
        .map_err(malformed)
}

/// A file whose header has been read.
struct File<'a> {
    tensors: SafeTensors<'a>,
    fields: HashMap<String, String>,
}

impl<'a> File<'a> {
    fn open(bytes: &'a [u8]) -> Result<Self, Error> {
        let fields = SafeTensors::read_metadata(bytes).map_err(malformed)?.1.metadata().clone().unwrap_or_default();
        match fields.get("hexaproof") {
            Some(version) if version == VERSION => {
                Ok(Self { tensors: SafeTensors::deserialize(bytes).map_err(malformed)?, fields })
            }
            Some(version) => Err(Error::NewerFormat(version.chars().take(20).collect())),
            None => Err(malformed("it has tensors, but not their names and settings")),
        }
    }

    fn field<T: DeserializeOwned>(&self, name: &str) -> Result<T, Error> {
        serde_json::from_str(self.fields.get(name).ok_or_else(|| malformed(format!("it has no {name}")))?)
            .map_err(malformed)
    }

    /// The bytes of a tensor with this type, and this shape after its first axis.
    fn tensor(&self, name: &str, dtype: Dtype, row: &[usize]) -> Result<&'a [u8], Error> {
        let tensor = self.tensors.tensor(name).map_err(malformed)?;
        let fits = tensor.dtype() == dtype && tensor.shape().get(1..) == Some(row);
        if fits { Ok(tensor.data()) } else { Err(malformed(format!("{name} has the wrong type or shape"))) }
    }

    fn matrix(&self, name: &str, rows: usize, width: usize) -> Result<Matrix, Error> {
        let values =
            self.tensor(name, Dtype::F32, &[width])?.as_chunks().0.iter().copied().map(f32::from_le_bytes).collect();
        let matrix = Some(Matrix { width, values }).filter(|matrix| matrix.rows() == rows && matrix.is_finite());
        matrix.ok_or_else(|| malformed(format!("{name} has too many or too few rows, or what is no number")))
    }

    fn names(&self, name: &str) -> Result<Names, Error> {
        serde_json::from_slice::<Vec<String>>(self.tensor(name, Dtype::U8, &[])?)
            .map(Names::from_iter)
            .map_err(malformed)
    }
}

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
        let (settings, entities, relations) =
            (file.field::<Settings>("settings")?, file.names("entity_names")?, file.names("relation_names")?);
        settings.check().map_err(malformed)?;
        let (model, [entity, relation]) = (settings.model, settings.model.widths(settings.dimension));
        let (of_entities, of_relations) =
            (file.matrix("entities", entities.len(), entity)?, file.matrix("relations", relations.len(), relation)?);
        let numbers = Vec::from_iter(
            file.tensor("known", Dtype::U32, &[3])?.as_chunks().0.iter().copied().map(u32::from_le_bytes),
        );
        let (known, counts) = (numbers.as_chunks::<3>().0.to_vec(), [entities.len(), relations.len(), entities.len()]);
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

const STATE: [&str; 6] =
    ["entities", "relations", "best_entities", "best_relations", "entity_moments", "relation_moments"];

/// The names of a checkpoint's tensors, if it has so many of a federation's totals.
fn state_names(totals: usize) -> Vec<String> {
    STATE.map(String::from).into_iter().chain((0..totals).map(|at| format!("total_{at}"))).collect()
}

impl Training<'_> {
    /// Training may go on for longer than it was first meant to.
    fn purpose(&self) -> Result<String, Error> {
        json(&(Settings { epochs: 0, patience: 0, ..self.settings }, self.splits.digest().to_string()))
    }

    /// All that [`Training::resume`] needs to give the same vectors as if there had been no break.
    pub fn checkpoint(&self) -> Result<Vec<u8>, Error> {
        self.checkpoint_with(&[])
    }

    pub(crate) fn checkpoint_with(&self, totals: &[&mut Matrix]) -> Result<Vec<u8>, Error> {
        let Self { vectors, best, moments: [entities, relations], .. } = self;
        let state = [&vectors.entities, &vectors.relations, &best.entities, &best.relations, &entities.0, &relations.0];
        let (names, state) = (state_names(totals.len()), state.into_iter().chain(totals.iter().map(|total| &**total)));
        write(
            names.iter().map(String::as_str).zip(state.map(Tensor::from)),
            &[("purpose", self.purpose()?), ("position", json(&self.position)?)],
        )
    }

    /// Goes on from a checkpoint, and returns true, if that is for the same data and settings and not past their
    /// epochs.
    pub fn resume(&mut self, checkpoint: &[u8]) -> Result<bool, Error> {
        self.resume_with(checkpoint, Vec::new())
    }

    pub(crate) fn resume_with(&mut self, checkpoint: &[u8], totals: Vec<&mut Matrix>) -> Result<bool, Error> {
        let file = File::open(checkpoint)?;
        let position: Position = file.field("position")?;
        if file.fields.get("purpose") != Some(&self.purpose()?) || position.epochs > self.settings.epochs {
            return Ok(false);
        }
        let Self { vectors, best, moments: [entities, relations], .. } = self;
        let state = [
            &mut vectors.entities,
            &mut vectors.relations,
            &mut best.entities,
            &mut best.relations,
            &mut entities.0,
            &mut relations.0,
        ];
        let (names, state) = (state_names(totals.len()), Vec::from_iter(state.into_iter().chain(totals)));
        let read = names.iter().zip(&state).map(|(name, own)| file.matrix(name, own.rows(), own.width));
        read.collect::<Result<Vec<_>, _>>()?.into_iter().zip(state).for_each(|(read, own)| *own = read);
        self.position = position;
        Ok(true)
    }
}

impl Vectors {
    /// The bytes of a safetensors file with nothing but the tensors `entities` and `relations`.
    pub fn to_safetensors(&self) -> Result<Vec<u8>, Error> {
        let tensors = [("entities", Tensor::from(&self.entities)), ("relations", Tensor::from(&self.relations))];
        safetensors::serialize(tensors, None).map_err(malformed)
    }
}

/// The bytes of an `.npy` file, in version 1.0 of NumPy's format.
pub fn npy(matrix: &Matrix) -> Vec<u8> {
    let header =
        format!("{{'descr': '<f4', 'fortran_order': False, 'shape': ({}, {}), }}", matrix.rows(), matrix.width);
    // The data starts at a multiple of 64 bytes, after ten of its own and a newline.
    let header = format!("{header:<117}\n");
    [b"\x93NUMPY\x01\x00", &(header.len() as u16).to_le_bytes()[..], header.as_bytes(), &Tensor::from(matrix).data()]
        .concat()
}
