//! `deploy`, on loopback.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::process::{Child, ChildStderr, Stdio};

use crate::random;
use crate::support::{Printed, Sandbox, assert_mentions, repository};

const SECRET: &str = "sixteen letters or more";

fn exec(sandbox: &Sandbox, ticks: u64) -> String {
    sandbox.run(&["exec", "echo.tt", "--ticks", &ticks.to_string()], 0).stdout
}

#[test]
fn the_examples_give_their_traces_in_any_layout() {
    let sandbox = Sandbox::new();
    let path = |name: &str| repository(&format!("scenarios/{name}")).display().to_string();
    for (name, both, own) in [
        ("trading.tt", &[][..], &["--mapping", &path("trading.toml")][..]),
        ("cruise.tt", &["--inputs", &path("cruise_lever.csv")], &["--latency", "1 ms"]),
        ("sensors.tt", &["--const", "AGGREGATORS=3"], &["--processes", "4"]),
        ("cal.tt", &[], &["--processes", "1"]),
        ("rosace.tt", &[], &[]),
        ("voter.tt", &[], &[]),
    ] {
        let run = |command: &str, own: &[&str]| {
            sandbox.run(&[&[command, &path(name), "--ticks", "300"], both, own].concat(), 0).stdout
        };
        assert!(run("deploy", own) == run("exec", &[]), "{name}");
    }
}

#[test]
fn random_programs_give_their_traces_and_errors() {
    let sandbox = Sandbox::new();
    for seed in 0..40 {
        let text = if seed % 2 == 0 { random::risky_program(seed) } else { random::program(seed) };
        sandbox.write("p.tt", &text).write("inputs.csv", random::inputs_csv(seed, 40));
        let [wanted, got] = ["exec", "deploy"].map(|command| {
            let words = [command, "p.tt", "--ticks", "40", "--inputs", "inputs.csv"];
            sandbox.command(&words).output().unwrap()
        });
        assert!(wanted == got, "{}\n{text}", String::from_utf8_lossy(&got.stderr));
    }
}

#[test]
fn a_writer_far_ahead_of_its_reader_waits_for_it() {
    let sandbox = Sandbox::new();
    let text = "channel c : int delay 1; output y : int;
        var n = 0 in loop send c(n); n = n + 1; sync 1 end end <> loop send y(c); sync 1000 end";
    sandbox.write("echo.tt", text);
    let printed = sandbox.run(&["deploy", "echo.tt", "--ticks", "200000", "--latency", "5 ms"], 0);
    assert!(printed.stdout == exec(&sandbox, 200_000));
}

/// A long deployment on this machine that has printed its first rows.
struct Running {
    parent: Child,
    trace: String,
    errors: BufReader<ChildStderr>,
    /// The ids of `Asker` and `Doubler`.
    workers: Vec<String>,
}

impl Running {
    fn start(sandbox: &Sandbox, options: &[&str]) -> Self {
        let words = ["deploy", "echo.tt", "--ticks", "100000000", "--latency", "1 ms", "--verbose"];
        let mut command = sandbox.command(&[&words, options].concat());
        let mut parent = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let mut errors = BufReader::new(parent.stderr.take().unwrap());
        let lines = errors.by_ref().lines().take(2).map(Result::unwrap);
        let workers = lines.map(|line| line.split([' ', ',']).nth(4).unwrap().into()).collect();
        let mut trace = String::new();
        parent.stdout.as_mut().unwrap().take(200).read_to_string(&mut trace).unwrap();
        Self { parent, trace, errors, workers }
    }

    /// Signals a process, and gives what is then printed on standard error. The workers share
    /// that pipe, so its end shows that none is left.
    fn signal(mut self, sandbox: &Sandbox, signal: &str, id: &str, status: Option<i32>) -> String {
        sandbox.shell(&format!("kill -{signal} {id}"), 0);
        let mut errors = String::new();
        self.parent.stdout.as_mut().unwrap().read_to_string(&mut self.trace).unwrap();
        self.errors.read_to_string(&mut errors).unwrap();
        assert_eq!(self.parent.wait().unwrap().code(), status, "{errors}");
        let last = self.trace.lines().last().unwrap().split(',').nth(1).unwrap();
        assert!(exec(sandbox, last.parse::<u64>().unwrap() + 10).starts_with(&self.trace));
        errors
    }
}

