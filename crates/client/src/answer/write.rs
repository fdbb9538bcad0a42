//! An answer's results in the standard formats.

use std::io::{self, Write};

use oxrdf::{TermRef, Variable};
use sparesults::{QueryResultsFormat, QueryResultsSerializer, WriterSolutionsSerializer};

use super::spreadsheet::{BYTE_ORDER_MARK, defused};
use crate::{Answer, Error, Format, Results, Syntax};

impl Answer {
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
