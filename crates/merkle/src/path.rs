//! The way from one subtree up to the top of its tree, as contracts read it.

use crate::balance::left_size;
use crate::wire::Input;
use crate::{Error, Summary};

/// The siblings of a subtree and of each node above it, lowest first, and whether each lies on the left.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Path(pub Vec<(bool, Summary)>);

/// Like [`Summary::join`], for counts that may be far too large.
fn above(left: Summary, right: Summary) -> Result<Summary, Error> {
    let count = left.count.checked_add(right.count).ok_or(Error::Malformed("a count is too large"))?;
    Ok(Summary { hash: Summary::hash_above(left, right), count })
}

/// The summary of a group.
pub(crate) fn top(members: &[Summary]) -> Result<Summary, Error> {
    match members.split_at(left_size(members.len())) {
        ([], _) => Err(Error::Malformed("a group is empty")),
        ([only], []) => Ok(*only),
        (left, right) => above(top(left)?, top(right)?),
    }
}

impl Path {
    /// The path from one of a group's `members` to the top of the group, followed by `onward`.
    pub(crate) fn within(mut members: &[Summary], mut member: usize, onward: &Self) -> Result<Self, Error> {
        let mut steps = Vec::new();
        while members.len() > 1 {
            let (left, right) = members.split_at(left_size(members.len()));
            let is_right = member >= left.len();
            steps.push((is_right, top(if is_right { left } else { right })?));
            (members, member) = if is_right { (right, member - left.len()) } else { (left, member) };
        }
        Ok(Self(steps.into_iter().rev().chain(onward.0.iter().copied()).collect()))
    }

    /// The summary at the top, and the rank there of the first entry of `subtree`.
    pub fn climb(&self, subtree: Summary) -> Result<(Summary, u64), Error> {
        self.0.iter().try_fold((subtree, 0), |(own, start), &(is_left, beside)| {
            Ok(if is_left { (above(beside, own)?, start + beside.count) } else { (above(own, beside)?, start) })
        })
    }

    /// Appends the path's bytes.
    pub fn write(&self, out: &mut Vec<u8>) {
        out.push(self.0.len() as u8);
        for (is_left, beside) in &self.0 {
            out.push(u8::from(*is_left));
            out.extend(beside.to_bytes());
        }
    }

    /// Reads what [`Path::write`] wrote.
    pub fn read(input: &mut Input<'_>) -> Result<Self, Error> {
        let steps = 0..input.byte()?;
        let step = |_| match input.byte()? {
            side @ (0 | 1) => Ok((side == 1, Summary::from_bytes(input.array()?))),
            _ => Err(Error::Malformed("a sibling is on neither side")),
        };
        steps.map(step).collect::<Result<_, _>>().map(Self)
    }
}

/// The bytes of a page, and its path.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Opening {
    /// The page, which need not decode.
    pub page: Vec<u8>,
    /// Its path.
    pub path: Path,
}

impl Opening {
    /// Appends the opening's bytes.
    pub fn write(&self, out: &mut Vec<u8>) {
        out.extend((self.page.len() as u16).to_be_bytes());
        out.extend(&self.page);
        self.path.write(out);
    }

    /// Reads what [`Opening::write`] wrote.
    pub fn read(input: &mut Input<'_>) -> Result<Self, Error> {
        let length = u16::from_be_bytes(input.array()?);
        Ok(Self { page: input.take(length.into())?.to_vec(), path: Path::read(input)? })
    }

    /// The rank of the page's first entry.
    pub fn start(&self) -> u64 {
        self.path.0.iter().filter(|step| step.0).fold(0, |start, step| start.saturating_add(step.1.count))
    }
}
