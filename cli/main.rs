//! The `makeham` command.

fn main() -> std::process::ExitCode {
    makeham_cli::main()
}