#[test]
fn a_process_that_dies_or_stalls_is_named_and_the_trace_so_far_is_kept() {
    let sandbox = Sandbox::with_echo();
    for (signal, options, cause) in
        [("KILL", &[][..], "is gone"), ("STOP", &["--timeout", "2 s"], "has stalled")]
    {
        let running = Running::start(&sandbox, options);
        let doubler = running.workers[1].clone();
        let errors = running.signal(&sandbox, signal, &doubler, Some(1));
        assert_mentions(&errors, &[&format!("process `Doubler` {cause}"), "complete before tick"]);
    }
}

#[test]
fn no_worker_outlives_its_parent() {
    let sandbox = Sandbox::with_echo();
    for (signal, status) in [("INT", Some(130)), ("KILL", None)] {
        let running = Running::start(&sandbox, &[]);
        let parent = running.parent.id().to_string();
        running.signal(&sandbox, signal, &parent, status);
    }
}

/// Writes `hosts.csv` with two free ports, and gives their addresses.
fn hosts(sandbox: &Sandbox) -> [String; 2] {
    let listeners = [0, 1].map(|_| TcpListener::bind("127.0.0.1:0").unwrap());
    let [asker, doubler] = listeners.map(|listener| listener.local_addr().unwrap().to_string());
    sandbox.write("hosts.csv", format!("process,address\nAsker,{asker}\nDoubler,{doubler}\n"));
    sandbox.write("secret", SECRET);
    [asker, doubler]
}

fn start(sandbox: &Sandbox, name: &str, options: &[&str]) -> Child {
    let words = ["deploy", "echo.tt", "--hosts", "hosts.csv", "--as", name];
    let mut command = sandbox.command(&[&words, options].concat());
    command.env("BITTIDE_SECRET", SECRET).stdout(Stdio::piped()).stderr(Stdio::piped());
    command.spawn().unwrap()
}

#[track_caller]
fn finish(child: Child, status: i32) -> Printed {
    let output = child.wait_with_output().unwrap();
    let [stdout, stderr] = [output.stdout, output.stderr].map(|it| String::from_utf8(it).unwrap());
    assert_eq!(output.status.code(), Some(status), "{stderr}");
    Printed { stdout, stderr }
}

fn connect(address: &str) -> TcpStream {
    let call = |_| {
        std::thread::sleep(std::time::Duration::from_millis(10));
        TcpStream::connect(address).ok()
    };
    (0..3000).find_map(call).expect("a process that listens")
}

#[test]
fn processes_of_a_hosts_file_start_in_any_order_and_ignore_strangers() {
    let sandbox = Sandbox::with_echo();
    for first in [0, 1] {
        let (addresses, names) = (hosts(&sandbox), ["Asker", "Doubler"]);
        let mut children = vec![start(&sandbox, names[first], &["--ticks", "500"])];
        connect(&addresses[first]).write_all(&[b'?'; 64]).unwrap();
        children.insert(1 - first, start(&sandbox, names[1 - first], &["--ticks", "500"]));
        let printed = Vec::from_iter(children.into_iter().map(|child| finish(child, 0).stdout));
        assert_eq!(printed, [exec(&sandbox, 500), String::new()]);
    }
}

