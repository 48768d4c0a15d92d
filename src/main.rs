//! The `nltc` command.

fn main() -> std::process::ExitCode {
    nltc::main()
}
