use super::layout::*;
use super::*;
use crate::graph::{Edge, FlowGraph};
use crate::profile::{Description, FunctionKey, Profile, text};
use cranelift_entity::EntityRef;

/// What version 1 of the runtime wrote, and what it means. Neither file may ever change.
const VERSION_1: &[u8] = include_bytes!("samples/version-1.pathprof");
const VERSION_1_TEXT: &str = include_str!("samples/version-1.txt");

fn bytes(words: impl IntoIterator<Item = u64>) -> Vec<u8> {
    words.into_iter().flat_map(u64::to_le_bytes).collect()
}

fn file(section: [u64; SECTION_HEADER_WORDS], body: &[u64]) -> Vec<u8> {
    let words = FILE_HEADER_WORDS + SECTION_HEADER_WORDS + body.len();
    bytes(
        FileHeader { words, growing: false }
            .encode()
            .into_iter()
            .chain(section)
            .chain(body.to_vec()),
    )
}

/// A loop around vertex 1. Paths 0 and 1 start at the entry and 2 and 3 at the loop; the even
/// ones go round.
fn function() -> FunctionRecord {
    let graph = FlowGraph::from_lists(&[&[1][..], &[1, 2], &[]]);
    let key = FunctionKey { name: "f".into(), hash: graph.hash(), unit: String::new() };
    FunctionRecord::new(&key, &Description::bare(graph, vec![Edge::new(1)]))
}

fn read_record(
    kind: Kind,
    storage: Storage,
    packing: u64,
    body: &[u64],
) -> Result<Profile, BinaryError> {
    let FunctionRecord { identifier, words } = function();
    let series = Series::whole(kind, identifier);
    let header = RecordHeader { series, storage, packing, body_words: body.len() };
    let records = [&words[..], &[0, 0], &header.encode(), body].concat();
    read(&file(live_header(records.len()), &records))
}

#[test]
fn version_1_stays_readable() {
    assert_eq!(read(VERSION_1).unwrap(), text::read(VERSION_1_TEXT).unwrap());
}

#[test]
fn any_flipped_bit_is_noticed() {
    for at in 0..VERSION_1.len() {
        let mut damaged = VERSION_1.to_vec();
        damaged[at] ^= 1 << (at % 7);
        assert!(read(&damaged).is_err(), "byte {at}");
    }
}

#[test]
fn any_word_may_be_wrong_behind_a_right_checksum() {
    let words: Vec<u64> = VERSION_1.as_chunks::<8>().0.iter().map(Word::get).collect();
    let body = &words[FILE_HEADER_WORDS + SECTION_HEADER_WORDS..];
    for (at, &word) in body.iter().enumerate() {
        for wrong in [0, word ^ 1, word ^ 0x100, word ^ 1 << 32, 1 << 63, u64::MAX] {
            let body = [&body[..at], &[wrong], &body[at + 1..]].concat();
            if let Ok(profile) = read(&file(sealed_header(&body), &body)) {
                assert_eq!(read(&write(&profile)).as_ref(), Ok(&profile));
                text::write(&profile, &mut Vec::new()).unwrap();
            }
        }
    }
}

#[test]
fn each_fault_of_the_header_is_named() {
    let header = |words, growing| FileHeader { words, growing }.encode();
    let [magic, _, words, sum] = header(4, false);
    assert_eq!(read(b"a text file"), Err(BinaryError::Foreign));
    assert_eq!(read(&bytes([magic, 3, words, sum])), Err(BinaryError::Version(3)));
    assert_eq!(read(&bytes(header(1 << 40, false))), Err(BinaryError::TooLarge));
    assert_eq!(read(&bytes(header(5, false))), Err(BinaryError::Cut));
    let followed = |growing| read(&bytes(header(4, growing).into_iter().chain([7])));
    assert_eq!(followed(false), Err(BinaryError::Malformed("other data follows the profile")));
    assert_eq!(followed(true), Ok(Profile::default()));
}

#[test]
fn the_storages_agree() {
    let list = read_record(Kind::Pairs, Storage::List, 0, &[0, 0, 5, 3, 1, 5]).unwrap();
    let mut array = [0; 40];
    (array[1], array[5 + 4]) = (5, 5);
    assert_eq!(read_record(Kind::Pairs, Storage::Array, 5, &array).as_ref(), Ok(&list));
    let table = [9, 9, 9, 9, 1, 5, BUSY, 1, 1 << 32 | 4, 2, 1 << 32 | 4, 3];
    assert_eq!(read_record(Kind::Pairs, Storage::Table, 1 << 32, &table).as_ref(), Ok(&list));
    let row = read_record(Kind::Pairs, Storage::Row, 0, &[9, 9, 1, 3, 0, 5]);
    assert_eq!(row, read_record(Kind::Pairs, Storage::List, 0, &[3, 1, 5]));
    let function = list.functions.values().next().unwrap();
    assert_eq!((&function.paths, function.overlaps.len()), (&[(0, 5), (3, 5)].into(), 1));
}

#[test]
fn counts_saturate() {
    let profile = read_record(Kind::Paths, Storage::List, 0, &[1, u64::MAX, 1, 2]).unwrap();
    assert_eq!(profile.functions.values().next().unwrap().paths, [(1, u64::MAX)].into());
}

#[test]
fn a_count_must_be_for_something_in_the_graph() {
    let own = function().identifier;
    let wrong: [(Kind, &[u64]); 7] = [
        (Kind::Paths, &[4, 1]),
        // After a path that leaves the function, and going on at the entry.
        (Kind::Overlaps, &[2, 2, 1]),
        (Kind::Overlaps, &[0, 1, 1]),
        (Kind::Calls, &[0, own, 3 << 32, 0, 1]),
        (Kind::Calls, &[2, own, 0, 0, 1]),
        (Kind::Returns, &[0, own, 0, 2, 1]),
        (Kind::Trace, &[0, (event::EDGE + 3).into(), 0, 1]),
    ];
    for (kind, body) in wrong {
        let error = read_record(kind, Storage::List, 0, body).unwrap_err();
        assert!(matches!(error, BinaryError::Invalid { .. }), "{kind:?} {body:?}");
    }
    assert_eq!(read_record(Kind::Calls, Storage::List, 0, &[0, 77, 0, 0, 6]).unwrap().dropped, 6);
}

#[test]
fn a_length_is_refused_before_it_is_allocated() {
    // No name, unit, hash or file, and 2^28 - 1 vertices.
    let description = u64::from_le_bytes([0, 0, 0, 0, 0xff, 0xff, 0xff, 0x7f]);
    let header = RecordHeader::list(Series::whole(Kind::Function, 1), 1).encode();
    let body = [&header[..], &[description]].concat();
    let refusal = BinaryError::Malformed("the description of a function is invalid");
    assert_eq!(read(&file(sealed_header(&body), &body)), Err(refusal));
}

#[test]
fn the_runtime_and_the_reader_agree_on_tallies() {
    use crate::profile::Tally::*;
    use tally::*;
    let own = [Seen, Runs, Value(1), RunsWith(1), Taken, Missed].map(|tally| tally.encode().0);
    assert_eq!(own, [SEEN, RUNS, VALUE, RUNS_WITH, TAKEN, MISSED]);
}
