//! Safetensors files with a format version and named fields.

mod checkpoint;
mod export;
mod trained;

use std::borrow::Cow;
use std::collections::HashMap;

use safetensors::{Dtype, SafeTensors, View};
use serde::de::DeserializeOwned;

pub use self::export::npy;
pub use self::trained::Trained;
use crate::{Error, Matrix, Names};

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
