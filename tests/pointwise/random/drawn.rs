//! Drawn by the parent module.

scheme_with_source! {
    #[dim(2)]
    #[allow(unchecked, side_dependent)]
    pub struct Drawn { pub f: Field, pub k: f64 }
    unknown u: [f64; 2] in Dg, test v;
    unknown p: f64 in Dg, test q;
    residual {
        cell(r0) { pow(1 + abs(p), 2.5) * v[0] }
        cell(r0) { sinh(atan2(pow(2 + tanh(h), -1.5), 1 + abs((u[0] / pow(2 + cos(h), 3))))) * dx(v[1], 0) }
        cell(r0) { (sign((sqrt(1 + abs(dx(p, 0))) * (k / (2 + sin(div(u)))))) * pow(2 + tanh((0.75 - u[0])), -1.5)) * q }
        interior(r1) { pow(2 + tanh(k), -1.5) * jump(q) }
        interior(r1) { (max(plus(p), minus(h)) / (2 + sin({ let a = avg(div(u)); if a > 0.1 { ln(a) * face_area } else { k } }))) * minus(v[0]) }
        interior(r1) { pow(2 + atan(((avg(div(u)) * minus(p) - plus(p) * k) * (if jump(u[0]) < k && minus(p) > 0.1 { avg(div(u)) } else { -1 }) - ln(cosh(n[0])) * (k * minus(h)))), cos(norm([tan(sin(face_area)), pow(2 + tanh(plus(p)), -1.5)]))) * avg(div(v)) }
        cell(r2) { { let a = x[1]; if a > 0.1 { ln(a) * div(u) } else { k } } * v[0] }
        cell(r2) { exp(-abs(pow(1 + abs(u[0]), 2.5))) * dx(v[1], 0) }
        cell(r2) { { let a = (norm([div(u), u[1]]) / (2 + sin((p / pow(2 + cos(div(u)), 3))))); if a > 0.1 { ln(a) * ((u[0] / -(1 + pow(dx(p, 0), 2))) * pow(2 + tanh(0.75), -1.5)) } else { (-pow(2 + atan(u[0]), cos(h)) - (x[1] + u[1])) } } * q }
        interior(r3) { { let a = jump(u[0]); if a > 0.1 { ln(a) * face_area } else { plus(p) } } * jump(q) }
        interior(r3) { max((asin(sin(minus(h)) / 2) - acos(cos(plus(p)) / 2)), (asin(sin(plus(p)) / 2) - acos(cos(n[0]) / 2))) * minus(v[0]) }
        interior(r3) { sinh(atan2({ let a = sinh(atan2(minus(p), 1 + abs(n[0]))); if a > 0.1 { ln(a) * pow(1 + abs(minus(p)), 2.5) } else { (minus(p) * avg(div(u))) } }, 1 + abs((max(k, k) + max(minus(h), minus(h)))))) * avg(div(v)) }
        cell(r4) { (asin(sin(u[1]) / 2) - acos(cos(0.75) / 2)) * v[0] }
        cell(r4) { max(pow(1 + abs(u[0]), 2.5), (p * h)) * dx(v[1], 0) }
        cell(r4) { max(exp(-abs(max(h, u[0]))), (asin(sin(max(x[1], div(u))) / 2) - acos(cos(max(dx(p, 0), 0.75)) / 2))) * q }
        interior(r5) { exp(-abs(n[0])) * jump(q) }
        interior(r5) { (-(jump(u[0]) + avg(div(u))) - (avg(div(u)) / -(1 + pow(avg(div(u)), 2)))) * minus(v[0]) }
        interior(r5) { (ln(cosh(exp(-abs(jump(u[0]))))) + tan(sin((asin(sin(minus(p)) / 2) - acos(cos(f) / 2))))) * avg(div(v)) }
        cell(r6) { (p / -(1 + pow(u[1], 2))) * v[0] }
        cell(r6) { pow(2 + tanh(max(h, f)), -1.5) * dx(v[1], 0) }
        cell(r6) { (asin(sin((-(asin(sin(k) / 2) - acos(cos(k) / 2)) - tan(sin(0.75)))) / 2) - acos(cos((max(x[1], u[1]) + (h - k))) / 2)) * q }
        interior(r7) { (jump(u[0]) / pow(2 + cos(plus(p)), 3)) * jump(q) }
        interior(r7) { ln(cosh((jump(u[0]) - plus(p) * minus(p)))) * minus(v[0]) }
        interior(r7) { (sqrt(1 + abs((face_area / pow(2 + cos(jump(u[0])), 3)))) / -(1 + pow(max(min(face_area, -n[0]), (plus(p) / -(1 + pow(face_area, 2)))), 2))) * avg(div(v)) }
        cell(r8) { (u[1] / -(1 + pow(dx(p, 0), 2))) * v[0] }
        cell(r8) { (asin(sin((h * h - f * x[1])) / 2) - acos(cos((-div(u) - dx(u[0], 1))) / 2)) * dx(v[1], 0) }
        cell(r8) { (sign((sign(pow(2 + tanh(k), -1.5)) * (div(u) * h))) * (sinh(atan2(u[0], 1 + abs(f))) - norm([p, k]) * sinh(atan2(p, 1 + abs(dx(u[0], 1)))))) * q }
        interior(r9) { pow(2 + tanh(avg(div(u))), -1.5) * jump(q) }
        interior(r9) { (tan(sin(n[0])) / pow(2 + cos(max(f, jump(u[0]))), 3)) * minus(v[0]) }
        interior(r9) { pow(2 + tanh((pow(2 + atan(face_area), cos(f)) * max(n[0], plus(p)))), -1.5) * avg(div(v)) }
        cell(r10) { sqrt(1 + abs(x[1])) * v[0] }
        cell(r10) { ln(cosh((k / pow(2 + cos(div(u)), 3)))) * dx(v[1], 0) }
        cell(r10) { ((asin(sin({ let a = x[1]; if a > 0.1 { ln(a) * 0.75 } else { k } }) / 2) - acos(cos(min(u[0], -dx(u[0], 1))) / 2)) + ((u[1] / (2 + sin(div(u)))) * ln(cosh(u[0])) - (k - u[0]) * (k / -(1 + pow(h, 2))))) * q }
        interior(r11) { sqrt(1 + abs(jump(u[0]))) * jump(q) }
        interior(r11) { ((n[0] - plus(p) * face_area) / -(1 + pow((minus(p) / pow(2 + cos(n[0]), 3)), 2))) * minus(v[0]) }
        interior(r11) { sqrt(1 + abs(sinh(atan2((sign(minus(h)) * n[0]), 1 + abs({ let a = jump(u[0]); if a <= 0.1 || x[0] > 0.5 { avg(div(u)) } else { sqrt(a) } }))))) * avg(div(v)) }
    }
    functional output { cell { pow(1 + abs((if exp(-abs((-x[1] - h))) < (sign((sign(k) * dx(u[0], 1))) * (if x[1] < k && dx(p, 0) > 0.1 { div(u) } else { -1 })) && (if (sign(x[1]) * k) < { let a = p; if a > 0.1 { ln(a) * f } else { h } } && exp(-abs(u[0])) > 0.1 { tan(sin(k)) } else { -1 }) > 0.1 { (sqrt(1 + abs(div(u))) / (2 + sin((dx(u[0], 1) + dx(p, 0))))) } else { -1 })), 2.5) } }
}
