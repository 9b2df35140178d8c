//! The scalar graph: expressions in jets, each stored once.
//!
//! A graph is a list of nodes that refer to earlier ones by [`Id`], so ascending ids are an order of evaluation. Equal
//! nodes have equal ids. Nothing here recurses, and the loops are plain, because Cargo runs macros unoptimised.
//!
//! ```
//! use dualform_compiler::graph::{Graph, Kind, Symbol};
//!
//! let mut graph = Graph::new();
//! let u = Symbol::new(Kind::Unknown, 0, 0);
//! let leaf = graph.symbol(u);
//! let cube = graph.powf(leaf, 3.0);
//! let slope = graph.partial(cube, u);
//! assert_eq!(graph.evaluate(&[cube, slope], |_| 2.0), [8.0, 12.0]);
//! ```

mod algebra;
mod calculus;
mod evaluate;
mod symbol;
mod walk;

pub use symbol::{Kind, MultiIndex, Side, Symbol};
pub use walk::Memo;

/// The most nodes that a graph holds. See [`Graph::is_full`].
pub const MAX_NODES: usize = 4_000_000;

/// A node of a [`Graph`], and so the expression below it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Id(u32);

impl Id {
    /// The constant 0, in every graph.
    pub const ZERO: Id = Id(0);
    /// The constant 1, in every graph.
    pub const ONE: Id = Id(1);
    /// Not a number, in every graph.
    pub const NAN: Id = Id(2);

    /// The position in the graph, for arrays with an entry for each node.
    #[inline(always)]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A function of one number. Roots and reciprocals are powers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Function {
    Exp,
    Ln,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Abs,
}

/// One operation.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Node {
    /// A number.
    Constant(f64),
    /// A jet.
    Symbol(Symbol),
    /// a + b.
    Add(Id, Id),
    /// -a.
    Neg(Id),
    /// a b.
    Mul(Id, Id),
    /// a to the power b.
    Pow(Id, Id),
    /// f(a).
    Call(Function, Id),
    /// The angle of the point (x, y), given as y and x.
    Atan2(Id, Id),
    /// The second operand where the first is positive, and the third elsewhere. `if`, `min`, `max` and `sign` are this.
    Select(Id, Id, Id),
    /// The second operand, but zero where the first is zero. It removes the 0/0 from slopes such as that of `norm`.
    Guard(Id, Id),
    /// A derivative of `lift(a)`, on one side. It is not pointwise: replace it before taking partial derivatives.
    Lift(Id, Option<Side>, MultiIndex),
}

impl Node {
    /// The operands, as an array and the number of its entries that count.
    #[inline(always)]
    pub fn operands(self) -> ([Id; 3], usize) {
        match self {
            Node::Constant(_) | Node::Symbol(_) => ([Id::ZERO, Id::ZERO, Id::ZERO], 0),
            Node::Neg(a) | Node::Call(_, a) | Node::Lift(a, ..) => ([a, a, a], 1),
            Node::Add(a, b) | Node::Mul(a, b) | Node::Pow(a, b) | Node::Atan2(a, b) | Node::Guard(a, b) => {
                ([a, b, b], 2)
            }
            Node::Select(test, a, b) => ([test, a, b], 3),
        }
    }

    /// A number that no other node has.
    fn key(self) -> u128 {
        let (tag, high, low): (u128, u32, u128) = match self {
            Node::Constant(c) => (0, 0, c.to_bits() as u128),
            Node::Symbol(symbol) => (1, 0, symbol.bits()),
            Node::Add(a, b) => (2, a.0, b.0 as u128),
            Node::Neg(a) => (3, a.0, 0),
            Node::Mul(a, b) => (4, a.0, b.0 as u128),
            Node::Pow(a, b) => (5, a.0, b.0 as u128),
            Node::Call(f, a) => (6, a.0, f as u128),
            Node::Atan2(a, b) => (7, a.0, b.0 as u128),
            Node::Select(test, a, b) => (8, test.0, (a.0 as u128) << 32 | b.0 as u128),
            Node::Guard(a, b) => (9, a.0, b.0 as u128),
            Node::Lift(a, side, derivative) => (10, a.0, symbol::jet_bits(side, derivative) as u128),
        };
        tag << 112 | (high as u128) << 80 | low
    }
}

