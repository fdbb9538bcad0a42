//! Property paths, with `^` pushed down to the predicates.

use spargebra::algebra::PropertyPathExpression as Source;

use super::compile::Compiler;
use super::expression::flatten;
use crate::Error;

#[derive(Clone, Debug)]
pub enum Path {
    Link {
        predicate: Box<[u8]>,
        inverse: bool,
    },
    /// A link by any predicate but these.
    Other {
        predicates: Vec<Box<[u8]>>,
        inverse: bool,
    },
    Sequence(Box<[Self; 2]>),
    Alternative(Vec<Self>),
    /// `?` has `zero`, `+` has `many`, and `*` has both.
    Repeat {
        inner: Box<Self>,
        zero: bool,
        many: bool,
    },
}

impl Path {
    /// Whether it joins a node to itself without a step.
    pub fn may_be_empty(&self) -> bool {
        match self {
            Self::Link { .. } | Self::Other { .. } => false,
            Self::Sequence(steps) => steps.iter().all(Self::may_be_empty),
            Self::Alternative(paths) => paths.iter().any(Self::may_be_empty),
            Self::Repeat { inner, zero, .. } => *zero || inner.may_be_empty(),
        }
    }
}

impl Compiler<'_> {
    pub(super) fn path(&mut self, path: &Source, inverse: bool) -> Result<Path, Error> {
        self.count_operator()?;
        self.nested(|compiler| {
            let mut repeat =
                |inner, zero, many| Ok(Path::Repeat { inner: Box::new(compiler.path(inner, inverse)?), zero, many });
            match path {
                Source::ZeroOrOne(inner) => repeat(inner, true, false),
                Source::OneOrMore(inner) => repeat(inner, false, true),
                Source::ZeroOrMore(inner) => repeat(inner, true, true),
                Source::NamedNode(predicate) => Ok(Path::Link { predicate: compiler.key(predicate)?, inverse }),
                Source::NegatedPropertySet(predicates) => {
                    let mut predicates =
                        predicates.iter().map(|predicate| compiler.key(predicate)).collect::<Result<Vec<_>, _>>()?;
                    predicates.sort_unstable();
                    Ok(Path::Other { predicates, inverse })
                }
                Source::Reverse(inner) => compiler.path(inner, !inverse),
                Source::Sequence(a, b) => {
                    let (first, second) = if inverse { (b, a) } else { (a, b) };
                    Ok(Path::Sequence(Box::new([compiler.path(first, inverse)?, compiler.path(second, inverse)?])))
                }
                Source::Alternative(..) => {
                    let all =
                        flatten(
                            path,
                            |part| {
                                if let Source::Alternative(a, b) = part { Some((&**a, &**b)) } else { None }
                            },
                        );
                    all.into_iter()
                        .map(|path| compiler.path(path, inverse))
                        .collect::<Result<_, _>>()
                        .map(Path::Alternative)
                }
            }
        })
    }
}
