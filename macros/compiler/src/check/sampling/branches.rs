//! The sides of branches that samples have to reach, and the way to each.

use super::ranges::Range;
use super::sample::Branch;
use super::tape::Tape;
use crate::graph::{Id, Node};

/// One side of one branch.
#[derive(Clone, Debug)]
pub(super) struct Goal {
    pub branch: Branch,
    /// The branches that lead to it, and itself.
    pub path: Vec<Branch>,
    /// Whether the strong form appears to rule it out.
    pub excluded: bool,
}

/// Both sides of each branch that matters to the roots of `tape`, outer ones first.
///
/// With `ranges`, what lies behind an excluded side is left out. Whether a test is zero is no matter of chance, so such
/// a branch is followed only where samples have been `seen` to go.
pub(super) fn goals(tape: &Tape, ranges: Option<&[Range]>, seen: &[Branch]) -> Vec<Goal> {
    let mut paths = Paths { list: vec![Vec::new()], of_step: vec![None; tape.steps.len()] };
    tape.roots.iter().for_each(|&root| paths.reach(root, 0));
    let mut goals: Vec<Goal> = Vec::new();
    for (k, step) in tape.steps.iter().enumerate().rev() {
        let Some(path) = paths.of_step[k] else { continue };
        let Node::Select(..) = step.node else {
            step.operands[..step.node.operands().1].iter().for_each(|&operand| paths.reach(operand, path));
            continue;
        };
        let [test, first, second] = step.operands;
        paths.reach(test, path);
        let (low, high) = ranges.map_or((-1.0, 1.0), |ranges| ranges[test]);
        let (id, positive) = step.branch;
        for (operand, branch, excluded) in [(first, (id, positive), high <= 0.0), (second, (id, !positive), low >= 0.0)]
        {
            if matches!(tape.steps[test].node, Node::Guard(_, Id::ONE)) {
                if seen.contains(&branch) {
                    paths.reach(operand, path);
                }
            } else if !paths.list[path].contains(&(id, !branch.1)) {
                let longer = [&paths.list[path][..], &[branch]].concat();
                match goals.iter_mut().find(|goal| goal.branch == branch) {
                    Some(goal) if goal.path.len() <= longer.len() => {}
                    Some(goal) => goal.path.clone_from(&longer),
                    None => goals.push(Goal { branch, path: longer.clone(), excluded }),
                }
                if !excluded {
                    paths.list.push(longer);
                    paths.reach(operand, paths.list.len() - 1);
                } else if operand == second && high <= 0.0 {
                    // A test that is always zero takes the second alternative.
                    paths.reach(operand, path);
                }
            }
        }
    }
    goals.sort_by_key(|goal| goal.path.len());
    goals
}

/// The shortest known list of branches that leads to each step.
struct Paths {
    list: Vec<Vec<Branch>>,
    of_step: Vec<Option<usize>>,
}

impl Paths {
    fn reach(&mut self, step: usize, path: usize) {
        if self.of_step[step].is_none_or(|known| self.list[known].len() > self.list[path].len()) {
            self.of_step[step] = Some(path);
        }
    }
}