#[test]
fn a_caller_without_the_secret_learns_nothing() {
    let sandbox = Sandbox::with_echo();
    let addresses = hosts(&sandbox);
    let asker = start(&sandbox, "Asker", &["--ticks", "9"]);
    let answers = [0, 1].map(|_| {
        let (mut stream, mut answer) = (connect(&addresses[0]), Vec::new());
        stream.write_all(&[&b"bittide deploy 2"[..], &[7; 64]].concat()).unwrap();
        stream.read_to_end(&mut answer).unwrap();
        answer
    });
    // The protocol's name, a random number and the refusal.
    assert_eq!(answers.each_ref().map(|it| (it.len(), it[48])), [(49, 0); 2]);
    assert_ne!(answers[0], answers[1]);
    finish(start(&sandbox, "Doubler", &["--ticks", "9"]), 0);
    assert_mentions(&finish(asker, 0).stderr, &["turned away", "another secret"]);
}

#[test]
fn processes_that_were_not_started_alike_refuse_each_other() {
    let sandbox = Sandbox::with_echo();
    let addresses = hosts(&sandbox);
    let asker = start(&sandbox, "Asker", &["--ticks", "9"]);
    drop(connect(&addresses[0]));
    sandbox.write("other", "another secret, as long");
    let stranger = start(&sandbox, "Doubler", &["--ticks", "9", "--secret-file", "other"]);
    assert_mentions(&finish(stranger, 2).stderr, &["`Asker`", "another secret"]);
    sandbox.write("echo.tt", sandbox.read("echo.tt").replace("2 * question", "3 * question"));
    for child in [start(&sandbox, "Doubler", &["--ticks", "9"]), asker] {
        assert_mentions(&finish(child, 2).stderr, &["`Asker`", "`Doubler`", "different programs"]);
    }
}

#[test]
fn a_changed_byte_ends_the_run_with_its_sender_s_name() {
    let sandbox = Sandbox::with_echo();
    let [address, _] = hosts(&sandbox);
    let relay = TcpListener::bind(&address).unwrap();
    let behind = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().to_string();
    let asker = start(&sandbox, "Asker", &["--ticks", "100000", "--listen", &behind]);
    let inward = connect(&behind);
    let doubler = start(&sandbox, "Doubler", &["--ticks", "100000"]);
    let outward = relay.accept().unwrap().0;
    std::thread::scope(|scope| {
        scope.spawn(|| {
            let _ = std::io::copy(&mut &inward, &mut &outward);
            outward.shutdown(std::net::Shutdown::Write)
        });
        scope.spawn(|| {
            let mut damaged = (&outward).take(2000).chain(&b"!"[..]).chain(&outward);
            std::io::copy(&mut damaged, &mut &inward)
        });
        assert_mentions(&finish(asker, 1).stderr, &["process `Doubler` sent nonsense"]);
        finish(doubler, 1);
    });
}

#[test]
fn a_missing_peer_and_a_wrong_hosts_file_are_named() {
    let sandbox = Sandbox::with_echo();
    hosts(&sandbox);
    let alone = start(&sandbox, "Asker", &["--ticks", "9", "--wait", "0.2 s"]);
    assert_mentions(&finish(alone, 1).stderr, &["`Doubler` did not join"]);
    for (rows, words) in [
        ("Asker,127.0.0.1:1\nDubler,127.0.0.1:2", ["hosts.csv:3", "did you mean `Doubler`"]),
        ("Asker,127.0.0.1\nDoubler,127.0.0.1:2", ["hosts.csv:2", "HOST:PORT"]),
        ("Asker,127.0.0.1:1", ["hosts.csv", "no row for `Doubler`"]),
    ] {
        sandbox.write("hosts.csv", format!("process,address\n{rows}\n"));
        assert_mentions(&finish(start(&sandbox, "Asker", &["--ticks", "9"]), 2).stderr, &words);
    }
}

#[test]
fn a_launcher_s_rank_chooses_the_row() {
    let sandbox = Sandbox::with_echo();
    hosts(&sandbox);
    let line = "bittide-sim deploy echo.tt --ticks 50 --hosts hosts.csv --secret-file secret";
    let both = format!("export PMI_SIZE=2; PMI_RANK=1 {line} & PMI_RANK=0 {line} && wait $!");
    assert_eq!(sandbox.shell(&both, 0).stdout, exec(&sandbox, 50));
}
