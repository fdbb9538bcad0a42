//! Amounts of ether and of tokens, as people write them.

use std::fmt;
use std::str::FromStr;

use hexaproof_chain::U256;

use crate::Error;

/// The decimals of ether.
pub const ETHER: u8 = 18;

/// An exact decimal number of whole tokens, or of ether. Parse one from text such as `1.5`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Amount {
    /// Never a multiple of ten, unless there are no decimals.
    digits: U256,
    decimals: u8,
}

impl Amount {
    /// `digits` of the smallest unit of a currency with this many decimals.
    #[doc(hidden)]
    pub fn of(mut digits: U256, mut decimals: u8) -> Self {
        let ten = U256::from(10);
        while decimals > 0 && (digits % ten).is_zero() {
            (digits, decimals) = (digits / ten, decimals - 1);
        }
        Self { digits, decimals }
    }

    /// The amount in the smallest unit of a currency with this many decimals.
    #[doc(hidden)]
    pub fn units(self, decimals: u8) -> Result<U256, Error> {
        let too_fine = || Error::Invalid(format!("{self} has more than the currency's {decimals} decimals"));
        let scale = U256::from(10).checked_pow(U256::from(decimals.checked_sub(self.decimals).ok_or_else(too_fine)?));
        scale
            .and_then(|scale| self.digits.checked_mul(scale))
            .ok_or_else(|| Error::Invalid(format!("{self} is too large")))
    }

    /// Whether this is nothing.
    pub fn is_zero(self) -> bool {
        self.digits.is_zero()
    }
}

impl Ord for Amount {
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        // The digits may not fit at a common scale. As text, neither has a zero to spare at either end.
        let key = |text: String| (text.find('.').unwrap_or(text.len()), text);
        key(self.to_string()).cmp(&key(other.to_string()))
    }
}

impl PartialOrd for Amount {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl From<u64> for Amount {
    fn from(whole: u64) -> Self {
        Self::of(U256::from(whole), 0)
    }
}

impl FromStr for Amount {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let (whole, fraction) = text.trim().split_once('.').unwrap_or((text.trim(), ""));
        let digits = Some(format!("{whole}{fraction}"))
            .filter(|all| !all.is_empty() && all.bytes().all(|byte| byte.is_ascii_digit()));
        let parsed =
            digits.and_then(|digits| U256::from_str_radix(&digits, 10).ok()).zip(fraction.len().try_into().ok());
        let invalid = || {
            Error::Invalid(format!("{text:?} is not an amount: write digits, with a point if need be, as in 1500.25"))
        };
        parsed.map(|(digits, decimals)| Self::of(digits, decimals)).ok_or_else(invalid)
    }
}

impl fmt::Display for Amount {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let digits = format!("{:0>1$}", self.digits.to_string(), usize::from(self.decimals) + 1);
        match digits.split_at(digits.len() - usize::from(self.decimals)) {
            (whole, "") => f.write_str(whole),
            (whole, fraction) => write!(f, "{whole}.{fraction}"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn amounts_are_in_the_order_of_their_values() {
        let amounts = ["0", "0.05", "0.5", "1", "1.25", "9.9", "10"].map(|text| text.parse::<Amount>().unwrap());
        assert!(amounts.is_sorted_by(|less, more| less < more));
    }

    #[test]
    fn amounts_are_exact_or_refused() {
        for (text, shown, units) in [("1.50", "1.5", 1500), (" 007 ", "7", 7000), (".001", "0.001", 1), ("0.0", "0", 0)]
        {
            let amount: Amount = text.parse().unwrap();
            assert_eq!((amount.to_string(), amount.units(3).unwrap()), (shown.to_owned(), U256::from(units)));
        }
        for text in ["", ".", "1,5", "-1", "1e3", "1.2.3", "1_000", "0x10", &"9".repeat(80)] {
            assert!(text.parse::<Amount>().is_err(), "{text}");
        }
        assert!("0.0001".parse::<Amount>().unwrap().units(3).unwrap_err().to_string().contains("3 decimals"));
        assert!(Amount::from(2).units(77).unwrap_err().to_string().contains("too large"));
    }
}
