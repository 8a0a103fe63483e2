use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};
use std::time::Duration;

use crate::{Folder, MACHINE};

#[test]
fn ctrl_c_exits_with_130_and_leaves_no_file() {
    let folder = Folder::with(MACHINE);
    let line = "simulate m.toml --until 1e8 -o out.csv";
    let mut child = folder.command(line).stderr(Stdio::null()).spawn().unwrap();
    while folder.files().len() == 1 && child.try_wait().unwrap().is_none() {
        std::thread::sleep(Duration::from_millis(5));
    }
    // The first file may be the probe that is made before the work.
    std::thread::sleep(Duration::from_millis(100));
    Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(130));
    assert_eq!(folder.files(), ["m.toml"]);
}

#[test]
fn a_closed_pipe_ends_endless_output_quietly() {
    let folder = Folder::with(MACHINE);
    let mut command = folder.command("simulate m.toml --until 1e15 --seed 1");
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let header = BufReader::new(child.stdout.take().unwrap()).lines().next().unwrap().unwrap();
    assert_eq!(header, "run,time,transition,Up,Down");
    let ended = child.wait_with_output().unwrap();
    assert_eq!((ended.status.code(), ended.stderr), (Some(0), b"note: seed 1\n".to_vec()));
}

#[test]
fn closed_streams_do_not_change_the_exit_status() {
    let folder = Folder::with(MACHINE);
    for (line, status) in [("steady m.toml --format json", 0), ("--help", 0), ("steady x.toml", 2)]
    {
        let (_, closed) = std::io::pipe().unwrap();
        let ended =
            folder.command(line).stdout(closed.try_clone().unwrap()).stderr(closed).status();
        assert_eq!(ended.unwrap().code(), Some(status), "{line}");
    }
}
