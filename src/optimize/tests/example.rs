//! The running example of Ammons and Larus, figures 1 to 8.

use super::toy;
use crate::graph::{Edge, FlowGraph, Vertex};
use crate::optimize::body::{Body, Value};
use crate::optimize::facts::WinKind;
use crate::optimize::reduce::Reduction;
use crate::optimize::{Executed, Product, plan};
use crate::options::OptimizeOptions;
use crate::profile::{Description, FunctionProfile};
use cranelift_entity::EntityRef;

/// `<` is Entry and `>` is Exit.
const NAMES: &str = "<ABCDEFGHI>";

fn vertex(name: char) -> Vertex {
    Vertex::new(NAMES.find(name).unwrap())
}

fn edges(graph: &FlowGraph, walk: &str) -> Vec<Edge> {
    let steps = walk.chars().map(vertex).zip(walk.chars().skip(1).map(vertex));
    steps.map(|(from, to)| graph.outgoing(from).find(|&e| graph.target(e) == to).unwrap()).collect()
}

fn example() -> (Body, Executed) {
    let successors = ["A", "B", "CD", "E", "E", "FG", "H", "H", "BI", ">", ""];
    let graph = FlowGraph::new(successors.map(|names| names.chars().map(vertex)));
    let mut body = toy::empty(graph.clone());
    let [i, a, b, total, next, n] = [0, 1, 2, 3, 4, 5].map(Value::variable);
    let k = Value::constant;
    for (edge, assignment) in [
        ("AB", (i, k(0))),
        ("HB", (i, next)),
        ("CE", (a, k(2))),
        ("DE", (a, k(1))),
        ("FH", (b, k(4))),
        ("GH", (b, k(3))),
    ] {
        body.moves[edges(&graph, edge)[0]] = vec![assignment];
    }
    body.segments[vertex('H')].instructions =
        vec![toy::sum(total, &[a, b]), toy::sum(next, &[i, k(1)])];
    body.segments[vertex('I')].instructions = vec![toy::sum(n, &[next])];

    let recording = ["<A", "HB", "I>"].map(|edge| edges(&graph, edge)[0]).to_vec();
    let mut profile = FunctionProfile::new(Description::bare(graph.clone(), recording));
    let numbering = profile.description.numbering().unwrap();
    for (walk, count) in [
        ("<A", 100),
        ("ABCEFHI>", 70),
        ("ABDEFHB", 30),
        ("BDEGHB", 100),
        ("BDEFHI>", 30),
        (">", 100),
    ] {
        let start = vertex(walk.chars().next().unwrap());
        profile.paths.insert(numbering.encode(start, &edges(&graph, walk)).unwrap(), count);
    }
    (body, Executed::from_profile(&profile).unwrap())
}

fn as_in_the_paper() -> OptimizeOptions {
    OptimizeOptions {
        coverage: 1.0,
        back_edges: false,
        narrow: false,
        ..OptimizeOptions::default()
    }
}

/// The copy that `walk` leads to from the entry.
fn copy_after(body: &Body, product: &Product, walk: &str) -> Vertex {
    let positions = edges(&body.graph, walk).into_iter().map(|edge| body.graph.position(edge));
    positions.fold(FlowGraph::ENTRY, |at, position| {
        product.graph.target(product.graph.edge_at(at, position))
    })
}

fn copies(product: &Product) -> Vec<usize> {
    product.copies().values().map(Vec::len).collect()
}

#[test]
fn tracing_gives_27_vertices_and_the_five_weights() {
    let ((body, executed), options) = (example(), as_in_the_paper());
    let request = toy::request(&body, &executed, &options);
    let (context, base, graph) = toy::hot_path_graph(&request);
    let product = &graph.evaluated.product;
    assert_eq!(copies(product), [1, 1, 2, 2, 2, 4, 4, 2, 5, 3, 1]);
    assert_eq!(product.graph.vertex_count(), 27);

    let weights = Reduction::new(&context, &base, &graph, 1.0).weights;
    let expected = [
        ("<ABCEFH", vec![6, 1], 140.0),
        ("<ABDEFHBDEGH", vec![4], 100.0),
        ("<ABCEFHI", vec![1], 70.0),
        ("<ABDEFH", vec![5, 1], 60.0),
        ("<ABDEFHBDEFH", vec![5], 30.0),
    ];
    for (walk, constants, weight) in expected {
        let copy = copy_after(&body, product, walk);
        let found = graph.evaluated.wins[copy].iter().map(|win| match win.kind {
            WinKind::Constant(_, constant) => constant.index(),
            other => panic!("{other:?}"),
        });
        assert_eq!((found.collect(), weights[copy]), (constants, weight), "{walk}");
    }
    assert_eq!(weights.values().sum::<f64>(), 400.0);
}

#[test]
fn reduction_leaves_20() {
    let ((body, executed), options) = (example(), as_in_the_paper());
    let request = toy::request(&body, &executed, &options);
    let (context, base, graph) = toy::hot_path_graph(&request);
    let reduced = Reduction::new(&context, &base, &graph, 0.5).run().1;
    assert_eq!(copies(&reduced.product), [1, 1, 2, 2, 2, 3, 2, 2, 3, 1, 1]);
    assert_eq!(reduced.product.graph.vertex_count(), 20);
}

#[test]
fn growth_zero_copies_nothing_and_still_counts() {
    let (body, executed) = example();
    let options = OptimizeOptions { growth: Some(0), ..OptimizeOptions::default() };
    let plan = plan(&toy::request(&body, &executed, &options)).unwrap();
    assert!(!plan.copies_anything(&body));
    let counts: Vec<f64> = body.graph.vertices().map(|v| plan.counts.vertices[v]).collect();
    assert_eq!(
        counts,
        [100.0, 100.0, 230.0, 70.0, 160.0, 230.0, 130.0, 100.0, 230.0, 100.0, 100.0]
    );
}
