// Whether a response is valid: RFC 10049, section 5.4.
import { ed25519 } from '@noble/curves/ed25519.js';
import { Duration, Instant } from '@suretick/ticks';
import { areEqual, concat, readUint32, readUint64, uint32s } from '../common/bytes.js';
import { RoughtimeError } from '../common/roughtime-error.js';
import { hashOf } from './hash.js';
import { leafHash, rootOf } from './merkle.js';
import { decodeMessage, decodePacket, isFramed, type Message, type TagName } from './message.js';
import { decodeRequest, type Request } from './request.js';
import {
  decodeVersionList,
  describeVersion,
  IETF_VERSIONS,
  type RoughtimeVersion,
  unsupportedVersion,
  VERSIONS,
  type VersionRules,
} from './versions.js';

/** What a server signed: at some moment between request and response, the time was within `radius` of `midpoint`. */
export interface SignedTime {
  /** The version of the protocol that the response has. */
  readonly version: RoughtimeVersion;
  /** The server's best estimate of the time. */
  readonly midpoint: Instant;
  /** How far from the true time the server says that `midpoint` may be. */
  readonly radius: Duration;
  /** `midpoint` minus `radius`. */
  readonly earliest: Instant;
  /** `midpoint` plus `radius`. */
  readonly latest: Instant;
}

/** A request and the response to it, as whole packets. */
export interface Exchange {
  /** The server's long-term Ed25519 key, of 32 bytes. */
  readonly publicKey: Uint8Array;
  /** The packet that was sent. */
  readonly request: Uint8Array;
  /** The packet that came back. */
  readonly response: Uint8Array;
}

export const PUBLIC_KEY_BYTES = 32;
const SIGNATURE_BYTES = 64;
const MAX_PATH_HASHES = 32;
const TYPE_RESPONSE = uint32s(1);
const YEAR_10000_NANOS = 253_402_300_800n * 1_000_000_000n;

/**
 * Checks both signatures, the delegation's dates, the version, and that the response answers this very request.
 * It throws a RoughtimeError that says what failed. It reads no clock.
 */
export function verifyResponse({ publicKey, request: requestPacket, response }: Exchange): SignedTime {
  if (![publicKey, requestPacket, response].every((bytes) => bytes instanceof Uint8Array))
    throw new TypeError('publicKey, request and response must be Uint8Arrays');
  if (publicKey.length !== PUBLIC_KEY_BYTES)
    throw new RangeError(`publicKey must have ${PUBLIC_KEY_BYTES} bytes, got ${publicKey.length}`);

  const message = wellFormed('the response', decodePacket(response));
  const signedBytes = field(message, 'SREP');
  const signed = wellFormed('SREP', decodeMessage(signedBytes));
  const rules = isFramed(response) ? ietfRulesOf(message, signed) : VERSIONS.google;
  const request = wellFormed('the request', decodeRequest(requestPacket));
  const certificate = wellFormed('CERT', decodeMessage(field(message, 'CERT')));
  const delegationBytes = field(certificate, 'DELE');
  const delegation = wellFormed('DELE', decodeMessage(delegationBytes));

  // The signatures come last, since they cost a hundred times as much as the rest.
  requireOffered(rules, request);
  requireInclusion(rules, message, field(signed, 'ROOT', rules.hashBytes), request, requestPacket);
  const time = timeOf(rules, signed, delegation);
  const isDelegatedUnder = ({ delegationContext }: VersionRules): boolean =>
    isSigned(certificate, concat(delegationContext, delegationBytes), publicKey);
  if (!isDelegatedUnder(rules)) {
    refuse(
      rules.name === '1' && isDelegatedUnder(VERSIONS['0x8000000c'])
        ? 'it says version 1, but is signed with the context "RoughTime" of the drafts, not "Roughtime"'
        : "its delegation is not signed by the server's public key",
    );
  }
  const onlineKey = field(delegation, 'PUBK', PUBLIC_KEY_BYTES);
  if (!isSigned(message, concat(rules.responseContext, signedBytes), onlineKey))
    refuse('its time is not signed by the delegated key');
  return time;
}

