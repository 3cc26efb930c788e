//! Both forms, and merging, on seeded random profiles and on damaged ones.

use super::random::Program;
use super::*;
use fastrand::Rng;

const VERSION_1: &str = include_str!("../../test/tools/Inputs/version-1.txt");

fn read(bytes: impl AsRef<[u8]>) -> Result<Profile, String> {
    Profile::from_reader(bytes.as_ref()).map_err(|cause| cause.to_string())
}

fn spelled(profile: &Profile) -> Vec<u8> {
    let mut bytes = Vec::new();
    text::write(profile, &mut bytes).unwrap();
    bytes
}

fn random_profile(program: &Program, rng: &mut Rng) -> Profile {
    let degree = [Degree::Forks(0), Degree::Forks(2), Degree::Full][rng.usize(..3)];
    let run = program.run(rng);
    let edges = run.paths.iter().flat_map(|path| path.edges.clone()).collect();
    let trace = Trace { calls: vec![TracedCall { edges, finished: rng.bool() }], cut: rng.bool() };
    let key = run.function.clone();
    let mut profile = Profile { dropped: rng.u64(..3), ..program.profile(&[run], degree) };
    let function = profile.functions.get_mut(&key).unwrap();
    function.traces.push(trace);
    function.description.files = vec![
        format!("a \"{}\" # \\ é\n.c", rng.u8(..3)).into(),
        <std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(b"caf\xe9 %41.c").into(),
    ];
    let rows = vec![vec![Field::Number(rng.u64(..)), Field::Text("7 #\"".into())], vec![]];
    function.description.parts.insert("from a later release".into(), rows);
    let site = Site {
        vertex: crate::graph::FlowGraph::ENTRY,
        role: Role::ALL[rng.usize(..5)],
        index: rng.u16(..),
    };
    for tally in [Tally::Seen, Tally::Value(rng.u64(..)), Tally::RunsWith(0), Tally::Missed] {
        function.samples.insert((site, tally), rng.u64(1..));
    }
    function.description.vertices.values_mut().for_each(|vertex| {
        vertex.lines = vec![SourceLine { file: 0, line: rng.u32(..) }];
    });
    profile
}

#[test]
fn both_forms_give_back_what_was_written() {
    for seed in 0..100 {
        let mut rng = Rng::with_seed(seed);
        let profile = random_profile(&Program::new(&mut rng), &mut rng);
        assert_eq!(read(spelled(&profile)).as_ref(), Ok(&profile), "seed {seed}");
        assert_eq!(read(binary::write(&profile)).as_ref(), Ok(&profile), "seed {seed}");
    }
}

#[test]
fn any_name_survives() {
    for name in ["", "end", "function", "unit", "a->b", "a:b", "#", "x y", "\u{1}\u{feff}\r", "->"]
    {
        let mut profile = read("pathqual profile 1\nfunction f\n0 ->\npath 1: 0").unwrap();
        let (key, function) = profile.functions.pop_first().unwrap();
        profile
            .functions
            .insert(FunctionKey { name: name.into(), unit: name.into(), ..key }, function);
        assert_eq!(read(spelled(&profile)), Ok(profile));
    }
}

#[test]
fn merging_is_the_same_in_any_order_and_grouping() {
    let sum = |parts: &[(Profile, u64)]| {
        let mut sum = Profile::default();
        parts.iter().for_each(|(part, weight)| sum.merge(part.clone(), *weight).unwrap());
        sum
    };
    for seed in 0..30 {
        let mut rng = Rng::with_seed(seed);
        let program = Program::new(&mut rng);
        let part = |weight| (random_profile(&program, &mut rng), weight);
        let mut parts = [1, 1, 3, 1000, u64::MAX / 2].map(part);
        let flat = sum(&parts);
        rng.shuffle(&mut parts);
        let tree = sum(&[(sum(&parts[..2]), 1), (sum(&parts[2..]), 1)]);
        assert_eq!(binary::write(&tree), binary::write(&flat), "seed {seed}");
        // A profile with a trace takes the slow way.
        parts[1..]
            .iter_mut()
            .flat_map(|part| part.0.functions.values_mut())
            .for_each(|f| f.traces.clear());
        let mut merger = Merger::default();
        for (part, weight) in &parts {
            merger.add(&binary::write(part)[..], *weight).unwrap();
        }
        assert_eq!(merger.finish().unwrap(), sum(&parts), "seed {seed}");
    }
}

#[test]
fn a_bad_file_leaves_no_trace_in_a_merger() {
    let profile =
        |name| read(format!("pathqual profile 1\nfunction {name}\n0 ->\npath 1: 0")).unwrap();
    let (good, mut bad) = (profile("f"), profile("g"));
    bad.merge(good.clone(), 1).unwrap();
    bad.functions.values_mut().for_each(|function| _ = function.paths.insert(9, 1));
    let mut merger = Merger::default();
    assert!(merger.add(&binary::write(&bad)[..], 1).is_err());
    merger.add(&binary::write(&good)[..], 1).unwrap();
    assert_eq!(merger.finish().unwrap(), good);
}

#[test]
fn a_conflict_leaves_the_sum_as_it_was() {
    let profile = |graph| {
        let first = "pathqual profile 1\nfunction a\n0 ->\npath 1: 0\n";
        let mut profile = read(format!("{first}function f\n{graph}")).unwrap();
        let (key, function) = profile.functions.pop_last().unwrap();
        profile.functions.insert(FunctionKey { hash: 1, ..key }, function);
        profile
    };
    let mut sum = profile("0 ->");
    assert_eq!(sum.merge(profile("0 -> 1\n1 ->"), 1), Err(Conflict("f".into())));
    assert_eq!(sum, profile("0 ->"));
}

