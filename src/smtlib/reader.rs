//! Cuts a stream into commands, each at its closing parenthesis, wherever the reads happen to end.

use std::io::{self, Read};
use std::ops::Range;

use super::encoding::text;

/// Reads start small and double while they fill the buffer, since a short script takes less time than clearing a
/// large buffer does.
const FIRST_READ_SIZE: usize = 1 << 12;
const LARGEST_READ_SIZE: usize = 1 << 16;
/// Bytes of the source line shown on each side of an error.
const EXCERPT_RADIUS: usize = 60;
const BYTE_ORDER_MARK: &[u8] = b"\xef\xbb\xbf";
/// DOS editors end a file with this byte.
const END_OF_FILE_MARK: u8 = 0x1a;

/// How each byte changes the depth. The start of a string, quoted symbol or comment makes the depth negative, so that
/// one comparison for each byte finds both those and the end of the command.
const DEPTH_CHANGE: [i64; 256] = {
    let mut changes = [0; 256];
    changes[b'(' as usize] = 1;
    changes[b')' as usize] = -1;
    changes[b'"' as usize] = i64::MIN;
    changes[b'|' as usize] = i64::MIN;
    changes[b';' as usize] = i64::MIN;
    changes
};

/// The lexical state of the scan. Parentheses count only in `Code`.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Inside {
    Code,
    Comment,
    /// A string or a quoted symbol, which this byte ends. `""` reads as two strings side by side.
    Quotes(u8),
    /// Text outside any command, up to the next line or command.
    Stray,
}

/// A line and a column, both from 0, and the offset in the buffer that has them.
#[derive(Clone, Copy, Default)]
struct Place {
    offset: usize,
    line: usize,
    column: usize,
}

pub struct Reader<'a> {
    source: Box<dyn Read + 'a>,
    buffer: Vec<u8>,
    read_size: usize,
    /// `start..scanned` is the unfinished command; `scanned..filled` has not been looked at.
    start: usize,
    scanned: usize,
    filled: usize,
    depth: i64,
    inside: Inside,
    /// Lines are counted only for errors, and for text that leaves the buffer.
    counted: Place,
}

impl<'a> Reader<'a> {
    pub fn new(source: Box<dyn Read + 'a>) -> Reader<'a> {
        Reader {
            source,
            buffer: Vec::new(),
            read_size: FIRST_READ_SIZE,
            start: 0,
            scanned: 0,
            filled: 0,
            depth: 0,
            inside: Inside::Code,
            counted: Place::default(),
        }
    }

    /// The next command that is wholly in the buffer, or stray text in place of one.
    pub fn next_buffered(&mut self) -> Option<Range<usize>> {
        while self.scanned < self.filled {
            let complete = match self.inside {
                Inside::Code if self.depth > 0 => self.scan_command(),
                Inside::Code => self.scan_gap(),
                Inside::Comment => self.leave_at(|byte| matches!(byte, b'\n' | b'\r'), 1) && self.drop_gap(),
                Inside::Quotes(quote) => self.leave_at(|byte| byte == quote, 1) && self.drop_gap(),
                Inside::Stray => self.leave_at(|byte| matches!(byte, b'\n' | b'\r' | b'(' | b';'), 0),
            };
            if complete && let Some(command) = self.take() {
                return Some(command);
            }
        }
        if self.inside == Inside::Comment {
            self.drop_gap();
        }
        None
    }

    /// Whether the command ends in the buffer before its next string, quoted symbol or comment.
    fn scan_command(&mut self) -> bool {
        let mut depth = self.depth;
        let rest = &self.buffer[self.scanned..self.filled];
        let stop = rest.iter().position(|&byte| {
            depth += DEPTH_CHANGE[usize::from(byte)];
            depth <= 0
        });
        if let Some(stop) = stop
            && depth < 0
        {
            depth -= i64::MIN;
            self.inside = if rest[stop] == b';' { Inside::Comment } else { Inside::Quotes(rest[stop]) };
        }
        self.scanned = stop.map_or(self.filled, |stop| self.scanned + stop + 1);
        self.depth = depth;
        depth == 0
    }

    /// Takes one byte between commands, and returns whether it is a stray parenthesis.
    fn scan_gap(&mut self) -> bool {
        let byte = self.buffer[self.scanned];
        self.scanned += 1;
        match byte {
            b'(' => self.depth = 1,
            b';' => self.inside = Inside::Comment,
            b' ' | b'\t'..=b'\r' | END_OF_FILE_MARK => self.start = self.scanned,
            b')' => return true,
            _ => self.inside = Inside::Stray,
        }
        false
    }

    /// Scans for the byte that ends the present stretch, and goes `past` bytes further.
    fn leave_at(&mut self, ends: impl Fn(u8) -> bool, past: usize) -> bool {
        let end = self.buffer[self.scanned..self.filled].iter().position(|&byte| ends(byte));
        self.scanned = end.map_or(self.filled, |end| self.scanned + end + past);
        if end.is_some() {
            self.inside = Inside::Code;
        }
        end.is_some()
    }

    /// Discards a comment between commands. It returns `false`, since a comment never completes a command.
    fn drop_gap(&mut self) -> bool {
        if self.depth == 0 {
            self.start = self.scanned;
        }
        false
    }

    /// The scanned text, unless it is a byte-order mark, which joined files have in the middle too.
    fn take(&mut self) -> Option<Range<usize>> {
        let range = std::mem::replace(&mut self.start, self.scanned)..self.scanned;
        let content = &self.buffer[range.clone()];
        let blank = content.strip_prefix(BYTE_ORDER_MARK).unwrap_or(content).trim_ascii().is_empty();
        (!blank).then_some(range)
    }

    /// At the end of the input, the text that no command has taken and what it still lacks.
    pub fn unfinished(&mut self) -> Option<(Range<usize>, Option<String>)> {
        let lacks = match self.inside {
            Inside::Quotes(b'"') => Some("a string in it is not closed".into()),
            Inside::Quotes(_) => Some("a quoted symbol in it is not closed".into()),
            _ if self.depth == 1 => Some("a closing parenthesis is missing".into()),
            _ if self.depth > 1 => Some(format!("{} closing parentheses are missing", self.depth)),
            _ => None,
        };
        Some((self.take()?, lacks))
    }

    /// Waits for more input, and returns `false` at its end. This invalidates the ranges returned so far.
    pub fn fill(&mut self) -> io::Result<bool> {
        if self.start > 0 {
            self.locate(self.start);
            self.buffer.copy_within(self.start..self.filled, 0);
            self.scanned -= self.start;
            self.filled -= self.start;
            self.start = 0;
            self.counted.offset = 0;
        }
        let end = self.filled + self.read_size;
        if self.buffer.len() < end {
            self.buffer.resize(end, 0);
        }
        loop {
            match self.source.read(&mut self.buffer[self.filled..end]) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                result => {
                    let count = result?;
                    self.filled += count;
                    if count == self.read_size {
                        self.read_size = LARGEST_READ_SIZE.min(2 * count);
                    }
                    return Ok(count > 0);
                }
            }
        }
    }

