//! Union-find over numbered nodes.

pub(super) struct Partition(Vec<u32>);

impl Partition {
    pub(super) fn new(nodes: usize) -> Self {
        Self((0..nodes as u32).collect())
    }

    /// Adds a node in a set of its own.
    pub(super) fn add(&mut self) -> u32 {
        self.0.push(self.0.len() as u32);
        self.0.len() as u32 - 1
    }

    fn leader(&mut self, mut node: u32) -> u32 {
        while self.0[node as usize] != node {
            self.0[node as usize] = self.0[self.0[node as usize] as usize];
            node = self.0[node as usize];
        }
        node
    }

    /// Puts `nodes` in one set.
    pub(super) fn connect(&mut self, nodes: impl Iterator<Item = u32>) {
        nodes.reduce(|a, b| {
            let (a, b) = (self.leader(a), self.leader(b));
            self.0[a.max(b) as usize] = a.min(b);
            a.min(b)
        });
    }

    /// For each node, the least node of its set.
    pub(super) fn leaders(mut self) -> Vec<u32> {
        // A parent is never greater than its child, so one pass in order settles all.
        for node in 0..self.0.len() {
            self.0[node] = self.0[self.0[node] as usize];
        }
        self.0
    }
}
