//! Product trees: from roots to their polynomial, and from a polynomial to its values at those roots.

use ark_bn254::Fr;
use ark_ff::{AdditiveGroup, Field, batch_inversion};

use crate::polynomial::{
    Polynomial, add_scaled, cyclic, derivative, long_division, multiply, multiply_monic, quotient, reversed,
};

/// Fewer roots than this are not worth another thread.
const SHARED: usize = 256;

fn both<T: Send>(roots: usize, left: impl FnOnce() -> T + Send, right: impl FnOnce() -> T + Send) -> (T, T) {
    if roots < SHARED { (left(), right()) } else { rayon::join(left, right) }
}

/// The left side is a power of two, which transforms take without padding.
fn sides<T>(items: &[T]) -> (&[T], &[T]) {
    items.split_at(items.len().next_power_of_two() / 2)
}

/// The monic polynomial with these roots.
pub(crate) fn product(roots: &[Fr]) -> Polynomial {
    if roots.len() < 2 {
        return roots.iter().map(|root| -*root).chain([Fr::ONE]).collect();
    }
    let (left, right) = sides(roots);
    let (left, right) = both(roots.len(), || product(left), || product(right));
    multiply_monic(&left, &right)
}

/// A [`product`] with all the products that went into it.
pub(crate) struct Tree {
    pub(crate) product: Polynomial,
    sides: Option<Box<(Self, Self)>>,
}

impl Tree {
    pub(crate) fn new(roots: &[Fr]) -> Self {
        if roots.len() < 2 {
            return Self { product: product(roots), sides: None };
        }
        let (left, right) = sides(roots);
        let (left, right) = both(roots.len(), || Self::new(left), || Self::new(right));
        Self { product: multiply_monic(&left.product, &right.product), sides: Some(Box::new((left, right))) }
    }

    fn degree(&self) -> usize {
        self.product.len() - 1
    }

    /// The values of `polynomial` at the roots, by Bernstein's scaled remainder tree.
    fn evaluate(&self, mut polynomial: Polynomial) -> Vec<Fr> {
        let length = polynomial.len().max(self.degree());
        polynomial.resize(length, Fr::ZERO);
        self.descend(long_division(&polynomial, &self.product, length).split_off(length - self.degree()))
    }

    /// `fraction` has the terms in 1/z, 1/z² and so on of a polynomial over this product, one for each root.
    fn descend(&self, fraction: Vec<Fr>) -> Vec<Fr> {
        let Some((left, right)) = self.sides.as_deref() else { return fraction };
        let down = |own: &Self, other: &Self| {
            let scaled = cyclic(&fraction, &reversed(&other.product), self.degree());
            own.descend(scaled.into_iter().skip(other.degree()).take(own.degree()).collect())
        };
        let (mut values, others) = both(self.degree(), || down(left, right), || down(right, left));
        values.extend(others);
        values
    }

    /// The sum, over the roots, of each one's weight times the product of the other roots' factors.
    fn combine(&self, weights: &[Fr]) -> Polynomial {
        let Some((left, right)) = self.sides.as_deref() else { return weights.to_vec() };
        let up = |own: &Self, weights, other: &Self| cyclic(&own.combine(weights), &other.product, self.degree());
        let (first, second) = sides(weights);
        let (mut sum, other) = both(self.degree(), || up(left, first, right), || up(right, second, left));
        sum.iter_mut().zip(other).for_each(|(sum, other)| *sum += other);
        sum.truncate(self.degree());
        sum
    }

    /// The u and v with u × this product + v × `other` = 1, unless the two have a root in common.
    ///
    /// At each root v is 1 / `other`, so interpolation finds it without Euclid's algorithm.
    pub(crate) fn cofactors(&self, other: &[Fr]) -> Option<[Polynomial; 2]> {
        let mut weights = self.evaluate(multiply(&derivative(&self.product), other));
        if weights.contains(&Fr::ZERO) {
            return None;
        }
        batch_inversion(&mut weights);
        let v = self.combine(&weights);
        let mut rest = vec![Fr::ONE];
        if !v.is_empty() {
            add_scaled(&mut rest, -Fr::ONE, &multiply(&v, other));
        }
        Some([quotient(&rest, &self.product), v])
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::polynomial::evaluate;

    #[test]
    fn products_values_and_cofactors_agree_with_the_slow_way_at_sizes_around_powers_of_two() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut numbers = |count| Vec::from_iter((0..count).map(|_| Fr::from(rng.u128(..)).square()));
        let sizes = [0, 1, 2, 3, 24, 25, 31, 32, 33, 64, 65, 100, 257];
        for (size, other_size) in sizes.into_iter().flat_map(|size| sizes.map(|other| (size, other + 1))) {
            let roots = numbers(size);
            let other = numbers(other_size);
            let at = numbers(1)[0];
            let tree = Tree::new(&roots);
            assert_eq!(tree.product, product(&roots));
            assert_eq!(evaluate(&tree.product, at), roots.iter().map(|root| at - root).product::<Fr>());
            assert_eq!(tree.evaluate(other.clone()), Vec::from_iter(roots.iter().map(|root| evaluate(&other, *root))));

            let [u, v] = tree.cofactors(&other).unwrap();
            let [u_at, v_at, own_at, other_at] = [&u, &v, &tree.product, &other].map(|each| evaluate(each, at));
            assert_eq!(u_at * own_at + v_at * other_at, Fr::ONE);
            assert!(u.len() <= other_size && v.len() == size);
            if size > 0 {
                assert_eq!(tree.cofactors(&multiply(&other, &product(&roots[size / 2..][..1]))), None);
            }
        }
    }
}
