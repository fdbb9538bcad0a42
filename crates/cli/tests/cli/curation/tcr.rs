//! `curate tcr`.

use std::fs;

use crate::home::{Home, text};

/// Gives the default account, Bob and Carol 1,000 tokens each, and returns the token.
pub fn token(home: &Home) -> String {
    let token = home.made("default", "tcr token create GOOD --supply 3000");
    for who in ["bob", "carol"] {
        home.curate("default", &format!("tcr token send {token} {} 1000", home.address_of(who))).ok();
    }
    token
}

#[test]
fn each_step_says_when_it_is_possible_and_the_status_says_what_is_due() {
    let home = Home::with_drugs();
    let token = token(&home);
    let list = home.made("default", &format!("tcr create Good --token {token} --slash 20%"));
    let act = |who: &str, verb: &str, rest: &str| home.curate(who, format!("tcr {verb} {list} drugs {rest}").trim());
    act("bob", "challenge", "").fails(1, "drugs has no entry");
    act("dave", "apply", "").fails(1, "has 0 GOOD, and this takes 100");
    act("default", "apply", "--max-stake 99").fails(1, "the stake is 100");
    act("default", "apply", "").ok();
    assert_eq!(home.due("default"), ["advance*"]);
    act("default", "advance", "").notes("Z, in ").fails(1, "too early: listing it is possible from 20");
    act("carol", "vote", "keep --tokens 1").fails(1, "is not challenged");

    act("bob", "challenge", "").ok();
    act("carol", "challenge", "").fails(1, "too early: another challenge is possible from");
    act("carol", "vote", "keep --tokens 1000").notes("cannot be revealed without it").ok();
    act("carol", "vote", "remove --tokens 300.5").ok();
    act("default", "vote", "keep --tokens 50").ok();
    assert_eq!(home.due("bob"), ["vote", "advance*"]);
    assert_eq!(home.due("carol"), ["collect", "reveal*"]);
    act("carol", "reveal", "").fails(1, "too early: revealing is possible from");
    home.curate("default", &format!("tcr collect {list}")).fails(1, "too early: collecting is possible from");

    home.skip("3d");
    act("bob", "vote", "remove --tokens 1").notes("is possible from").fails(1, "too late: voting was possible until");
    act("bob", "reveal", "").fails(1, "has not voted");
    fs::rename(home.path("home/votes"), home.path("elsewhere")).unwrap();
    act("carol", "reveal", "").fails(1, "copy it from the home that voted");
    fs::rename(home.path("elsewhere"), home.path("home/votes")).unwrap();
    assert_eq!(act("carol", "reveal", "--json").json()["remove"], "300.5");
    act("bob", "advance", "").fails(1, "too early: resolving its challenge is possible from");

    home.skip("2d");
    assert_eq!(home.due("default"), ["advance", "collect"]);
    act("default", "reveal", "").fails(1, "too late: revealing was possible until");
    // Carol gets half of the stake, and a fifth of the vote that was never revealed.
    for (who, balance) in [("carol", "1060"), ("bob", "1050"), ("default", "890")] {
        home.curate(who, &format!("tcr collect {list}")).ok();
        assert_eq!(home.made(who, &format!("tcr token balance {token}")), format!("{balance} GOOD"));
        assert!(home.due(who).is_empty());
    }
}

#[test]
#[cfg(unix)]
fn a_vote_is_not_sent_unless_its_secret_is_saved() {
    use std::os::unix::fs::PermissionsExt;

    let home = Home::with_drugs();
    let list = home.made("default", &format!("tcr create Good --token {}", token(&home)));
    ["apply", "challenge"].iter().for_each(|verb| _ = home.curate("bob", &format!("tcr {verb} {list} drugs")).ok());
    home.write("home/votes", "in the way");
    home.curate("carol", &format!("tcr vote {list} drugs keep --tokens 1")).fails(1, "so it was not sent");
    assert_eq!(home.report("carol", &format!("tcr show {list}"))[0]["committed"], "0");

    fs::remove_file(home.path("home/votes")).unwrap();
    home.curate("carol", &format!("tcr vote {list} drugs keep --tokens 1")).ok();
    let file = fs::read_dir(home.path("home/votes")).unwrap().next().unwrap().unwrap().path();
    assert_eq!(file.metadata().unwrap().permissions().mode() & 0o777, 0o600);
    // A second vote that fails leaves the first one's secret alone.
    home.curate("carol", &format!("tcr vote {list} drugs remove --tokens 5000")).fails(1, "this takes");
    home.skip("3d");
    let saved = fs::read_to_string(&file).unwrap();
    for (spoiled, reason) in
        [(saved.replace("\"vote\": 1", "\"vote\": 2"), "upgrade"), (saved.replace("keep", "remove"), "not the one")]
    {
        fs::write(&file, spoiled).unwrap();
        home.curate("carol", &format!("tcr reveal {list} drugs")).fails(1, reason);
    }
    fs::write(&file, saved).unwrap();
    assert_eq!(home.report("carol", &format!("tcr reveal {list} drugs"))["keep"], "1");
}

