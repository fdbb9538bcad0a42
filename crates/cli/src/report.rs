//! The report on an answer and its proof that is printed to standard error.

use std::time::Duration;

use hexaproof::private::Coverage;
use hexaproof::{Anchor, Answer, Basis, Results, Unchecked, show_duration};

use crate::output::note;
use crate::value::{counted, show_size, show_time};

/// The most graphs that the line about a proof names.
const NAMED_GRAPHS: usize = 8;
/// From this age on, even the block of a development chain gets a warning.
const LONG_IDLE: Duration = Duration::from_hours(24);

pub fn version(name: &str, version: u64) -> String {
    if version == 0 { name.to_owned() } else { format!("{name}:{version}") }
}

pub fn is_empty(answer: &Answer) -> bool {
    match answer.results() {
        Results::Solutions(rows) => rows.iter().len() == 0,
        Results::Boolean(found) => !found,
        Results::Graph(triples) => triples.iter().next().is_none(),
    }
}

/// Says what was verified, and what was not.
pub fn answer(answer: &Answer) {
    answer.node_faults().iter().for_each(|fault| note(format!("Warning: {fault}")));
    answer.index_fault().into_iter().for_each(|fault| note(format!("Warning: every graph was read: {fault}")));
    let size = match answer.results() {
        Results::Solutions(rows) => counted(rows.iter().len() as u64, "row"),
        Results::Boolean(_) => "the answer".to_owned(),
        Results::Graph(triples) => counted(triples.iter().count() as u64, "triple"),
    };
    let graphs = answer.graphs();
    let mut names: Vec<_> = graphs
        .iter()
        .take(NAMED_GRAPHS)
        .map(|graph| format!("{} (root {})", version(&graph.name, graph.version), graph.root))
        .collect();
    match (graphs.get(NAMED_GRAPHS..).unwrap_or_default(), answer.coverage()) {
        ([], _) => {}
        // Nothing else tells which of a space's graphs an answer covers.
        (more, Some(_)) => names.extend(more.iter().map(|graph| version(&graph.name, graph.version))),
        (more, None) => names.push(format!("and {} more", more.len())),
    }
    names.extend(answer.epoch().map(|epoch| format!("epoch {} of the index (root {})", epoch.version, epoch.root)));
    let names = if names.is_empty() { "no graph".to_owned() } else { names.join(", ") };
    let age = answer.basis().age().unwrap_or_default();
    let basis = match answer.basis() {
        Basis::Chain { block, hash: None, .. } => format!("the chain in this home's own file, at block {block}"),
        Basis::Chain { block, .. } => format!("the chain at block {block}, which is {} old", show_duration(age)),
        Basis::Block { block, time, .. } => format!("block {block}, of {}", show_time(time)),
        Basis::Cids => "its CID".to_owned(),
        _ => "the given roots".to_owned(),
    };
    note(format!(
        "Verified {size} from {names} against {basis}; the proof{} is {}.",
        answer.node().map(|node| format!(" from {node}")).unwrap_or_default(),
        show_size(answer.coverage().map_or(answer.proof().len(), |coverage| coverage.proof_bytes) as u64)
    ));
    answer.coverage().into_iter().for_each(report_coverage);
    if let Some(epoch) = answer.accumulators() {
        note(format!(
            "Succinct: {} of it are set proofs, which trust the auditors and the setup of epoch {} (root {}).",
            show_size(answer.set_proof_bytes() as u64),
            epoch.version,
            epoch.root
        ));
    }
    for unchecked in answer.unchecked() {
        let label = if matches!(unchecked, Unchecked::OldBlock { .. }) { "Warning: unchecked" } else { "Unchecked" };
        let hint = how_to_check(unchecked).map(|hint| format!(" ({hint})")).unwrap_or_default();
        note(format!("{label}: {unchecked}{hint}."));
    }
    assumed(answer).into_iter().for_each(|what| note(format!("Assumed: {what}.")));
    let is_told = answer.unchecked().iter().any(|unchecked| matches!(unchecked, Unchecked::OldBlock { .. }));
    if matches!(answer.basis(), Basis::Chain { hash: Some(_), .. }) && age > LONG_IDLE && !is_told {
        note(format!(
            "Warning: the chain's newest block is {} old. That is harmless only if the chain is idle.",
            show_duration(age)
        ));
    }
    if answer.is_curated() && answer.at().is_some() && !matches!(answer.basis(), Basis::Roots { .. }) {
        note("Note: lists and verdicts are taken as they are now, and only the versions as they were.");
    }
    answer.newer_versions().iter().for_each(|newer| {
        note(match &newer.name[..] {
            Anchor::EPOCH => format!("Stale: epoch {} has replaced the accumulators that it relies on.", newer.version),
            name => format!("Stale: the answer does not use {}, which is current.", version(name, newer.version)),
        })
    });
    if !answer.omitted().is_empty() {
        note(format!("Partial: the answer leaves out {}.", answer.omitted().join(", ")));
    }
    if answer.skipped_occurrences() > 0 {
        note(format!(
            "Partial: the branches that were skipped hold {}.",
            counted(answer.skipped_occurrences(), "occurrence")
        ));
    }
    if answer.is_one_of_several() {
        note(
            "Note: SPARQL may allow other answers to this query (LIMIT or OFFSET without ORDER BY or at a tie, SAMPLE, GROUP_CONCAT, sums of floats or random values); the prover picked this one.",
        );
    }
    if answer.suggests_union() {
        note(
            "Hint: the default graph is empty and the statements are in named graphs. Give --union to query them all, or use GRAPH.",
        );
    }
}

