//! Makes the solutions into what the query's form asks for.

use foldhash::fast::RandomState;
use foldhash::{HashMap, HashSet};
use hexaproof_hexastore::Order;
use hexaproof_hexastore::term::{self, Kind};
use indexmap::IndexSet;
use oxrdf::Variable;

use super::{Executor, Flow, Probe, Row, ScanHint, Target, TermKey};
use crate::answer::Grid;
use crate::program::{Form, Slot, TemplateTerm};
use crate::{Error, Results, Solutions, Triples};

/// The bytes that an answer is charged for each column of each row.
pub const CELL_BYTES: usize = 8;

pub(super) type Emit<'s, 'a> = dyn FnMut(&[Option<TermKey<'a>>]) -> Flow + 's;

impl<'a> Executor<'a> {
    /// Runs the query for what it reads, as the prover does. It stops once a verifier could not hold the rows.
    pub fn read_everything(&self) -> Flow {
        let mut memory = self.budget.limit();
        self.rows(&mut |row| {
            memory = memory.checked_sub(CELL_BYTES * row.len()).ok_or_else(|| Error::Memory(self.budget.limit()))?;
            row.iter().flatten().try_for_each(|key| {
                let encoding = self.terms.encoding(key)?;
                // A body is decoded once, when it is fetched.
                if self.decodes_rows && term::body_hash(key).is_none() {
                    term::decode(encoding)?;
                }
                Ok(())
            })
        })
    }

    /// Runs the query for its results.
    pub fn results(&self) -> Flow<Results> {
        let mut grid = Grid::default();
        let mut cells = HashMap::default();
        // The row before, whose terms often come again.
        let mut last: Vec<(TermKey<'a>, u32)> = Vec::new();
        self.rows(&mut |row| {
            let mut memory = CELL_BYTES * row.len();
            last.resize(row.len(), (&[], Grid::UNBOUND));
            for (key, last) in row.iter().zip(&mut last) {
                if let Some(key) = key.filter(|key| !std::ptr::eq(*key, last.0)) {
                    let next = u32::try_from(cells.len()).map_err(|_| Error::Memory(usize::MAX))?;
                    *last = (key, *cells.entry(key).or_insert(next));
                    if last.1 == next {
                        let encoding = self.terms.encoding(key)?;
                        memory += encoding.len() + 192;
                        grid.terms.push(term::decode(encoding)?.into_owned());
                    }
                }
                grid.cells.push(if key.is_some() { last.1 } else { Grid::UNBOUND });
            }
            grid.rows += 1;
            grid.memory += memory;
            self.budget.charge(memory)
        })?;
        Ok(match &self.program.form {
            Form::Select(columns) => Results::Solutions(Solutions {
                variables: columns.iter().map(|column| column.0.clone()).collect(),
                grid,
            }),
            Form::Search(..) => {
                let variables = ["term", "position", "graph", "count"].map(Variable::new_unchecked).into();
                Results::Solutions(Solutions { variables, grid })
            }
            Form::Ask | Form::Modify { .. } => Results::Boolean(grid.rows > 0),
            Form::Construct(_) | Form::Describe { .. } => Results::Graph(Triples(grid)),
        })
    }

    fn rows(&self, emit: &mut Emit<'_, 'a>) -> Flow {
        let root = &self.program.root;
        let row = &mut self.empty_row();
        match &self.program.form {
            Form::Ask | Form::Modify { .. } => {
                self.finds_anything().and_then(|found| if found { emit(&[]) } else { Ok(()) })
            }
            Form::Select(columns) => {
                let mut values = Vec::new();
                self.run(root, row, &mut |row| {
                    values.clear();
                    values.extend(columns.iter().map(|column| row.get(column.1)));
                    emit(&values)
                })
            }
            Form::Search(search, view) => self.search(search, *view, emit),
            Form::Construct(template) => self.construct(template, emit),
            Form::Describe { resources, view } => self.describe(resources, *view, emit),
        }
    }

    /// A template's term for solution number `solution`.
    pub fn instantiate(&self, term: &'a TemplateTerm, row: &Row<'a>, solution: u64) -> Flow<Option<TermKey<'a>>> {
        match term {
            TemplateTerm::Arg(arg) => Ok(row.resolve(arg)),
            TemplateTerm::Fresh(number) => {
                self.terms.keep(&Kind::Blank.with_text(&format!("c-{solution}-{number}"))).map(Some)
            }
        }
    }

    fn construct(&self, template: &'a [[TemplateTerm; 3]], emit: &mut Emit<'_, 'a>) -> Flow {
        let mut seen = HashSet::default();
        let mut lease = self.budget.lease();
        let mut solution = 0;
        self.run(&self.program.root, &mut self.empty_row(), &mut |row| {
            solution += 1;
            for [s, p, o] in template {
                self.budget.step(1)?;
                let triple = [
                    self.instantiate(s, row, solution)?,
                    self.instantiate(p, row, solution)?,
                    self.instantiate(o, row, solution)?,
                ];
                let is_rdf = matches!(
                    triple.map(|key| Kind::of(key?)),
                    [Some(Kind::Iri | Kind::Blank), Some(Kind::Iri), Some(_)]
                );
                if is_rdf && seen.insert(triple) {
                    lease.add_row(3)?;
                    emit(&triple)?;
                }
            }
            Ok(())
        })
    }

    /// Emits the default graph's triples about each resource, and about every blank node that those triples reach.
    fn describe(&self, slots: &[Slot], view: usize, emit: &mut Emit<'_, 'a>) -> Flow {
        let mut resources = IndexSet::<_, RandomState>::default();
        let mut lease = self.budget.lease();
        self.run(&self.program.root, &mut self.empty_row(), &mut |row| {
            let found =
                row.project(slots).flatten().filter(|key| matches!(Kind::of(key), Some(Kind::Iri | Kind::Blank)));
            found.filter(|key| resources.insert(*key)).try_for_each(|_| lease.add_row(1))
        })?;
        let hint = ScanHint::default();
        let mut next = 0;
        while let Some(&resource) = resources.get_index(next) {
            next += 1;
            let probe = Probe::new([Some(resource), None, None], Order::Gspo);
            self.graphs.scan(view, Target::Default, &probe, &hint, &mut |[s, p, o, _]| {
                if Kind::of(o) == Some(Kind::Blank) && resources.insert(o) {
                    lease.add_row(1)?;
                }
                emit(&[Some(s), Some(p), Some(o)])
            })?;
        }
        Ok(())
    }
}
