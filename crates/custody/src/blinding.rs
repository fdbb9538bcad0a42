//! The asker's side: blinding points, checking each custodian's evaluation, and combining them.

use curve25519_dalek::traits::MultiscalarMul;
use curve25519_dalek::{RistrettoPoint, Scalar};
use rand_core::OsRng;
use serde::{Deserialize, Serialize};
use voprf::{EvaluationElement, Group, Proof, Ristretto255, VoprfClient};
use zeroize::Zeroizing;

use crate::point::{finalize, hash_to_group, shorten};
use crate::{Ciphertext, Commitment, Error, Point, Secret};

/// Points times a share, with RFC 9497's proof of that. Nothing in it is trusted.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Evaluation {
    /// The products, in the order of the request.
    pub points: Vec<Point>,
    /// Two scalars.
    #[serde(with = "serde_bytes")]
    pub proof: Vec<u8>,
}

/// An evaluation whose proof has passed.
pub struct Checked {
    custodian: usize,
    threshold: usize,
    points: Vec<RistrettoPoint>,
}

/// Points, each times a random factor, so that they show a custodian nothing.
pub struct Blinded {
    factors: Zeroizing<Vec<Scalar>>,
    points: Vec<Point>,
}

/// Fails unless `evaluation` is `points` times the logarithm of `key`.
pub(crate) fn verify(points: &[Point], evaluation: &Evaluation, key: RistrettoPoint) -> Result<(), Error> {
    let check = || -> Result<(), voprf::Error> {
        // The library checks a proof only on its way to unblinding, which it does lazily: so the factor is never used.
        let client =
            |point: &Point| VoprfClient::<Ristretto255>::deserialize(&[Scalar::ONE.to_bytes(), point.0].concat());
        let clients = points.iter().map(client).collect::<Result<Vec<_>, _>>()?;
        let products = evaluation.points.iter().map(|point| EvaluationElement::deserialize(&point.0));
        let products = products.collect::<Result<Vec<_>, _>>()?;
        let inputs = vec![[0_u8; 0]; points.len()];
        VoprfClient::batch_finalize(&inputs, &clients, &products, &Proof::deserialize(&evaluation.proof)?, key)
            .map(drop)
    };
    let has_form = evaluation.points.len() == points.len() && evaluation.proof.len() == 64;
    if has_form && check().is_ok() { Ok(()) } else { Err(Error::FalseEvaluation) }
}

/// Lagrange's coefficients at 0, for these custodians.
fn coefficients(custodians: &[usize]) -> Vec<Scalar> {
    let place = |custodian: &usize| Scalar::from(*custodian as u64 + 1);
    let coefficient = |own| {
        let others = || custodians.iter().filter(|other| *other != own).map(place);
        others().product::<Scalar>() * others().map(|other| other - place(own)).product::<Scalar>().invert()
    };
    custodians.iter().map(coefficient).collect()
}

impl Blinded {
    fn new(points: impl Iterator<Item = Result<RistrettoPoint, Error>>) -> Result<Self, Error> {
        let points = points.collect::<Result<Vec<_>, _>>()?;
        let factors = Zeroizing::new(Vec::from_iter(points.iter().map(|_| Ristretto255::random_scalar(&mut OsRng))));
        let points = points.iter().zip(&*factors).map(|(point, factor)| Point::of(point * factor)).collect();
        Ok(Self { factors, points })
    }

    /// For the OPRF of `inputs`.
    pub fn inputs(inputs: &[impl AsRef<[u8]>]) -> Result<Self, Error> {
        Self::new(inputs.iter().map(|input| hash_to_group(input.as_ref())))
    }

    /// For the keys of `ciphertexts`.
    pub fn ciphertexts(ciphertexts: &[Ciphertext]) -> Result<Self, Error> {
        Self::new(ciphertexts.iter().map(|ciphertext| Ok(ciphertext.point)))
    }

    /// Returns the blinded points, which are sent to the custodians.
    pub fn points(&self) -> &[Point] {
        &self.points
    }

    /// Accepts `evaluation` only if it was made with the share that `key` gives `custodian`, counted from 0.
    pub fn check(&self, evaluation: &Evaluation, key: &Commitment, custodian: usize) -> Result<Checked, Error> {
        verify(&self.points, evaluation, key.of_custodian(custodian))?;
        let points = evaluation.points.iter().map(|point| point.decode()).collect::<Result<_, _>>()?;
        Ok(Checked { custodian, threshold: key.threshold(), points })
    }

    /// The points as they were before blinding, times the key.
    fn combine(&self, evaluations: &[Checked]) -> Result<Vec<RistrettoPoint>, Error> {
        let custodians = Vec::from_iter(evaluations.iter().map(|evaluation| evaluation.custodian));
        let threshold = evaluations.first().map_or(2, |evaluation| evaluation.threshold);
        let different = std::collections::BTreeSet::from_iter(&custodians).len();
        if different < threshold.max(custodians.len()) {
            return Err(Error::TooFewShares(threshold));
        }
        let coefficients = coefficients(&custodians);
        let mut inverses = self.factors.clone();
        Scalar::batch_invert(&mut inverses);
        let product = |(at, inverse): (usize, &Scalar)| {
            let points = evaluations.iter().map(|evaluation| evaluation.points.get(at)).collect::<Option<Vec<_>>>();
            let scalars = coefficients.iter().map(|coefficient| coefficient * inverse);
            Ok(RistrettoPoint::multiscalar_mul(scalars, points.ok_or(Error::FalseEvaluation)?))
        };
        inverses.iter().enumerate().map(product).collect()
    }

    /// The outputs of RFC 9497 for the `inputs` that were blinded, under the key that the shares make.
    pub fn whole_outputs(
        &self,
        inputs: &[impl AsRef<[u8]>],
        evaluations: &[Checked],
    ) -> Result<Vec<Zeroizing<[u8; 64]>>, Error> {
        inputs
            .iter()
            .zip(self.combine(evaluations)?)
            .map(|(input, product)| finalize(input.as_ref(), product))
            .collect()
    }

    /// The first half of each of those.
    pub fn outputs(&self, inputs: &[impl AsRef<[u8]>], evaluations: &[Checked]) -> Result<Vec<Secret>, Error> {
        self.whole_outputs(inputs, evaluations)?.iter().map(|output| shorten(&**output)).collect()
    }

    /// The contents of the `ciphertexts` that were blinded.
    pub fn contents(&self, ciphertexts: &[Ciphertext], evaluations: &[Checked]) -> Result<Vec<Vec<u8>>, Error> {
        ciphertexts
            .iter()
            .zip(self.combine(evaluations)?)
            .map(|(ciphertext, product)| ciphertext.open(product))
            .collect()
    }
}
