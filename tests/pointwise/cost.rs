//! The work in a kernel, by counting.

use crate::reference::lowered;
use crate::schemes::{euler, navier_stokes, neo_hookean, sipg};
use dualform_compiler::derive::{Residual, derive};
use dualform_compiler::graph::Id;
use dualform_compiler::schedule::{Operation, Program, Rate, Schedule};

fn program(source: &str, dim: usize, region: usize, kernel: fn(&Residual) -> &[Id]) -> Program {
    let mut scheme = lowered(source, dim);
    let derived = derive(&mut scheme);
    Program::new(&mut scheme.graph, kernel(&derived.residual[region].kernels))
}

fn count(program: &Program, operation: Operation) -> usize {
    program.count(|found| found == operation)
}

#[test]
fn the_euler_flux_takes_one_division_and_one_root_on_each_side() {
    let cell = program(euler::SOURCE, 2, 0, |kernels| &kernels.jacobian.coefficients);
    assert_eq!(count(&cell, Operation::Divide), 1);
    let face = program(euler::SOURCE, 2, 1, |kernels| &kernels.residual.coefficients);
    assert_eq!((count(&face, Operation::Divide), count(&face, Operation::Sqrt)), (2, 2));
}

#[test]
fn products_fuse_with_sums() {
    // Each of the four rows of F(w) n is a sum of two products.
    let wall = program(euler::SOURCE, 2, 2, |kernels| &kernels.residual.coefficients);
    assert!(count(&wall, Operation::MultiplyAdd) >= 4);
}

#[test]
fn a_penalty_is_not_recomputed_at_each_point() {
    let face = program(sipg::SOURCE, 3, 1, |kernels| &kernels.tangent.coefficients);
    let loops = Schedule::new(&face).loops;
    let divides = |rate: Rate| {
        let mut placed = loops.iter().filter(|lanes| lanes.rate == rate).flat_map(|lanes| &lanes.instructions);
        placed.any(|&k| face.instructions[k].operation == Operation::Divide)
    };
    assert!(divides(Rate::Geometry) && !divides(Rate::Point));
}

#[test]
fn long_loops_are_split() {
    let face = program(navier_stokes::SOURCE, 2, 1, |kernels| &kernels.jacobian.coefficients);
    assert!(face.results.len() + face.count(|operation| matches!(operation, Operation::Load(_))) > 180);
    for lanes in Schedule::new(&face).loops {
        assert!(lanes.imports.len() + lanes.exports.len() + lanes.results.len() <= 180);
    }
}

#[test]
fn a_library_call_has_a_loop_to_itself() {
    let cell = program(neo_hookean::SOURCE, 3, 0, |kernels| &kernels.jacobian.coefficients);
    let is_scalar = |k: &usize| cell.instructions[*k].operation.is_scalar();
    let loops = Schedule::new(&cell).loops;
    let calling: Vec<_> = loops.iter().filter(|lanes| lanes.instructions.iter().any(is_scalar)).collect();
    assert_eq!((calling.len(), calling[0].instructions.len()), (1, 1));
}

#[test]
fn a_neo_hookean_jacobian_does_not_explode() {
    let cell = program(neo_hookean::SOURCE, 3, 0, |kernels| &kernels.jacobian.coefficients);
    let operations = cell.count(|operation| !operation.is_leaf());
    assert!(operations < 700, "{operations} operations");
}

/// The operations at each point in every kernel of the scheme in a file of the benchmarks.
fn table(file: &str, dim: usize) -> String {
    let (_, rest) = file.split_once("scheme! {").unwrap();
    // Where a macro repeats the scheme for several spaces, this is that in `Dg`.
    let (end, rest) = (if rest.contains("$space") { "\n        }" } else { "\n}" }, rest.replace("$space", "Dg"));
    let mut scheme = lowered(&rest.split_once(end).unwrap().0.replace('$', ""), dim);
    let mut table = format!("{:22} fused  divide  root  other  inputs  results\n", "");
    for (integrand, region) in derive(&mut scheme).residual.iter().zip(["cell", "interior", "boundary"]) {
        let Residual { residual, jacobian, tangent, transposed, .. } = &integrand.kernels;
        for (name, results) in [
            ("residual", &residual.coefficients),
            ("jacobian", &jacobian.coefficients),
            ("tangent", &tangent.coefficients),
            ("transposed", &transposed.coefficients),
        ] {
            let mut counts = [0; 5];
            let program = Program::new(&mut scheme.graph, results);
            for instruction in program.instructions.iter().filter(|instruction| instruction.rate != Rate::Constant) {
                counts[match instruction.operation {
                    Operation::MultiplyAdd => 0,
                    Operation::Divide => 1,
                    Operation::Sqrt => 2,
                    Operation::Load(_) => 4,
                    _ => 3,
                }] += 1;
            }
            let ([fused, divide, root, other, inputs], results) = (counts, results.len());
            table += &format!("{region:9}{name:12} {fused:6} {divide:7} {root:5} {other:6} {inputs:7} {results:8}\n");
        }
    }
    table
}

#[test]
fn operations_of_the_workloads() {
    let sipg = include_str!("../../benches/common/sipg.rs");
    insta::assert_snapshot!("sipg_2d", table(sipg, 2));
    insta::assert_snapshot!("sipg_3d", table(sipg, 3));
    insta::assert_snapshot!("euler", table(include_str!("../../benches/common/euler.rs"), 2));
    insta::assert_snapshot!("laplace", table(include_str!("../../benches/common/laplace.rs"), 3));
    insta::assert_snapshot!(
        "navier_stokes",
        table(include_str!("../../benches/workloads/programs/navier_stokes.rs"), 3)
    );
}
