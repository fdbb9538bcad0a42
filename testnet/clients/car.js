// Walks a CAR file from its first root with the IPLD libraries, checks each hash, and prints what it found as JSON.
import assert from "node:assert/strict";
import { readFile } from "node:fs/promises";

import { CarReader } from "@ipld/car";
import * as dagCbor from "@ipld/dag-cbor";
import { create } from "multiformats/block";
import * as raw from "multiformats/codecs/raw";
import { sha256 } from "multiformats/hashes/sha2";

const car = await CarReader.fromBytes(await readFile(process.argv[2]));
const [root] = await car.getRoots();
const reached = new Map([[root.toString(), root]]);
for (const cid of reached.values()) {
  const { bytes } = await car.get(cid);
  const codec = cid.code === raw.code ? raw : dagCbor;
  const block = await create({ bytes, cid, codec, hasher: sha256 });
  assert.ok(Buffer.from(codec.encode(block.value)).equals(bytes), `${cid} is not in its canonical form`);
  for (const [, link] of block.links()) reached.set(link.toString(), link);
}
const { trees } = dagCbor.decode((await car.get(root)).bytes);
console.log(JSON.stringify({ root: root.toString(), blocks: reached.size, triples: trees[0][2] }));
