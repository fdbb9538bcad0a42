//! SPARQL's functions.
//!
//! spareval supplies most. Those here must keep a lexical form as written, use the question's time
//! and seed, avoid reading a long term's body, or not be compiled again for each row.

use std::borrow::Cow;
use std::cell::Cell;

use hexaproof_hexastore::term::{self, Kind, MAX_TERM_BYTES};
use hexaproof_merkle::Hash;
use oxrdf::vocab::{rdf, xsd};
use oxrdf::{LiteralRef, NamedNodeRef, TermRef};
use oxsdatatypes::{DateTime, DayTimeDuration, Decimal};
use spargebra::algebra::Function;

use super::regex::{self, Regexes};
use super::{Fault, Number, Outcome, Value, lexical_form};
use crate::exec::Executor;

const RANDOM_LABEL: &[u8] = b"hexaproof/random/1";

/// The state that the built-in functions keep while a query runs.
#[derive(Default)]
pub(crate) struct Functions {
    library: spareval::QueryEvaluator,
    regexes: Regexes,
    draws: Cell<u64>,
}

/// A string and its language tag.
fn string(encoding: &[u8]) -> Outcome<(&str, Option<&str>)> {
    match (Kind::of(encoding), term::view(encoding)?) {
        (Some(Kind::String | Kind::Tagged), TermRef::Literal(literal)) => Ok((literal.value(), literal.language())),
        _ => Err(Fault::Type),
    }
}

fn simple_string(encoding: &[u8]) -> Outcome<&str> {
    if let (text, None) = string(encoding)? { Ok(text) } else { Err(Fault::Type) }
}

