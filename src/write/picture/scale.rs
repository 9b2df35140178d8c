//! Linear scales, with ticks at round numbers.

/// The numbers between two ends.
#[derive(Clone, Copy, Debug)]
pub(super) struct Span {
    pub low: f64,
    pub high: f64,
}

impl Span {
    pub const EMPTY: Span = Span { low: f64::INFINITY, high: f64::NEG_INFINITY };
    /// Values that differ by less than this part of their size differ by the rounding of a solve.
    const ROUNDING: f64 = 1e-12;

    /// The least span with all of some numbers that are finite.
    pub fn of(values: impl IntoIterator<Item = f64>) -> Span {
        let finite = values.into_iter().filter(|value| value.is_finite());
        finite.fold(Span::EMPTY, |span, value| span.join(Span { low: value, high: value }))
    }

    pub fn join(self, other: Span) -> Span {
        Span { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    pub fn is_empty(self) -> bool {
        self.low > self.high
    }

    pub fn contains(self, value: f64) -> bool {
        self.low <= value && value <= self.high
    }

    pub fn overlaps(self, other: Span) -> bool {
        self.low < other.high && other.low < self.high
    }

    /// Half the length, which cannot overflow.
    pub fn radius(self) -> f64 {
        self.high / 2.0 - self.low / 2.0
    }

    fn magnitude(self) -> f64 {
        self.low.abs().max(self.high.abs())
    }

    /// Whether the ends are finite, in order, and far enough apart to have a scale between them.
    pub fn is_wide(self) -> bool {
        self.radius() > (Span::ROUNDING * self.magnitude()).max(f64::MIN_POSITIVE / f64::EPSILON)
    }

    /// Where a value lies, from 0 at the low end to 1 at the high end. A span that is not wide has only a middle.
    pub fn fraction(self, value: f64) -> f64 {
        if self.is_wide() { (value / 2.0 - self.low / 2.0) / self.radius() } else { 0.5 }
    }

    /// Up to `most + 1` evenly spaced round numbers, each with a label that tells it from the next.
    pub fn ticks(self, most: usize) -> Vec<(f64, String)> {
        if !self.is_wide() {
            return if self.is_empty() { Vec::new() } else { vec![(self.low, self.label(self.low))] };
        }
        let least = self.radius() / (most.max(3) as f64 / 2.0);
        let power = least.log10().floor() as i32;
        let steps = [(1.0, power), (2.0, power), (5.0, power)].map(|(factor, e)| (factor * 10f64.powi(e), e));
        let found = steps.into_iter().find(|(step, _)| *step >= least * (1.0 - 1e-9));
        let (step, last_digit) = found.unwrap_or((10f64.powi(power + 1), power + 1));
        // An end that misses a round number by rounding still gets its tick.
        let multiples = (self.low / step - 1e-3).ceil() as i64..=(self.high / step + 1e-3).floor() as i64;
        multiples.map(|k| k as f64 * step).map(|tick| (tick, self.rounded(tick, last_digit))).collect()
    }

    /// A value to four digits of the length of the span, or in full if the span is a single number.
    pub fn label(self, value: f64) -> String {
        // A small undershoot must not read as zero, so it gets four digits of its own.
        if Span::ROUNDING * self.magnitude() < value.abs() && value.abs() < self.radius() {
            return Span::of([0.0, value]).label(value);
        }
        let unit = if self.is_wide() { self.radius() * 2e-3 } else { self.magnitude() * 1e-10 };
        let text = self.rounded(value, unit.max(f64::MIN_POSITIVE).log10().floor() as i32);
        let (digits, exponent) = text.split_at(text.find('e').unwrap_or(text.len()));
        let digits = if digits.contains('.') { digits.trim_end_matches('0').trim_end_matches('.') } else { digits };
        format!("{digits}{exponent}")
    }

    /// A value down to the digit of 10^`last_digit`, with an exponent if the span is very small or large.
    fn rounded(self, value: f64, last_digit: i32) -> String {
        if value.abs() <= 10f64.powi(last_digit) / 2.0 {
            return "0".into();
        }
        if (1e-3..1e6).contains(&self.magnitude()) {
            return format!("{value:.*}", (-last_digit).max(0) as usize);
        }
        let first_digit = (value.abs().log10() + 1e-14).floor() as i32;
        format!("{value:.*e}", (first_digit - last_digit).max(0) as usize)
    }
}
