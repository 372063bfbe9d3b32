//! The fuzzer's command line: `cargo run --profile fuzz --example fuzz -- --help`.

mod fuzzer;

use std::io::Write;
use std::ops::Range;
use std::process::{ExitCode, exit};
use std::sync::Mutex;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use clap::builder::PossibleValuesParser;
use clap::{Arg, ArgAction, ArgMatches, Command, value_parser};
use fuzzer::campaign::{Campaign, Tally};
use fuzzer::external::External;
use fuzzer::mutation;
use fuzzer::shapes::SHAPES;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// The seeds that a thread takes at a time, and whose queries one external process gets.
const BATCH: u64 = 500;
/// A batch takes seconds. One that takes this long is in a loop that no resource limit ends.
const HANG: Duration = Duration::from_secs(600);
const PROGRESS_INTERVAL: Duration = Duration::from_secs(10);

fn arguments() -> ArgMatches {
    let option = |name: &'static str, help: &'static str| Arg::new(name).long(name).help(help);
    let number = |name, help| option(name, help).value_name("N").value_parser(value_parser!(u64));
    let positive = |name, help| number(name, help).value_parser(value_parser!(u64).range(1..));
    let flag = |name, help| option(name, help).action(ArgAction::SetTrue);
    let shapes = PossibleValuesParser::new(SHAPES.iter().map(|shape| shape.name));
    let command = Command::new("fuzz").about("Fuzzes satt, and prints each fault as a small script").args([
        positive("checks", "Stop after at least this many checks").default_value("1000000"),
        positive("seconds", "Stop after about this long").default_value("1000000"),
        number("seed", "The seed of the first script").default_value("0"),
        positive("jobs", "Threads").default_value("1"),
        positive("faults", "Stop after this many faults").default_value("1"),
        option("external", "Compare with this solver, such as 'z3 -in'").value_name("COMMAND"),
        positive("external-every", "Compare one script in this many").default_value("8"),
        option("shapes", "Draw only these shapes").value_delimiter(',').value_parser(shapes),
        flag("default-switches", "Leave every technique and threshold at its default"),
        flag("must-decide", "Raise the limit, and make it a fault to reach it with all techniques on"),
        flag("parser", "Feed arbitrary and mutated bytes, one input to a check"),
        flag("print", "Print the script of the seed, and stop"),
    ]);
    command.get_matches()
}

fn fuzz_parser(seeds: Range<u64>) -> Tally {
    let mut tally = Tally::default();
    for seed in seeds {
        tally.count("checks");
        tally.faults.extend(mutation::find_fault(seed).map(|report| (seed, report)));
    }
    tally
}

fn main() -> ExitCode {
    let arguments = arguments();
    let number = |name| *arguments.get_one::<u64>(name).expect("each number has a default");
    let is_drawn =
        |name| arguments.get_many::<String>("shapes").is_none_or(|mut names| names.any(|other| other == name));
    let external = arguments.get_one::<String>("external");
    let external = external.map(|command| External(command.split_whitespace().map(String::from).collect()));
    let campaign = Campaign {
        shapes: SHAPES.iter().filter(|shape| is_drawn(shape.name)).collect(),
        varies_options: !arguments.get_flag("default-switches"),
        must_decide: arguments.get_flag("must-decide"),
        external: external.map(|external| (external, number("external-every"))),
    };
    let parser = arguments.get_flag("parser");
    if arguments.get_flag("print") {
        let script =
            if parser { mutation::input(number("seed")) } else { campaign.case(number("seed")).to_string().into() };
        return if std::io::stdout().write_all(&script).is_ok() { ExitCode::SUCCESS } else { ExitCode::FAILURE };
    }
    let work = |seeds| if parser { fuzz_parser(seeds) } else { campaign.run(seeds) };
    let started = Instant::now();
    let is_enough = |total: &Tally| {
        total.of("checks") >= number("checks")
            || started.elapsed().as_secs() >= number("seconds")
            || total.faults.len() as u64 >= number("faults")
    };
    let total = in_batches(number("seed"), number("jobs"), work, is_enough);
    println!("{total}");
    if total.faults.is_empty() { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

/// Adds up the batches in the order of their seeds, so that the totals do not depend on the threads.
fn in_batches(
    first: u64,
    jobs: u64,
    work: impl Fn(Range<u64>) -> Tally + Sync,
    is_enough: impl Fn(&Tally) -> bool,
) -> Tally {
    let next = Mutex::new(first);
    let (started, mut total) = (Instant::now(), Tally::default());
    thread::scope(|scope| {
        // A thread announces each batch as it takes it, with the channel on which its tally will come.
        let (announce, batches) = mpsc::channel();
        for announce in vec![announce; jobs as usize] {
            let (next, work) = (&next, &work);
            scope.spawn(move || {
                loop {
                    let (sender, result) = mpsc::channel();
                    let mut next = next.lock().expect("nothing panics under the lock");
                    let seeds = *next..*next + BATCH;
                    *next = seeds.end;
                    if announce.send((seeds.clone(), result)).is_err() {
                        break;
                    }
                    drop(next);
                    // Nobody listens once there are enough checks.
                    sender.send(work(seeds)).ok();
                }
            });
        }
        let mut reported = started;
        for (seeds, result) in batches {
            let tally: Tally = result.recv_timeout(HANG).unwrap_or_else(|cause| {
                let what = if cause == RecvTimeoutError::Timeout { "hangs" } else { "broke down" };
                eprintln!("the run {what} within the seeds {seeds:?}");
                exit(1)
            });
            tally.faults.iter().for_each(|(_, report)| println!("{report}"));
            total.merge(tally);
            if is_enough(&total) {
                break;
            }
            if reported.elapsed() >= PROGRESS_INTERVAL {
                reported = Instant::now();
                eprintln!("{} s: {} checks, next seed {}", started.elapsed().as_secs(), total.of("checks"), seeds.end);
            }
        }
    });
    total
}
