# shellcheck shell=bash
# What the examples start with: the binary, a throw-away home, and a way to show each command.
set -euo pipefail
cd "$(dirname "$0")/.."

if [[ -z ${HEXAPROOF_BIN:-} ]]; then
    cargo build --locked --package hexaproof-cli
    HEXAPROOF_BIN=${CARGO_TARGET_DIR:-target}/debug/hexaproof
fi
binary=$(realpath "$HEXAPROOF_BIN")
unset "${!HEXAPROOF_@}"
HEXAPROOF_HOME=$(mktemp -d)
export HEXAPROOF_HOME
trap 'rm -rf "$HEXAPROOF_HOME"' EXIT
exec 2>&1 3>&1

say() { printf '\n# %s\n' "$*"; }
# Runs a command as one of the home's accounts.
as() {
    printf '%s$ hexaproof %s\n' "$1" "${*:2}" >&3
    "$binary" --account "$@"
}
refused() { if as "$@"; then exit 1; fi; }
