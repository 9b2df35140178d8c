//! Every kind of gradient, by Taylor tests on nonlinear schemes.

use crate::schemes::patchy;
use crate::{assert_close, cube, refusal, square};
use dualform::Result;
use dualform::prelude::*;

/// The terms need not model anything. They read all that a kernel can.
macro_rules! specimen {
    ($name:ident, $dims:tt, [$($space:tt)*], { $($faces:tt)* }) => {
        scheme! {
            #[dim $dims] #[allow(unchecked)]
            struct $name<const DIM: usize> { c: f64, wind: [f64; DIM], k: Piecewise, f: Field, g: Piecewise, probe: [f64; DIM] }
            unknown u: f64 in $($space)*, test v;
            let data = c * c * g + sin(x[0] + f);
            residual {
                cell { k * (1 + c * u * u) * dot(grad(u), grad(v)) + (dot(wind, grad(u)) - f * dx(f, 0) + cell_volume * u) * v }
                $($faces)*
            }
            functional energy { cell { k * u * u * x[0] + dx(u * xi[0], 0) } boundary(top) { dot(wind, n) * dx(u, 0) * face_area } }
            functional value { point(probe) { c * u * u + f * dx(u, 0) } }
        }

        impl<const DIM: usize> $name<DIM> {
            /// With each member moved along a direction of its own.
            fn new(cells: usize, [c, wind, k, f, g, probe]: [f64; 6]) -> Self {
                let f = Field::new(move |x| f + x[0] * x[0] - x[0] * x[1] / 2.0);
                let per_cell = |t: f64| Piecewise::per_cell((0..cells).map(|cell| 1.0 + (0.1 + t) * direction(cell)));
                let [wind, probe] = [[1.0 + wind, 0.5 - 2.0 * wind, 0.3], [0.31 + probe, 0.42 - 2.0 * probe, 0.57]].map(|all| std::array::from_fn(|a| all[a]));
                $name { c: 0.5 + c, wind, k: per_cell(k), f, g: per_cell(g), probe }
            }
        }
    };
}

fn direction(k: usize) -> f64 {
    ((k * k + 1) as f64).sin()
}

fn along(gradient: &[f64]) -> f64 {
    gradient.iter().enumerate().map(|(k, slope)| slope * direction(k)).sum()
}

specimen!(Broken, (2), [Dg], {
    interior { (20 * avg(k / h) + avg(face_area / cell_volume)) * jump(u) * jump(v) - avg(dot(grad(u), n)) * jump(v) }
    boundary { (30 / h * (u - data) - dot(grad(u), n)) * v + h * h * div(grad(u)) * dx(v, 1) / 100 }
});
specimen!(Lifted, (2), [Dg], {
    interior { dot(avg(k * lift(jump(u * (1 + c * u * u)) * n)), 6 * n) * jump(v) - avg(dot(grad(u), n)) * jump(v) }
    boundary { 6 * lift(u - data) * (v + lift(c * v) / 100) }
});
specimen!(Conforming, (2, 3), [Cg], { essential { u = data; } essential(top) { u = c * x[1] * x[0]; } });
specimen!(Splines, (2), [Spline(C1)], { essential { u = data; } });
specimen!(Differences, (2), [Sbp], {
    interior { 20 * avg(k / h) * jump(u) * jump(v) }
    boundary { 30 / h * (u - data) * v }
});

fn assert_shape_gradient<S: Scheme>(problem: Problem<S>, output: impl Output<S>) -> Result<()> {
    let u = problem.solve()?;
    let gradient = problem.shape_gradient(&output, &u)?;
    assert_eq!(gradient.len(), problem.nodes().len());
    let value = |t: f64| {
        let moved = problem.displaced(&(0..gradient.len()).map(|k| t * direction(k)).collect::<Vec<_>>())?;
        moved.output(&output, &moved.solve_from(&u)?)
    };
    let test = TaylorTest::run(value, along(&gradient), 1e-5)?;
    assert!(test.passes() && test.order().is_some(), "{test}");
    Ok(())
}

fn bent(mesh: Mesh) -> Mesh {
    mesh.mapped(|x| [x[0] + 0.1 * (2.0 * x[1] + x[0]).sin(), x[1] + 0.1 * x[0] * x[0]]).unwrap()
}

