//! Results of any form as rows of terms, compared up to the labels of blank nodes.

use std::collections::BTreeMap;
use std::fmt;

use hexaproof::Results;
use hexaproof::oxrdf::vocab::xsd;
use hexaproof::oxrdf::{BlankNode, Literal, Term, Triple};
use oxsdatatypes::{Boolean, DayTimeDuration, Decimal, Double, Float, Integer};
use sparesults::{QueryResultsFormat, QueryResultsParser, SliceQueryResultsParserOutput};

use super::manifest::{Failure, File, Resource};

/// The bound columns and their terms.
type Row = BTreeMap<String, Term>;

pub struct Table {
    columns: Vec<String>,
    rows: Vec<Row>,
}

impl Table {
    fn new(columns: impl IntoIterator<Item = String>, rows: Vec<Row>) -> Self {
        let mut columns: Vec<_> = columns.into_iter().collect();
        columns.sort();
        Self { columns, rows }
    }

    fn boolean(value: bool) -> Self {
        Self::new([], vec![Row::from([("(boolean)".to_owned(), Literal::from(value).into())])])
    }

    fn graph(triples: impl Iterator<Item = Triple>) -> Self {
        let row = |Triple { subject, predicate, object }| {
            let columns = ["(subject)", "(predicate)", "(object)"].map(str::to_owned);
            columns.into_iter().zip([subject.into(), predicate.into(), object]).collect()
        };
        Self::new([], triples.map(row).collect())
    }

    pub fn of(results: &Results) -> Self {
        match results {
            Results::Boolean(value) => Self::boolean(*value),
            Results::Graph(triples) => Self::graph(triples.iter().map(Triple::from)),
            Results::Solutions(solutions) => {
                let rows = solutions
                    .iter()
                    .map(|row| row.iter().map(|(name, term)| (name.as_str().into(), term.into())).collect());
                let columns = solutions.variables().iter().map(|name| name.as_str().to_owned());
                Self::new(columns, rows.collect())
            }
        }
    }

    pub fn read(file: &File) -> Result<Self, Failure> {
        if let Some(format) = QueryResultsFormat::from_extension(file.extension()) {
            return Self::parse(format, &file.text());
        }
        Ok(match file.instance_of("rs:ResultSet") {
            Some(set) => Self::result_set(&set),
            None => Self::graph(file.quads().into_iter().map(Triple::from)),
        })
    }

    pub fn parse(format: QueryResultsFormat, text: &str) -> Result<Self, Failure> {
        if format == QueryResultsFormat::Csv {
            return Ok(Self::csv(text));
        }
        match QueryResultsParser::from_format(format).for_slice(text)? {
            SliceQueryResultsParserOutput::Boolean(value) => Ok(Self::boolean(value)),
            SliceQueryResultsParserOutput::Solutions(solutions) => {
                let columns: Vec<_> = solutions.variables().iter().map(|name| name.as_str().to_owned()).collect();
                let rows = solutions
                    .map(|row| Ok(row?.iter().map(|(name, term)| (name.as_str().into(), term.clone())).collect()));
                Ok(Self::new(columns, rows.collect::<Result<_, Failure>>()?))
            }
        }
    }

    /// CSV has no types, so this is the text between commas as written, quotes and all.
    fn csv(text: &str) -> Self {
        let piece = |(place, text): (usize, &str)| {
            let term = text
                .strip_prefix("_:")
                .map_or_else(|| Literal::from(text).into(), |label| BlankNode::new_unchecked(label).into());
            (place.to_string(), term)
        };
        let rows = text.lines().map(|line| line.split(',').enumerate().map(piece).collect());
        Self::new([], rows.collect())
    }

    /// Results in the RDF vocabulary of the SPARQL 1.0 suite.
    fn result_set(set: &Resource) -> Self {
        if let Some(value) = set.get("rs:boolean") {
            return Self::boolean(value.text() == "true");
        }
        let mut solutions = set.all("rs:solution");
        solutions.sort_by_key(|row| row.get("rs:index").map(|at| at.text().parse::<u32>().unwrap()));
        let cell = |cell: &Resource| (cell.one("rs:variable").text().into(), cell.one("rs:value").term);
        let rows = solutions.iter().map(|row| row.all("rs:binding").iter().map(cell).collect());
        let columns = set.all("rs:resultVariable");
        Self::new(columns.iter().map(|name| name.text().to_owned()), rows.collect())
    }

