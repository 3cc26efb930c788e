//! The paper's examples.

mod random;

use super::*;
use crate::profile::text;

const LOOP: &str = "pathqual profile 1
function f
  En -> P1
  P1 -> B1 P2
  B1 -> P3
  P2 -> B2 B3
  B2 -> P3
  B3 -> P3
  P3 -> P1 Ex
  Ex ->
  path 250: En P1 B1 P3 P1
  path 250: P1 B1 P3 P1
  path 250: En P1 P2 B2 P3 P1
  path 250: P1 P2 B2 P3 P1
  path 500: P1 P2 B3 P3 Ex
";

const PAIRS: &str = "
  pair 250: En P1 B1 P3 P1 | P1 B1 P3 P1
  pair 250: P1 B1 P3 P1 | P1 P2 B3 P3 Ex
  pair 250: En P1 P2 B2 P3 P1 | P1 P2 B2 P3 P1
  pair 250: P1 P2 B2 P3 P1 | P1 P2 B3 P3 Ex
";

/// The flow of one kind in the function `name`, and the bounds of its paths.
fn estimate(text: &str, name: &str, kind: Kind, degree: Option<Degree>) -> (Flow, Vec<(u64, u64)>) {
    let profile = text::read(text).unwrap();
    let key = profile.functions.keys().find(|key| key.name == name).unwrap();
    let (mut flow, mut paths) = (Flow::default(), Vec::new());
    for bounds in Estimator::new(&profile).bounds(key, degree).filter(|b| b.kind == kind) {
        flow += bounds.flow;
        paths.extend(bounds.paths().map(|path| (path.lower, path.upper)));
    }
    (flow, paths)
}

#[test]
fn the_loop_of_section_2_2_3() {
    let at = |k| estimate(&(LOOP.to_owned() + PAIRS), "f", Kind::Loop, Some(Degree::Forks(k)));
    let flow = |definite, potential| Flow { definite, potential, real: 1000, max_degree: 2 };
    let row = [(0, 250), (0, 250), (0, 500)];
    assert_eq!(at(0), (flow(0, 2000), [row, row].concat()));
    // The paper prints 0 to 250 for 2!3, but its equations give these, and 500 can be reached.
    assert_eq!(
        at(1),
        (flow(500, 1500), vec![(250, 250), (0, 250), (0, 250), (0, 250), (250, 500)])
    );
    assert_eq!(at(2), (flow(1000, 1000), vec![(250, 250); 4]));
    assert_eq!(estimate(LOOP, "f", Kind::Loop, Some(Degree::Full)), at(0));
}

#[test]
fn an_iteration_that_never_ends_is_in_no_interesting_path() {
    let text = format!("{LOOP}{PAIRS} path 1: En P1 B1 P3 P1");
    let (flow, _) = estimate(&text, "f", Kind::Loop, Some(Degree::Full));
    assert_eq!((flow.definite, flow.real, flow.potential), (1000, 1000, 1000));
}

#[test]
fn the_call_of_section_3_2_3() {
    let text = "pathqual profile 1
    function f
      fEn -> P1
      P1 -> P2 B2
      P2 -> B1 B2
      B1 -> C1
      B2 -> C1
      C1 ->
      path 200: fEn P1 P2 B1 C1
      path 200: fEn P1 P2 B2 C1
      path 200: fEn P1 B2 C1
      call 100 to g: fEn P1 P2 B1 C1 | gEn P1 B3
    function g
      gEn -> P1
      P1 -> B3 P2
      P2 -> B1 P3
      B1 -> P3
      P3 -> B3 B2
      B2 -> B3
      B3 ->
      path 200: gEn P1 B3
      path 200: gEn P1 P2 B1 P3 B3
      path 200: gEn P1 P2 B1 P3 B2 B3
      path 200: gEn P1 P2 P3 B3
      path 200: gEn P1 P2 P3 B2 B3";
    let at = |degree| estimate(text, "g", Kind::Call, degree);
    let flow = |definite, potential| Flow { definite, potential, real: 100, max_degree: 3 };
    assert_eq!(at(None), (flow(0, 1500), vec![(0, 100); 15]));
    assert_eq!(at(Some(Degree::Forks(0))), (flow(0, 500), vec![(0, 100); 5]));
    assert_eq!(at(Some(Degree::Forks(1))), (flow(100, 100), vec![(100, 100)]));
}

/// A stored cell for every pair of paths would take gigabytes here.
#[test]
fn an_interpreter_with_many_paths_is_not_squared() {
    let cases: Vec<_> = (0..200).map(|case| format!("c{case}")).collect();
    let mut text = "pathqual profile 1\nfunction f\nentry -> head\n".to_owned();
    text += &format!("head -> {}\n", cases.join(" "));
    text.extend(cases.iter().map(|case| format!("{case} -> operand\n")));
    text += &format!("operand -> {}\nlatch -> head\n", ["latch"; 100].join(" "));
    let mut profile = text::read(&text).unwrap();
    let (key, function) = profile.functions.iter_mut().next().unwrap();
    function.paths.extend((20_000..40_000).map(|number| (number, 3)));
    let key = key.clone();
    let flow = Estimator::new(&profile).bounds(&key, None).next().unwrap().flow;
    assert_eq!((flow.definite, flow.real, flow.potential), (0, 60_000, 3 * 20_000 * 20_000));
}
