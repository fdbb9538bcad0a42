//! Requests to a custodian and its replies, up to the cryptography that their bytes go into.

use std::sync::LazyLock;

use hexaproof_custody::message::{Action, Entry, LOG_PURPOSE, Message, Part, Purpose, Reply, Request, Signed};
use hexaproof_custody::{Blinded, Commitment, Dealing, Identity, Key, Opening, Roster, Secret, Share};

use crate::input;

const SIGNED: u8 = 0;
const REQUEST: u8 = 1;
const REPLY: u8 = 2;
const LOG: u8 = 3;

static SHARED: LazyLock<(Commitment, Vec<Share>)> =
    LazyLock::new(|| Key::derive(&Secret([7; 32]), "fuzz").deal(2, 2).expect("two of two"));
static BLINDED: LazyLock<Blinded> = LazyLock::new(|| Blinded::inputs(&["term"]).expect("any input"));
static CUSTODIANS: LazyLock<[Identity; 2]> = LazyLock::new(|| [1, 2].map(|seed| Identity::new(&Secret([seed; 32]))));

fn roster() -> Roster {
    Roster { custodians: CUSTODIANS.iter().map(Identity::public).collect(), threshold: 2 }
}

fn opening(custodian: usize) -> Opening {
    Opening::new(roster(), CUSTODIANS[custodian].public(), b"space").expect("it is on the roster")
}

/// The first custodian, when it waits for its shares.
fn dealing() -> Dealing {
    let own = opening(0);
    let other = opening(1);
    let messages = [own.message().to_vec().into(), other.message().to_vec().into()];
    own.deal(&CUSTODIANS[0], &messages).expect("these are honest").0
}

/// Decodes a message, which must then keep its bytes.
fn decode<M: Message>(bytes: &[u8]) -> Option<M> {
    let message = M::from_bytes(bytes).ok()?;
    let again = M::from_bytes(&message.to_bytes()).expect("a message decodes after it is encoded");
    assert_eq!(again.to_bytes(), message.to_bytes());
    Some(message)
}

fn serve(request: Request) {
    let own = &CUSTODIANS[0];
    match request.action {
        Action::Open(roster) => _ = Opening::new(roster, own.public(), request.space.as_bytes()),
        Action::Deal(mut messages) => {
            // Only the custodian's own message leads on to those of the others.
            let opening = opening(0);
            messages.iter_mut().take(1).for_each(|first| *first = opening.message().to_vec().into());
            _ = opening.deal(own, &messages);
        }
        Action::Finish(sealed) => _ = dealing().finish(own, &sealed),
        Action::Evaluate(parts) => parts.iter().for_each(|part| _ = SHARED.1[0].evaluate(&part.points)),
        Action::Log { reader, .. } => _ = reader.seal(Some(own), LOG_PURPOSE, b"log"),
    }
}

fn take(reply: Reply) {
    match reply {
        Reply::Evaluated(all) => all.iter().for_each(|evaluation| _ = BLINDED.check(evaluation, &SHARED.0, 0)),
        Reply::Finished(commitment) => _ = Commitment::from_bytes(&commitment, 2),
        Reply::Log(sealed) => _ = CUSTODIANS[1].open(Some(CUSTODIANS[0].public()), LOG_PURPOSE, &sealed),
        Reply::Key(key) => _ = key.seal(None, b"share", b"secret"),
        _ => {}
    }
}

pub(crate) fn run(input: &[u8]) -> bool {
    match input {
        [SIGNED, rest @ ..] => decode::<Signed>(rest).and_then(|signed| decode(&signed.request)).map(serve),
        [REQUEST, rest @ ..] => decode(rest).map(serve),
        [REPLY, rest @ ..] => decode(rest).map(take),
        [LOG, rest @ ..] => decode::<Vec<Entry>>(rest).map(drop),
        _ => None,
    }
    .is_some()
}

pub(crate) fn seeds() -> Vec<Vec<u8>> {
    let key = CUSTODIANS[0].public();
    let points = BLINDED.points().to_vec();
    let sealed = key.seal(Some(&CUSTODIANS[1]), LOG_PURPOSE, &[0; 32]).expect("a valid key");
    let evaluation = SHARED.1[0].evaluate(&points).expect("valid points");
    let actions = [
        Action::Open(roster()),
        Action::Deal([0, 1].map(|at| opening(at).message().to_vec().into()).into()),
        Action::Finish(vec![sealed.clone().into(); 2]),
        Action::Evaluate(vec![Part { purpose: Purpose::Tokens, graph: "g".into(), keys: 1, points }]),
        Action::Log { graph: "g".into(), before: 9, reader: key },
    ];
    let requests = actions.map(|action| {
        let directory = [2; 20];
        let sender = [4; 20];
        let space = "space".into();
        Request { custodian: key, chain: 1, directory, space, sender, time: 5, nonce: [6; 16], action }.to_bytes()
    });
    let replies = [
        Reply::Key(key),
        Reply::Dealt(vec![sealed.clone().into()]),
        Reply::Finished(SHARED.0.to_bytes().into()),
        Reply::Evaluated(vec![evaluation]),
        Reply::Log(sealed.into()),
        Reply::Refused { graph: Some("g".into()), reason: "no".into() },
    ];
    let signed = Signed { request: requests[3].clone().into(), signature: vec![1; 65].into() };
    let log = vec![Entry { number: 1, time: 2, sender: [3; 20], points: [4; 4], refusal: Some("no".into()) }];
    [input(SIGNED, &signed.to_bytes()), input(LOG, &log.to_bytes())]
        .into_iter()
        .chain(requests.iter().map(|request| input(REQUEST, request)))
        .chain(replies.iter().map(|reply| input(REPLY, &reply.to_bytes())))
        .collect()
}
