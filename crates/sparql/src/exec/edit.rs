//! Fills the templates of `DELETE` and `INSERT`.

use hexaproof_hexastore::term::{self, Kind};
use hexaproof_hexastore::{Batch, Edit};

use super::{Executor, Flow, Row};
use crate::memory_to_apply;
use crate::program::{Form, QuadTemplate};
use crate::update::put;

impl<'a> Executor<'a> {
    pub(crate) fn finds_anything(&self) -> Flow<bool> {
        self.has_solution(&self.program.root, &mut self.empty_row())
    }

    /// What the templates remove and add, over all solutions.
    pub(crate) fn edit(&self) -> Flow<Edit> {
        let (mut edit, mut solution) = (Edit::default(), 0);
        let Form::Modify { delete, insert } = &self.program.form else { return Ok(edit) };
        self.run(&self.program.root, &mut self.empty_row(), &mut |row| {
            solution += 1;
            delete.iter().try_for_each(|template| self.fill(template, row, solution, &mut edit.remove, true))?;
            insert.iter().try_for_each(|template| self.fill(template, row, solution, &mut edit.add, false))
        })?;
        Ok(edit)
    }

    /// A template with an unbound variable, or that would not be RDF, gives nothing.
    fn fill(
        &self,
        template: &'a QuadTemplate,
        row: &Row<'a>,
        solution: u64,
        batch: &mut Batch,
        deleting: bool,
    ) -> Flow {
        self.budget.step(4)?;
        let mut terms = [None; 4];
        for (term, part) in terms.iter_mut().zip(template) {
            let Some(key) = self.instantiate(part, row, solution)? else { return Ok(()) };
            let own = self.graphs.in_first_source(key);
            // Only a node of the graph itself can be in a statement of it.
            if deleting && Kind::of(own) == Some(Kind::Blank) && own.contains(&b'-') {
                return Ok(());
            }
            *term = Some(term::view(self.terms.encoding(own)?)?);
        }
        let [Some(subject), Some(predicate), Some(object), graph] = terms else { return Ok(()) };
        let Some(quad) = term::statement([subject, predicate, object], graph) else { return Ok(()) };
        let before = memory_to_apply(batch);
        put(batch, quad)?;
        self.budget.charge(memory_to_apply(batch) - before)
    }
}
