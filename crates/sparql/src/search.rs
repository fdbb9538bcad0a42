//! A search for terms, and the text that stands for it in a question.

use std::fmt;

use crate::Error;

const KEYWORD: &str = "SEARCH ";
const PLACES: [&str; 3] = ["s", "p", "o"];

/// Which IRIs and strings of all graphs start with some text. Its text is a query of its own kind.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Search {
    /// The text.
    pub prefix: String,
    /// The one place in a triple to look at, from 0, or else all three.
    pub place: Option<usize>,
    /// A branch of the index is left out if less of it than this, in hundredths of a percent, is in that place.
    pub min_share: u16,
}

impl Search {
    /// The search that `text` stands for, unless it is SPARQL.
    pub(crate) fn parse(text: &str) -> Result<Option<Self>, Error> {
        let Some(rest) = text.strip_prefix(KEYWORD) else { return Ok(None) };
        let parse = || {
            let (position, rest) = rest.strip_prefix("position=")?.split_once(" min-share=")?;
            let (share, prefix) = rest.split_once("/10000 prefix=")?;
            let place = PLACES.iter().position(|name| *name == position);
            let min_share = share.parse().ok()?;
            Some(Self { prefix: prefix.strip_prefix('"')?.strip_suffix('"')?.to_owned(), place, min_share })
        };
        let invalid = || Error::Unsupported("SEARCH is not SPARQL: use `hexaproof search`".to_owned());
        parse().filter(|search| search.min_share <= 10_000 && search.to_string() == text).map(Some).ok_or_else(invalid)
    }

    pub(crate) fn places(&self) -> impl Iterator<Item = usize> + use<> {
        let only = self.place;
        (0..3).filter(move |place| only.is_none_or(|only| only == *place))
    }
}

impl fmt::Display for Search {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let position = self.place.and_then(|place| PLACES.get(place)).unwrap_or(&"any");
        write!(f, "{KEYWORD}position={position} min-share={}/10000 prefix=\"{}\"", self.min_share, self.prefix)
    }
}
