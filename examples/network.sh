#!/usr/bin/env bash
# Joins the graphs of three publishers, with proof that no graph in the registry was passed over.
# It runs in a throw-away home, and needs only Rust. Set HEXAPROOF_BIN to use a binary that is already built.
source "$(dirname "$0")/prelude.sh"

prefixes='PREFIX : <https://example.org/> PREFIX batch: <https://example.org/batch/>'
publish() { as "$1" publish "$1" - --syntax ttl <<<"$prefixes $2"; }

say "A maker, a carrier and a pharmacy each publish what they know. So does a weather station."
publish maker 'batch:17 :label "Batch 17" ; :keepBelow 8 . batch:18 :label "Batch 18" ; :keepBelow 8 .'
publish carrier ':trip1 :carried batch:17 ; :peak 11 . :trip2 :carried batch:18 ; :peak 5 .'
publish pharmacy '[] :name "Corner Pharmacy" ; :stocks batch:17 . [] :name "Harbour Chemist" ; :stocks batch:18 .'
publish weather ':oslo :temperature -3 .'

say "An auditor indexes the terms of all graphs. On the embedded chain that needs no set-up."
as auditor index build

say "Which shops stock a batch that got too warm, and who says so? The query names no graph, and the weather is not read."
query="$prefixes SELECT ?batch ?shop ?source {
    ?b :label ?batch ; :keepBelow ?limit .
    GRAPH ?source { ?trip :carried ?b ; :peak ?peak }
    [] :stocks ?b ; :name ?shop .
    FILTER (?peak > ?limit)
} ORDER BY ?batch"
as reader query "$query" --proof "$HEXAPROOF_HOME/answer.proof"

say "Who speaks of batches at all?"
as reader search https://example.org/batch/

say "The carrier reports another trip. The saved proof is stale at once, and the answer is fresh though the index lags."
as carrier update carrier "$prefixes INSERT DATA { :trip3 :carried batch:18 ; :peak 14 }"
refused reader verify "$HEXAPROOF_HOME/answer.proof"
as reader query "$query"

say "The auditor folds the change in, and anyone can check its work."
as auditor index build
as reader index audit
