//! `scripts/test_nodes.py` has the tests of several nodes under faults.

use std::io::Write;
use std::net::UdpSocket;
use std::process::Stdio;

use crate::folder::{Folder, assert_mentions};

const PAIR: &str = "topology = { kind = 'complete', n = 2 }\nweights.rule = 'laplacian'\n";
const NODE: &str = "node pair.toml --peers peers.csv --period 5ms --rounds 3";

/// Two ports that are free once the sockets are dropped.
fn sockets() -> [UdpSocket; 2] {
    [0, 1].map(|_| UdpSocket::bind("127.0.0.1:0").unwrap())
}

fn folder_with(peers: &str) -> Folder {
    let folder = Folder::new();
    folder.write("pair.toml", PAIR);
    folder.write("peers.csv", peers);
    folder
}

#[test]
fn a_node_alone_outputs_its_reading_however_the_peers_are_saved() {
    let [own, other] = sockets();
    let port = own.local_addr().unwrap().port();
    let silent = other.local_addr().unwrap();
    drop(own);
    for peers in [
        format!("node,address\n0,localhost:{port}\n1,{silent}\n"),
        format!("\u{feff}Address;Room;Node\r\n\"127.0.0.1:{port}\";a;0\r\n{silent};b;1.0\r\n"),
        format!("# no header\n0 127.0.0.1:{port}\n1 {silent}"),
    ] {
        let folder = folder_with(&peers);
        let mut command =
            folder.command("node pair.toml --peers peers.csv --name 0 --period 20ms --rounds 15");
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = command.spawn().unwrap();
        child.stdin.take().unwrap().write_all(b"21.5\noops\n").unwrap();
        let printed = child.wait_with_output().unwrap();
        let rows = String::from_utf8(printed.stdout).unwrap();
        assert!(
            rows.starts_with("time,output,neighbours\n") && rows.ends_with(",21.5,0\n"),
            "{rows}"
        );
        assert_eq!(rows.lines().count(), 16);
        let said = String::from_utf8(printed.stderr).unwrap();
        assert_mentions(&said, &["`oops` is no reading", "neighbour `1` is silent"]);
    }
}

#[test]
fn a_bad_list_of_peers_is_refused_with_its_fix() {
    for (rows, expected) in [
        ("0,127.0.0.1:7", "the neighbour `1` has no address; add a line"),
        ("1,127.0.0.1:7", "this node `0` has no address"),
        ("0,127.0.0.1:7\n1,127.0.0.1:7", "give each node its own port"),
        ("0,127.0.0.1:7\n0,127.0.0.1:8", "repeated from line 2"),
        ("0,127.0.0.1:7\n1,127.0.0.1", "write host:port"),
        ("0,127.0.0.1:7\n1,::1:8", "write host:port"),
        ("0,0:7\n1,127.0.0.1:8", "write host:port"),
        ("0,127.0.0.1:0\n1,127.0.0.1:8", "from 1 to 65535"),
        ("0,0.0.0.0:7\n1,127.0.0.1:8", "is not one machine"),
        ("0,127.0.0.1:7\n1", "a field is missing"),
    ] {
        let folder = folder_with(&format!("node,address\n{rows}\n"));
        folder.refuses(&format!("{NODE} --name 0"), expected);
    }
}

#[test]
fn what_would_not_work_or_be_safe_is_refused_with_its_fix() {
    let [own, other] = sockets();
    let rows = format!("0,{}\n1,{}\n", own.local_addr().unwrap(), other.local_addr().unwrap());
    let folder = folder_with(&rows);
    folder.refuses(&format!("{NODE} --name 0"), "the port is in use; stop");
    folder.refuses(&format!("{NODE} --name 2"), "the network has no node `2`");
    folder.refuses(&format!("{NODE} --name 0 --timeout 5ms"), "longer than --period");
    folder.refuses(&format!("{NODE} --name 0 --set algorithm.momentum=0.5"), "may diverge");
    folder.write("key", "  fifteen letters \r\n");
    folder.refuses(&format!("{NODE} --name 0 --key-file key"), "it has 15 of the 16 bytes");
    // This one is no neighbour, so nothing would be sent to it in any case.
    folder.write("peers.csv", &format!("{rows}far,192.0.2.1:7\n"));
    folder.refuses(&format!("{NODE} --name 0"), "a --key-file is needed");
}
