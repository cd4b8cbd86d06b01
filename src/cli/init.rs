//! `ss-iter init`.

use std::fs::{self, File};
use std::io::Write;
use std::path::Path;

use super::console::{self, Console};
use super::examples::{self, EXAMPLES};
use crate::base::error::{Error, Result, invalid};
use crate::base::wording::quoted;
use crate::experiment::config::suggestions;

/// Write a commented example into this folder; with no name, list them
#[derive(clap::Args)]
pub struct Args {
    /// Such as ring. No file is ever overwritten
    example: Option<String>,
}

pub fn execute(args: &Args, console: Console) -> Result<()> {
    let Some(wanted) = &args.example else {
        let rows =
            EXAMPLES.iter().map(|example| format!("{:<12}{}\n", example.name, example.about));
        console::print(&rows.collect::<String>())?;
        console.say("\nWrite one with, say: ss-iter init ring");
        return Ok(());
    };
    let example = examples::find(wanted).ok_or_else(|| {
        let names: Vec<&str> = EXAMPLES.iter().map(|example| example.name).collect();
        let hint = suggestions::for_choice(&wanted.to_lowercase(), &names);
        invalid!("no example is called {}; {hint} (`ss-iter init` lists them)", quoted(wanted))
    })?;
    let paths = || example.files.iter().map(|(name, _)| Path::new(name));
    if let Some(path) = paths().find(|path| path.symlink_metadata().is_ok()) {
        return Err(invalid!(
            "{} already exists; move it away, or work in another folder",
            path.display()
        ));
    }
    let mut created = Vec::new();
    for (path, (_, text)) in paths().zip(example.files) {
        let file = File::create_new(path).inspect(|_| created.push(path));
        if let Err(error) = file.and_then(|mut file| file.write_all(text.as_bytes())) {
            // Half an example would stand in the way of the next try.
            for path in created.iter() {
                drop(fs::remove_file(path));
            }
            return Err(Error::writing(path, error));
        }
    }
    console.wrote(paths());
    match example.next {
        "" => console.say(format_args!("next: ss-iter run {} --plot", example.files[0].0)),
        next => console.say(format_args!("next: {next}")),
    }
    Ok(())
}
