//! Bytes that others have sent.

use hexaproof_custody::message::{Action, Message, Part, Purpose, Reply, Request, Signed};
use hexaproof_custody::{Error, Identity, Point, PublicKey, Secret};

fn request() -> Vec<u8> {
    let part = Part { purpose: Purpose::Tokens, graph: "g".into(), keys: 1, points: vec![Point([3; 32])] };
    let (custodian, action) = (PublicKey([1; 32]), Action::Evaluate(vec![part]));
    Request {
        custodian,
        chain: 1,
        directory: [2; 20],
        space: "s".into(),
        sender: [4; 20],
        time: 5,
        nonce: [6; 16],
        action,
    }
    .to_bytes()
}

#[test]
fn no_bytes_make_a_decoder_panic() {
    let (mut rng, request, mut decoded) = (fastrand::Rng::with_seed(1), request(), 0);
    for _ in 0..20_000 {
        let mut bytes = request.clone();
        (0..rng.u8(1..4)).for_each(|_| bytes[rng.usize(..request.len())] = rng.u8(..));
        bytes.truncate(rng.usize(..4 * request.len()));
        decoded += usize::from(Request::from_bytes(&bytes).is_ok());
        assert!(Signed::from_bytes(&bytes).is_err() && Reply::from_bytes(&bytes).is_err());
    }
    assert!((100..19_000).contains(&decoded), "{decoded}");
    let endless = [&[1, 0xa1, 0x69][..], b"evaluated", &[0x9b], &[0x7f; 8]].concat();
    let deep = [&[1, 0xa1, 0x61, b'x'][..], &[0x81; 500_000]].concat();
    assert!(Reply::from_bytes(&endless).is_err() && Request::from_bytes(&deep).is_err());
}

#[test]
fn a_later_format_is_named() {
    assert_eq!(Request::from_bytes(&[&[2], &request()[1..]].concat()).err(), Some(Error::NewerFormat(2)));
}

#[test]
fn a_sealed_message_opens_only_for_its_reader_sender_and_purpose() {
    let [reader, sender, other] = [1, 2, 3].map(|seed| Identity::new(&Secret([seed; 32])));
    let sealed = reader.public().seal(Some(&sender), b"purpose", b"share").unwrap();
    assert_eq!(*reader.open(Some(sender.public()), b"purpose", &sealed).unwrap(), b"share");
    assert_eq!(sealed.len(), 5 + PublicKey::OVERHEAD);
    assert!(other.open(Some(sender.public()), b"purpose", &sealed).is_err());
    assert!(reader.open(Some(other.public()), b"purpose", &sealed).is_err());
    assert!(reader.open(Some(sender.public()), b"another", &sealed).is_err());
    assert_eq!(format!("{:?}", Secret([1; 32])), "Secret");
}
