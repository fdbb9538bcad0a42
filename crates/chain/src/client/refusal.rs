//! The errors of a registry's services, in words.

use alloy_sol_types::SolInterface;

use crate::Error;
use crate::client::bindings::Auditors::AuditorsErrors as Index;
use crate::client::bindings::Curation::CurationErrors;
use crate::client::bindings::CurationToken::CurationTokenErrors;
use crate::client::bindings::Federations::FederationsErrors;
use crate::client::bindings::LogCopy::LogCopyErrors;
use crate::client::bindings::Registry::RegistryErrors;
use crate::client::bindings::ReputationList::ReputationListErrors;
use crate::client::bindings::Space::SpaceErrors;
use crate::client::bindings::Spaces::SpacesErrors;
use crate::client::bindings::TokenCuratedList::TokenCuratedListErrors as Tcr;
use crate::client::bindings::ValidityMarket::ValidityMarketErrors as Market;

/// The error for revert data, if it is one of those that a user can meet.
pub(crate) fn of_services(data: &[u8]) -> Option<Error> {
    let words = match Market::abi_decode(data) {
        Ok(Market::TooEarly(phase)) => return Some(Error::TooEarly(phase.opens)),
        Ok(Market::TooLate(phase)) => return Some(Error::TooLate(phase.closed)),
        Ok(error) => of_market(error),
        Err(_) => match Tcr::abi_decode(data) {
            Ok(Tcr::UnderChallenge(poll)) => return Some(Error::TooEarly(poll.revealEnd)),
            Ok(error) => of_list(error),
            Err(_) => {
                Index::abi_decode(data).ok().and_then(of_index).or_else(|| of_spaces(data)).or_else(|| of_others(data))
            }
        },
    };
    words.map(Error::Refused)
}

/// The Solidity name of an error that has no words of its own here.
pub(crate) fn name_of(data: &[u8]) -> Option<&'static str> {
    let names = [
        Market::name_by_selector,
        Tcr::name_by_selector,
        Index::name_by_selector,
        SpaceErrors::name_by_selector,
        SpacesErrors::name_by_selector,
        CurationErrors::name_by_selector,
        RegistryErrors::name_by_selector,
        LogCopyErrors::name_by_selector,
    ];
    names.iter().find_map(|name| name(*data.first_chunk()?))
}

fn of_market(error: Market) -> Option<String> {
    Some(match error {
        Market::AlreadyConvicted(_) => "a fraud proof has convicted this version already".into(),
        Market::CaseOpen(open) => format!("case {} on this version must be settled first", open.caseId),
        Market::CaseSettled(case) => format!("case {} is settled already", case.caseId),
        Market::DemandNotOpen(demand) => format!("demand {} is answered already", demand.demandId),
        Market::DemandUnanswered(_) => "a demand for a page is still unanswered".into(),
        Market::NotDisputed(_) => "nobody has bet that the version is valid, so the claim needs no evidence".into(),
        Market::StakeTooSmall(stake) => {
            let least = crate::client::ether::trimmed(alloy_primitives::utils::format_ether(stake.minimum));
            format!("a bet is at least {least} ether")
        }
        Market::OtherRoot(_) => "the market has another root for this version than the registry gives".into(),
        Market::UnknownTree(_) => "the trees are numbered from 0 to 9".into(),
        Market::InvalidTerms(_) => {
            "a period is from a second to 366 days, a share at most 100%, and a stake, bond or threshold above zero"
                .into()
        }
        Market::NoFault(_) => "what the proof shows is no fault".into(),
        Market::RootMismatch(_) => "the proof is not for this version's root".into(),
        Market::InvalidPage(_) => "the page does not decode".into(),
        Market::MalformedProof(_) | Market::IncompleteProof(_) | Market::OtherPage(_) => {
            "the proof is not valid".into()
        }
        _ => return None,
    })
}