    /// Whether all input so far has been consumed, and no comment is open.
    pub fn is_between_commands(&self) -> bool {
        self.pending() == 0 && self.inside == Inside::Code
    }

    /// The bytes held for the command that is not complete yet.
    pub fn pending(&self) -> usize {
        self.filled - self.start
    }

    pub fn bytes(&self, range: Range<usize>) -> &[u8] {
        &self.buffer[range]
    }

    /// The line and column, from 1, of an offset that is not before any asked for earlier.
    pub fn locate(&mut self, offset: usize) -> (usize, usize) {
        let Place { offset: from, mut line, mut column } = self.counted;
        let mut passed = &self.buffer[from..offset];
        if let Some(last) = memchr::memrchr(b'\n', passed) {
            line += memchr::memchr_iter(b'\n', passed).count();
            column = 0;
            passed = &passed[last + 1..];
        }
        let is_continuation = |byte: u8| byte & 0xc0 == 0x80;
        column +=
            passed.strip_prefix(BYTE_ORDER_MARK).unwrap_or(passed).iter().filter(|&&b| !is_continuation(b)).count();
        self.counted = Place { offset, line, column };
        (line + 1, column + 1)
    }

    /// The source line around an offset, and under it a caret.
    pub fn excerpt(&self, offset: usize) -> String {
        let is_break = |byte: &u8| matches!(byte, b'\n' | b'\r');
        let before = self.buffer[offset.saturating_sub(EXCERPT_RADIUS)..offset].rsplit(is_break).next();
        let after = self.buffer[offset..self.filled.min(offset + EXCERPT_RADIUS)].split(is_break).next();
        let [before, after] = [before, after].map(|side| text(side.unwrap_or_default()).replace(char::is_control, " "));
        format!("  {before}{after}\n  {}^", " ".repeat(before.chars().count()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn commands(input: impl Read) -> Vec<String> {
        let mut reader = Reader::new(Box::new(input));
        let mut commands = Vec::new();
        while reader.fill().unwrap() {
            while let Some(command) = reader.next_buffered() {
                let (line, column) = reader.locate(command.start);
                commands.push(format!("{line}:{column} {}", text(reader.bytes(command))));
            }
        }
        commands
    }

    #[test]
    fn a_read_may_end_anywhere() {
        let input = "; (\n(a \"é)\"\")\" |(|)) junk (b ; )\n (c))".as_bytes();
        for split in 0..input.len() {
            let found = commands(input[..split].chain(&input[split..]));
            assert_eq!(found, ["2:1 (a \"é)\"\")\" |(|)", "2:16 )", "2:18 junk ", "2:23 (b ; )\n (c))"], "at {split}");
        }
    }

    #[test]
    fn the_caret_is_under_the_place() {
        let mut reader = Reader::new(Box::new("(a)\n(é\tb)\n(c)".as_bytes()));
        reader.fill().unwrap();
        assert_eq!(reader.excerpt(8), "  (é b)\n     ^");
    }
}
