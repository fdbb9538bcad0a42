//! Verified answers.

use std::io::{self, Write};
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use hexaproof_sparql::Question;
use oxrdf::{TermRef, Variable};
use sparesults::{QueryResultsFormat, QueryResultsSerializer, WriterSolutionsSerializer};

use crate::private::Coverage;
use crate::resolve::time;
use crate::spreadsheet::{BYTE_ORDER_MARK, defused};
use crate::{Anchor, BlockHash, Error, Format, NodeFault, Results, Solution, Syntax};

/// What an answer was checked against.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Basis {
    /// The names, versions and roots in the registry.
    #[non_exhaustive]
    Chain {
        /// The block at which the chain was read.
        block: u64,
        /// Its hash. The embedded chain's blocks have none.
        hash: Option<BlockHash>,
    },
    /// The registry as the proof's storage proofs show it, at a block whose hash the caller gave. Whether versions
    /// were published after that block was not checked.
    #[non_exhaustive]
    Block {
        /// The block's number.
        block: u64,
        /// Its hash.
        hash: BlockHash,
        /// Its time.
        time: SystemTime,
    },
    /// The CIDs that the question itself names, which need no chain.
    Cids,
    /// Roots that the caller gave. Whether they are current was not checked.
    #[non_exhaustive]
    Roots {
        /// Whether the caller also said which graph each root belongs to.
        names_checked: bool,
    },
}

/// An answer whose proof has passed. Only verifying makes one.
#[derive(Clone, Debug)]
pub struct Answer {
    pub(crate) verified: hexaproof_sparql::Answer,
    pub(crate) proof: Vec<u8>,
    pub(crate) basis: Basis,
    pub(crate) stale: Vec<Anchor>,
    pub(crate) has_only_named_graphs: bool,
    pub(crate) index_fault: Option<String>,
    /// The node that proved it, and what those before it did.
    pub(crate) node: Option<(String, Arc<[NodeFault]>)>,
    pub(crate) coverage: Option<Coverage>,
}

impl Answer {
    pub(crate) fn new(verified: hexaproof_sparql::Answer, proof: Vec<u8>, basis: Basis) -> Self {
        Self {
            verified,
            proof,
            basis,
            stale: Vec::new(),
            has_only_named_graphs: false,
            index_fault: None,
            node: None,
            coverage: None,
        }
    }

    /// The rows, the boolean or the triples.
    pub fn results(&self) -> &Results {
        self.verified.results()
    }

