#!/usr/bin/env bash
# Plays a challenged application to a token-curated list, and a disputed bet in the validity market, to their end.
# It runs in a throw-away home, and needs only Rust. Set HEXAPROOF_BIN to use a binary that is already built.
source "$(dirname "$0")/prelude.sh"

say "Alice publishes a graph. Gina starts a community with a token, and a list that its holders decide on."
as alice publish supply examples/supply-chain.ttl
token=$(as gina curate tcr token create GOOD)
for member in alice bob carol dave; do
    as gina curate tcr token send "$token" "$("$binary" account --account $member)" 1000 >/dev/null
done
list=$(as gina curate tcr create "Supply chains" --token "$token")

say "Alice applies with 100 tokens, and Bob challenges her with as many."
as alice curate tcr apply "$list" supply
as bob curate tcr challenge "$list" supply

say "Carol and Dave vote in secret. Nobody can reveal until voting has closed."
as carol curate tcr vote "$list" supply keep --tokens 300 >/dev/null
as dave curate tcr vote "$list" supply remove --tokens 200 >/dev/null
refused carol curate tcr reveal "$list" supply
as carol curate status

say "Three days later they reveal, and after two more the poll can be resolved."
as gina curate skip-time 3d
as carol curate tcr reveal "$list" supply >/dev/null
as dave curate tcr reveal "$list" supply
as gina curate skip-time 2d
as alice curate tcr advance "$list" supply

say "Alice gets half of Bob's stake. Carol gets the other half, and a tenth of Dave's vote."
for member in alice carol dave; do
    as $member curate tcr collect "$list"
done

say "Anyone can query what is on the list."
as gina query "SELECT (COUNT(*) AS ?triples) FROM <dkg:list:$list> { ?s ?p ?o }"

say "Bob now bets an ether that Alice's graph is malformed. Carol checks it, and disputes that."
as bob curate market bet supply:1 malformed 1 >/dev/null
as alice curate status
as carol check supply:1
as carol curate market bet supply:1 valid 1

say "Evidence waits until betting has closed. Bob finds no fault, and demands a page, which Alice opens for half his bond."
refused bob curate market demand supply:1 --tree 3 --rank 7
as gina curate skip-time 3d
refused bob curate market prove supply:1
as bob curate market demand supply:1 --tree 3 --rank 7 >/dev/null
as alice curate market open supply:1 >/dev/null

say "No more evidence comes, so the graph is valid. Carol gets three quarters of Bob's stake, and Alice the rest."
as gina curate skip-time 4d
as carol curate market collect
as alice curate market collect
as gina info supply
