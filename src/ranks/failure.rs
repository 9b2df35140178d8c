//! An error as bytes, to send to other ranks.

use crate::Error;

/// A letter for the variant, and then the text. A zero, which no path holds, parts the fields of an I/O error.
pub(super) fn encode(error: &Error) -> Vec<u8> {
    let text = match error {
        Error::Io { path, source } => format!("i{}\0{}\0{source}", path.display(), source.raw_os_error().unwrap_or(0)),
        Error::Mesh(message) => format!("m{message}"),
        Error::Invalid(message) => format!("v{message}"),
        Error::Unsupported(message) => format!("u{message}"),
        Error::NotFinite(message) => format!("f{message}"),
        Error::Singular(message) => format!("s{message}"),
        Error::NotConverged { message, .. } => format!("c{message}"),
        Error::Distributed(message) => format!("d{message}"),
    };
    text.into_bytes()
}

pub(super) fn decode(bytes: &[u8]) -> Error {
    let message = String::from_utf8_lossy(&bytes[1..]).into_owned();
    match (bytes[0], &message.splitn(3, '\0').collect::<Vec<_>>()[..]) {
        (b'i', &[path, code, text]) => {
            let known = code.parse().ok().filter(|&code| code != 0).map(std::io::Error::from_raw_os_error);
            Error::Io { path: path.into(), source: known.unwrap_or_else(|| std::io::Error::other(text)) }
        }
        (b'm', _) => Error::Mesh(message),
        (b'v', _) => Error::Invalid(message),
        (b'u', _) => Error::Unsupported(message),
        (b'f', _) => Error::NotFinite(message),
        (b's', _) => Error::Singular(message),
        (b'c', _) => Error::not_converged(message),
        _ => Error::Distributed(message),
    }
}
