//! Prints R(u, v) + vᵀ A u for the interior penalty method.

#[allow(dead_code)]
mod case;
mod sipg;

fn main() -> dualform::Result<()> {
    let (problem, u, v) = sipg::set_up::<2>(case::from_arguments(dualform::Shape::Triangle))?;
    let residual = problem.residual(&u)?.dot(v.coefficients());
    let jacobian = case::bilinear(v.coefficients(), &problem.jacobian(&u)?, u.coefficients());
    println!("{} {}", problem.num_dofs(), residual + jacobian);
    Ok(())
}
