//! Names of graphs, which a proof carries as text.

use fastrand::Rng;
use hexaproof_sparql::Reference;

const CID: &str = "bafkreihdwdcefgh4dqkjv67uzcmw7ojee6xedzdetojuzjevtenxquvyku";

#[test]
fn each_form_parses_with_or_without_a_scheme() {
    let name = |name: &str, version| Reference::Name(name.to_owned(), version);
    for (text, expected) in [
        ("all", Reference::All),
        ("drugs", name("drugs", None)),
        ("drugs:2", name("drugs", Some(2))),
        ("dkg:2", name("dkg", Some(2))),
        (&format!("0x{}:3", "aB".repeat(20)), Reference::Address([0xab; 20], Some(3))),
        (&format!("ipfs://{CID}"), Reference::Ipfs(Box::new(CID.parse().unwrap()))),
    ] {
        for scheme in ["", "dkg:", "DKG:", "openknowledge:"] {
            assert_eq!(format!("{scheme}{text}").parse::<Reference>().unwrap(), expected);
        }
    }
}

#[test]
fn other_text_is_refused() {
    let long = "a".repeat(101);
    for text in
        ["", "dkg:", "a b", "a>", "a\n", "é", "a:", "a:b", "a:+1", "a:1:2", "a:99999999999999999999", "ipfs://x", &long]
    {
        assert!(text.parse::<Reference>().unwrap_err().to_string().contains("does not name a graph"));
    }
}

#[test]
fn whatever_parses_is_written_so_that_it_parses_to_the_same() {
    let address = format!("0x{}", "1f".repeat(20));
    let pieces = ["dkg", "dkg:", "openknowledge:", ":", "all", "a", "0", "7", "-", "é", "ipfs://", CID, &address];
    let (mut rng, mut parsed) = (Rng::with_seed(1), 0);
    for _ in 0..30_000 {
        let text: String = (0..rng.usize(..5)).map(|_| pieces[rng.usize(..pieces.len())]).collect();
        if let Ok(reference) = text.parse::<Reference>() {
            assert_eq!(reference.to_string().parse::<Reference>().unwrap(), reference, "{text}");
            parsed += 1;
        }
    }
    assert!(parsed > 5000, "{parsed} parsed");
}
