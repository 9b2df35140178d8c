//! Prints R(q, q) + qᵀ J q for compressible flow in three dimensions, within an adiabatic wall.

#[allow(dead_code)]
mod case;

use dualform::prelude::*;

scheme! {
    #[dim(3)]
    struct NavierStokes { mu: f64 }

    unknown q: [f64; 5] in Dg, test v;

    let gamma = 1.4;
    fn velocity(q) { [q[1], q[2], q[3]] / q[0] }
    fn pressure(q) { (gamma - 1) * (q[4] - q[0] * dot(velocity(q), velocity(q)) / 2) }
    fn flux(q) {
        let w = velocity(q);
        let p = pressure(q);
        [q[0] * w, q[1] * w + p * I[0], q[2] * w + p * I[1], q[3] * w + p * I[2], (q[4] + p) * w]
    }
    fn viscous(q, dq, conduction) {
        let w = velocity(q);
        let dw = ([dq[1], dq[2], dq[3]] - outer(w, dq[0])) / q[0];
        let de = (dq[4] - q[4] / q[0] * dq[0]) / q[0] - dot(w, dw);
        let stress = mu * (2 * sym(dw) - 2 / 3 * trace(dw) * I);
        [0 * de, stress[0], stress[1], stress[2], dot(w, stress) + conduction * mu * gamma / 0.72 * de]
    }
    let speed = abs(dot(velocity(q), n)) + sqrt(gamma * pressure(q) / q[0]);
    let rest = [q[0], 0, 0, 0, q[4]];
    let wall_flux = dot(flux(rest) - viscous(rest, grad(q) - 20 / h * outer(q - rest, n), 0), n);

    strong {
        cell { div(flux(q) - viscous(q, grad(q), 1)) == 0; q[0] > 0; pressure(q) > 0; mu > 0; }
        boundary { velocity(q) == [0, 0, 0]; dot(grad(pressure(q) / q[0]), n) == 0; }
    }

    residual {
        cell { inner(viscous(q, grad(q), 1) - flux(q), grad(v)) }
        interior {
            let mean = avg(flux(q) - viscous(q, grad(q) - 20 / h * outer(jump(q), n), 1));
            dot(dot(mean, n) + max(plus(speed), minus(speed)) * jump(q) / 2, jump(v))
                - avg(inner(viscous(q, outer(jump(q), n), 1), grad(v)))
        }
        boundary { dot(wall_flux, v) - inner(viscous(rest, outer(q - rest, n), 0), grad(v)) }
    }

    functional drag { boundary { wall_flux[1] } }
}

fn main() -> dualform::Result<()> {
    let case = case::from_arguments(Shape::Hex);
    let problem = Problem::new(NavierStokes { mu: 0.01 }, &case.mesh()?, case.degree)?;
    let q = problem.project(NavierStokes::Q, Field::new(|x| [1.0 + 0.1 * x[0], 0.3, 0.1 * x[1], x[2] / 5.0, 2.5]))?;
    let residual = problem.residual(&q)?.dot(q.coefficients());
    let jacobian = case::bilinear(q.coefficients(), &problem.jacobian(&q)?, q.coefficients());
    println!("{} {}", problem.num_dofs(), residual + jacobian);
    Ok(())
}
