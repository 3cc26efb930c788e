//! A module as the analysis sees it: the extended flow graph of section 4, and a summary of each
//! function for the calls that an op-domain does not follow, such as recursive ones.

use super::{Form, Transfer};
use cranelift_entity::{EntitySet, PrimaryMap, SecondaryMap, entity_impl};

/// A straight piece of a function, which ends with its [`Action`].
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Node(u32);
entity_impl!(Node, "n");

/// What happens at the end of a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    /// Control goes on to one of the successors. If there is none, the program stops.
    Continue,
    Use(u8),
    Kill(u8),
    Op,
    /// A call of the function with this entry. The one successor is the paper's resume node, to
    /// which nothing else leads.
    Call(Node),
    /// Control passes to code that cannot be seen, and may never come back.
    FarCall,
    Return,
}

/// The functions of a module.
#[derive(Default)]
pub struct Program {
    pub actions: PrimaryMap<Node, Action>,
    /// Distinct, and within the node's function.
    pub successors: SecondaryMap<Node, Vec<Node>>,
}

impl Program {
    /// Every node that can run after one of `starts`, in callees too, up to the next op, far call
    /// or return from the function of the start. The starts and those boundaries are included.
    pub fn reach(&self, starts: &[Node]) -> Vec<Node> {
        let mut seen = EntitySet::new();
        let mut found: Vec<Node> = starts.iter().copied().filter(|&n| seen.insert(n)).collect();
        let mut done = 0;
        while let Some(&node) = found.get(done) {
            found.extend(self.inputs(node).filter(|&next| seen.insert(next)));
            done += 1;
        }
        found
    }

    /// The nodes whose data flow reaches `node`.
    fn inputs(&self, node: Node) -> impl Iterator<Item = Node> {
        let (callee, successors) = match self.actions[node] {
            Action::Op | Action::FarCall => (None, &[][..]),
            Action::Call(entry) => (Some(entry), &self.successors[node][..]),
            _ => (None, &self.successors[node][..]),
        };
        callee.into_iter().chain(successors.iter().copied())
    }
}

/// For each node, the meet over all paths from it to its function's return (Sharir and Pnueli's
/// functional approach). A path that meets a boundary first contributes a constant function.
pub struct Summaries<'a> {
    pub program: &'a Program,
    pub form: Form,
    /// `None` while no path from the node is known to finish.
    to_return: SecondaryMap<Node, Option<Transfer>>,
}

impl<'a> Summaries<'a> {
    pub fn new(program: &'a Program, form: Form) -> Self {
        let mut dependents: SecondaryMap<Node, Vec<Node>> = SecondaryMap::new();
        for node in program.actions.keys() {
            program.inputs(node).for_each(|input| dependents[input].push(node));
        }
        let mut summaries = Self { program, form, to_return: SecondaryMap::new() };
        summaries.solve(program.actions.keys().collect(), &dependents);

        // The equations hold vacuously where nothing finishes, so let a run stop at such a node.
        let unfinished = |&node: &Node| summaries.to_return[node].is_none();
        let endless: Vec<Node> = program.actions.keys().filter(unfinished).collect();
        for &node in &endless {
            let stop = Transfer::constant(form.nothing());
            let is_call = matches!(program.actions[node], Action::Call(_));
            summaries.to_return[node] =
                Some(if is_call { stop } else { summaries.transfer(node).then(stop) });
        }
        let affected = endless.iter().flat_map(|&node| dependents[node].iter().copied());
        summaries.solve(affected.collect(), &dependents);
        summaries
    }

    fn solve(&mut self, mut pending: Vec<Node>, dependents: &SecondaryMap<Node, Vec<Node>>) {
        while let Some(node) = pending.pop() {
            let old = self.to_return[node];
            let new = old.into_iter().chain(self.evaluate(node)).reduce(Transfer::meet);
            if new != old {
                self.to_return[node] = new;
                pending.extend(&dependents[node]);
            }
        }
    }

    fn evaluate(&self, node: Node) -> Option<Transfer> {
        let own = match self.program.actions[node] {
            Action::Return => return Some(Transfer::IDENTITY),
            Action::Call(entry) => self.to_return[entry]?,
            _ => self.transfer(node),
        };
        if own.is_constant() {
            return Some(own);
        }
        let later = self.program.successors[node].iter().filter_map(|&next| self.to_return[next]);
        Some(own.then(later.reduce(Transfer::meet)?))
    }

    /// The transfer function of one node; for a call, that of the whole callee.
    pub fn transfer(&self, node: Node) -> Transfer {
        let nothing = self.form.nothing();
        match self.program.actions[node] {
            Action::Continue if self.program.successors[node].is_empty() => {
                Transfer::constant(nothing)
            }
            Action::Continue | Action::Return => Transfer::IDENTITY,
            Action::Use(attribute) => Transfer::assign(attribute, !nothing),
            Action::Kill(attribute) => Transfer::assign(attribute, nothing),
            Action::Op => Transfer::constant(nothing),
            Action::Call(entry) => self.to_return[entry].unwrap_or(Transfer::UNKNOWN),
            Action::FarCall => Transfer::UNKNOWN,
        }
    }
}
