// Responses: RFC 10049, section 5.2.
import { hash as digest } from 'node:crypto';
import type { ComputedInstant } from '@suretick/logical-clock';
import { uint32s, uint64 } from '../common/bytes.js';
import { buildTree, type Hash } from '../wire/merkle.js';
import { encodeMessage } from '../wire/message.js';
import { IETF_VERSIONS, type VersionRules } from '../wire/versions.js';
import { SigningKey } from './signing-key.js';

/** What is kept of a request until its batch is signed. */
export interface Leaf {
  readonly hash: Uint8Array;
  readonly nonce: Uint8Array;
}

interface Delegation {
  readonly key: SigningKey;
  readonly certificate: Uint8Array;
  /** MINT and MAXT. */
  readonly from: bigint;
  readonly until: bigint;
}

const SECOND_NANOS = 1_000_000_000n;
// The least that the RFC advises for a server that may not know of a leap second.
const MIN_RADIUS_NANOS = 3n * SECOND_NANOS;
const MAX_RADIUS_UNITS = 0xffff_ffffn;
const DELEGATION_NANOS = 3600n * SECOND_NANOS;
// An estimate may move back a little, which must not cost a new key.
const BACKDATING_NANOS = 60n * SECOND_NANOS;
const TYPE_RESPONSE = uint32s(1);
const SUPPORTED_VERSIONS = uint32s(...IETF_VERSIONS.flatMap(({ number }) => number ?? []));

/** Signs batches of one version, with a short-lived key that no other version shares. */
export class BatchSigner {
  readonly rules: VersionRules;
  readonly hash: Hash;
  readonly #longTermKey: SigningKey;
  #delegation: Delegation | undefined;

  constructor(rules: VersionRules, longTermKey: SigningKey) {
    this.rules = rules;
    this.hash = (...parts) => digest('sha512', Buffer.concat(parts), 'buffer').subarray(0, rules.hashBytes);
    this.#longTermKey = longTermKey;
  }

  /** A response for each leaf, under one signature. `null` if this version cannot express the reading. */
  sign(leaves: readonly Leaf[], { earliest, latest }: ComputedInstant): Uint8Array[] | null {
    const { number, unitNanos, responseContext } = this.rules;
    const midpoint = (earliest.epochNanoseconds + latest.epochNanoseconds + unitNanos) / (2n * unitNanos);
    const midpointNanos = midpoint * unitNanos;
    const reachNanos = max(
      midpointNanos - earliest.epochNanoseconds,
      latest.epochNanoseconds - midpointNanos,
    );
    // The RFC's interval is open, so the radius must exceed the bound.
    const radius = max(reachNanos / unitNanos + 1n, MIN_RADIUS_NANOS / unitNanos);
    if (midpoint < 0n || radius > MAX_RADIUS_UNITS) return null;

    const isIetf = number !== null;
    const { key, certificate } = this.#delegationAt(midpoint);
    const tree = buildTree(
      this.hash,
      leaves.map(({ hash }) => hash),
    );
    const signed = encodeMessage({
      RADI: uint32s(Number(radius)),
      MIDP: uint64(midpoint),
      ROOT: tree.root,
      ...(isIetf && { VER: uint32s(number), VERS: SUPPORTED_VERSIONS }),
    });
    const signature = key.sign(responseContext, signed);
    return leaves.map(({ nonce }, index) =>
      encodeMessage(
        {
          SIG: signature,
          NONC: isIetf ? nonce : undefined,
          TYPE: isIetf ? TYPE_RESPONSE : undefined,
          PATH: tree.pathOf(index),
          SREP: signed,
          CERT: certificate,
          INDX: uint32s(index),
        },
        isIetf,
      ),
    );
  }

  #delegationAt(midpoint: bigint): Delegation {
    const current = this.#delegation;
    if (current && current.from <= midpoint && midpoint <= current.until) return current;
    const { unitNanos, delegationContext } = this.rules;
    const key = new SigningKey();
    const from = max(0n, midpoint - BACKDATING_NANOS / unitNanos);
    const until = midpoint + DELEGATION_NANOS / unitNanos;
    const terms = encodeMessage({ PUBK: key.publicKey, MINT: uint64(from), MAXT: uint64(until) });
    const certificate = encodeMessage({ SIG: this.#longTermKey.sign(delegationContext, terms), DELE: terms });
    this.#delegation = { key, certificate, from, until };
    return this.#delegation;
  }
}

function max(left: bigint, right: bigint): bigint {
  return left > right ? left : right;
}
