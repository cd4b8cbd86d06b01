//! `ss-iter init`.

use std::fs::{self, File};
use std::io::Write;
use std::path::Path;

use super::console::{self, Console};
use super::examples::{self, EXAMPLES};
use crate::base::error::{Error, Result, invalid};
use crate::base::wording::quoted;
use crate::experiment::config::suggestions;
use crate::rules::shipped;

/// Write a commented example or a shipped rule into this folder; with no name, list them
#[derive(clap::Args)]
pub struct Args {
    /// Such as ring, or gabp. No file is ever overwritten
    example: Option<String>,
}

pub fn execute(args: &Args, console: Console) -> Result<()> {
    let Some(wanted) = &args.example else {
        let examples = EXAMPLES.iter().map(|example| (example.name, example.about.to_owned()));
        let rules = shipped::ALL.iter().map(|rule| (rule.name, format!("rule: {}", rule.about)));
        let rows = examples.chain(rules).map(|(name, about)| format!("{name:<19}{about}\n"));
        console::print(&rows.collect::<String>())?;
        console.say("\nWrite one with, say: ss-iter init ring");
        return Ok(());
    };
    if let Some(rule) = shipped::find(wanted.trim_end_matches(".toml")) {
        let name = format!("{}.toml", rule.name);
        write_new(&[(&name, rule.text)], console)?;
        console.say(format_args!(
            "next: edit it, and then ss-iter run CONFIG --set algorithm.rule={name}"
        ));
        return Ok(());
    }
    let example = examples::find(wanted).ok_or_else(|| {
        let rules = shipped::ALL.iter().map(|rule| rule.name);
        let names: Vec<&str> = EXAMPLES.iter().map(|example| example.name).chain(rules).collect();
        let hint = suggestions::for_choice(&wanted.to_lowercase(), &names);
        invalid!("no example is called {}; {hint} (`ss-iter init` lists them)", quoted(wanted))
    })?;
    write_new(example.files, console)?;
    match example.next {
        "" => console.say(format_args!("next: ss-iter run {} --plot", example.files[0].0)),
        next => console.say(format_args!("next: {next}")),
    }
    Ok(())
}

/// Writes all the `files`, which are names with contents, or none.
fn write_new(files: &[(&str, &str)], console: Console) -> Result<()> {
    let paths = || files.iter().map(|(name, _)| Path::new(name));
    if let Some(path) = paths().find(|path| path.symlink_metadata().is_ok()) {
        return Err(invalid!(
            "{} already exists; move it away, or work in another folder",
            path.display()
        ));
    }
    let mut created = Vec::new();
    for (path, (_, text)) in paths().zip(files) {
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
    Ok(())
}