    /// The rows of a `SELECT` query. Other forms have none.
    pub fn rows(&self) -> impl Iterator<Item = Solution<'_>> {
        let solutions = if let Results::Solutions(solutions) = self.results() { Some(solutions) } else { None };
        solutions.into_iter().flat_map(|solutions| solutions.iter())
    }

    /// The proof, which lets anyone who trusts the roots check this answer. An answer from a space has none, since
    /// it takes a grant to check one.
    pub fn proof(&self) -> &[u8] {
        &self.proof
    }

    /// For an answer from a [space](crate::Query::space), the graphs that it could not ask, and what it took.
    pub fn coverage(&self) -> Option<&Coverage> {
        self.coverage.as_ref()
    }

    /// The number of index pages in the proof.
    pub fn pages(&self) -> usize {
        self.verified.pages()
    }

    /// What the proof was checked against.
    pub fn basis(&self) -> Basis {
        self.basis
    }

    /// The versions that this is the answer for, less those that the index showed to have no part in it.
    pub fn graphs(&self) -> Vec<&Anchor> {
        let mut seen = std::collections::HashSet::new();
        self.verified
            .statement()
            .anchors()
            .chain(self.verified.routed())
            .filter(|anchor| seen.insert(*anchor))
            .collect()
    }

    /// The epoch of the network index that this relies on, if any. Its name is `all`, and its version is its number.
    pub fn epoch(&self) -> Option<&Anchor> {
        self.verified.statement().epoch()
    }

    /// The epoch whose accumulators the proof uses, if it has set proofs. Its auditors and its setup are then trusted
    /// not to forge rows.
    pub fn accumulators(&self) -> Option<&Anchor> {
        self.verified.statement().accumulators.as_ref()
    }

    /// The size of the set proofs in the proof, without their results.
    pub fn set_proof_bytes(&self) -> usize {
        self.verified.set_proof_bytes()
    }

    /// Why the index could not be read, if every graph was read in its place.
    pub fn index_fault(&self) -> Option<&str> {
        self.index_fault.as_deref()
    }

    /// The graphs that were left out. It is empty unless partial answers were allowed.
    pub fn omitted(&self) -> &[String] {
        &self.question().omitted
    }

    /// For a [search](crate::Query::search), at most how many occurrences it left out of those in the epoch.
    pub fn left_out(&self) -> u64 {
        self.verified.left_out()
    }

    /// Whether anything was left out.
    pub fn is_partial(&self) -> bool {
        !self.omitted().is_empty() || self.left_out() > 0
    }

    /// The current versions that this answer does not use. It is empty unless stale answers were
    /// allowed.
    pub fn newer_versions(&self) -> &[Anchor] {
        &self.stale
    }

    /// The query node that made the proof, if one was asked.
    pub fn node(&self) -> Option<&str> {
        self.node.as_ref().map(|(node, _)| node.as_str())
    }

    /// What each node that was asked before that one did.
    pub fn node_faults(&self) -> &[NodeFault] {
        self.node.as_ref().map_or(&[], |(_, faults)| faults)
    }

    /// The graphs that replaced the query's `FROM` and `FROM NAMED`, if any did.
    pub fn dataset(&self) -> Option<(&[String], &[String])> {
        let Question { from, from_named, .. } = self.question();
        (!from.is_empty() || !from_named.is_empty()).then_some((from, from_named))
    }

    fn question(&self) -> &Question {
        &self.verified.statement().question
    }

    /// The query's text.
    pub fn query(&self) -> &str {
        &self.question().query
    }

    /// The base IRI that the query was given.
    pub fn base(&self) -> Option<&str> {
        self.question().base.as_deref()
    }

    /// The graph that the query was asked of, if one was named outside its text.
    pub fn asked_of(&self) -> Option<String> {
        self.question().graph.as_ref().map(ToString::to_string)
    }

    /// Whether default graphs included named graphs.
    pub fn is_union(&self) -> bool {
        self.question().union
    }

    /// The time that names were resolved for, if it is not the present. For an answer of a
    /// [`Timeline`](crate::Timeline) it is the start of the window.
    pub fn at(&self) -> Option<SystemTime> {
        self.question().at.map(time)
    }

    /// The end of the window, for an answer of a [`Timeline`](crate::Timeline).
    pub fn until(&self) -> Option<SystemTime> {
        self.question().until.map(time)
    }

    /// Whether a curated list or the market's verdicts chose some of the graphs. Only a chain or a block can check
    /// that choice, and it is always the present one, whatever the time of the versions.
    pub fn is_curated(&self) -> bool {
        let is_curated = |reference: &hexaproof_sparql::Reference| {
            reference.is_collection() && *reference != hexaproof_sparql::Reference::All
        };
        self.coverage.is_none() && self.verified.statement().graphs.iter().any(|graph| is_curated(&graph.reference))
    }

    /// The time of `NOW()`, if the query uses it.
    pub fn now(&self) -> Option<SystemTime> {
        let Question { now, .. } = self.question();
        self.verified.uses_time().then(|| time(now / 1000) + Duration::from_millis(now % 1000))
    }

    /// Whether the query uses random values. Whoever made a saved proof chose their seed.
    pub fn is_random(&self) -> bool {
        self.verified.uses_seed()
    }

    /// Whether SPARQL may allow other answers too, as with `LIMIT` and no `ORDER BY`. The prover
    /// picked this one.
    pub fn is_one_of_several(&self) -> bool {
        self.verified.is_one_of_several()
    }

    /// Whether nothing was found in a graph that has statements only in its named graphs, so that
    /// [`Query::union`](crate::Query::union) may be what was meant.
    pub fn suggests_union(&self) -> bool {
        let is_zero = |term: TermRef<'_>| matches!(term, TermRef::Literal(literal) if literal.value() == "0");
        self.has_only_named_graphs
            && match self.results() {
                Results::Solutions(rows) => {
                    rows.iter().len() <= 1 && rows.iter().all(|row| row.values().flatten().all(is_zero))
                }
                Results::Boolean(found) => !found,
                Results::Graph(triples) => triples.iter().next().is_none(),
            }
    }

    /// Writes the results to `out`, which is best buffered.
    pub fn write(&self, format: Format, out: impl Write) -> Result<(), Error> {
        let library = match (format, self.results()) {
            (Format::Rdf(syntax), Results::Graph(triples)) => {
                return crate::writer::write_triples(triples.iter(), syntax, out);
            }
            (Format::Json, Results::Graph(_)) => {
                return self.write(Format::Rdf(Syntax::JsonLd), out);
            }
            (Format::Xml, Results::Graph(_)) => {
                return self.write(Format::Rdf(Syntax::RdfXml), out);
            }
            (Format::Rdf(syntax), _) => {
                return Err(Error::Invalid(format!(
                    "{syntax} is for CONSTRUCT and DESCRIBE: for this query use tsv, csv, json or xml"
                )));
            }
            (Format::Tsv, _) => QueryResultsFormat::Tsv,
            (Format::Csv | Format::Spreadsheet, _) => QueryResultsFormat::Csv,
            (Format::Json, _) => QueryResultsFormat::Json,
            (Format::Xml, _) => QueryResultsFormat::Xml,
        };
        self.write_results(library, format == Format::Spreadsheet, out).map_err(Error::Write)
    }

    fn write_results(&self, format: QueryResultsFormat, for_spreadsheet: bool, mut out: impl Write) -> io::Result<()> {
        fn write_row<'a>(
            writer: &mut WriterSolutionsSerializer<impl Write>,
            row: impl Iterator<Item = (&'a Variable, TermRef<'a>)>,
            for_spreadsheet: bool,
        ) -> io::Result<()> {
            if !for_spreadsheet {
                return writer.serialize(row);
            }
            let cells: Vec<_> = row
                .map(|(variable, term)| (variable, defused(term).map_or_else(|| term.into_owned(), Into::into)))
                .collect();
            writer.serialize(cells.iter().map(|(variable, term)| (*variable, term)))
        }

        if for_spreadsheet {
            out.write_all(BYTE_ORDER_MARK)?;
        }
        let serializer = QueryResultsSerializer::from_format(format);
        let mut out = match self.results() {
            Results::Boolean(value) => serializer.serialize_boolean_to_writer(out, *value)?,
            Results::Solutions(rows) => {
                let mut writer = serializer.serialize_solutions_to_writer(out, rows.variables().to_vec())?;
                rows.iter().try_for_each(|row| write_row(&mut writer, row.iter(), for_spreadsheet))?;
                writer.finish()?
            }
            Results::Graph(triples) => {
                let columns = ["subject", "predicate", "object"].map(Variable::new_unchecked);
                let mut writer = serializer.serialize_solutions_to_writer(out, columns.to_vec())?;
                for triple in triples.iter() {
                    write_row(
                        &mut writer,
                        columns.iter().zip([triple.subject.into(), triple.predicate.into(), triple.object]),
                        for_spreadsheet,
                    )?;
                }
                writer.finish()?
            }
        };
        if matches!(format, QueryResultsFormat::Json | QueryResultsFormat::Xml)
            || matches!(self.results(), Results::Boolean(_))
        {
            out.write_all(b"\n")?;
        }
        out.flush()
    }
}
