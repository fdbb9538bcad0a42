//! Puts the columns of `SELECT *` in the order of the text. The parser sorts them by name.

use foldhash::HashMap;
use spargebra::Query;
use spargebra::algebra::GraphPattern;

use super::token::{Class, Token};

pub(super) fn order_columns(query: &mut Query, tokens: &[Token<'_>]) {
    let Query::Select { pattern, .. } = query else { return };
    // A list of columns is in order already, but may name a column early inside an expression.
    let head = tokens.iter().find(|token| token.is_any(&["*", "("]) || token.class == Class::Variable);
    if !head.is_some_and(|token| token.is("*")) {
        return;
    }
    let mut pattern = pattern;
    while let GraphPattern::Slice { inner, .. } | GraphPattern::Distinct { inner } | GraphPattern::Reduced { inner } =
        pattern
    {
        pattern = inner;
    }
    let mut places = HashMap::default();
    for token in tokens.iter().filter(|token| token.class == Class::Variable) {
        places.entry(&token.text[1..]).or_insert(token.start);
    }
    if let GraphPattern::Project { variables, .. } = pattern {
        variables.sort_by_key(|variable| places.get(variable.as_str()).copied());
    }
}
