//! Prints R(w, t) + tᵀ J d for the Euler equations.

#[allow(dead_code)]
mod case;
mod euler;

fn main() -> dualform::Result<()> {
    let (problem, [w, t, d]) = euler::set_up(case::from_arguments(dualform::Shape::Triangle))?;
    let residual = problem.residual(&w)?.dot(t.coefficients());
    let jacobian = case::bilinear(t.coefficients(), &problem.jacobian(&w)?, d.coefficients());
    println!("{} {}", problem.num_dofs(), residual + jacobian);
    Ok(())
}