/// Returns the assumption that the user has made by giving roots or a block in place of a chain, if there is one.
pub fn assumed(answer: &Answer) -> Option<&'static str> {
    match answer.basis() {
        Basis::Block { .. } => Some("that no version was published after that block"),
        Basis::Roots { .. } => {
            Some("that the given roots are current, and that the proof numbers their versions truly")
        }
        _ => None,
    }
}

/// Returns advice on how to let `verify` check the part of an answer that it left `unchecked`.
pub fn how_to_check(unchecked: &Unchecked) -> Option<&'static str> {
    Some(match unchecked {
        Unchecked::Query => "give --file",
        Unchecked::Graph => "give --graph, and --union if you asked with it",
        Unchecked::Names => "give each root as --root NAME=HEX, or for several versions as NAME:VERSION=HEX",
        Unchecked::Membership | Unchecked::Window => "use a chain or --block-hash in place of --root",
        Unchecked::Now => "give --now",
        Unchecked::OldBlock { .. } => "use another RPC, or give the age that you accept with --max-age",
        Unchecked::ReplacedEpoch { .. } | Unchecked::WithdrawnStakes { .. } => "ask again, if need be with --no-index",
        _ => return None,
    })
}

fn report_coverage(coverage: &Coverage) {
    coverage.custodian_faults.iter().for_each(|fault| note(format!("Warning: {fault}")));
    let [tags, tokens, decryptions] =
        [(coverage.tags, "tag"), (coverage.tokens, "token"), (coverage.decryptions, "decryption")]
            .map(|(count, noun)| counted(count as u64, noun));
    note(format!("It took {tags}, {tokens} and {decryptions}."));
    if coverage.opened_all {
        note("Note: a pattern that nothing limits took a token for every row, which a node keeps until a rekey.");
    }
    coverage.ungranted.iter().for_each(|(graph, why)| note(format!("Not covered: {graph}, since {why}.")));
    if let (Some(setup), bytes @ 1..) = (coverage.setup, coverage.set_proof_bytes) {
        note(format!(
            "Succinct: {} of the proof are set proofs, which trust the setup {setup}.",
            show_size(bytes as u64)
        ));
    }
}

/// Says what a proof from elsewhere is a proof of.
pub fn question(answer: &Answer) {
    note(format!("Query:\n{}", answer.query().trim_ascii()));
    let mut terms = vec![
        answer.asked_of().map_or("its FROM graphs, or else all graphs".to_owned(), |graph| format!("--graph {graph}")),
    ];
    terms.extend(answer.is_union().then(|| "--union".to_owned()));
    terms.extend(answer.accumulators().map(|_| "--succinct".to_owned()));
    terms.extend(answer.at().map(|at| match answer.until() {
        Some(until) => format!("--from {} --to {}", show_time(at), show_time(until)),
        None => format!("--at {}", show_time(at)),
    }));
    for (clause, iris) in answer.dataset().into_iter().flat_map(|(from, named)| [("FROM", from), ("FROM NAMED", named)])
    {
        terms.extend(iris.iter().map(|iri| format!("{clause} <{iri}>")));
    }
    terms.extend(answer.base().map(|base| format!("--base {base}")));
    note(format!("Asked of: {}", terms.join(" ")));
    answer.now().into_iter().for_each(|now| note(format!("NOW() is {}.", show_time(now))));
}
