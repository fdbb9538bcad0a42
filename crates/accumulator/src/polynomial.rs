//! Polynomials as their coefficients, the constant one first. Each operation is quasi-linear.

use ark_bn254::Fr;
use ark_ff::{AdditiveGroup, Field};
use ark_poly::{EvaluationDomain, Radix2EvaluationDomain};

pub(crate) type Polynomial = Vec<Fr>;

/// With a factor of up to this many coefficients, transforms do not pay.
const SHORT: usize = 24;

pub(crate) fn evaluate(polynomial: &[Fr], at: Fr) -> Fr {
    polynomial.iter().rev().fold(Fr::ZERO, |sum, coefficient| sum * at + coefficient)
}

/// Adds `factor` times `other`.
pub(crate) fn add_scaled(sum: &mut Polynomial, factor: Fr, other: &[Fr]) {
    sum.resize(sum.len().max(other.len()), Fr::ZERO);
    sum.iter_mut().zip(other).for_each(|(sum, coefficient)| *sum += factor * coefficient);
}

pub(crate) fn reversed(polynomial: &[Fr]) -> Polynomial {
    polynomial.iter().rev().copied().collect()
}

pub(crate) fn derivative(polynomial: &[Fr]) -> Polynomial {
    (0_u64..).zip(polynomial).skip(1).map(|(power, coefficient)| Fr::from(power) * coefficient).collect()
}

/// The remainder by zⁿ − 1, where n is `size`.
fn wrapped(polynomial: &[Fr], size: usize) -> Polynomial {
    let mut sum = vec![Fr::ZERO; size];
    for turn in polynomial.chunks(size) {
        sum.iter_mut().zip(turn).for_each(|(sum, coefficient)| *sum += coefficient);
    }
    sum
}

/// The product modulo zⁿ − 1, where n is the least power of two that is not below `size`.
pub(crate) fn cyclic(a: &[Fr], b: &[Fr], size: usize) -> Polynomial {
    let size = size.next_power_of_two();
    let (short, long) = if a.len() < b.len() { (a, b) } else { (b, a) };
    let Some(domain) = (short.len() > SHORT).then(|| Radix2EvaluationDomain::<Fr>::new(size)).flatten() else {
        let mut product = vec![Fr::ZERO; a.len() + b.len()];
        for (shift, factor) in short.iter().enumerate() {
            product.iter_mut().skip(shift).zip(long).for_each(|(sum, coefficient)| *sum += *factor * coefficient);
        }
        return wrapped(&product, size);
    };
    let [mut product, other] = [a, b].map(|factor| {
        let mut values = wrapped(factor, size);
        domain.fft_in_place(&mut values);
        values
    });
    product.iter_mut().zip(other).for_each(|(value, other)| *value *= other);
    domain.ifft_in_place(&mut product);
    product
}

fn head(polynomial: &[Fr], length: usize) -> &[Fr] {
    polynomial.get(..length).unwrap_or(polynomial)
}

/// The first `length` coefficients of the product.
fn low_product(a: &[Fr], b: &[Fr], length: usize) -> Polynomial {
    let a = head(a, length);
    let b = head(b, length);
    let mut product = cyclic(a, b, (a.len() + b.len()).saturating_sub(1));
    product.resize(length, Fr::ZERO);
    product
}

pub(crate) fn multiply(a: &[Fr], b: &[Fr]) -> Polynomial {
    low_product(a, b, (a.len() + b.len()).saturating_sub(1))
}

/// The product of two polynomials with the leading coefficient 1, which therefore need not be computed.
pub(crate) fn multiply_monic(a: &[Fr], b: &[Fr]) -> Polynomial {
    let degree = (a.len() + b.len()).saturating_sub(2);
    let mut product = cyclic(a, b, degree);
    if product.len() == degree {
        product.iter_mut().take(1).for_each(|wrapped_onto| *wrapped_onto -= Fr::ONE);
    }
    product.truncate(degree);
    product.push(Fr::ONE);
    product
}

/// The first `length` terms of 1 / `series`, which starts with 1, by Newton's iteration.
fn reciprocal(series: &[Fr], length: usize) -> Polynomial {
    if length <= 1 {
        return vec![Fr::ONE; length];
    }
    let mut known = reciprocal(series, length.div_ceil(2));
    // The terms that wrap around in the cyclic product land on low terms that are known to be 1, 0, 0 and so on.
    let error = cyclic(head(series, length), &known, length).split_off(known.len());
    let correction = low_product(&error, &known, length - known.len());
    known.extend(correction.into_iter().map(|term| -term));
    known
}

/// The first `length` terms of `dividend` / `monic`, in falling powers.
pub(crate) fn long_division(dividend: &[Fr], monic: &[Fr], length: usize) -> Polynomial {
    low_product(&reversed(dividend), &reciprocal(&reversed(monic), length), length)
}

/// The quotient by `monic`, without the remainder.
pub(crate) fn quotient(dividend: &[Fr], monic: &[Fr]) -> Polynomial {
    reversed(&long_division(dividend, monic, (dividend.len() + 1).saturating_sub(monic.len())))
}

/// The quotient by z − `root`, without the remainder.
pub(crate) fn deflate(polynomial: &[Fr], root: Fr) -> Polynomial {
    let mut carry = Fr::ZERO;
    let falling = polynomial.iter().skip(1).rev().map(|coefficient| {
        carry = carry * root + coefficient;
        carry
    });
    reversed(&Vec::from_iter(falling))
}
