//! Runs the binary as a user would, each test in an empty folder.

mod alarms;
mod analyze;
mod calibrate;
mod changes;
mod check;
mod figures;
mod folder;
mod formulas;
mod init;
mod library;
mod measures;
mod methods;
mod misleading;
mod misreads;
mod names;
mod networks;
mod node;
mod ongoing_faults;
#[cfg(target_os = "linux")]
mod outputs;
mod plot;
mod published;
mod radios;
mod readings;
#[cfg(unix)]
mod resume;
mod rooms;
mod run;
mod shards;
mod solve;
mod streams;
mod stress;
mod study;
mod suspects;
mod trace;
mod track;
