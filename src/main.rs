fn main() -> std::process::ExitCode {
    grammar_runner::run_command_line()
}