function refuse(reason: string): never {
  throw new RoughtimeError('INVALID_RESPONSE', reason);
}

function wellFormed<Decoded extends object>(name: string, decoded: Decoded | string): Decoded {
  return typeof decoded === 'string' ? refuse(`${name} is malformed: ${decoded}`) : decoded;
}

function field(message: Message, name: TagName, length?: number): Uint8Array {
  const value = message[name] ?? refuse(`it has no ${name}`);
  if (length !== undefined && value.length !== length)
    refuse(`its ${name} has ${value.length} bytes, not ${length}`);
  return value;
}

function ietfRulesOf(message: Message, signed: Message): VersionRules {
  // Drafts up to 11 have VER outside the signature. It is read there only to name it in the refusal.
  const number = readUint32(field(signed.VER ? signed : message, 'VER', 4));
  const rules = IETF_VERSIONS.find((known) => known.number === number);
  if (!rules) throw new RoughtimeError('UNSUPPORTED_VERSION', unsupportedVersion(describeVersion(number)));
  if (!signed.VER) refuse('its version is not signed');
  if (!decodeVersionList(signed.VERS)?.includes(number))
    refuse('its VERS is not an ascending list that has its own version');
  if (message.TYPE ? !areEqual(message.TYPE, TYPE_RESPONSE) : rules.requiresType)
    refuse('its TYPE is not that of a response');
  field(message, 'NONC');
  return rules;
}

function requireOffered({ name, number }: VersionRules, { offered }: Request): void {
  if (number === null ? offered === null : offered?.includes(number)) return;
  const asked = offered?.map(describeVersion).join(' or ') ?? VERSIONS.google.name;
  refuse(`it has version ${name}, but the request asked for ${asked}`);
}

function requireInclusion(
  rules: VersionRules,
  message: Message,
  root: Uint8Array,
  { nonce }: Request,
  requestPacket: Uint8Array,
): void {
  if (message.NONC && !areEqual(message.NONC, nonce)) refuse('it answers another request: the nonce differs');
  const path = field(message, 'PATH');
  if (path.length % rules.hashBytes !== 0 || path.length > MAX_PATH_HASHES * rules.hashBytes)
    refuse(`its PATH is not 0 to ${MAX_PATH_HASHES} whole hashes`);
  const hash = hashOf(rules);
  const leaf = leafHash(hash, rules.leaf === 'packet' ? requestPacket : nonce);
  const reached = rootOf(hash, leaf, path, readUint32(field(message, 'INDX', 4)));
  if (!reached || !areEqual(reached, root))
    refuse('it answers another request: the signed Merkle tree does not have this one');
}

function timeOf({ name, number, unitNanos }: VersionRules, signed: Message, delegation: Message): SignedTime {
  const nanosOf = (message: Message, tag: TagName): bigint => readUint64(field(message, tag, 8)) * unitNanos;
  const midpointNanos = nanosOf(signed, 'MIDP');
  const radius = Duration.fromNanoseconds(BigInt(readUint32(field(signed, 'RADI', 4))) * unitNanos);
  if (radius.sign === 0 && number !== null) refuse('its radius is zero');
  if (midpointNanos >= YEAR_10000_NANOS) refuse('its time is after the year 9999');
  if (midpointNanos < nanosOf(delegation, 'MINT')) refuse('its time is before its delegation begins');
  if (midpointNanos > nanosOf(delegation, 'MAXT')) refuse('its time is after its delegation expired');
  const midpoint = Instant.fromEpochNanoseconds(midpointNanos);
  return {
    version: name,
    midpoint,
    radius,
    earliest: midpoint.subtract(radius),
    latest: midpoint.add(radius),
  };
}

function isSigned(holder: Message, data: Uint8Array, key: Uint8Array): boolean {
  // RFC 8032's strict rules, which also refuse the keys of small order that any signature would fit.
  return ed25519.verify(field(holder, 'SIG', SIGNATURE_BYTES), data, key, { zip215: false });
}
