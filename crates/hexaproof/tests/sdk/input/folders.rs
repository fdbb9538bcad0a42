//! A folder as input.

use std::fs;

use hexaproof::Input;

use super::assert_reads;
use crate::home::Home;
use crate::statements::assert_refused;

#[test]
fn a_folder_is_the_merge_of_its_rdf_files() {
    let (home, folder) = (Home::new(), tempfile::tempdir().unwrap());
    let write = |name: &str, content: &[u8]| {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).and_then(|()| fs::write(path, content)).unwrap();
    };
    write("README.md", b"# Data");
    write("package.json", b"{\"name\": \"data\"}");
    write("catalog.xml", b"<catalog prefer='public'/>");
    write(".hidden/a.ttl", b"not Turtle");
    write("._a.ttl", b"not Turtle");
    assert_refused(home.take(Input::path(&folder)), "holds no RDF file");

    write("a.v1.TTL", b"_:a <urn:x:p> 1 .");
    write("deep/er/b.nt.zst", &zstd::encode_all(&b"_:a <urn:x:p> \"2\" ."[..], 1).unwrap());
    write("c.json", b"{\"@id\": \"_:a\", \"urn:x:p\": 3}");
    let notes = assert_reads(&home, Input::path(&folder), "[] :p 1 . [] :p '2' . [] :p 3 .").notes;
    assert!(["README.md", "package.json", "catalog.xml"].iter().all(|name| notes[0].contains(name)), "{notes:?}");

    write("deep/bad.ttl", b"not Turtle");
    assert_refused(home.take(Input::path(&folder)), "bad.ttl, line 1");
}
