//! The block store in a SQLite file.

use std::path::PathBuf;
use std::{fs, thread};

use hexaproof_blocks::EmbeddedBlocks;
use hexaproof_merkle::{Block, BlockSink, BlockSource, RAW};
use rusqlite::Connection;
use tempfile::TempDir;

fn file() -> (TempDir, PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("blocks.sqlite");
    (folder, path)
}

fn block(number: u8, size: usize) -> Block {
    Block::new(RAW, vec![number; size])
}

fn has(source: &dyn BlockSource, block: &Block) -> bool {
    source.get(block.cid()).unwrap().as_deref() == Some(block.bytes())
}

fn store(blocks: &EmbeddedBlocks, block: &Block) {
    let writer = blocks.writer().unwrap();
    writer.put(block.clone()).unwrap();
    writer.flush().unwrap();
}

fn refusal(path: PathBuf) -> String {
    EmbeddedBlocks::open(path).map(drop).unwrap_err().to_string()
}

#[test]
fn blocks_can_be_read_after_a_flush() {
    let ((_folder, path), block) = (file(), block(1, 100));
    let blocks = EmbeddedBlocks::open(path.clone()).unwrap();
    let writer = blocks.writer().unwrap();
    writer.put(block.clone()).unwrap();
    assert_eq!(blocks.get(block.cid()).unwrap(), None);
    writer.flush().unwrap();
    assert!(has(&blocks, &block));
    drop((writer, blocks));
    assert!(has(&EmbeddedBlocks::open(path).unwrap(), &block));
}

#[test]
fn a_writer_does_not_hold_a_large_graph_in_memory() {
    let (_folder, path) = file();
    let blocks = EmbeddedBlocks::open(path).unwrap();
    let writer = blocks.writer().unwrap();
    (0..9).for_each(|number| writer.put(block(number, 1 << 20)).unwrap());
    assert!(has(&blocks, &block(0, 1 << 20)));
    writer.flush().unwrap();
    assert!((0..9).all(|number| has(&blocks, &block(number, 1 << 20))));
}

#[test]
fn a_damaged_block_is_noticed_and_writing_it_again_repairs_it() {
    let ((_folder, path), block) = (file(), block(1, 100));
    let blocks = EmbeddedBlocks::open(path.clone()).unwrap();
    store(&blocks, &block);
    let connection = Connection::open(path).unwrap();
    connection.execute("UPDATE block SET bytes = x'00'", []).unwrap();
    assert!(Block::fetch(&blocks, block.cid()).unwrap_err().to_string().contains("damaged"));
    store(&blocks, &block);
    assert!(has(&blocks, &block));
    let rows: u32 = connection.query_row("SELECT count(*) FROM block", [], |row| row.get(0)).unwrap();
    assert_eq!(rows, 1);
}

#[test]
fn writers_that_make_the_file_together_lose_nothing() {
    let (_folder, path) = file();
    thread::scope(|scope| {
        for number in 1..=8 {
            let path = path.clone();
            scope.spawn(move || {
                let blocks = EmbeddedBlocks::open(path).unwrap();
                store(&blocks, &block(0, 100));
                store(&blocks, &block(number, 100));
            });
        }
    });
    let blocks = EmbeddedBlocks::open(path).unwrap();
    assert!((0..=8).all(|number| has(&blocks, &block(number, 100))));
}

#[test]
fn a_failed_flush_keeps_its_blocks_for_the_next() {
    let ((_folder, path), block) = (file(), block(1, 100));
    let blocks = EmbeddedBlocks::open(path.clone()).unwrap();
    let (writer, connection) = (blocks.writer().unwrap(), Connection::open(path).unwrap());
    writer.put(block.clone()).unwrap();
    let refuse = "CREATE TRIGGER refuse BEFORE INSERT ON block BEGIN SELECT RAISE(FAIL, 'no room'); END";
    connection.execute_batch(refuse).unwrap();
    assert!(writer.flush().unwrap_err().to_string().contains("no room"));
    connection.execute_batch("DROP TRIGGER refuse").unwrap();
    writer.flush().unwrap();
    assert!(has(&blocks, &block));
}

#[test]
fn a_newer_format_asks_for_an_upgrade() {
    let (_folder, path) = file();
    EmbeddedBlocks::open(path.clone()).unwrap();
    Connection::open(&path).unwrap().pragma_update(None, "user_version", 2).unwrap();
    assert!(refusal(path).contains("upgrade"));
}

#[test]
fn other_files_are_refused_and_left_as_they_are() {
    let (folder, database) = file();
    Connection::open(&database).unwrap().execute_batch("CREATE TABLE notes (text)").unwrap();
    let text = folder.path().join("notes.txt");
    fs::write(&text, "not a database, but long enough to have a header\n".repeat(9)).unwrap();
    for (path, reason) in [(database, "another program's database"), (text, "not a database")] {
        let before = fs::read(&path).unwrap();
        let message = refusal(path.clone());
        assert!(message.contains(reason) && message.contains(path.to_str().unwrap()), "{message}");
        assert_eq!(fs::read(&path).unwrap(), before);
    }
}
