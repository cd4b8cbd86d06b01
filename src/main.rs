//! The `ss-iter` command.

#[global_allocator]
static ALLOCATOR: ss_iter::Allocator = ss_iter::Allocator;

fn main() -> std::process::ExitCode {
    ss_iter::command_line()
}