fn of_list(error: Tcr) -> Option<String> {
    Some(match error {
        Tcr::AlreadyEntered(_) => "that item has an entry already, which only the item's owner can replace".into(),
        Tcr::AlreadyRevealed(_) => "the vote is revealed already".into(),
        Tcr::EmptyVote(_) => "a vote needs some tokens".into(),
        Tcr::InsufficientBalance(_) => {
            "fewer tokens arrived than were sent, so the token keeps a fee: deposit more than is needed first".into()
        }
        Tcr::NoEntry(_) => "that item has not applied to this list".into(),
        Tcr::NotAnItem(item) => format!("{} is not of the kind that this list holds", item.item),
        Tcr::NotApplicant(caller) => format!("only its applicant, {}, can take an item off", caller.applicant),
        Tcr::NotListedBelow(_) => "the same account must first have the item listed on the layer below".into(),
        Tcr::NothingDue(_) => "that item is listed, and nothing is waiting to happen to it".into(),
        Tcr::OwnableUnauthorizedAccount(caller) => format!("the account {} is not its owner", caller.account),
        Tcr::SafeERC20FailedOperation(_) => "the token refused the transfer".into(),
        Tcr::TermsChanged(_) => "the terms have just changed: look at them, and try again".into(),
        Tcr::TitleTooLong(title) => format!("the title has {} bytes, and the limit is {}", title.length, title.limit),
        Tcr::WrongReveal(_) => "the saved vote is not the one that was committed".into(),
        _ => return None,
    })
}

fn of_index(error: Index) -> Option<String> {
    Some(match error {
        Index::AnchoredAlready(anchored) => format!("epoch {} has this trie already", anchored.epoch),
        Index::EpochVoid(void) => format!("all who signed epoch {} have been slashed already", void.epoch),
        Index::InvalidProposal(range) => {
            format!(
                "an epoch must cover {} to {} updates, and this one covers {}",
                range.lowest, range.highest, range.position
            )
        }
        Index::InvalidThreshold(all) => {
            format!("the threshold is from 1 to the number of auditors, which is {}", all.seats)
        }
        Index::NoFraud(_) => "what the proof shows is true".into(),
        Index::NoOpenDemand(demand) => format!("demand {} is settled already", demand.demandId),
        Index::NotAdmitted(caller) => {
            format!("{} has no open seat: it was never admitted, or has joined already", caller.caller)
        }
        Index::NotSuccessorYet(_) => "the registry does not name this contract for its index yet".into(),
        Index::NotAnAuditor(caller) => format!("{} is not one of the auditors who sign", caller.caller),
        Index::NotUpgrader(needed) => format!("only the registry's upgrader, {}, can do that", needed.upgrader),
        Index::OtherChain(_) => {
            "the block at which the registry was read is no recent one of this chain: try again".into()
        }
        Index::ProducedAlready(_) => "that node has been produced already".into(),
        Index::SeatNotFree(seat) => format!("{} has a seat already, or all 256 have been given out", seat.auditor),
        _ => return None,
    })
}

fn of_spaces(data: &[u8]) -> Option<String> {
    Some(match (SpaceErrors::abi_decode(data), SpacesErrors::abi_decode(data)) {
        (Ok(SpaceErrors::NoGrant(grant)), _) => format!("{} has no grant to revoke", grant.user),
        (Ok(SpaceErrors::NoTags(_)), _) => "a member's budget is at least one tag".into(),
        (Ok(SpaceErrors::NotAMember(other)), _) => format!("{} is no member of the space", other.account),
        (Ok(SpaceErrors::NotGraphOwner(graph)), _) => format!("only the graph's owner, {}, can do that", graph.owner),
        (Ok(SpaceErrors::SetupChosenAlready(_)), _) => "the space has a setup already, and that is for good".into(),
        (_, Ok(SpacesErrors::GraphNameTaken(taken))) => format!("there is a graph called {:?} already", taken.name),
        (_, Ok(SpacesErrors::SpaceNameTaken(taken))) => format!("there is a space called {:?} already", taken.name),
        _ => return None,
    })
}

fn of_others(data: &[u8]) -> Option<String> {
    if let Ok(ReputationListErrors::NoReputation(voter)) = ReputationListErrors::abi_decode(data) {
        Some(format!("the account {} has no weight in this list", voter.voter))
    } else if let Ok(CurationTokenErrors::ERC20InsufficientBalance(short)) = CurationTokenErrors::abi_decode(data) {
        Some(format!("the account {} has too few tokens", short.sender))
    } else if let Ok(CurationErrors::InvalidLayers(layers)) = CurationErrors::abi_decode(data) {
        Some(format!("a registry has 1 to {} layers", layers.limit))
    } else if let Ok(RegistryErrors::ServiceSetAlready(service)) = RegistryErrors::abi_decode(data) {
        Some(format!("the registry names {} for that already", service.existing))
    } else if let Ok(error) = FederationsErrors::abi_decode(data) {
        Some(match error {
            FederationsErrors::LogClosed(log) => format!("{} has left this federation for good", log.participant),
            FederationsErrors::PostOutOfTurn(post) => {
                format!("the next post is number {}, not {}", post.expected, post.number)
            }
        })
    } else {
        None
    }
}
