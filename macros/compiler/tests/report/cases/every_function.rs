// Every built-in function, and names that hide one another.

dualform::scheme! {
    #[dim(3)]
    pub struct Functions { pub b: Field<[f64; 3]>, pub m: [[f64; 3]; 3], pub w: f64 }

    unknown u: f64 in Dg, test v;
    unknown q: [f64; DIM] in Cg, test z;
    unknown s: [[f64; 3]; 3] in Dg, test t;

    let a = u * u;
    let first = a + 1;
    let a = exp(u);
    let [q0, _, q2] = q;
    fn twice(f, y) { f(f(y)) }
    fn energy(g) { det(g) + trace(dot(transpose(g), g)) + pow(inner(g, inv(g)), 2) }

    residual {
        cell { (tan(u) + asin(u / 2) + acos(u / 3) + atan(u) + sinh(u) * cosh(u) + tanh(u) + ln(u) / 1e-7) * v }
        cell { (atan2(u, q0) + pow(u, q2) + u.powf(1.5) + min(u, q0) + sign(u - 1) * abs(u - 1) + norm(q)) * v }
        cell { (first * a + twice(sin, u) + if u > 1 && !(q0 < 1 || q2 >= w) { u * u } else { -u }) * v }
        cell { dot(cross(curl(q), q), cross(b, z)) + inner(dot(dot(m, s), sym(s)), t) + inner(outer(q, q), grad(z)) }
        cell { inner(diff(energy(I + grad(q)), grad(q)), grad(z)) + inner(dot(grad(s), q), t) + dot(div(u * s), z) }
        interior {
            let first = jump(u * u);
            let mean = avg(dot(s, q));
            first * dot(mean, z) + avg(dot(lift(first * n), grad(v))) + dot(q, n) * avg(u * v)
        }
    }

    functional size { cell { if DIM == 2 { cross(q, b) } else { inner(s, outer(q, grad(u))) } } }
}