#[test]
fn layers_and_nested_registries_are_queried_like_any_list() {
    let home = Home::with_drugs();
    let token = token(&home);
    let layers = home.made("default", &format!("tcr create Tiers --token {token} --stake 10 --stake 200"));
    let (low, high) = layers.split_once('\n').unwrap();
    let parent = home.made("default", &format!("tcr create Fields --token {token} --of-lists --application-period 1h"));
    home.curate("bob", &format!("tcr apply {high} drugs")).fails(1, "on the layer below");
    for (list, item) in [(low, "drugs"), (high, "drugs"), (&parent, high)] {
        assert_eq!(home.members(&format!("list:{parent}")), "");
        home.curate("bob", &format!("tcr apply {list} {item}")).ok();
        if list == low {
            home.curate("bob", &format!("tcr apply {high} drugs")).fails(1, "too early: applying");
        }
        home.skip("3d");
        assert_eq!(home.report("carol", &format!("tcr advance {list} {item}"))["state"], "listed");
    }
    assert_eq!(home.members(&format!("list:{parent}")), "drugs");

    home.curate("carol", &format!("tcr exit {low} drugs")).fails(1, "only its applicant");
    assert_eq!(home.report("bob", &format!("tcr exit {low} drugs"))["state"], "leaving");
    assert_eq!(home.members(&format!("list:{parent}")), "");
    assert_eq!(home.due("bob"), ["advance*", "advance*"]);
    home.curate("bob", &format!("tcr apply {low} drugs")).fails(1, "too early: applying");
    home.curate("bob", &format!("tcr advance {high} drugs")).fails(1, "too early: freeing its stake is possible from");
    home.skip("3d");
    assert_eq!(home.report("bob", &format!("tcr advance {high} drugs"))["state"], "ended");
    home.curate("bob", &format!("tcr deposit {high} 1.5")).ok();
    assert_eq!(home.report("bob", &format!("tcr collect {high}"))["tokens"], "201.5");

    home.curate("bob", &format!("tcr terms {high} --stake 1")).fails(1, "is not its owner");
    home.curate("default", &format!("tcr terms {high} --exit-period 2y")).fails(2, "write a duration");
    home.curate("default", &format!("tcr terms {high} --exit-period 400d")).fails(1, "366 days");
    let terms = home.report("default", &format!("tcr terms {high} --exit-period 1w"));
    assert_eq!(
        (text(&terms, "stake"), text(&terms, "layer_below"), terms["exit_seconds"].as_u64()),
        ("200", low, Some(604_800))
    );
    home.curate("default", &format!("tcr create Bad --token {low}")).fails(1, "is not an ERC-20 token");
}

#[test]
fn a_list_whose_token_fails_hides_nothing_that_is_due() {
    use hexaproof_chain::bindings::Curation;

    let home = Home::with_drugs();
    let list = home.made("default", &format!("tcr create Good --token {}", token(&home)));
    home.curate("bob", &format!("tcr apply {list} drugs")).ok();

    let chain = hexaproof_chain::Chain::embedded(home.path("home/chain")).unwrap();
    let (account, directory) =
        (chain.account("dave").unwrap(), chain.snapshot().unwrap().service(hexaproof_chain::CURATION));
    // Its code is one invalid instruction.
    let (token, _) = chain.create_contract(&account, &hex::decode("60fe5f5360015ff3").unwrap(), &[]).unwrap();
    let stake = hexaproof_chain::U256::ONE;
    let terms = Curation::Terms {
        stake,
        applicationPeriod: 1,
        commitPeriod: 1,
        revealPeriod: 1,
        exitPeriod: 1,
        dispensation: 0,
        slash: 0,
    };
    let create =
        Curation::createTokenCuratedCall { title: String::new(), holdsLists: false, token, terms: vec![terms] };
    chain.execute(&account, directory.unwrap().unwrap(), Default::default(), &create).unwrap();
    assert_eq!(home.due("bob"), ["advance*"]);
}
