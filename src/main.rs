//! The `ss-iter` command.

fn main() -> std::process::ExitCode {
    ss_iter::command_line()
}