impl<'a> Executor<'a> {
    pub(super) fn call(&self, function: &Function, arguments: &[Value<'a>]) -> Outcome<Value<'a>> {
        let kind = arguments.first().and_then(Value::kind);
        match (function, arguments) {
            (Function::IsIri, _) => Ok(Value::Boolean(kind == Some(Kind::Iri))),
            (Function::IsBlank, _) => Ok(Value::Boolean(kind == Some(Kind::Blank))),
            (Function::IsLiteral, _) => Ok(Value::Boolean(kind > Some(Kind::Iri))),
            (Function::IsNumeric, [value]) => Ok(Value::Boolean(self.number(value)?.is_some())),
            (Function::Str, [Value::Key(key)]) if kind == Some(Kind::String) => Ok(Value::Key(key)),
            (Function::Lang | Function::Datatype, [value]) => self.qualifier(*function == Function::Lang, value),
            (Function::Now, _) => self.now(),
            (Function::Rand, _) => Ok(Value::Number(Number::Double((self.draw() >> 75) as f64 / (1_u64 << 53) as f64))),
            (Function::Uuid, _) => self.built(Kind::Iri.with_text(&format!("urn:uuid:{}", self.uuid()))),
            (Function::StrUuid, _) => self.built(Kind::String.with_text(&self.uuid())),
            (Function::BNode, []) => self.built(Kind::Blank.with_text(&format!("n-{:032x}", self.draw()))),
            _ => {
                let encodings =
                    arguments.iter().map(|argument| self.encoding(argument)).collect::<Result<Vec<_>, _>>()?;
                self.call_on_terms(function, &encodings)
            }
        }
    }

    fn call_on_terms(&self, function: &Function, arguments: &[Cow<'_, [u8]>]) -> Outcome<Value<'a>> {
        let flags = |at: usize| arguments.get(at).map_or(Ok(""), |flags| simple_string(flags));
        let compiled = |pattern, flags| {
            self.functions.regexes.get(simple_string(pattern)?, flags, self.budget)?.ok_or(Fault::Type)
        };
        match (function, arguments) {
            (Function::Str, [value]) => {
                self.built(Kind::String.with_text(lexical_form(term::view(value)?).ok_or(Fault::Type)?))
            }
            (Function::Iri, [value]) if Kind::of(value) == Some(Kind::Iri) => self.built(value.to_vec()),
            (Function::Iri, [value]) => {
                let text = simple_string(value)?;
                let iri = self
                    .program
                    .base
                    .as_ref()
                    .map_or_else(|| oxiri::Iri::parse(text.to_owned()), |base| base.resolve(text));
                self.built(Kind::Iri.with_text(&iri.map_err(|_| Fault::Type)?))
            }
            (Function::BNode, [label]) => {
                let name = [&self.solution.get().to_be_bytes(), simple_string(label)?.as_bytes()].concat();
                self.built(Kind::Blank.with_text(&format!("s-{:032x}", self.random(&name))))
            }
            (Function::StrDt, [text, datatype]) => match term::view(datatype)? {
                TermRef::NamedNode(datatype) if datatype != rdf::LANG_STRING => {
                    self.built(term::encode(LiteralRef::new_typed_literal(simple_string(text)?, datatype)))
                }
                _ => Err(Fault::Type),
            },
            (Function::Contains | Function::StrStarts | Function::StrEnds, [text, part]) => {
                let ((text, language), (part, part_language)) = (string(text)?, string(part)?);
                match function {
                    _ if part_language.is_some() && part_language != language => Err(Fault::Type),
                    Function::Contains => Ok(Value::Boolean(text.contains(part))),
                    Function::StrStarts => Ok(Value::Boolean(text.starts_with(part))),
                    _ => Ok(Value::Boolean(text.ends_with(part))),
                }
            }
            (Function::Regex, [text, pattern, ..]) => {
                let text = string(text)?.0;
                Ok(Value::Boolean(compiled(pattern, flags(2)?)?.for_text(text, self.budget)?.is_match(text)))
            }
            (Function::Replace, [text, pattern, replacement, ..]) => {
                let (text, language) = string(text)?;
                let flags = flags(3)?;
                let replaced = regex::replace(
                    &*compiled(pattern, flags)?,
                    text,
                    simple_string(replacement)?,
                    flags.contains('q'),
                    self.budget,
                )?;
                let replaced = replaced.ok_or(Fault::Type)?;
                self.built(match language {
                    Some(language) => {
                        term::encode(LiteralRef::new_language_tagged_literal_unchecked(&replaced, language))
                    }
                    None => Kind::String.with_text(&replaced),
                })
            }
            // A type derived from xsd:integer takes what that takes, within its own range.
            (Function::Custom(datatype), _)
                if term::is_numeric(datatype.as_ref())
                    && ![xsd::DOUBLE, xsd::FLOAT, xsd::DECIMAL, xsd::INTEGER].contains(&datatype.as_ref()) =>
            {
                let integer = self.call_library(&Function::Custom(xsd::INTEGER.into()), arguments)?;
                let integer = integer.bytes();
                let narrowed =
                    LiteralRef::new_typed_literal(lexical_form(term::view(&integer)?).ok_or(Fault::Type)?, datatype);
                Number::of(narrowed.into()).ok_or(Fault::Type).and_then(|_| self.built(term::encode(narrowed)))
            }
            _ => self.call_library(function, arguments),
        }
    }

    fn call_library(&self, function: &Function, arguments: &[Cow<'_, [u8]>]) -> Outcome<Value<'a>> {
        use sparopt::algebra::Expression;
        let bytes: usize = arguments.iter().map(|argument| argument.len()).sum();
        if bytes > MAX_TERM_BYTES {
            return Err(Fault::Type);
        }
        self.budget.step(16 + bytes / 64)?;
        let constant = |encoding: &Cow<'_, [u8]>| match term::view(encoding)? {
            TermRef::NamedNode(node) => Ok(Expression::NamedNode(node.into())),
            TermRef::Literal(literal) => Ok(Expression::Literal(literal.into())),
            TermRef::BlankNode(_) => Err(Fault::Type),
        };
        let call = Expression::FunctionCall(function.clone(), arguments.iter().map(constant).collect::<Outcome<_>>()?);
        self.built(term::encode(&self.functions.library.evaluate_expression(&call, []).ok_or(Fault::Type)?))
    }

    /// `LANG` or `DATATYPE`, which the start of a key usually settles.
    fn qualifier(&self, language: bool, value: &Value<'a>) -> Outcome<Value<'a>> {
        let iri = |datatype: NamedNodeRef<'_>| self.built(term::encode(datatype));
        let text = |text: &str| self.built(Kind::String.with_text(text));
        match (value.kind(), language) {
            (None | Some(Kind::Blank | Kind::Iri), _) => return Err(Fault::Type),
            (Some(Kind::Tagged), true) => {
                if let Some(tag) = term::language_in_prefix(&value.bytes()) {
                    return text(tag);
                }
            }
            (_, true) => return text(""),
            (Some(Kind::Tagged), false) => return iri(rdf::LANG_STRING),
            (Some(Kind::String), false) => return iri(xsd::STRING),
            (_, false) => {}
        }
        match term::view(&self.encoding(value)?)? {
            TermRef::Literal(literal) => literal.language().map_or_else(|| iri(literal.datatype()), text),
            _ => Err(Fault::Type),
        }
    }

    fn now(&self) -> Outcome<Value<'a>> {
        let elapsed = Decimal::from(self.question.now).checked_div(1000).map(DayTimeDuration::new);
        let epoch = "1970-01-01T00:00:00Z".parse::<DateTime>().ok();
        let now = epoch
            .zip(elapsed)
            .and_then(|(epoch, elapsed)| epoch.checked_add_day_time_duration(elapsed))
            .ok_or(Fault::Type)?;
        self.built(term::encode(LiteralRef::new_typed_literal(&now.to_string(), xsd::DATE_TIME)))
    }

    fn random(&self, input: &[u8]) -> u128 {
        let hash = Hash::of(RANDOM_LABEL, &[&self.question.seed, input].concat());
        hash.0[..16].iter().fold(0, |bits, &byte| bits << 8 | u128::from(byte))
    }

    fn draw(&self) -> u128 {
        self.random(&self.functions.draws.replace(self.functions.draws.get() + 1).to_be_bytes())
    }

    /// A version 4 UUID.
    fn uuid(&self) -> String {
        let digits = format!("{:032x}", self.draw() & !(0xf << 76 | 0x3 << 62) | 0x4 << 76 | 0x2 << 62);
        [0..8, 8..12, 12..16, 16..20, 20..32].map(|group| &digits[group]).join("-")
    }
}
