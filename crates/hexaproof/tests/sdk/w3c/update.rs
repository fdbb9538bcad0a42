//! The SPARQL 1.1 Update suite.

use std::collections::BTreeSet;

use hexaproof::{Error, Input, Published, Update};

use super::manifest::{Failure, File, Resource, Suite, Test};
use crate::home::Home;
use crate::isomorphism::{Shape, Statement, is_blank, nquads, statement};

/// The dataset of an action or a result. Blank nodes of different files are different.
fn dataset(state: &Resource) -> BTreeSet<Statement> {
    let default = state.all("ut:data").into_iter().map(|data| (data.file(), String::new()));
    let named = state.all("ut:graphData").into_iter();
    let named = named.map(|data| (data.one("ut:graph").file(), format!("<{}>", data.one("rdfs:label").text())));
    let mut dataset = BTreeSet::new();
    for (number, (file, graph)) in default.chain(named).enumerate() {
        dataset.extend(file.quads().iter().map(|quad| {
            let [s, p, o, _] =
                statement(quad).map(|term| if is_blank(&term) { format!("{term}f{number}") } else { term });
            [s, p, o, graph.clone()]
        }));
    }
    dataset
}

fn apply(home: &Home, before: &BTreeSet<Statement>, request: &File) -> Result<Published, Error> {
    home.take(Input::bytes("before.nq", nquads(before)))?;
    home.client.update("data", Update::sparql(request.text()).base(&request.iri))
}

fn evaluation(home: &Home, test: &Test) -> Result<(), Failure> {
    let (action, expected) = (test.entry.one("mf:action"), dataset(&test.entry.one("mf:result")));
    let updated = apply(home, &dataset(&action), &action.one("ut:request").file())?;
    Shape::of(&home.statements("data")).check_is(&Shape::of(&expected))?;
    let published = home.take(Input::bytes("after.nq", nquads(&expected)))?;
    if published.root == updated.root { Ok(()) } else { Err("publishing its result gives another root".into()) }
}

#[test]
fn sparql_1_1_update() {
    let Some(suite) = Suite::read(&["sparql/sparql11/manifest-sparql11-update.ttl"]) else { return };
    let home = Home::new();
    let syntax = |test: &Test| apply(&home, &BTreeSet::new(), &test.entry.one("mf:action").file());
    suite.run(157, &[], |test| match test.kind.as_str() {
        "UpdateEvaluationTest" => evaluation(&home, test),
        "PositiveUpdateSyntaxTest11" => match syntax(test) {
            // This refusal comes after parsing.
            Err(Error::Invalid(why)) if why.starts_with("LOAD") => Ok(()),
            other => Ok(other.map(drop)?),
        },
        "NegativeSyntaxTest11" | "NegativeUpdateSyntaxTest11" => match syntax(test) {
            Err(Error::Syntax { .. }) => Ok(()),
            other => Err(format!("expected a syntax error, found {other:?}").into()),
        },
        other => panic!("{} is of the unknown kind {other}", test.name),
    });
}
