//! Reading text as people save it, and writing files so that a crash never leaves half of one.

mod inputs;

use std::io::{ErrorKind, Write};
use std::path::Path;

use anyhow::{Context, Result, anyhow, ensure};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use sha2::{Digest, Sha256};

pub(crate) use inputs::{ensure_not_input, guard_inputs, note_input};

/// The largest spec, grammar, table or `.jsonl` that is read.
const MAX_FILE_BYTES: u64 = 512 << 20;
/// Names of open streams, which look like plain files when the shell has sent them to one.
const STREAMS: [&str; 3] = ["/dev/stdout", "/dev/stderr", "/dev/fd"];

/// Like [`read_text`], for a file that this command must then not write over.
pub(crate) fn read_input(path: &Path) -> Result<String> {
    note_input(path);
    read_text(path)
}

/// Reads a file of the product's own kinds, whatever its byte-order mark, UTF form or line ends.
pub(crate) fn read_text(path: &Path) -> Result<String> {
    let cannot_read = || format!("cannot read {}; check the path", path.display());
    let size = path.metadata().with_context(cannot_read)?.len();
    ensure!(
        size <= MAX_FILE_BYTES,
        "{} is larger than the limit of {} MiB; split it",
        path.display(),
        MAX_FILE_BYTES >> 20
    );
    let bytes = std::fs::read(path).with_context(cannot_read)?;
    let text = decode_named(&bytes, path.display())?;
    Ok(if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text })
}

/// Like [`decode`], with an error that names the file and the line.
pub(crate) fn decode_named(bytes: &[u8], name: impl std::fmt::Display) -> Result<String> {
    decode(bytes).ok_or_else(|| {
        let valid = str::from_utf8(bytes).err().map_or(0, |error| error.valid_up_to());
        let line = bytes[..valid].iter().filter(|&&byte| byte == b'\n').count() + 1;
        anyhow!("{name}:{line}: the encoding is not UTF-8 or UTF-16; save it as UTF-8")
    })
}

/// UTF-8, or UTF-16 told by its mark or its zero bytes. The mark is dropped; line ends are kept.
pub(crate) fn decode(bytes: &[u8]) -> Option<String> {
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or(match bytes {
        [1..=255, 0, ..] => (UTF_16LE, 0),
        [0, 1..=255, ..] => (UTF_16BE, 0),
        _ => (UTF_8, 0),
    });
    encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..]).map(Into::into)
}

/// Replaces `path` in one step, creating its folder if need be. A link to it and its permissions stay.
pub(crate) fn write_atomically(path: &Path, contents: impl AsRef<[u8]>) -> Result<()> {
    ensure_not_input(path)?;
    let write = || -> std::io::Result<()> {
        let existing = path.metadata().ok();
        // Renaming over `/dev/stdout` or a pipe would replace it.
        if existing.as_ref().is_some_and(|it| !it.is_file() || STREAMS.iter().any(|name| path.starts_with(name))) {
            return std::fs::File::options().append(true).open(path)?.write_all(contents.as_ref());
        }
        let path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        let folder = path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
        std::fs::create_dir_all(folder)?;
        let mut draft =
            tempfile::Builder::new().prefix(".draft").make_in(folder, |draft| std::fs::File::create_new(draft))?;
        draft.write_all(contents.as_ref())?;
        if let Some(existing) = existing {
            // Some file systems have no permissions to keep.
            let _ = draft.as_file().set_permissions(existing.permissions());
        }
        draft.as_file().sync_data()?;
        draft.persist(path).map(drop).map_err(|error| error.error)
    };
    write().with_context(|| format!("cannot write {}; check that its folder is writable", path.display()))
}

/// Removes a file if it is there.
pub(crate) fn remove(path: &Path) -> Result<()> {
    ensure_not_input(path)?;
    match std::fs::remove_file(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(()),
        removed => {
            removed.with_context(|| format!("cannot remove {}; check that its folder is writable", path.display()))
        }
    }
}

/// The SHA-256 of `bytes` in hexadecimal.
pub(crate) fn sha256(bytes: impl AsRef<[u8]>) -> String {
    Sha256::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_link_and_permissions_outlast_a_write() {
        use std::os::unix::fs::{PermissionsExt, symlink};
        let folder = tempfile::tempdir().unwrap();
        let (file, link) = (folder.path().join("file"), folder.path().join("link"));
        write_atomically(&file, "old").unwrap();
        std::fs::set_permissions(&file, PermissionsExt::from_mode(0o600)).unwrap();
        symlink("file", &link).unwrap();
        write_atomically(&link, "new").unwrap();
        assert!(link.is_symlink());
        assert_eq!(read_text(&file).unwrap(), "new");
        assert_eq!(file.metadata().unwrap().permissions().mode() & 0o777, 0o600);
    }

    #[test]
    fn marks_utf16_and_line_ends_read_the_same() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("new folder").join("é.toml");
        let utf16 = |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect::<Vec<u8>>();
        let forms = [
            "\u{FEFF}aé\r\nb\r\n".as_bytes().to_vec(),
            utf16("\u{FEFF}aé\r\nb\n", u16::to_le_bytes),
            utf16("aé\nb\n", u16::to_be_bytes),
        ];
        for bytes in forms {
            write_atomically(&path, bytes).unwrap();
            assert_eq!(read_text(&path).unwrap(), "aé\nb\n");
        }
        write_atomically(&path, b"a\n\xE9").unwrap();
        assert!(read_text(&path).unwrap_err().to_string().contains(":2: the encoding is not UTF-8"));
    }
}
