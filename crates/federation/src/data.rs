//! What is trained on: files of names, or a published graph.

use std::collections::{HashMap, HashSet};
use std::fs;
use std::path::{Path, PathBuf};

use hexaproof_client::context::export::Stopped;
use hexaproof_client::context::file::{folder_of, unwritable};
use hexaproof_client::context::input::read_tabbed;
use hexaproof_client::resolve::{Resolve, reference};
use hexaproof_client::{Context, Error};
use hexaproof_embed::{Split, Splits};
use icu_normalizer::ComposingNormalizerBorrowed;
use oxrdf::TermRef;

/// What a split's file may be called, before its extensions.
const STEMS: [(Split, &[&str]); 3] =
    [(Split::Train, &["train"]), (Split::Valid, &["valid", "validation", "dev"]), (Split::Test, &["test"])];

/// Triples to train on, to decide when to stop, and to test with.
#[derive(Clone, Debug)]
pub struct Data {
    pub(super) name: String,
    pub(super) splits: Splits,
    pub(super) remarks: Vec<String>,
}

/// The one file in `folder` for a split.
fn find(folder: &Path, stems: &[&str]) -> Result<Option<PathBuf>, Error> {
    let entries = fs::read_dir(folder).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut files: Vec<PathBuf> = entries.map_err(|cause| Error::read(folder.display().to_string(), cause))?;
    files.retain(|file| {
        let name = file.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
        let parts = Vec::from_iter(name.split('.'));
        matches!(parts[1..], [] | ["txt" | "tsv"] | ["txt" | "tsv", "gz" | "bz2" | "xz" | "zst"])
            && stems.contains(&parts[0])
    });
    files.sort();
    match &files[..] {
        [one, other, ..] => {
            Err(Error::Invalid(format!("{} and {} are for one split: keep one", one.display(), other.display())))
        }
        _ => Ok(files.pop()),
    }
}

/// Signs that files of names do not say what their author meant.
fn doubts(splits: &Splits) -> Vec<String> {
    let (mut doubts, triples) = (Vec::new(), Vec::from_iter(splits.all()));
    let nfkc = ComposingNormalizerBorrowed::new_nfkc();
    for names in [&splits.entities, &splits.relations] {
        let (mut seen, plain) = (HashMap::new(), |name| nfkc.normalize(name).trim_matches(['.', '"']).to_lowercase());
        let twins = names.iter().find_map(|name| Some((seen.insert(plain(name), name)?, name)));
        doubts.extend(twins.map(|(one, other)| format!("{one:?} and {other:?} look alike, but are two names")));
    }
    // The first line's names have the first numbers.
    if triples.len() > 1 && triples[1..].iter().all(|&[head, relation, tail]| head.min(tail) > 1 && relation > 0) {
        doubts.push("no name of the first line occurs again: if it has the columns' titles, remove it".to_owned());
    }
    let [heads, relations, tails] =
        [0, 1, 2].map(|at| triples.iter().map(|triple| triple[at]).collect::<HashSet<_>>().len());
    if relations > heads.min(tails) {
        doubts.push("the second column has more names than another: the order is head, relation, tail".to_owned());
    }
    doubts
}

impl Data {
    /// Reads a folder with `train.txt`, and perhaps `valid.txt` and `test.txt`, or one such file.
    /// Each line has a head, a relation and a tail, with tabs between them.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        let (path, mut splits) = (path.as_ref(), Splits::default());
        for (split, stems) in STEMS {
            let file =
                if path.is_dir() { find(path, stems)? } else { (split == Split::Train).then(|| path.to_owned()) };
            match file {
                Some(file) => read_tabbed(&file, &mut |names| splits.add(split, names).map_err(Error::invalid))?,
                None if split == Split::Train => {
                    return Err(Error::Invalid(format!("{} has no train.txt or train.tsv", path.display())));
                }
                None => {}
            }
        }
        let whole = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
        Ok(Self {
            name: whole.file_stem().unwrap_or_default().to_string_lossy().into_owned(),
            remarks: doubts(&splits),
            splits,
        })
    }

    /// Deals the relations out at random, equally many to each of `count` parts, and each triple with its relation.
    pub fn split(&self, count: usize, seed: u64) -> Result<Vec<Self>, Error> {
        let part = |(at, splits)| Self { name: format!("{}-{at}", self.name), splits, remarks: Vec::new() };
        Ok((1..).zip(self.splits.by_relation(count, seed).map_err(Error::invalid)?).map(part).collect())
    }

    /// What its embedding is named after.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Writes a new `folder` that [`Data::read`] reads.
    pub fn write(&self, folder: impl AsRef<Path>) -> Result<(), Error> {
        let folder = folder.as_ref();
        let write = || {
            fs::create_dir_all(folder_of(folder)).and_then(|()| fs::create_dir(folder))?;
            STEMS.iter().try_for_each(|(split, stems)| {
                let lines = self.splits.of(*split).iter().map(|triple| self.splits.names(*triple).join("\t") + "\n");
                fs::write(folder.join(stems[0]).with_extension("txt"), String::from_iter(lines))
            })
        };
        write().map_err(|error| unwritable(folder, error))
    }

    /// Drops repeats, holds out the splits that are missing, and remarks on what would distort the figures.
    /// Private training has no use for validation triples.
    pub(super) fn complete(&mut self, seed: u64, is_private: bool) {
        let Self { splits, remarks, .. } = self;
        let leaked = splits.drop_repeats();
        if leaked > 0 {
            remarks.push(format!(
                "validation or test triples that are in training too, and flatter the figures: {leaked}"
            ));
        }
        for (split, purpose) in [(Split::Test, "testing"), (Split::Valid, "validation")] {
            if splits.of(split).is_empty() && !(is_private && split == Split::Valid) {
                if is_private {
                    splits.hold_out_each(split, seed)
                } else {
                    splits.hold_out(split, seed)
                }
                remarks.push(format!("triples held out for {purpose}: {}", splits.of(split).len()));
            }
        }
        let names = |&[head, relation, tail]: &[u32; 3]| [(true, head), (false, relation), (true, tail)];
        let trained: HashSet<_> = splits.of(Split::Train).iter().flat_map(names).collect();
        let strange =
            splits.of(Split::Test).iter().filter(|triple| !names(triple).iter().all(|name| trained.contains(name)));
        if let strange @ 1.. = strange.count() {
            remarks.push(format!(
                "test triples with a name that training lacks, which are ranked all the same: {strange}"
            ));
        }
    }
}

/// The links between the IRIs and blank nodes of `graph`, in its named graphs too, checked against its root.
pub fn graph_data(client: &Context, graph: &str) -> Result<Data, Error> {
    let located = client.resolver().locate_one(&reference(graph)?)?;
    let (mut splits, mut literals) = (Splits::default(), 0_u64);
    let name = |term: TermRef<'_>| {
        if let TermRef::NamedNode(iri) = term { iri.as_str().to_owned() } else { term.to_string() }
    };
    let read = client.open_version(&located)?.dataset.for_each(|quad| {
        if quad.object.is_literal() {
            literals += 1;
            return Ok(());
        }
        let added = splits.add(Split::Train, [&name(quad.subject.into()), quad.predicate.as_str(), &name(quad.object)]);
        added.map_err(|error| Stopped::Visitor(Error::invalid(error)))
    });
    read.map_err(|stopped| stopped.reading(&located.label()))?;
    let remarks = (literals > 0).then(|| format!("statements with a literal, which are left out: {literals}"));
    Ok(Data { name: located.label(), splits, remarks: remarks.into_iter().collect() })
}
