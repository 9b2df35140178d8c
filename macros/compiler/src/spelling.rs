//! Suggestions for misspelt names.

use crate::diagnostic::Diagnostic;

/// The first of the candidates that are closest to `word`, if one is close enough to be what was meant.
pub fn closest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    const LONGEST: usize = 64;
    let letters = |text: &str| text.to_lowercase().chars().take(LONGEST).collect::<Vec<char>>();
    let typed = letters(word);
    // Any name of one letter is one edit from any other.
    let tolerance = if typed.len() == 1 { 0 } else { (typed.len() / 3).max(1) };
    let scored = candidates.into_iter().map(|candidate| (distance(&typed, &letters(candidate)), candidate));
    scored.filter(|&(edits, candidate)| edits <= tolerance && candidate != word).min_by_key(|s| s.0).map(|s| s.1)
}

/// The number of letters inserted, removed, replaced or swapped with a neighbour that turn `a` into `b`.
fn distance(a: &[char], b: &[char]) -> usize {
    let mut table = vec![vec![0; b.len() + 1]; a.len() + 1];
    for i in 0..=a.len() {
        for j in 0..=b.len() {
            table[i][j] = if i == 0 || j == 0 {
                i + j
            } else {
                let replaced = table[i - 1][j - 1] + usize::from(a[i - 1] != b[j - 1]);
                let best = replaced.min(table[i - 1][j] + 1).min(table[i][j - 1] + 1);
                let swapped = i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1];
                if swapped { best.min(table[i - 2][j - 2] + 1) } else { best }
            };
        }
    }
    table[a.len()][b.len()]
}

impl Diagnostic {
    /// Adds the choice that `word` may be a misspelling of, or else all the choices.
    pub(crate) fn choices(self, word: &str, choices: &[&str]) -> Diagnostic {
        match closest(word, choices.iter().copied()) {
            Some(choice) => self.help(format!("did you mean `{choice}`?")),
            None => self.help(format!("the choices here are `{}`", choices.join("`, `"))),
        }
    }
}
