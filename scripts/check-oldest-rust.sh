#!/usr/bin/env bash
# Compiles the product with the oldest Rust that Cargo.toml promises, from conda-forge or else from rustup.
set -euo pipefail
cd "$(dirname "$0")/.."
version=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' Cargo.toml)
folder=$PWD/target/rust-$version

if command -v micromamba >/dev/null; then
  [[ -x $folder/bin/cargo ]] || micromamba create --quiet --yes --prefix "$folder" --channel conda-forge "rust=$version"
  export PATH=$folder/bin:$PATH
  # conda-forge's Rust would otherwise look for a linker of its own.
  export "CARGO_TARGET_$(rustc -vV | sed -n 's/^host: //p' | tr a-z- A-Z_)_LINKER=cc"
else
  rustup toolchain install --profile minimal "$version"
  export RUSTUP_TOOLCHAIN=$version
fi
rustc --version | grep -F "rustc $version"
cargo check --quiet --locked --target-dir "$folder/target"
