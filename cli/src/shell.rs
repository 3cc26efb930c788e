//! Words as a shell reads them. They are bytes, and need not be Unicode.

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::{OsStrExt, OsStringExt};

/// `None` if a quote is left open.
pub fn split(text: &OsStr) -> Option<Vec<OsString>> {
    Some(shlex::bytes::split(text.as_bytes())?.into_iter().map(OsString::from_vec).collect())
}

/// Unlike `shlex` this leaves a word with `=` alone, which only matters before a command's name.
pub fn quote(word: impl AsRef<OsStr>) -> OsString {
    let bytes = word.as_ref().as_bytes();
    let is_plain = |byte: &u8| byte.is_ascii_alphanumeric() || b"-_=/.,+:@".contains(byte);
    if !bytes.is_empty() && bytes.iter().all(is_plain) {
        return word.as_ref().to_owned();
    }
    let parts: Vec<_> = bytes.split(|&byte| byte == b'\'').collect();
    OsString::from_vec([b"'", &parts.join(&b"'\\''"[..])[..], b"'"].concat())
}

pub fn join(words: impl IntoIterator<Item = impl AsRef<OsStr>>) -> OsString {
    words.into_iter().map(quote).collect::<Vec<_>>().join(" ".as_ref())
}

/// Prints `parts` as one line, with their bytes as they are.
pub fn print_line(parts: &[&dyn AsRef<OsStr>]) -> std::io::Result<()> {
    let line: OsString = parts.iter().map(|part| part.as_ref()).chain(["\n".as_ref()]).collect();
    std::io::Write::write_all(&mut std::io::stdout(), line.as_bytes())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_words_come_back_as_they_were() {
        let words = [&b"-a=b"[..], b"", b"it's \\ \"#$x\"\n", b"\xff;%"].map(OsStr::from_bytes);
        assert_eq!(split(&join(words)).unwrap(), words);
    }
}
