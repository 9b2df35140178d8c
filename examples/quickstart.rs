//! Poisson's equation by the symmetric interior penalty method, with an output that converges at order 2p.

use dualform::prelude::*;
use std::f64::consts::PI;

scheme! {
    #[dim(2)]
    struct Poisson { f: Field }
    unknown u: f64 in Dg, test v;

    fn dn(w) { dot(grad(w), n) }
    let sigma = 10 * degree * degree * face_area / cell_volume;

    strong {
        cell { -div(grad(u)) == f; }
        boundary { u == 0; }
    }
    residual {
        cell { dot(grad(u), grad(v)) - f * v }
        interior { avg(sigma) * jump(u) * jump(v) - avg(dn(u)) * jump(v) - avg(dn(v)) * jump(u) }
        boundary { sigma * u * v - dn(u) * v - dn(v) * u }
    }
    functional work { cell { f * u } }
}

fn main() -> dualform::Result<()> {
    // The solution is sin(pi x) sin(pi y), so the work is pi² / 2.
    let f = Field::new(|x| 2.0 * PI * PI * (PI * x[0]).sin() * (PI * x[1]).sin());
    println!("p   error, 8 x 8   error, 16 x 16   order");
    for degree in 1..=3 {
        let error = |cells| -> dualform::Result<f64> {
            let mesh = Mesh::rectangle([0.0, 0.0], [1.0, 1.0], [cells, cells], Shape::Triangle)?;
            let problem = Problem::new(Poisson { f: f.clone() }, &mesh, degree)?;
            Ok((problem.output(Poisson::WORK, &problem.solve()?)? - PI * PI / 2.0).abs())
        };
        let (coarse, fine) = (error(8)?, error(16)?);
        println!("{degree} {coarse:14.2e} {fine:16.2e} {:7.1}", (coarse / fine).log2());
    }
    Ok(())
}
