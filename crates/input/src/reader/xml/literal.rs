//! Writes the content of `rdf:parseType="Literal"` in exclusive canonical XML, escaped as text.
//!
//! Only the namespaces that the content uses are part of it, so a literal does not change with the
//! prefixes of the file around it.

use std::collections::{BTreeMap, HashMap};

use quick_xml::escape::{partial_escape, unescape};

#[derive(Default)]
pub(super) struct XmlLiteral {
    /// The open elements, each with the prefixes that it declared.
    open: Vec<(String, Vec<String>)>,
    /// For each prefix, what the open elements declared, innermost last.
    declared: HashMap<String, Vec<String>>,
}

pub(super) fn markup<'a>(pieces: impl IntoIterator<Item = &'a str>, out: &mut String) {
    pieces.into_iter().for_each(|piece| out.push_str(&partial_escape(piece)));
}

/// Writes `text`, in which references to characters and to XML's own entities may stand.
pub(super) fn text(text: &str, out: &mut String) -> Result<(), String> {
    let text = unescape(text).map_err(|error| error.to_string())?;
    markup([&*partial_escape(text).replace('\r', "&#xD;")], out);
    Ok(())
}

fn attribute(name: &str, value: &str, out: &mut String) -> Result<(), String> {
    let escapes = [('&', "&amp;"), ('<', "&lt;"), ('"', "&quot;"), ('\t', "&#x9;"), ('\n', "&#xA;"), ('\r', "&#xD;")];
    let value = unescape(value).map_err(|error| error.to_string())?.into_owned();
    let value = escapes.iter().fold(value, |value, (character, escape)| value.replace(*character, escape));
    markup([" ", name, "=\"", &value, "\""], out);
    Ok(())
}

impl XmlLiteral {
    /// Whether no element of the content is open.
    pub(super) fn is_balanced(&self) -> bool {
        self.open.is_empty()
    }

    /// `namespace` finds the namespace of an element's name.
    pub(super) fn open(
        &mut self,
        name: &str,
        attributes: &[(&str, String)],
        namespace: &mut dyn FnMut(&str) -> Result<String, String>,
        out: &mut String,
    ) -> Result<(), String> {
        let mut used = BTreeMap::from([(name.split_once(':').map_or("", |(prefix, _)| prefix), namespace(name)?)]);
        let mut sorted = BTreeMap::new();
        for (key, value) in attributes {
            let place = match key.split_once(':') {
                None if *key == "xmlns" => continue,
                Some(("xmlns", _)) => continue,
                None => (String::new(), *key),
                Some((prefix, local)) => (used.entry(prefix).or_insert(namespace(key)?).clone(), local),
            };
            if sorted.insert(place, (key, value)).is_some() {
                return Err(format!("the attribute {key} is given twice"));
            }
        }
        markup(["<", name], out);
        let mut prefixes = Vec::new();
        for (prefix, iri) in used.into_iter().filter(|(prefix, _)| *prefix != "xml") {
            let declared = self.declared.entry(prefix.to_owned()).or_default();
            if declared.last().map_or("", String::as_str) != iri {
                attribute(&if prefix.is_empty() { "xmlns".to_owned() } else { format!("xmlns:{prefix}") }, &iri, out)?;
                declared.push(iri);
                prefixes.push(prefix.to_owned());
            }
        }
        sorted.into_values().try_for_each(|(key, value)| attribute(key, value, out))?;
        markup([">"], out);
        self.open.push((name.to_owned(), prefixes));
        Ok(())
    }

    pub(super) fn close(&mut self, name: &str, out: &mut String) -> Result<(), String> {
        let (expected, prefixes) = self.open.pop().unwrap_or_default();
        if expected != name {
            return Err(format!("expected </{expected}>, but </{name}> was found"));
        }
        prefixes.iter().for_each(|prefix| _ = self.declared.get_mut(prefix).and_then(Vec::pop));
        markup(["</", name, ">"], out);
        Ok(())
    }
}
