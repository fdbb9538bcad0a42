#!/usr/bin/env bash
# Made stakes-0.1.0.tar.gz: a home whose chain has graphs, auditors' stakes, an open bet and a list's deposit.
# Its argument is the command of release 0.1.0. The archive is a frozen sample, so never make it again.
set -euo pipefail
archive=$(realpath "$(dirname "$0")")/stakes-0.1.0.tar.gz
released=$(realpath "$1")
cd "$(mktemp -d)"
hexaproof() { "$released" --home home "$@"; }

echo '<urn:x:aspirin> <urn:x:treats> "fever" .' | hexaproof publish drugs - --license CC0-1.0
hexaproof update drugs 'INSERT DATA { <urn:x:aspirin> <urn:x:treats> "pain" }'
echo '<urn:x:aspirin> <urn:x:inhibits> <urn:x:cox1> .' | hexaproof publish genes - --account ann
# The chain's clock stands still while it is ahead, so the bet stays open for fifty years.
hexaproof curate skip-time 18262d

hexaproof index deploy --threshold 2 --auditor "$(hexaproof account --account ann)" --auditor "$(hexaproof account --account ben)"
for auditor in ann ben; do hexaproof index join --account $auditor; done
for auditor in ann ben; do hexaproof index build --account $auditor; done

hexaproof curate deploy --betting-period 10d
hexaproof curate market bet drugs:2 malformed 1 --account bob
hexaproof curate market bet drugs:2 valid 2 --account carol

token=$(hexaproof curate tcr token create GOOD)
hexaproof curate tcr create Drugs --token "$token" >list
hexaproof curate tcr apply "$(cat list)" drugs

hexaproof query 'SELECT ?g ?o { GRAPH ?g { <urn:x:aspirin> ?p ?o } } ORDER BY ?g ?o' --proof index.proof >rows
tar -czf "$archive" --owner=0 --group=0 --numeric-owner home list index.proof rows
