//! Files in the forms that people have them.

mod folders;
mod forms;
mod json_ld;
mod lenient;
mod rdf_xml;

use hexaproof::{Input, Remarks};

use crate::home::Home;
use crate::isomorphism::Shape;
use crate::statements::trig;

/// Checks that publishing `input` gives the statements of `expected`, which is TriG.
#[track_caller]
fn assert_reads(home: &Home, input: Input, expected: &str) -> Remarks {
    let remarks = home.take(input).unwrap().remarks;
    assert_eq!(Shape::of(&home.statements("data")).check_is(&Shape::of(&trig(expected))), Ok(()));
    remarks
}
