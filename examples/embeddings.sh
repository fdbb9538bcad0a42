#!/usr/bin/env bash
# Three owners train embeddings together, each in a process of its own. One of them then guesses a link, and audits it.
# It runs in a throw-away home, and needs only Rust. Set HEXAPROOF_BIN to use a binary that is already built.
source "$(dirname "$0")/prelude.sh"

# Made-up links among 20 firms of 12 people each: each owner knows one kind.
links() {
    local person step
    for person in {0..239}; do
        for step in "${@:2}"; do
            echo "<urn:person:$person> <urn:ex:$1> <urn:person:$((person / 12 * 12 + (person + step) % 12))> ."
        done
    done
}
owners=(alice bob carol)
settings=(--model transe --dimension 32 --rate 0.02)

say "Alice, Bob and Carol each have a graph about the same people."
links meets 3 9 | as alice publish alice - --syntax nt >/dev/null
links mails 1 5 7 | as bob publish bob - --syntax nt >/dev/null
links calls 2 4 11 | as carol publish carol - --syntax nt >/dev/null
graphs=(--graph alice --graph bob --graph carol)

say "They train together. Each gives the same list of members, and keeps its own triples."
members=$(for owner in "${owners[@]}"; do "$binary" account --account "$owner"; done | paste -s -d , -)
runs=()
for owner in "${owners[@]}"; do
    as "$owner" embed federate people --partner "$members" --graph "$owner" "${settings[@]}" >"$HEXAPROOF_HOME/$owner.log" 2>&1 &
    runs+=($!)
done
for run in "${runs[@]}"; do wait "$run" || { cat "$HEXAPROOF_HOME"/*.log; exit 1; }; done
cat "$HEXAPROOF_HOME/alice.log"

say "Alice asks whom person 0 may meet. Her own graph has only persons 3 and 9, and persons 1 to 11 are colleagues."
as alice embed predict people-alice --s urn:person:0 --p meets --top 5

say "She replays what she aggregated, and sees whose updates speak for person 5."
as alice embed audit people --s urn:person:0 --p meets --o urn:person:5

say "Could Bob plant links in her model? One process tries that, with and without the bound."
as alice embed robustness "${graphs[@]}" "${settings[@]}" --attack client --defence none,bound
