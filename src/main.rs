//! The `satt` command.

mod heap;

#[global_allocator]
static ALLOCATOR: heap::Heap = heap::Heap::new();

fn main() -> std::process::ExitCode {
    satt::command_line()
}
