//! Fills the templates of `DELETE` and `INSERT`.

use hexaproof_hexastore::term::{self, Kind};
use hexaproof_hexastore::{Batch, Edit};
use hexaproof_sparql::exec::{Executor, Flow, Row};
use hexaproof_sparql::program::{Form, QuadTemplate};

use super::put;
use crate::memory_to_apply;

/// Returns the statements that the templates remove and add, over all solutions.
pub(super) fn edit(executor: &Executor<'_>) -> Flow<Edit> {
    let mut edit = Edit::default();
    let mut solution = 0;
    let Form::Modify { delete, insert } = &executor.program.form else { return Ok(edit) };
    executor.run(&executor.program.root, &mut executor.empty_row(), &mut |row| {
        solution += 1;
        delete.iter().try_for_each(|template| fill(executor, template, row, solution, &mut edit.remove, true))?;
        insert.iter().try_for_each(|template| fill(executor, template, row, solution, &mut edit.add, false))
    })?;
    Ok(edit)
}

/// A template with an unbound variable, or that would not be RDF, gives nothing.
fn fill<'a>(
    executor: &Executor<'a>,
    template: &'a QuadTemplate,
    row: &Row<'a>,
    solution: u64,
    batch: &mut Batch,
    deleting: bool,
) -> Flow {
    executor.budget.step(4)?;
    let mut terms = [None; 4];
    for (term, part) in terms.iter_mut().zip(template) {
        let Some(key) = executor.instantiate(part, row, solution)? else { return Ok(()) };
        let own = executor.graphs.in_first_source(key);
        // Only a node of the graph itself can be in a statement of it.
        if deleting && Kind::of(own) == Some(Kind::Blank) && own.contains(&b'-') {
            return Ok(());
        }
        *term = Some(term::view(executor.terms.encoding(own)?)?);
    }
    let [Some(subject), Some(predicate), Some(object), graph] = terms else { return Ok(()) };
    let Some(quad) = term::statement([subject, predicate, object], graph) else { return Ok(()) };
    let before = memory_to_apply(batch);
    put(batch, quad)?;
    executor.budget.charge(memory_to_apply(batch) - before)
}