#[test]
fn builds_with_other_recording_edges_add_up() {
    let profile = |counts: &str| {
        let graph = "pathqual profile 2\nfunction f\n0 -> 1 1\n1 -> 2 2\n2 -> 3\n3 ->\n";
        read(format!("{graph}{counts}")).unwrap()
    };
    let mut sum = profile(
        "recording\npath 5: 0 1/0 2/1 3\nabandoned 2: 0 1/1 2/0\n\
         call 1 to f: 0 1/0 2/1 | 0 1/0 2/1\nreturn 1 from f: 0 1/0 2/1 3 | 0 1/0 2/1",
    );
    sum.merge(profile("recording 0->1/0\npath 3: 0 1/0\npath 3: 1 2/1 3"), 1).unwrap();
    let expected = profile(
        "recording 0->1/0\npart coarsened: \"edge\" 0\npath 8: 0 1/0\npath 8: 1 2/1 3\n\
         pair 5: 0 1/0 | 1 2/1 3\nabandoned 2: 0 1/1 2/0\n\
         call 1 to f: 1 2/1 | 0 1/0\nreturn 1 from f: 1 2/1 3 | 0 1/0",
    );
    assert_eq!(sum, expected);
    assert_eq!(read(binary::write(&sum)).unwrap(), expected);
}

#[test]
fn a_file_cut_anywhere_is_refused() {
    let profile = read(VERSION_1).unwrap();
    for whole in [VERSION_1.trim_end().as_bytes(), &binary::write(&profile)] {
        for length in 0..whole.len() {
            assert!(read(&whole[..length]).is_err(), "cut at {length}");
        }
    }
}

#[test]
fn a_function_reads_alike_without_the_others() {
    let whole = read(VERSION_1).unwrap();
    let bytes = binary::write(&whole);
    for name in ["main", "step", "absent"] {
        let part = binary::read_some(&bytes, &|found| found.name == name).unwrap();
        let wanted = whole.functions.iter().filter(|(key, _)| key.name == name);
        assert_eq!(part.functions.len(), wanted.clone().count());
        for (key, function) in wanted {
            let found = &part.functions[key];
            assert_eq!(
                (&found.description, &found.paths),
                (&function.description, &function.paths)
            );
        }
    }
}

#[test]
fn text_reads_alike_however_it_was_saved() {
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let windows = format!("\u{feff}{}", VERSION_1.replace('\n', "\r\n"));
    let variants: [Vec<u8>; 8] = [
        windows.clone().into(),
        utf16(&windows, u16::to_le_bytes),
        utf16(&windows, u16::to_be_bytes),
        utf16(VERSION_1, u16::to_le_bytes),
        utf16(VERSION_1, u16::to_be_bytes),
        VERSION_1.replace('\n', "\r").into(),
        format!("\n \n{}", VERSION_1.replace('\n', " \t\n\n\u{a0} ")).into(),
        VERSION_1.replace(": ", " :").replace(" -> ", "->").into(),
    ];
    for variant in variants {
        assert_eq!(read(variant).unwrap(), read(VERSION_1).unwrap());
    }
    assert_eq!(
        read(b"\r\n# caf\xe9\r\npathqual profile 1\r\n").unwrap_err(),
        "line 2: this is neither UTF-8 nor UTF-16; save the file as UTF-8"
    );
}

#[test]
fn each_mistake_is_named_with_its_line() {
    let graph = "pathqual profile 1\nfunction f\nA -> B\nB -> C C\nC -> B D\nD ->\n";
    for (line, message) in [
        ("path 1: A C", "no edge leads on to 'C'"),
        ("path 1: A B C D", "several edges lead to 'C': write C/0 or C/1"),
        ("path 1: A B C/0", "a path ends at an exit or with the target of a recording edge"),
        ("path 1: C D", "a path starts at the entry or at the target of a recording edge"),
        ("path 1: B C/0 B C/0 D", "the path goes on after a recording edge"),
        ("path 1,000: B C/0 D", "expected a count (digits only), found '1,000:'"),
        ("path 1: A X", "expected a vertex that has a 'NAME ->' line, found 'X'"),
        ("pair 1: B C/0 D | B", "the second path must start where the first one leads"),
        ("call 1 to g: A | A", "function 'g' is not described"),
        ("return 1 from f: B C/0 B | B", "the callee's last path ends at an exit"),
        ("run: A B", "'trace' must come first"),
        ("E -> D", "the entry does not reach vertex 'E'"),
        ("B ->", "vertex 'B' is declared twice"),
        ("7 ->", "vertex 4 must come next, not 7"),
        ("function g", "the function has no graph: no line like '0 -> 1 2'"),
        ("function g\n0 -> 1\n1 -> 1\nrecording", "a cycle has no recording edge"),
        ("function f\n0 -> 1\n1 -> 2 2\n2 -> 1 3\n3 ->", "function 'f' is described twice"),
    ] {
        assert_eq!(read(format!("{graph}{line}")).unwrap_err(), format!("line 7: {message}"));
    }
    let stale = read(graph.replace("function f", "function f hash 12")).unwrap_err();
    assert!(stale.starts_with("line 2: the graph of 'f' has the hash "), "{stale}");
}
