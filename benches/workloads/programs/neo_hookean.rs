//! Solves for a neo-Hookean cube that is clamped at one face and sags, and prints the work of its weight.

#[allow(dead_code)]
mod case;

use dualform::prelude::*;

scheme! {
    #[dim(3)]
    struct NeoHookean { mu: f64, lambda: f64, weight: [f64; 3] }

    unknown u: [f64; 3] in Cg, test v;

    let f = I + grad(u);
    let energy = mu / 2 * (inner(f, f) - 3) - mu * ln(det(f)) + lambda / 2 * pow(ln(det(f)), 2);
    let stress = diff(energy, grad(u));

    strong {
        cell { -div(stress) == weight; det(f) > 0; mu > 0; lambda > 0; }
        boundary(clamp) { u == 0; }
        boundary(_) { dot(stress, n) == 0; }
    }

    residual {
        cell { inner(stress, grad(v)) - dot(weight, v) }
        essential(clamp) { u = 0; }
    }

    functional work { cell { dot(weight, u) } }
}

fn main() -> dualform::Result<()> {
    let case = case::from_arguments(Shape::Hex);
    let mesh = case.mesh()?.name_boundary("clamp", |x| x[0] < 1e-9)?;
    let problem = Problem::new(NeoHookean { mu: 1.0, lambda: 2.0, weight: [0.0, 0.0, -0.1] }, &mesh, case.degree)?;
    println!("{} {}", problem.num_dofs(), problem.output(NeoHookean::WORK, &problem.solve()?)?);
    Ok(())
}
