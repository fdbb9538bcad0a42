//! What a participant checks before it posts, or goes on.

use std::path::PathBuf;

use hexaproof_client::{Address, Context, Error};
use hexaproof_custody::Secret;
use hexaproof_embed::{Participant, Split, Splits};

use super::board::Board;
use super::member::{Member, differences};
use super::record::{self, Record};
use super::{Federation, MAX_ENTITIES};
use crate::train::{check_memory, check_writable};

const MAX_MEMBERS: usize = 32;

impl Federation {
    /// Its members in order, and the place of `own` among them.
    fn members(&self, own: Address) -> Result<(Vec<Address>, usize), Error> {
        let members = std::collections::BTreeSet::from_iter(self.partners.iter().copied().chain([own]));
        if !(2..=MAX_MEMBERS).contains(&members.len()) {
            let count = members.len();
            return Err(Error::Invalid(format!("a federation has 2 to {MAX_MEMBERS} accounts, and this has {count}")));
        }
        Ok((members.iter().copied().collect(), members.range(..own).count()))
    }

    fn purpose(&self, splits: &Splits) -> Result<String, Error> {
        let [terms, defence] = [serde_json::to_string(&self.terms), serde_json::to_string(&self.defence)];
        let (terms, defence) = (terms.map_err(Error::invalid)?, defence.map_err(Error::invalid)?);
        Ok(format!(r#"{{"terms":{terms},"defence":{defence},"data":"{:032x}"}}"#, splits.digest()))
    }
}

/// Makes every check that can come before a first post, and takes up the record or starts one.
pub(super) fn join<'a>(
    client: &'a Context,
    plan: &'a Federation,
    splits: &Splits,
    folder: PathBuf,
) -> Result<Member<'a>, Error> {
    let account = client.account()?;
    let ((members, own), shareable) = (plan.members(account.address())?, splits.shareable().len());
    if !(1..=MAX_ENTITIES).contains(&shareable) || splits.of(Split::Train).is_empty() {
        return Err(Error::Invalid(format!(
            "a participant has triples to train on, and 1 to {MAX_ENTITIES} named entities; this has {shareable}"
        )));
    }
    check_memory(Participant::memory(splits, &plan.terms, members.len() - 1), plan.memory)?;
    plan.file.as_deref().map_or(Ok(()), check_writable)?;
    if !client.chain.is_embedded() && client.remotes.kubo.is_none() {
        (plan.notify)("Without IPFS, only partners that use this home can read its posts.");
    }
    let (board, purpose) = (Board::open(client, &plan.name, members)?, plan.purpose(splits)?);
    let earlier = Record::read(&folder)?;
    if let Some(record) = &earlier {
        let changed = if record.id == board.id {
            differences(&purpose, record.purpose.as_bytes())
        } else if record.addresses() == board.members {
            Some("another chain or registry".to_owned())
        } else {
            Some(format!(
                "other members, {}",
                Vec::from_iter(record.addresses().iter().map(Address::to_string)).join(",")
            ))
        };
        if let Some(changed) = changed {
            let name = &plan.name;
            return Err(Error::Invalid(format!(
                "this account has joined {name} with {changed}: go on as before, or use another name"
            )));
        }
    }
    let is_new = earlier.is_none();
    let record = earlier.unwrap_or_else(|| Record {
        version: record::VERSION,
        id: board.id.0,
        members: board.members.iter().map(|member| member.into_array()).collect(),
        own,
        purpose,
        terms: plan.terms,
        bound: plan.defence.bound,
        secret: Secret::random(),
        channels: Vec::new(),
        entries: Vec::new(),
        ending: None,
    });
    let member = Member { plan, board, account, folder, record };
    member.check_left_out()?;
    member.pin_anchored()?;
    if is_new {
        member.check_terms()?;
    }
    Ok(member)
}

impl Member<'_> {
    fn check_left_out(&self) -> Result<(), Error> {
        for address in &self.plan.without {
            let member = self.board.members.binary_search(address).ok().filter(|member| *member != self.record.own);
            let member = member.ok_or_else(|| Error::Invalid(format!("{address} is not among the partners")))?;
            if self.record.partners().any(|partner| partner == member) {
                return Err(Error::Invalid(format!("training with {address} has begun, so it cannot be left out")));
            }
        }
        Ok(())
    }
}
