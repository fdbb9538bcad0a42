//! The ERC-20 tokens that stakes are in.

use hexaproof_chain::bindings::CurationToken as Contract;
use hexaproof_chain::{SolValue, U256};
use hexaproof_client::context::amount::ETHER;
use hexaproof_client::{Address, Amount, Error};

use crate::{Curation, View};

/// An ERC-20 token.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Token {
    /// Its contract.
    pub address: Address,
    /// What it calls itself. That may be anything, and hold any character.
    pub symbol: String,
    /// The digits of its amounts after the point. A token that does not say has none.
    pub decimals: u8,
}

impl Token {
    pub(super) fn amount(&self, units: U256) -> Amount {
        Amount::of(units, self.decimals)
    }
}

/// Reads ERC-20 tokens from the chain.
pub(crate) trait TokenReads {
    fn token(&self, address: Address) -> Result<Token, Error>;
}

impl TokenReads for View {
    fn token(&self, address: Address) -> Result<Token, Error> {
        // A failure of the connection must not pass for a token without decimals.
        fn optional<T>(reply: Result<T, hexaproof_chain::Error>) -> Result<Option<T>, Error> {
            match reply {
                Err(error) if error.is_the_contracts() => Ok(None),
                reply => reply.map(Some).map_err(Error::chain),
            }
        }
        optional(self.0.call(address, &Contract::totalSupplyCall {}))?
            .ok_or_else(|| Error::Invalid(format!("{address} is not an ERC-20 token")))?;
        let symbol = optional(self.0.call(address, &Contract::symbolCall {}))?.unwrap_or("tokens".to_owned());
        let decimals = optional(self.0.call(address, &Contract::decimalsCall {}))?.unwrap_or(0);
        Ok(Token { address, symbol: symbol.chars().take(32).collect(), decimals })
    }
}

impl Curation<'_> {
    /// Makes a token of fixed supply, all of which this account gets.
    pub fn create_token(self, symbol: &str, supply: Amount) -> Result<Address, Error> {
        let arguments = (symbol.to_owned(), supply.units(ETHER)?).abi_encode_params();
        let created = self.client.chain.create_contract(&self.client.account()?, &Contract::BYTECODE, &arguments);
        Ok(created.map_err(Error::chain)?.0)
    }

    /// A token, and how much of it `account` has.
    pub fn token_balance(self, token: Address, account: Address) -> Result<(Token, Amount), Error> {
        let view = self.view()?;
        let token = view.token(token)?;
        let balance = token.amount(view.call(token.address, Contract::balanceOfCall { account })?);
        Ok((token, balance))
    }

    /// Sends tokens from this account.
    pub fn send_tokens(self, token: Address, to: Address, amount: Amount) -> Result<(), Error> {
        let token = self.view()?.token(token)?;
        let value = amount.units(token.decimals)?;
        self.require_tokens(&token, value)?;
        self.send("sending tokens", token.address, U256::ZERO, &Contract::transferCall { to, value }).map(drop)
    }

    /// Lets `spender` take `value` of this account's tokens.
    pub(super) fn approve(self, token: &Token, spender: Address, value: U256) -> Result<(), Error> {
        self.require_tokens(token, value)?;
        let owner = self.client.address()?;
        let allowed = self.view()?.call(token.address, Contract::allowanceCall { owner, spender })?;
        let approve =
            |value| self.send("approving", token.address, U256::ZERO, &Contract::approveCall { spender, value });
        if allowed < value {
            // Some tokens change an allowance only from zero.
            (!allowed.is_zero()).then(|| approve(U256::ZERO)).transpose()?;
            approve(value)?;
        }
        Ok(())
    }

    fn require_tokens(self, token: &Token, needed: U256) -> Result<(), Error> {
        let account = self.client.address()?;
        let has = self.view()?.call(token.address, Contract::balanceOfCall { account })?;
        if has < needed {
            let (has, needed) = (token.amount(has), token.amount(needed));
            return Err(Error::Invalid(format!(
                "the account {account} has {has} {}, and this takes {needed}",
                token.symbol
            )));
        }
        Ok(())
    }
}
