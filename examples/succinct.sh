#!/usr/bin/env bash
# Proves what two large sets have in common in a few hundred bytes, after three auditors have made a setup together.
# It runs in a throw-away home, and needs only Rust. Set HEXAPROOF_BIN to use a binary that is already built.
source "$(dirname "$0")/prelude.sh"
cd "$HEXAPROOF_HOME"

say "Of 16,000 batches, every other one went by sea, and the rest were recalled. Three are both."
prefixes='PREFIX : <https://example.org/> PREFIX batch: <https://example.org/batch/>'
{
    echo "$prefixes"
    for ((batch = 0; batch < 16000; batch += 2)); do
        echo "batch:$batch :wentBy :sea . batch:$((batch + 1)) :status :recalled ."
    done
    for batch in 1200 7300 15100; do echo "batch:$batch :status :recalled ."; done
} >batches.ttl
as maker publish batches batches.ttl

say "Each auditor adds a secret and forgets it. The setup is sound if one of them does."
as first setup new ceremony.hxpt --capacity 10000 --name "First auditor"
receipt=$(as second setup contribute ceremony.hxpt --name "Second auditor" | awk '$1 == "receipt" { print $2 }')
as third setup contribute ceremony.hxpt --name "Third auditor"

say "The second checks that its own part is in the result, and gives each large set an accumulator."
as second setup import ceremony.hxpt --expect "$receipt"
as second index build --accumulate

say "Which recalled batches went by sea? An ordinary proof shows both sets."
query="$prefixes SELECT ?batch { ?batch :wentBy :sea ; :status :recalled } ORDER BY ?batch"
as reader query --graph batches "$query"

say "A succinct one shows neither, and trusts the auditors for that."
as reader query --graph batches "$query" --succinct --proof answer.proof
as reader query --graph batches "$query" --succinct --explain
refused reader verify answer.proof --graph batches
as reader verify answer.proof --graph batches --succinct

say "A contract can check the same."
as reader calldata batches --subjects 'https://example.org/wentBy https://example.org/sea' \
    --subjects 'https://example.org/status https://example.org/recalled' >call.hex

say "The graph changes. Until the index follows, the answer is proved by a witness, and is fresh."
as maker update batches "$prefixes INSERT DATA { batch:9000 :status :recalled }"
as reader query --graph batches "$query" --succinct
as second index build
as reader query --graph batches "$query" --succinct
as reader index audit
