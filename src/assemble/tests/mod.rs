//! Every fast path against a second method, on every shape and at every instruction set.

mod meshes;
mod oracle;
mod schemes;

use super::Operator;
use crate::{Mesh, Shape};
use dualform_runtime::Level;
use meshes::{Noise, bent, mixed, scrambled, skewed, straight};
use nalgebra::DVector;
use oracle::{Oracle, Sum};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use schemes::Specimen;

/// An operator, with a state and two directions.
struct Trial {
    specimen: Specimen,
    operator: Operator,
    u: DVector<f64>,
    w: DVector<f64>,
    v: DVector<f64>,
}

impl Trial {
    fn new(scheme: fn(usize) -> Specimen, mesh: &Mesh, degree: usize) -> Trial {
        let specimen = scheme(mesh.dim());
        let operator = Operator::new(specimen.form, specimen.members.clone(), mesh, degree).unwrap();
        let [u, w, v] = [1, 2, 3].map(|seed| Noise::new(seed).vector(operator.space().num_dofs(), 0.5).into());
        Trial { specimen, operator, u, w, v }
    }

    /// The vector starts as NaN, so that an entry that is never set shows.
    fn vector(&self, assemble: impl FnOnce(&Operator, &mut [f64]) -> crate::Result<()>) -> DVector<f64> {
        let mut out = DVector::repeat(self.u.len(), f64::NAN);
        assemble(&self.operator, out.as_mut_slice()).unwrap();
        out
    }

    fn residual(&self, u: &DVector<f64>) -> DVector<f64> {
        self.vector(|operator, out| operator.residual(u.as_slice(), out))
    }

    fn tangent(&self) -> DVector<f64> {
        self.vector(|operator, out| operator.tangent(self.u.as_slice(), self.w.as_slice(), out))
    }

    fn transposed(&self) -> DVector<f64> {
        self.vector(|operator, out| operator.transposed(self.u.as_slice(), self.v.as_slice(), out))
    }

    fn jacobian(&self) -> sprs::CsMat<f64> {
        let mut matrix = self.operator.jacobian(self.w.as_slice()).unwrap();
        matrix.data_mut().fill(f64::NAN);
        self.operator.refill_jacobian(self.u.as_slice(), &mut matrix).unwrap();
        matrix
    }

    fn output(&self, u: &DVector<f64>) -> f64 {
        self.operator.output(0, u.as_slice()).unwrap()
    }

    fn assert_agrees_with_the_oracle(&mut self, tolerance: f64) {
        let space = self.operator.space().clone();
        let oracle = Oracle::new(self.specimen.text, &self.specimen.members, &space);
        let exact = [oracle.residual(self.u.as_slice(), self.v.as_slice()), oracle.output(0, self.u.as_slice())];
        for level in Level::available() {
            self.operator.set_level(level);
            let found = [self.residual(&self.u).dot(&self.v), self.output(&self.u)];
            for (found, Sum { value, magnitude }) in found.into_iter().zip(exact) {
                assert!((found - value).abs() <= tolerance * magnitude, "{found} against {value}: {:?}", space.mesh());
            }
        }
    }

    /// The Taylor tests, the dot-product test, and the matrix against the matrix-free product.
    fn assert_derivatives_hold(&mut self) {
        for level in Level::available() {
            self.operator.set_level(level);
            let (tangent, residual) = (self.tangent(), self.residual(&self.u));
            let moved = |step: f64| &self.u + &self.w * step;
            assert_second_order(|step| (self.residual(&moved(step)) - &residual - &tangent * step).norm());

            let partials = self.operator.output_partials(0, self.u.as_slice()).unwrap();
            let slope =
                DVector::from(self.operator.total_derivative(self.u.as_slice(), &partials).unwrap()).dot(&self.w);
            assert_second_order(|step| self.output(&moved(step)) - self.output(&self.u) - slope * step);

            let (forward, backward) = (tangent.dot(&self.v), self.transposed().dot(&self.w));
            assert!((forward - backward).abs() < 1e-13 * tangent.norm() * self.v.norm(), "{forward}, {backward}");
            self.assert_the_matrix_gives(&tangent);
        }
    }

    fn assert_the_matrix_gives(&self, tangent: &DVector<f64>) {
        let matrix = self.jacobian();
        let rows = matrix.outer_iterator().map(|row| row.iter().map(|(j, a)| a * self.w[j]).sum());
        assert!((DVector::from_iterator(tangent.len(), rows) - tangent).amax() < 1e-12 * tangent.amax());
    }
}

#[track_caller]
fn assert_second_order(remainder: impl Fn(f64) -> f64) {
    let order = (remainder(2e-4) / remainder(1e-4)).log2();
    assert!((order - 2.0).abs() < 0.02, "the Taylor remainder has order {order}");
}

/// For each shape, a straight mesh and a scrambled, bent one; skewed hexes; and a mesh of two shapes.
fn every_mesh() -> Vec<Mesh> {
    let both = |shape: Shape| {
        let mesh = straight(shape, if shape == Shape::Tet { 1 } else { 2 });
        [bent(&scrambled(&mesh, &mut Noise::new(7))), mesh]
    };
    let hexes = skewed(&scrambled(&straight(Shape::Hex, 2), &mut Noise::new(5)));
    Shape::ALL.into_iter().flat_map(both).chain([hexes, mixed()]).collect()
}

#[test]
fn kernels_agree_with_the_slow_evaluator() {
    for mesh in every_mesh() {
        for degree in [[0, 1, 4, 8].as_slice(), &[0, 1, 3], &[0, 1]][mesh.dim() - 1] {
            Trial::new(schemes::first_order, &mesh, *degree).assert_agrees_with_the_oracle(1e-12);
        }
    }
}

