//! Vectors for other programs.

use safetensors::View;

use super::{Tensor, malformed};
use crate::{Error, Matrix, Vectors};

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