    /// Gives each value in these columns one lexical form. Datatypes stay as they are.
    pub fn by_value(mut self, columns: &[&str]) -> Self {
        for (column, term) in self.rows.iter_mut().flatten() {
            if let (true, Term::Literal(literal)) = (columns.contains(&column.as_str()), &*term)
                && let Some(text) = canonical(literal)
            {
                *term = Literal::new_typed_literal(text, literal.datatype()).into();
            }
        }
        self
    }

    pub fn without_repeats(mut self) -> Self {
        let mut seen = Vec::new();
        self.rows.retain(|row| {
            let new = !seen.contains(row);
            seen.push(row.clone());
            new
        });
        self
    }

    /// Fails unless a renaming of blank nodes, one to one, makes this the `expected` table.
    pub fn check_is(&self, expected: &Self, ordered: bool) -> Result<(), Failure> {
        if self.columns == expected.columns
            && self.rows.len() == expected.rows.len()
            && pair_off(&self.rows, &expected.rows.iter().collect::<Vec<_>>(), ordered, &[])
        {
            return Ok(());
        }
        Err(format!("found {self}expected {expected}").into())
    }
}

fn canonical(literal: &Literal) -> Option<String> {
    fn rewrite<T: std::str::FromStr + ToString>(text: &str) -> Option<String> {
        text.parse::<T>().ok().map(|value| value.to_string())
    }
    match literal.datatype() {
        xsd::BOOLEAN => rewrite::<Boolean>(literal.value()),
        xsd::INTEGER => rewrite::<Integer>(literal.value()),
        xsd::DECIMAL => rewrite::<Decimal>(literal.value()),
        xsd::FLOAT => rewrite::<Float>(literal.value()),
        xsd::DOUBLE => rewrite::<Double>(literal.value()),
        xsd::DAY_TIME_DURATION => rewrite::<DayTimeDuration>(literal.value()),
        _ => None,
    }
}

type Renaming<'a> = [(&'a BlankNode, &'a BlankNode)];

/// Whether each row has its own partner, under one renaming that extends `renamed`.
fn pair_off<'a>(rows: &'a [Row], others: &[&'a Row], ordered: bool, renamed: &Renaming<'a>) -> bool {
    let Some((row, rest)) = rows.split_first() else { return true };
    (0..if ordered { 1 } else { others.len() }).any(|at| {
        let mut renamed = renamed.to_vec();
        let mut same = |pair: (&'a Term, &'a Term)| match pair {
            (Term::BlankNode(a), Term::BlankNode(b)) => {
                renamed.push((a, b));
                renamed.iter().all(|known| (known.0 == a) == (known.1 == b))
            }
            (a, b) => a == b,
        };
        !others[..at].contains(&others[at])
            && row.keys().eq(others[at].keys())
            && row.values().zip(others[at].values()).all(&mut same)
            && pair_off(rest, &[&others[..at], &others[at + 1..]].concat(), ordered, &renamed)
    })
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{:?}", self.columns)?;
        self.rows.iter().try_for_each(|row| {
            row.iter().try_for_each(|(column, term)| write!(f, "  {column}={term}"))?;
            writeln!(f)
        })
    }
}

#[test]
fn tables_differ_unless_only_labels_do() {
    let same = |a: &str, b: &str, ordered| {
        let [a, b] =
            [a, b].map(|rows| Table::parse(QueryResultsFormat::Tsv, &format!("?x\n{}\n", rows.replace(' ', "\n"))));
        a.unwrap().check_is(&b.unwrap(), ordered).is_ok()
    };
    assert!(same("_:a _:b _:a 1", "1 _:d _:c _:c", false));
    assert!(!same("1 2", "2 1", true));
    assert!(!same("1 1 2", "1 2 2", false));
    assert!(!same("1", "01", false));
    assert!(!same("_:a _:b", "_:c _:c", false));
    assert!(!same("_:a _:a", "_:c _:d", false));
}
