//! The balanced binary tree over the members of one stored group.

use crate::{Error, Summary};

/// How many of a group's `size` members lie under its left child.
pub(crate) fn left_size(size: usize) -> usize {
    size.div_ceil(2)
}

/// The nodes of the balanced tree over `members`, in preorder.
pub(crate) fn balanced(members: &[Summary]) -> Result<Vec<Summary>, Error> {
    fn fill(members: &[Summary], nodes: &mut Vec<Summary>) -> Result<Summary, Error> {
        let at = nodes.len();
        nodes.push(*members.first().ok_or(Error::Malformed("a group is empty"))?);
        if members.len() > 1 {
            let (left, right) = members.split_at(left_size(members.len()));
            nodes[at] = Summary::join(fill(left, nodes)?, fill(right, nodes)?)?;
        }
        Ok(nodes[at])
    }
    let mut nodes = Vec::with_capacity(2 * members.len());
    fill(members, &mut nodes)?;
    Ok(nodes)
}
