// The Merkle tree that lets one signature cover many requests: RFC 10049, section 5.3.
import { concat } from '../common/bytes.js';

/** SHA-512 of the parts joined, cut to the version's length. */
export type Hash = (...parts: readonly Uint8Array[]) => Uint8Array;

export interface MerkleTree {
  readonly root: Uint8Array;
  pathOf(index: number): Uint8Array;
}

const LEAF = Uint8Array.of(0);
const NODE = Uint8Array.of(1);

export function leafHash(hash: Hash, data: Uint8Array): Uint8Array {
  return hash(LEAF, data);
}

export function buildTree(hash: Hash, leafHashes: readonly Uint8Array[]): MerkleTree {
  const levels: (readonly Uint8Array[])[] = [];
  // The last node of an odd level is its own sibling.
  const siblingOf = (nodes: readonly Uint8Array[], index: number): Uint8Array =>
    (nodes[index ^ 1] ?? nodes[index]) as Uint8Array;
  let level = leafHashes;
  while (level.length > 1) {
    const children = level;
    levels.push(children);
    level = children.flatMap((left, index) =>
      index % 2 ? [] : [hash(NODE, left, siblingOf(children, index))],
    );
  }
  return {
    root: level[0] as Uint8Array,
    pathOf: (index) => concat(...levels.map((nodes, height) => siblingOf(nodes, index >>> height))),
  };
}

/** The root that a path leads to, or `null` if the index has more bits than the path has hashes. */
export function rootOf(hash: Hash, leaf: Uint8Array, path: Uint8Array, index: number): Uint8Array | null {
  let node = leaf;
  let bits = index;
  for (let offset = 0; offset < path.length; offset += leaf.length, bits >>>= 1) {
    const sibling = path.subarray(offset, offset + leaf.length);
    node = bits & 1 ? hash(NODE, sibling, node) : hash(NODE, node, sibling);
  }
  return bits === 0 ? node : null;
}
