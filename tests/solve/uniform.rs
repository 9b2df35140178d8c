//! Linear schemes with constant coefficients, whose products and matrices take a short way on affine cells. Their
//! residuals do not, and serve as the second method.

use dualform::nalgebra::DVector;
use dualform::prelude::*;

scheme! {
    /// Two unknowns of different degrees, coupled with no symmetry.
    #[dim(1, 2, 3)]
    #[quadrature(3 * degree - 3)]
    #[allow(unchecked, side_dependent)]
    struct Coupled<const DIM: usize> { k: f64, wind: f64 }
    unknown u: f64 in Dg, test v;
    unknown c: f64 in Dg(degree - 1), test q;
    fn dn(w) { dot(grad(w), n) }
    residual {
        cell { k * dot(grad(u), grad(v)) + wind * dx(u, 0) * q + c * (q + 2 * v) - v }
        interior { jump(u) * jump(v) / avg(h) - k * avg(dn(u)) * jump(v) + wind * n[0] * avg(c) * jump(q) }
        boundary { (u + c) * q + dn(v) * u }
    }
}

fn assert_products_agree<const DIM: usize>(mesh: &Mesh, degree: usize)
where
    Coupled<DIM>: Scheme,
{
    // With no wind some entries are zero, and they must come back with it.
    let mut problem = Problem::new(Coupled::<DIM> { k: 1.0, wind: 0.0 }, mesh, degree).unwrap();
    let [w, v] = [1.3, 0.7].map(|rate| DVector::from_fn(problem.num_dofs(), |k, _| (rate * (k * k) as f64).sin()));
    for (k, wind) in [(1.0, 0.0), (0.3, 2.0)] {
        problem.update(|scheme| (scheme.k, scheme.wind) = (k, wind)).unwrap();
        let [zero, u] = [&w * 0.0, w.clone()].map(|coefficients| problem.solution(coefficients).unwrap());
        let exact = problem.residual(&u).unwrap() - problem.residual(&zero).unwrap();
        let matrix = problem.jacobian(&u).unwrap();
        let rows = matrix.outer_iterator().map(|row| row.iter().map(|(j, a)| a * w[j]).sum());
        for product in [problem.jacobian_product(&u, &w).unwrap(), DVector::from_iterator(w.len(), rows)] {
            assert!((product - &exact).amax() < 1e-12 * exact.amax(), "degree {degree} on {mesh:?}");
        }
        let transposed = problem.transposed_product(&u, &v).unwrap();
        assert!((transposed.dot(&w) - exact.dot(&v)).abs() < 1e-12 * exact.norm() * v.norm());
    }
}

#[test]
fn products_agree_with_differences_of_residuals() {
    // The rule has too few points at the low degrees, and more than enough at the high ones.
    for degree in [1, 2, 3, 5, 7] {
        assert_products_agree::<1>(&Mesh::from_nodes(&[0.0, 0.1, 0.5, 1.3]).unwrap(), degree);
        for shape in [Shape::Triangle, Shape::Quad] {
            let boxes = Mesh::rectangle([0.0; 2], [1.0, 0.7], [5, 3], shape).unwrap();
            let turned = boxes.mapped(|x| [0.6 * x[0] - 0.8 * x[1], 0.8 * x[0] + 0.6 * x[1]]).unwrap();
            let sheared = boxes.mapped(|x| [x[0] + 0.4 * x[1], x[1]]).unwrap();
            [boxes, turned, sheared].iter().for_each(|mesh| assert_products_agree::<2>(mesh, degree));
        }
    }
    for (degree, shape) in [2, 3].into_iter().flat_map(|degree| [(degree, Shape::Tet), (degree, Shape::Hex)]) {
        let boxes = Mesh::cuboid([0.0; 3], [1.0, 0.7, 0.4], [3, 2, 2], shape).unwrap();
        let sheared = boxes.mapped(|x| [x[0] + 0.4 * x[2], x[1] - 0.1 * x[0], x[2]]).unwrap();
        [boxes, sheared].iter().for_each(|mesh| assert_products_agree::<3>(mesh, degree));
    }
}

#[test]
fn a_product_that_is_not_finite_names_its_cause() {
    let mesh = Mesh::rectangle([0.0; 2], [1.0; 2], [2, 2], Shape::Quad).unwrap();
    let problem = Problem::new(Coupled::<2> { k: f64::NAN, wind: 1.0 }, &mesh, 3).unwrap();
    let w = DVector::repeat(problem.num_dofs(), 1.0);
    let error = problem.jacobian_product(&problem.solution(w.clone()).unwrap(), &w).unwrap_err();
    assert!(error.to_string().contains("the constant `k` is not finite"), "{error}");
}
