//! The order in which the solver eliminates unknowns, and the terms that this creates.
//!
//! Both depend on the shape of the equations alone, so all facts share them. Strongly connected
//! components are taken one at a time. Within one, the next unknown is the one whose substitution
//! takes the fewest multiplications (Markowitz's rule), which keeps the equations sparse.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};

/// An index into the unknowns of a system.
pub type Unknown = usize;

/// The other unknowns of its component that an unknown's equation comes to mention.
#[derive(Clone, Default)]
pub struct Row {
    /// Those eliminated before it, in that order.
    pub earlier: Vec<Unknown>,
    /// Those eliminated after it.
    pub later: Vec<Unknown>,
}

pub struct Elimination {
    /// Each depends only on itself and those before it, and is in the order of elimination.
    pub components: Vec<Vec<Unknown>>,
    pub component_of: Vec<usize>,
    pub rows: Vec<Row>,
}

/// Who mentions whom among the unknowns that are left.
struct Mentions {
    of: Vec<BTreeSet<Unknown>>,
    by: Vec<BTreeSet<Unknown>>,
}

impl Mentions {
    fn add(&mut self, user: Unknown, used: Unknown) {
        if user != used && self.by[user].insert(used) {
            self.of[used].insert(user);
        }
    }

    fn cost(&self, unknown: Unknown) -> usize {
        self.of[unknown].len() * self.by[unknown].len()
    }

    /// Substitutes `unknown` wherever it is mentioned. Returns the unknowns that this affects.
    fn substitute(&mut self, unknown: Unknown, rows: &mut [Row]) -> Vec<Unknown> {
        let users = std::mem::take(&mut self.of[unknown]);
        let used = std::mem::take(&mut self.by[unknown]);
        for &other in &used {
            self.of[other].remove(&unknown);
        }
        for &user in &users {
            self.by[user].remove(&unknown);
            used.iter().for_each(|&other| self.add(user, other));
            rows[user].earlier.push(unknown);
        }
        rows[unknown].later = used.iter().copied().collect();
        users.union(&used).copied().collect()
    }
}

impl Elimination {
    /// Plans for equations in which each `(user, used)` says that one unknown mentions another.
    /// Gives up if solving for one fact would take more than `max_work` multiplications.
    pub fn new(size: usize, terms: &[(Unknown, Unknown)], max_work: usize) -> Option<Self> {
        let components = strongly_connected(size, terms);
        let mut component_of = vec![0; size];
        for (index, component) in components.iter().enumerate() {
            component.iter().for_each(|&unknown| component_of[unknown] = index);
        }
        let mut mentions =
            Mentions { of: vec![BTreeSet::new(); size], by: vec![BTreeSet::new(); size] };
        for &(user, used) in terms.iter().filter(|&&(a, b)| component_of[a] == component_of[b]) {
            mentions.add(user, used);
        }
        let mut plan = Self {
            components: vec![Vec::new(); components.len()],
            component_of,
            rows: vec![Row::default(); size],
        };
        let mut queue: BinaryHeap<_> = (0..size).map(|u| Reverse((mentions.cost(u), u))).collect();
        let mut eliminated = vec![false; size];
        let mut work_left = max_work;
        while let Some(Reverse((cost, unknown))) = queue.pop() {
            let is_current = cost == mentions.cost(unknown);
            if is_current && !std::mem::replace(&mut eliminated[unknown], true) {
                work_left = work_left.checked_sub(cost)?;
                plan.components[plan.component_of[unknown]].push(unknown);
                let affected = mentions.substitute(unknown, &mut plan.rows);
                queue.extend(affected.into_iter().map(|u| Reverse((mentions.cost(u), u))));
            }
        }
        Some(plan)
    }
}

/// The strongly connected components, each after those that it uses.
fn strongly_connected(size: usize, terms: &[(Unknown, Unknown)]) -> Vec<Vec<Unknown>> {
    let mut graph: DiGraph<(), (), usize> = DiGraph::with_capacity(size, terms.len());
    for _ in 0..size {
        graph.add_node(());
    }
    graph.extend_with_edges(terms);
    // Unlike petgraph's Tarjan, its Kosaraju does not recurse, so no function is too large.
    let components = kosaraju_scc(&graph).into_iter();
    components.map(|nodes| nodes.into_iter().map(NodeIndex::index).collect()).collect()
}
