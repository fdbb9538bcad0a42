#!/usr/bin/env bash
# A manufacturer, a carrier and a retailer join their graphs, and none shows its graph to the others or to the node.
# It runs in a throw-away home, on loopback, and needs only Rust. Set HEXAPROOF_BIN to use a binary that is already built.
source "$(dirname "$0")/prelude.sh"
cd "$HEXAPROOF_HOME"
trap 'kill $(jobs -p) 2>/dev/null || true; wait; rm -rf "$HEXAPROOF_HOME"' EXIT

# Starts a server on a free port, and puts its address in the variable $1.
start() {
    mkfifo "$1.out"
    "$binary" "${@:2}" --listen 127.0.0.1:0 >"$1.out" &
    read -r _ _ "${1?}" <"$1.out"
}
address() { "$binary" --account "$1" account; }

say "Two custodians, run by parties that will not collude, and a node that nobody trusts."
declare first second node
start first custodian
start second custodian
start node serve

say "The manufacturer founds a space. The custodians generate its key, and nobody ever holds it."
as maker space create supply --custodian "$first" --custodian "$second"
as maker space admit supply "$(address carrier)"
as maker space admit supply "$(address retailer)"

say "Each company publishes its own graph, encrypted."
prefixes='PREFIX : <https://example.org/> PREFIX batch: <https://example.org/batch/>'
cat >batches.ttl <<EOF
$prefixes
batch:17 :product :insulin ; :cost 41.50 .
batch:18 :product :insulin ; :cost 39.75 .
batch:19 :product :aspirin ; :cost 2.10 .
EOF
cat >trips.ttl <<EOF
$prefixes
:trip1 :carries batch:17, batch:19 ; :celsius 3.5, 4, 6.25 .
:trip2 :carries batch:18 ; :celsius 5, 11.5, -0.5 .
EOF
cat >shelves.ttl <<EOF
$prefixes
batch:17 :soldAt "Harbour Street" . batch:18 :soldAt "Station Square" .
EOF
as maker publish batches batches.ttl --space supply
as carrier publish trips trips.ttl --space supply
as retailer publish shelves shelves.ttl --space supply

say "Which shops have insulin that got too warm? So far the retailer may ask only its own graph."
query="$prefixes SELECT DISTINCT ?shop ?batch {
    ?batch :product :insulin ; :soldAt ?shop . ?trip :carries ?batch ; :celsius ?reading FILTER(?reading > 8) }"
as retailer query --space supply "$query" --node "$node"

say "The others grant it a quota. The node joins the three graphs on tags, and the retailer checks its proof."
as maker space grant batches "$(address retailer)" --quota 100
as carrier space grant trips "$(address retailer)" --quota 100 --until 2100-01-01
as retailer query --space supply "$query" --node "$node"

say "The carrier adds a reading, and the next answer has it."
as carrier update trips "$prefixes INSERT DATA { :trip3 :carries batch:17 ; :celsius 9 }"
as retailer query --space supply "$query ORDER BY ?shop" --node "$node"

say "It proves to an insurer, who has no grant, that the first trip stayed cold. Of the second it cannot."
range=(--p https://example.org/celsius --min 2 --max 8)
as carrier space prove-range trips --s https://example.org/trip1 "${range[@]}" --proof cold.proof
as insurer space verify-range cold.proof --strict --graph trips --s https://example.org/trip1 "${range[@]}"
refused carrier space prove-range trips --s https://example.org/trip2 "${range[@]}" --proof warm.proof
refused insurer query --space supply "$query"

say "The manufacturer sees who asked, and how much. It ends the grant, and changes its keys."
as maker space log batches
as maker space revoke batches "$(address retailer)"
as maker space rekey batches
refused retailer query --space supply --graph batches "$prefixes SELECT * { ?batch :cost ?cost }"
