// A stress that is itself a `diff`, and a stabilisation whose limit is not plain to see.

dualform::scheme! {
    #[dim(2)]
    pub struct Rubber { pub mu: f64, pub f: Field<[f64; 2]> }

    unknown u: [f64; 2] in Cg, test v;

    let deformation = I + grad(u);
    let stress = diff(mu * inner(deformation, deformation) / 2 + pow(det(deformation) - 1, 2), deformation);

    strong {
        cell { -div(stress) + u == f; mu > 0; }
        boundary(clamp) { u == 0; }
        boundary(_) { dot(stress, n) == 0; }
    }

    residual {
        cell { inner(stress, grad(v)) + dot(u - f, v) + tanh(h) * dot(u - f - div(stress), v) }
        essential(clamp) { u = 0; }
    }

    functional work { cell { dot(f, u) } }
}
