//! libpq's password file: lines of host, port, database, user and password, with colons between them.

use std::path::Path;

#[cfg(unix)]
fn others_can_read(path: &Path) -> bool {
    path.metadata().is_ok_and(|file| std::os::unix::fs::MetadataExt::mode(&file) & 0o077 != 0)
}

#[cfg(not(unix))]
fn others_can_read(_: &Path) -> bool {
    false
}

pub fn warn_if_others_can_read(path: &Path) {
    if others_can_read(path) {
        tracing::warn!(
            "the password file {} is not used, since others can read it; run chmod 600 on it",
            path.display()
        );
    }
}

/// Empty if there is none. One that others can read is passed over, as libpq does.
pub fn read(path: &Path) -> String {
    let bytes = (path.is_file() && !others_can_read(path)).then(|| std::fs::read(path).ok()).flatten();
    String::from_utf8_lossy(&bytes.unwrap_or_default()).into_owned()
}

/// From the first line whose four fields are these, or `*`.
pub fn password_in(text: &str, wanted: [&str; 4]) -> Option<String> {
    let fits = |fields: &Vec<String>| {
        fields.len() >= 5 && fields.iter().zip(wanted).all(|(field, wanted)| field == "*" || field == wanted)
    };
    text.lines().filter(|line| !line.starts_with('#')).map(fields).find(fits).map(|mut fields| fields.swap_remove(4))
}

/// A backslash takes the next character as it is.
fn fields(line: &str) -> Vec<String> {
    let (mut fields, mut field, mut letters) = (Vec::new(), String::new(), line.chars());
    while let Some(letter) = letters.next() {
        match letter {
            ':' => fields.push(std::mem::take(&mut field)),
            '\\' => field.push(letters.next().unwrap_or(letter)),
            _ => field.push(letter),
        }
    }
    fields.push(field);
    fields
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_first_line_that_fits_gives_the_password() {
        let text = "#db1:*:*:*:old\ndb1:5432:other:desk:no\r\ndb1:*:indices:desk:a\\:b\\\\c\r\n*:*:*:*:any";
        assert_eq!(super::password_in(text, ["db1", "5432", "indices", "desk"]).unwrap(), "a:b\\c");
        assert_eq!(super::password_in(text, ["db2", "5432", "indices", "desk"]).unwrap(), "any");
        assert_eq!(super::password_in("db1:5432:indices:desk", ["db1", "5432", "indices", "desk"]), None);
    }
}
