//! The `cbtcsim` command.

fn main() -> std::process::ExitCode {
    cbtcsim::main()
}
