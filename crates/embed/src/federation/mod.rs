//! Training together, as in FedE: a shared entity's vector moves by the mean of its holders' changes.
//!
//! All start from the same vector for a name, and send changes. So if all updates are taken, in whatever order, each
//! holder has the mean of the holders' vectors, as a server would give it.

mod aggregator;
mod participant;
mod start;
mod trace;
mod update;

pub(crate) use aggregator::Aggregator;
pub use aggregator::Source;
pub use participant::Participant;
use serde::{Deserialize, Serialize};
pub use trace::{Standing, Trace};
pub use update::{Fault, Update};

use crate::train::spread;
use crate::{Error, Matrix, Model, Names, Privacy, Settings};

/// The parameters that all participants of a federation must agree on.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Terms {
    /// The settings with which each participant trains.
    pub settings: Settings,
    /// The epochs between two updates.
    pub local_epochs: u32,
}

impl Terms {
    /// The defaults for `model`.
    pub fn new(model: Model) -> Self {
        Self { settings: Settings { epochs: 60, ..Settings::new(model) }, local_epochs: 3 }
    }

    /// Fails unless a federation can run with these.
    #[doc(hidden)]
    pub fn check(&self) -> Result<(), Error> {
        self.settings.check()?;
        let is_valid = self.local_epochs > 0 && self.settings.epochs > 0;
        if is_valid { Ok(()) } else { Err(Error::Invalid("a federation and its rounds have at least 1 epoch".into())) }
    }

    /// The most updates of one participant.
    pub fn rounds(&self) -> u32 {
        self.settings.epochs.div_ceil(self.local_epochs)
    }

    /// The numbers in an entity's vector.
    #[doc(hidden)]
    pub fn width(&self) -> usize {
        self.settings.model.widths(self.settings.dimension)[0]
    }

    /// The vectors that every participant starts with for these `names`.
    pub(crate) fn start(&self, names: &Names) -> Matrix {
        let width = self.width();
        let spread = spread(&self.settings);
        let seed = self.settings.seed;
        let row = |name: &String| start::fractions(name, seed).take(width).map(|share| spread * (2.0 * share - 1.0));
        Matrix { width, values: names.iter().flat_map(row).collect() }
    }
}

/// How one participant protects itself.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Defence {
    /// How far one partner may move a vector in all, as a multiple of how far own training has moved the median one.
    pub bound: Option<f32>,
    /// DP-SGD, which hides each training triple from the partners.
    pub privacy: Option<Privacy>,
}

impl Defence {
    /// Plain FedE.
    pub const NONE: Self = Self { bound: None, privacy: None };

    /// A bound that suits `model`, and no noise.
    pub fn recommended(model: Model) -> Self {
        Self { bound: Some(if model == Model::TransE { 0.5 } else { 0.35 }), privacy: None }
    }

    /// Fails unless it can be used under `terms`.
    #[doc(hidden)]
    pub fn check(&self, terms: &Terms) -> Result<(), Error> {
        if self.bound.is_some_and(|bound| !(0.0..1e6).contains(&bound)) {
            return Err(Error::Invalid("the bound is from 0 to a million".into()));
        }
        self.privacy.map_or(Ok(()), |privacy| privacy.noise(terms.settings.epochs).map(drop))
    }
}
