use crate::folder::{Folder, assert_mentions};

#[test]
fn every_example_does_what_it_says_to_do_next() {
    let listing = Folder::new().ok("init").out;
    let names: Vec<&str> = listing.lines().filter_map(|line| line.split(' ').next()).collect();
    assert!(names.len() > 10 && names.contains(&"unit-disc"));
    // Those two are shell scripts, which scripts/test-slurm.sh and scripts/test_docs.py run.
    for name in names.into_iter().filter(|name| !["slurm", "live"].contains(name)) {
        let folder = Folder::new();
        let said = folder.ok(&format!("init {name}")).err;
        let said = said.replace("edit it, and then ", "").replace("CONFIG", "small.toml");
        let written = folder.files().len();
        let mut printed = String::new();
        for command in said.split("next: ").nth(1).unwrap().split(" && ") {
            let fewer = if command.contains(" run ") { "--set trials=2" } else { "" };
            printed +=
                &folder.ok(&format!("{} {fewer}", command.trim_start_matches("ss-iter"))).out;
        }
        assert!(folder.files().len() > written || printed.lines().count() == 5, "{name}");
    }
}

#[test]
fn nothing_is_overwritten() {
    let folder = Folder::new();
    folder.write("positions.csv", "mine");
    folder.refuses("init positions", "positions.csv already exists");
    assert_eq!((folder.read("positions.csv").as_str(), folder.files().len()), ("mine", 2));
    folder.refuses("init rign", "`ring`");
}

#[test]
fn completions_know_the_flags() {
    for shell in ["bash", "zsh", "fish"] {
        assert_mentions(
            &Folder::new().ok(&format!("completions {shell}")).out,
            &["per-trial", "export-matrix"],
        );
    }
}
