//! Files as people save them.

use crate::support::{Dialogue, run, satt};

const SCRIPT: &str = "; Größe (\n(set-info :source |Jürgen ) \"\nMüller|)\n(declare-const |größe| Int)\n\
    (assert (= |größe| ; ) é\n 12))\n(check-sat)\n(get-value (|größe|))\n(echo \"a \"\"(é\"\" b\")\n";
const RESPONSES: &str = "sat\n((|größe| 12))\n\"a \"\"(é\"\" b\"\n";

fn variants() -> Vec<Vec<u8>> {
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let marked = format!("\u{feff}{SCRIPT}");
    vec![
        SCRIPT.into(),
        SCRIPT.trim_end().into(),
        SCRIPT.replace('\n', "\r\n").into(),
        SCRIPT.replace('\n', "\r").into(),
        format!("{SCRIPT}\x1a").into(),
        SCRIPT.chars().map(|latin| latin as u8).collect(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(SCRIPT, u16::to_le_bytes),
        utf16(SCRIPT, u16::to_be_bytes),
        marked.into(),
    ]
}

#[test]
fn every_variant_reads_as_the_clean_file() {
    for (number, variant) in variants().into_iter().enumerate() {
        assert_eq!(run(variant), RESPONSES, "variant {number}");
    }
}

#[test]
fn every_variant_is_answered_while_the_pipe_is_open() {
    for (number, variant) in variants().into_iter().enumerate() {
        let mut dialogue = Dialogue::new(&[]);
        variant.iter().for_each(|&byte| dialogue.send([byte]));
        RESPONSES.lines().for_each(|response| assert_eq!(dialogue.line(), response, "variant {number}"));
    }
}

#[test]
fn archives_and_other_encodings_are_named() {
    for (start, cause) in
        [(&b"\x1f\x8b\x08\0"[..], "gzip"), (b"\x28\xb5\x2f\xfd", "zstd"), (b"\xff\xfe\0\0(\0\0\0", "UTF-32")]
    {
        let finished = satt(&[], start);
        assert!(finished.stdout.starts_with("(error ") && finished.stdout.contains(cause), "{}", finished.stdout);
        assert_eq!(finished.status, Some(1));
    }
}