#[test]
fn higher_derivatives_agree_with_differences() {
    for shape in Shape::ALL {
        let mut trial = Trial::new(schemes::third_order, &bent(&straight(shape, 1)), 3 - shape.dim() / 3);
        trial.assert_agrees_with_the_oracle(1e-8);
        trial.assert_derivatives_hold();
    }
}

#[test]
fn derivatives_pass_the_taylor_and_dot_product_tests() {
    for mesh in every_mesh() {
        for degree in [[0, 1, 2, 5, 8, 12].as_slice(), &[0, 1, 2, 3, 8], &[0, 1, 2]][mesh.dim() - 1] {
            Trial::new(schemes::first_order, &mesh, *degree).assert_derivatives_hold();
        }
    }
}

#[test]
fn lifts_follow_their_definition() {
    for mesh in every_mesh() {
        let mut trial = Trial::new(schemes::lifted, &mesh, 2 - mesh.dim() / 3);
        trial.assert_agrees_with_the_oracle(1e-11);
        trial.assert_derivatives_hold();
    }
}

#[test]
fn continuous_bubble_and_constant_unknowns_mix() {
    for mesh in every_mesh() {
        let mut trial = Trial::new(schemes::shared, &mesh, 2 - mesh.dim() / 3);
        trial.assert_agrees_with_the_oracle(1e-12);
        trial.assert_derivatives_hold();
    }
}

#[test]
fn splines_assemble_on_open_and_periodic_grids() {
    for shape in [Shape::Interval, Shape::Quad, Shape::Hex] {
        for mesh in [straight(shape, 1), straight(shape, 1).periodic("left", "right").unwrap()] {
            let mut trial = Trial::new(schemes::splines, &mesh, 3 - shape.dim() / 3);
            trial.assert_agrees_with_the_oracle(1e-12);
            trial.assert_derivatives_hold();
        }
    }
}

#[test]
fn derivatives_pass_through_nonlinear_local_problems_and_essential_rows() {
    for mesh in every_mesh() {
        Trial::new(schemes::reduced, &mesh, 2 - mesh.dim() / 3).assert_derivatives_hold();
    }
}

#[test]
fn matrices_with_constant_coefficients_agree_with_products() {
    for shape in Shape::ALL {
        let mesh = straight(shape, [20, 6, 3][shape.dim() - 1]);
        for (mesh, degree) in [(scrambled(&mesh, &mut Noise::new(3)), 1), (mesh.clone(), 0), (mesh, 4 - shape.dim())] {
            let mut trial = Trial::new(schemes::constant_coefficients, &mesh, degree);
            for level in Level::available() {
                trial.operator.set_level(level);
                trial.assert_the_matrix_gives(&trial.tangent());
            }
        }
    }
}

#[test]
fn a_cell_may_be_its_own_neighbour() {
    let strip = Mesh::rectangle([0.0, 0.0], [1.0, 1.0], [1, 9], Shape::Quad).unwrap();
    let mut trial = Trial::new(schemes::first_order, &strip.periodic("left", "right").unwrap(), 2);
    trial.assert_agrees_with_the_oracle(1e-12);
    trial.assert_derivatives_hold();
}

#[test]
fn threads_give_the_bits_of_one_thread() {
    let mesh = scrambled(&straight(Shape::Triangle, 12), &mut Noise::new(1));
    let run = |threads| {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| {
            let trial = Trial::new(schemes::first_order, &mesh, 2);
            assert!(super::sites::partition::Partition::new(trial.operator.space()).num_tasks() > 8);
            (trial.residual(&trial.u), trial.transposed(), trial.output(&trial.u), trial.jacobian())
        })
    };
    assert!(run(1) == run(3));
    Trial::new(schemes::first_order, &mesh, 2).assert_derivatives_hold();
}

#[test]
fn threads_give_the_same_bits_where_cells_share_functions() {
    let mesh = skewed(&straight(Shape::Quad, 40));
    let run = |threads| {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| {
            let trial = Trial::new(schemes::shared, &mesh, 1);
            (trial.residual(&trial.u), trial.transposed())
        })
    };
    assert!(run(1) == run(3));
}

#[test]
fn constant_coefficients_on_multilinear_cells_agree_with_the_kernels() {
    for (shape, scheme) in [Shape::Quad, Shape::Hex]
        .into_iter()
        .flat_map(|shape| [schemes::transport, schemes::skew_transport].map(|scheme| (shape, scheme)))
    {
        for degree in 1..=3 {
            let mut trial = Trial::new(scheme, &skewed(&scrambled(&straight(shape, 2), &mut Noise::new(3))), degree);
            if degree == 1 {
                trial.assert_agrees_with_the_oracle(1e-12);
            }
            for level in Level::available() {
                trial.operator.set_level(level);
                let exact = trial.residual(&trial.w);
                assert!((trial.tangent() - &exact).amax() < 1e-13 * exact.amax());
                let (forward, backward) = (exact.dot(&trial.v), trial.transposed().dot(&trial.w));
                assert!((forward - backward).abs() < 1e-13 * exact.norm() * trial.v.norm(), "{forward}, {backward}");
            }
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 15, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn any_numbering_of_a_mesh_agrees_with_the_slow_evaluator(shape in 0..Shape::ALL.len(), seed: u8) {
        let mesh = scrambled(&straight(Shape::ALL[shape], 1), &mut Noise::new(seed));
        let mut trial = Trial::new(schemes::first_order, &mesh, 1);
        trial.assert_agrees_with_the_oracle(1e-12);
        trial.assert_derivatives_hold();
    }
}