/// A set of scalar expressions that share their common parts.
#[derive(Clone, Debug)]
pub struct Graph {
    nodes: Vec<Node>,
    keys: Vec<u128>,
    /// For each node, whether it [rests at zero](Graph::rests_at_zero).
    resting: Vec<bool>,
    /// An open-addressed hash table of ids plus one. Its length is a power of two.
    table: Vec<u32>,
    /// The unknowns that are one number for the whole mesh.
    uniform: Vec<u16>,
    /// The total derivatives found so far, along each axis.
    totals: [Memo; 3],
    /// The nodes that have been put on each side so far.
    sides: [Memo; 2],
}

impl Default for Graph {
    fn default() -> Graph {
        Graph::new()
    }
}

impl Graph {
    /// A graph that holds only the constants of [`Id`].
    pub fn new() -> Graph {
        let mut graph = Graph {
            nodes: Vec::new(),
            keys: Vec::new(),
            resting: Vec::new(),
            table: vec![0; 1 << 10],
            uniform: Vec::new(),
            totals: Default::default(),
            sides: Default::default(),
        };
        for c in [0.0, 1.0, f64::NAN] {
            graph.intern(Node::Constant(c));
        }
        graph
    }

    /// The number of nodes.
    pub fn size(&self) -> usize {
        self.nodes.len()
    }

    /// The nodes from position `start` on, which is an order of evaluation.
    pub fn nodes_from(&self, start: usize) -> &[Node] {
        &self.nodes[start..]
    }

    /// Whether the graph has reached [`MAX_NODES`]. From then on a new node comes back as [`Id::NAN`], so that every
    /// pass ends soon, and no result may be trusted.
    pub fn is_full(&self) -> bool {
        self.nodes.len() >= MAX_NODES
    }

    /// The operation at `id`.
    #[inline(always)]
    pub fn node(&self, id: Id) -> Node {
        self.nodes[id.0 as usize]
    }

    /// The value of `id`, if it is a number.
    pub fn as_constant(&self, id: Id) -> Option<f64> {
        if let Node::Constant(c) = self.node(id) { Some(c) } else { None }
    }

    /// The jet at `id`, if it is one.
    pub fn as_symbol(&self, id: Id) -> Option<Symbol> {
        if let Node::Symbol(symbol) = self.node(id) { Some(symbol) } else { None }
    }

    /// Whether the slope of `id` is zero wherever its value is, as for a sum of squares or `max(u, 0)`. A root of such
    /// a quantity is given the slope zero there.
    pub fn rests_at_zero(&self, id: Id) -> bool {
        self.resting[id.index()]
    }

    /// Declares that an unknown, its test function and its seed have no derivatives in space.
    pub fn declare_uniform(&mut self, unknown: usize) {
        self.uniform.push(unknown as u16);
    }

    fn intern(&mut self, node: Node) -> Id {
        let key = node.key();
        let slot = self.slot(key);
        if self.table[slot] != 0 {
            return Id(self.table[slot] - 1);
        }
        if self.is_full() {
            return Id::NAN;
        }
        self.resting.push(self.will_rest(node));
        self.nodes.push(node);
        self.keys.push(key);
        let count = self.nodes.len();
        self.table[slot] = count as u32;
        if 2 * count > self.table.len() {
            self.grow();
        }
        Id(count as u32 - 1)
    }

    /// The slot of the table that holds `key`, or the empty one where it belongs.
    fn slot(&self, key: u128) -> usize {
        const ODD: u64 = 0x9e37_79b9_7f4a_7c15;
        let (table, keys) = (self.table.as_slice(), self.keys.as_slice());
        let mixed = ((key >> 64) as u64).wrapping_mul(ODD) ^ key as u64;
        let mask = table.len() - 1;
        let mut slot = ((mixed ^ mixed >> 32).wrapping_mul(ODD) >> 36) as usize & mask;
        while table[slot] != 0 && keys[table[slot] as usize - 1] != key {
            slot = (slot + 1) & mask;
        }
        slot
    }

    fn grow(&mut self) {
        self.table = vec![0; 4 * self.table.len()];
        for index in 0..self.keys.len() {
            let slot = self.slot(self.keys[index]);
            self.table[slot] = index as u32 + 1;
        }
    }

    fn will_rest(&self, node: Node) -> bool {
        let rests = |id: Id| self.resting[id.0 as usize];
        match node {
            Node::Constant(c) => c == 0.0,
            Node::Add(a, b) => rests(a) && rests(b),
            Node::Mul(a, b) => a.0 == b.0 || rests(a) || rests(b),
            Node::Pow(a, b) => rests(a) || matches!(self.node(b), Node::Constant(k) if k > 1.0),
            Node::Select(_, a, b) => rests(a) || rests(b),
            Node::Neg(a) => rests(a),
            Node::Call(Function::Abs, _) => true,
            _ => false,
        }
    }
}
