//! A scratch folder to run commands in.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::{Arc, Once};

use assert_cmd::assert::OutputAssertExt;
use signal_hook::consts::signal;
use signal_hook::flag::register_conditional_default;
use tempfile::TempDir;

#[cfg(unix)]
const STOPPING_SIGNALS: [i32; 3] = [signal::SIGINT, signal::SIGTERM, signal::SIGHUP];
#[cfg(not(unix))]
const STOPPING_SIGNALS: [i32; 2] = [signal::SIGINT, signal::SIGTERM];

pub const BINARY: &str = env!("CARGO_BIN_EXE_ss-iter");
pub const SMALL: &str = "trials = 50
topology = { kind = 'ring', n = 9 }
sweep = { delta = [0, 0.1], iterations = [0, 5, 50] }\n";

pub struct Folder(TempDir);

pub struct Printed {
    pub out: String,
    pub err: String,
}

impl Folder {
    /// Holds `small.toml`.
    pub fn new() -> Self {
        // A background job ignores SIGINT, and `nohup` SIGHUP, and so would their children. A handler
        // is not inherited, so with one the children start with the default.
        static HANDLED: Once = Once::new();
        HANDLED.call_once(|| {
            for signal in STOPPING_SIGNALS {
                register_conditional_default(signal, Arc::new(true.into())).unwrap();
            }
        });
        let folder = Self(TempDir::new().unwrap());
        folder.write("small.toml", SMALL);
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, text: &str) {
        fs::write(self.path(name), text).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn copy_in(&self, from_repository: &str) {
        let source = Path::new(env!("CARGO_MANIFEST_DIR")).join(from_repository);
        fs::copy(&source, self.0.path().join(source.file_name().unwrap())).unwrap();
    }

    /// Every file of a folder.
    pub fn copy_all_in(&self, from_repository: &str) {
        let source = Path::new(env!("CARGO_MANIFEST_DIR")).join(from_repository);
        for entry in source.read_dir().unwrap() {
            let entry = entry.unwrap();
            if entry.path().is_file() {
                self.copy_in(&format!("{from_repository}/{}", entry.file_name().display()));
            }
        }
    }

    pub fn files(&self) -> Vec<String> {
        let entries = fs::read_dir(self.0.path()).unwrap();
        let mut names: Vec<String> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// `arguments` are split at spaces. No scheduler's variables reach the command.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(BINARY);
        command.args(arguments.split_whitespace()).current_dir(self.0.path());
        for (name, _) in std::env::vars().filter(|(name, _)| {
            ["SLURM_", "OMPI_", "PMI_"].iter().any(|start| name.starts_with(start))
        }) {
            command.env_remove(name);
        }
        command
    }

    /// With `input` as a live stream.
    #[track_caller]
    pub fn streams(&self, status: i32, arguments: &str, input: &str) -> Printed {
        let mut command = assert_cmd::Command::from_std(self.command(arguments));
        let assert = command.write_stdin(input).assert().code(status);
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Printed { out: text(&assert.get_output().stdout), err: text(&assert.get_output().stderr) }
    }

    #[track_caller]
    pub fn exits(&self, status: i32, arguments: &str) -> Printed {
        let assert = self.command(arguments).output().unwrap().assert().code(status);
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Printed { out: text(&assert.get_output().stdout), err: text(&assert.get_output().stderr) }
    }

    #[track_caller]
    pub fn ok(&self, arguments: &str) -> Printed {
        self.exits(0, arguments)
    }

    #[track_caller]
    pub fn refuses(&self, arguments: &str, expected: &str) {
        assert_mentions(&self.exits(2, arguments).err, &[expected]);
    }

    /// A column of a plain CSV; NaN for an empty field.
    pub fn column(&self, file: &str, name: &str) -> Vec<f64> {
        let text = self.read(file);
        let mut rows = text.lines().map(|line| line.split(','));
        let index = rows.next().unwrap().position(|heading| heading == name).unwrap();
        rows.map(|mut row| row.nth(index).unwrap())
            .map(|field| if field.is_empty() { f64::NAN } else { field.parse().unwrap() })
            .collect()
    }

    pub fn json(&self, file: &str) -> serde_json::Value {
        serde_json::from_str(&self.read(file)).unwrap()
    }

    pub fn write_matrix(&self, name: &str, size: usize, by_columns: &str) {
        self.write(
            name,
            &format!(
                "%%MatrixMarket matrix array real general\n{size} {size}\n{}",
                by_columns.replace(' ', "\n")
            ),
        );
    }
}

#[track_caller]
pub fn assert_mentions(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "no {part:?} in:\n{text}");
    }
}

#[track_caller]
pub fn assert_near(actual: &[f64], expected: &[f64], tolerance: f64) {
    let near = actual.len() == expected.len()
        && actual.iter().zip(expected).all(|(a, b)| (a - b).abs() <= tolerance);
    assert!(near, "{actual:?} is not {expected:?}");
}
