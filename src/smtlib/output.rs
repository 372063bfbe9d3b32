//! The two output channels.
//!
//! Responses collect in a buffer until [`Output::flush`]. The handle is shared, so that a long
//! check, a watchdog or a panic hook can send out the earlier answers.

use std::fs::{File, OpenOptions};
use std::io::{self, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// The buffer is flushed when it holds this many bytes.
const BUFFER_SIZE: usize = 1 << 16;

enum Sink {
    Stdout,
    Stderr,
    File(File),
}

impl Sink {
    fn write(&mut self, text: &str) -> io::Result<()> {
        match self {
            Sink::Stdout => io::stdout().write_all(text.as_bytes()).and_then(|()| io::stdout().flush()),
            Sink::Stderr => io::stderr().write_all(text.as_bytes()),
            Sink::File(file) => file.write_all(text.as_bytes()),
        }
    }
}

struct Channels {
    pending: String,
    /// The regular and the diagnostic sink. Without them, everything stays in `pending`.
    sinks: Option<[Sink; 2]>,
    failure: Option<io::Error>,
}

impl Channels {
    fn flush(&mut self) {
        if let Some([regular, _]) = &mut self.sinks
            && !self.pending.is_empty()
        {
            self.failure = self.failure.take().or_else(|| regular.write(&self.pending).err());
            self.pending.clear();
        }
    }

    fn append(&mut self, line: &str) {
        self.pending.push_str(line);
        self.pending.push('\n');
    }
}

#[derive(Clone, Copy)]
pub enum Channel {
    Regular,
    Diagnostic,
}

#[derive(Clone)]
pub struct Output(Arc<Mutex<Channels>>);

impl Output {
    /// Standard output and standard error.
    pub fn of_process() -> Output {
        Output::new(Some([Sink::Stdout, Sink::Stderr]))
    }

    /// Keeps both channels for [`Output::take_captured`], and touches no file.
    pub fn captured() -> Output {
        Output::new(None)
    }

    fn new(sinks: Option<[Sink; 2]>) -> Output {
        Output(Arc::new(Mutex::new(Channels { pending: String::new(), sinks, failure: None })))
    }

    fn channels(&self) -> MutexGuard<'_, Channels> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn take_captured(&self) -> String {
        std::mem::take(&mut self.channels().pending)
    }

    pub fn respond(&self, line: &str) {
        let mut channels = self.channels();
        channels.append(line);
        if channels.pending.len() >= BUFFER_SIZE {
            channels.flush();
        }
    }

    /// Writes a line to the diagnostic channel at once, after the responses so far.
    pub fn diagnose(&self, line: &str) {
        let mut channels = self.channels();
        channels.flush();
        match &mut channels.sinks {
            // Nobody listening to diagnostics is no reason to stop.
            Some([_, diagnostic]) => drop(diagnostic.write(&format!("{line}\n"))),
            None => channels.append(line),
        }
    }

    /// [`Output::diagnose`] for a line that nobody has asked for, which must not get among captured responses.
    pub fn warn(&self, line: &str) {
        if self.channels().sinks.is_some() {
            self.diagnose(line);
        }
    }

    /// Sends the pending responses, and returns whether all so far could be written.
    pub fn flush(&self) -> bool {
        let mut channels = self.channels();
        channels.flush();
        channels.failure.is_none()
    }

    pub fn take_failure(&self) -> Option<io::Error> {
        self.channels().failure.take()
    }

    /// Sends the pending responses and a last one, and ends the process before any other can follow.
    pub fn exit_with(&self, line: &str, status: u8) -> ! {
        let mut channels = self.channels();
        channels.append(line);
        channels.flush();
        std::process::exit(status.into())
    }

    /// Points a channel at `stdout`, `stderr`, or the end of a file.
    pub fn redirect(&self, channel: Channel, target: &str) -> io::Result<()> {
        let mut channels = self.channels();
        channels.flush();
        let sink = match target {
            "stdout" => Sink::Stdout,
            "stderr" => Sink::Stderr,
            _ if channels.sinks.is_none() => return Err(io::Error::other("this run writes no files")),
            path => Sink::File(OpenOptions::new().append(true).create(true).open(path)?),
        };
        if let Some(sinks) = &mut channels.sinks {
            sinks[channel as usize] = sink;
        }
        Ok(())
    }
}
