//! Where answers go. Nothing is visible before [`finish`]: a file is written under another name
//! and then renamed, and what is meant for a stream is held back, up to [`HELD`] bytes.

use std::fs::{self, File};
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use stochnet::{Error, ErrorKind, Result};
use tempfile::NamedTempFile;

use crate::{console, progress};

/// Past this a stream starts to flow, so that endless output neither fills memory nor hangs `| head`.
const HELD: usize = 32 << 20;
const CHUNK: usize = 64 << 10;

/// The temporary files that Ctrl-C must remove. Files are created and renamed under this lock.
static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn unfinished() -> MutexGuard<'static, Vec<PathBuf>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Removes every unfinished file. No other appears while the guard is held.
pub(crate) fn abandon() -> MutexGuard<'static, Vec<PathBuf>> {
    let paths = unfinished();
    for path in paths.iter() {
        // It is gone already if it was finished.
        let _ = fs::remove_file(path);
    }
    paths
}

/// The files of one command, which must differ from each other and from its model.
#[derive(Default)]
pub(crate) struct Destinations(Vec<PathBuf>);

impl Destinations {
    /// Keeps an input from being overwritten.
    pub(crate) fn protect(&mut self, input: &Path) -> Result<()> {
        input.canonicalize().map_or(Ok(()), |path| self.claim(path))
    }

    /// Opens `path` or else standard output, so that a bad path fails before the work and not after.
    pub(crate) fn open(&mut self, path: Option<&Path>) -> Result<Sink> {
        let (name, target) = match path.filter(|&p| p != "-" && p != "/dev/stdout") {
            None => ("standard output".to_owned(), Target::Stream(Box::new(io::stdout()))),
            Some(path) => {
                let name = path.display().to_string();
                let target = Target::open(path).map_err(|reason| ErrorKind::Io {
                    path: name.clone(),
                    reason: format!("cannot be written: {reason}"),
                })?;
                (name, target)
            }
        };
        let mut limit = HELD;
        if let Target::File { path, .. } = &target {
            self.claim(path.clone())?;
            limit = CHUNK;
        }
        Ok(Sink { name, target, buffer: Vec::new(), limit })
    }

    fn claim(&mut self, path: PathBuf) -> Result<()> {
        if self.0.contains(&path) {
            return Err(Error::invalid(format!(
                "{} is named twice, and would be overwritten",
                path.display()
            ))
            .with_help("give each output a file of its own"));
        }
        self.0.push(path);
        Ok(())
    }
}

enum Target {
    Stream(Box<dyn Write + Send>),
    /// The temporary file is made at the first write, so that a killed solver leaves none.
    File {
        path: PathBuf,
        temporary: Option<NamedTempFile>,
    },
}

impl Target {
    fn open(path: &Path) -> io::Result<Self> {
        let existing = fs::metadata(path).ok();
        // A descriptor that the shell redirected looks like a plain file, but must not be replaced.
        let descriptor = ["/dev/stderr", "/dev/fd", "/proc"].iter().any(|p| path.starts_with(p));
        let folder = path.to_string_lossy().ends_with(std::path::is_separator);
        if descriptor || folder || existing.as_ref().is_some_and(|file| !file.is_file()) {
            return Ok(Self::Stream(Box::new(File::options().append(true).open(path)?)));
        }
        let path = match existing {
            // Renaming would replace even a file that may not be written.
            Some(_) => File::options().append(true).open(path).and_then(|_| path.canonicalize())?,
            None => {
                let path = std::path::absolute(path)?;
                let (folder, name) =
                    path.parent().zip(path.file_name()).ok_or(io::ErrorKind::NotFound)?;
                folder.canonicalize()?.join(name)
            }
        };
        temporary_beside(&path)?;
        Ok(Self::File { path, temporary: None })
    }

    fn write_all(&mut self, bytes: &[u8]) -> io::Result<()> {
        match self {
            Self::Stream(stream) => {
                if io::stdout().is_terminal() {
                    progress::stop();
                }
                stream.write_all(bytes).and_then(|()| stream.flush())
            }
            Self::File { temporary: Some(file), .. } => file.as_file().write_all(bytes),
            Self::File { path, temporary } => {
                temporary.insert(temporary_beside(path)?).as_file().write_all(bytes)
            }
        }
    }
}

/// A hidden file in the folder of `path`, with the permissions that `path` has or would get.
fn temporary_beside(path: &Path) -> io::Result<NamedTempFile> {
    let mut paths = unfinished();
    let file = tempfile::Builder::new()
        .prefix(".stochnet-")
        .make_in(path.parent().unwrap_or(path), |path| File::create_new(path))?;
    paths.push(file.path().to_owned());
    if let Ok(old) = fs::metadata(path) {
        file.as_file().set_permissions(old.permissions())?;
    }
    Ok(file)
}

/// One buffered output. Dropped before [`finish`], it leaves nothing that it can still take back.
pub(crate) struct Sink {
    name: String,
    target: Target,
    buffer: Vec<u8>,
    limit: usize,
}

impl Sink {
    pub(crate) fn is_file(&self) -> bool {
        matches!(self.target, Target::File { .. })
    }

    /// Says so if an answer that failed has been printed in part.
    pub(crate) fn warn_if_cut_short(&self) {
        if !self.is_file() && self.limit == CHUNK {
            console::warning(
                "the rows already printed are incomplete; with -o FILE, a failure leaves none",
            );
        }
    }

    fn drain(&mut self) -> io::Result<()> {
        self.limit = CHUNK;
        self.target.write_all(&self.buffer).map_err(|error| named(&self.name, &error))?;
        self.buffer.clear();
        Ok(())
    }
}

fn named(name: &str, error: &io::Error) -> io::Error {
    io::Error::new(error.kind(), format!("{name}: cannot be written: {error}"))
}

impl Write for Sink {
    #[inline]
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.buffer.len() >= self.limit {
            self.drain()?;
        }
        self.buffer.extend_from_slice(bytes);
        Ok(bytes.len())
    }

    /// Only [`finish`] lets go of what is held.
    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Makes all outputs visible: the files together, and then the streams.
pub(crate) fn finish(sinks: Vec<Sink>) -> io::Result<()> {
    let (mut files, mut streams): (Vec<_>, Vec<_>) = sinks.into_iter().partition(Sink::is_file);
    files.iter_mut().try_for_each(Sink::drain)?;
    let uninterrupted = unfinished();
    for sink in files {
        if let Target::File { path, temporary: Some(file) } = sink.target {
            file.persist(path).map_err(|failed| named(&sink.name, &failed.error))?;
        }
    }
    drop(uninterrupted);
    streams.iter_mut().try_for_each(Sink::drain)
}
