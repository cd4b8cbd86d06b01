#!/usr/bin/env bash
# Builds the tests for 64-bit ARM and runs them under qemu-user, with Debian's own Rust.
# Run as root on x86-64 Debian 12: it adds the arm64 architecture and installs packages.
# Arguments go to the tests, as in `scripts/test-aarch64.sh kernel`.
set -euo pipefail
cd "$(dirname "$0")/.."

dpkg --add-architecture arm64
apt-get update -qq
DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends \
  rustc-web cargo-web libstd-rust-web-dev:arm64 gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user >/dev/null

# The tests start the binary by its path, which the kernel cannot run. So the runner puts a script there.
mkdir -p target/aarch64
cat >target/aarch64/runner <<'END'
#!/bin/sh
binary=$(dirname "$0")/aarch64-unknown-linux-gnu/debug/ss-iter
if [ "$(head -c 2 "$binary")" != '#!' ]; then
  cp -f "$binary" "$binary.arm"
  rm "$binary"
  printf '#!/bin/sh\nexec qemu-aarch64 "%s.arm" "$@"\n' "$binary" >"$binary"
  chmod +x "$binary"
fi
exec qemu-aarch64 "$@"
END
chmod +x target/aarch64/runner

export RUSTC=/usr/bin/rustc RUSTDOC=/usr/bin/rustdoc
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER=$PWD/target/aarch64/runner
# That one test follows a singular system of 4,100 nodes to the end, which emulation makes too slow.
/usr/bin/cargo test --locked --no-fail-fast --target aarch64-unknown-linux-gnu --target-dir target/aarch64 \
  -- --skip singular_is_refused_and_badly_scaled_is_not "$@"