macro_rules! assert_data {
    ($scheme:ty, $mesh:expr, $make:expr $(, $extra:expr)?) => {{
        let (mesh, make): (Mesh, fn($scheme, &Mesh) -> Result<Problem<$scheme>>) = ($mesh, $make);
        let output = <$scheme>::ENERGY * <$scheme>::VALUE $(+ $extra)?;
        let at = |moves: [f64; 6]| make(<$scheme>::new(mesh.num_cells(), moves), &mesh);
        let problem = at([0.0; 6])?;
        let of = problem.gradient(&output, &problem.solve()?)?;
        let slopes = [of.c, of.wind[0] - 2.0 * of.wind[1], along(of.k.per_cell()), of.f.total(), along(of.g.per_cell()), of.probe[0] - 2.0 * of.probe[1]];
        for (member, slope) in slopes.into_iter().enumerate() {
            let moved = |t: f64| at(std::array::from_fn(|k| if k == member { t } else { 0.0 }));
            let test = TaylorTest::run(|t| moved(t).and_then(|p| p.output(&output, &p.solve()?)), slope, 1e-3)?;
            // A point in `Sbp` has the slope of the operator, which is that of its interpolant only to their order.
            let is_rough = member == 5 && stringify!($scheme).starts_with("Differences");
            let is_right = if is_rough { test.remainders[4] < 0.05 * (test.steps[4] * slope).abs() } else { test.passes() };
            assert!(is_right && test.order().is_some(), "member {member} with {slope}\n{test}");
        }
    }};
}

#[test]
fn for_the_data_of_discontinuous_schemes() -> Result<()> {
    assert_data!(Broken<2>, bent(patchy(square(2, Shape::Quad), 1)), |scheme, mesh| Problem::new(scheme, mesh, 2));
    assert_data!(Lifted<2>, square(2, Shape::Triangle), |scheme, mesh| Problem::new(scheme, mesh, 2));
    assert_data!(Differences<2>, bent(square(2, Shape::Quad)), |scheme, mesh| Problem::sbp(
        scheme,
        mesh,
        Sbp::new(2, 7).dissipation(1.0)
    ));
    Ok(())
}

#[test]
fn for_the_data_of_essential_values() -> Result<()> {
    assert_data!(
        Conforming<2>,
        patchy(square(2, Shape::Quad), 2),
        |s, mesh| Problem::new(s, mesh, 2),
        Conforming::U.reaction("left")
    );
    assert_data!(Conforming<3>, cube(2, Shape::Tet), |scheme, mesh| Problem::new(scheme, mesh, 2));
    assert_data!(Splines<2>, square(3, Shape::Quad), |scheme, mesh| Problem::new(scheme, mesh, 2));
    Ok(())
}

#[test]
fn for_the_nodes_of_the_mesh() -> Result<()> {
    for mesh in [bent(patchy(square(2, Shape::Quad), 1)), square(2, Shape::Triangle).periodic("left", "right")?] {
        let problem = Problem::new(Broken::<2>::new(mesh.num_cells(), [0.0; 6]), &mesh, 2)?;
        assert_shape_gradient(problem, Broken::ENERGY / Broken::VALUE)?;
    }
    let mesh = patchy(square(3, Shape::Quad), 1);
    let problem = Problem::new(Conforming::<2>::new(mesh.num_cells(), [0.0; 6]), &mesh, 3)?;
    assert_shape_gradient(problem, Conforming::ENERGY + Conforming::U.reaction("top"))?;
    for mesh in [cube(2, Shape::Tet), cube(2, Shape::Hex).refined_at([0])?] {
        let problem = Problem::new(Conforming::<3>::new(mesh.num_cells(), [0.0; 6]), &mesh, 2)?;
        assert_shape_gradient(problem, Conforming::ENERGY + Conforming::VALUE)?;
    }
    Ok(())
}

#[test]
fn a_region_has_the_sum_of_its_cells() -> Result<()> {
    let mesh = square(2, Shape::Quad).name_region("south", |x| x[1] < 0.5)?;
    let problem = Problem::new(Conforming::<2>::new(4, [0.0; 6]), &mesh, 2)?;
    let k = problem.gradient(Conforming::ENERGY, &problem.solve()?)?.k;
    assert_close(k.region("south")?, k.per_cell()[0] + k.per_cell()[1], 1e-15);
    refusal(k.region("north"), &["north", "south"]);
    Ok(())
}

#[test]
fn what_has_no_shape_gradient_says_so() -> Result<()> {
    let mesh = square(1, Shape::Quad);
    let lifted = Problem::new(Lifted::<2>::new(1, [0.0; 6]), &mesh, 1)?;
    refusal(lifted.shape_gradient(Lifted::ENERGY, &lifted.solve()?), &["`lift`", "interior penalty"]);
    refusal(lifted.displaced(&[0.0; 3]), &["3 displacements", "4 nodes"]);
    refusal(lifted.displaced(&[2.0, 2.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]), &["too large", "tangled"]);
    let differences = Problem::sbp(Differences::<2>::new(1, [0.0; 6]), &mesh, Sbp::new(1, 4))?;
    refusal(differences.shape_gradient(Differences::ENERGY, &differences.solve()?), &["`Sbp`"]);
    Ok(())
}
