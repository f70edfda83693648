// Server lists: RFC 10049, section 8.3.
import { parseAddress } from '@suretick/transport';
import { toBase64 } from '../common/bytes.js';
import { printable, RoughtimeError } from '../common/roughtime-error.js';
import { PUBLIC_KEY_BYTES } from '../wire/verify.js';
import { describeVersion, type RoughtimeVersion, unsupportedVersion, VERSIONS } from '../wire/versions.js';
import { type JsonInput, type JsonObject, JsonReader, quoted } from './json.js';
import type { RoughtimeAddress, RoughtimeServerDescription } from './server-description.js';

/** What a server list holds. */
export interface RoughtimeServerList {
  /** The servers that this package can ask. Each can be given to `roughtimeSource`. */
  readonly servers: readonly RoughtimeServerDescription[];
  /** The other entries, such as those with another kind of key, each with the reason. */
  readonly skipped: readonly { readonly name: string; readonly reason: string }[];
  /** The HTTPS addresses of newer copies of the list. Nothing fetches them for you. */
  readonly sources: readonly string[];
  /** The HTTPS address that takes malfeasance reports, if the list has one. Nothing is sent there for you. */
  readonly reports: string | null;
}

const MAX_SERVERS = 1024;
const MAX_ADDRESSES = 32;
const FIRST_EXPERIMENTAL_VERSION = 0x80000000;

class EntryReader extends JsonReader {
  /** A faulty entry is skipped, so its reason does not speak of the whole file. */
  override refuse(reason: string): never {
    throw new RoughtimeError('INVALID_FILE', reason);
  }
}

const list: JsonReader = new JsonReader('server list');
const entry: JsonReader = new EntryReader('server');

/** Reads a server list in the RFC's JSON format. It throws a RoughtimeError if the list has no usable server. */
export function parseServerList(file: JsonInput): RoughtimeServerList {
  const root = list.root(file);
  const servers: RoughtimeServerDescription[] = [];
  const skipped: { name: string; reason: string }[] = [];
  for (const [index, value] of list.array(root.servers, '"servers"', MAX_SERVERS).entries()) {
    const given = (value as JsonObject | null)?.name;
    const label = (typeof given === 'string' && printable(given.trim())) || `server ${index + 1}`;
    // A client refuses two sources of one name.
    const name = servers.some((server) => server.name === label) ? `${label} (${index + 1})` : label;
    try {
      servers.push(readServer(name, entry.object(value, 'the entry')));
    } catch (error) {
      skipped.push({ name, reason: (error as Error).message });
    }
  }
  const [first] = skipped;
  if (servers.length === 0)
    list.refuse(`it has no usable server${first ? ` (${first.name}: ${first.reason})` : ''}`);
  return {
    servers,
    skipped,
    sources: list.array(root.sources ?? [], '"sources"', MAX_SERVERS).map((url) => httpsUrl(url, 'a source')),
    reports: root.reports === undefined || root.reports === null ? null : httpsUrl(root.reports, '"reports"'),
  };
}

function readServer(name: string, server: JsonObject): RoughtimeServerDescription {
  const keyType = entry.text(server.publicKeyType, '"publicKeyType"');
  if (keyType.trim().toLowerCase() !== 'ed25519')
    entry.refuse(`its key is of the type ${quoted(keyType)}, and only ed25519 is supported`);
  const publicKey = toBase64(entry.bytes(server.publicKey, '"publicKey"', PUBLIC_KEY_BYTES));
  const addresses = entry.array(server.addresses, '"addresses"', MAX_ADDRESSES).flatMap(readAddress);
  if (addresses.length === 0) entry.refuse('it has no address whose "protocol" is udp or tcp');
  return { name, publicKey, addresses, versions: versionsUpTo(server.version) };
}

function readAddress(value: unknown): RoughtimeAddress[] {
  const fields = entry.object(value, 'an address');
  // Go programs also write udp4 and the like.
  const protocol = /^(udp|tcp)[46]?$/.exec(
    entry.text(fields.protocol, '"protocol"').trim().toLowerCase(),
  )?.[1];
  if (!protocol) return [];
  const address = entry.text(fields.address, '"address"').trim();
  if (address.includes('/')) entry.refuse(`the address ${quoted(address)} is not host:port`);
  parseAddress(address);
  return [{ protocol, address }];
}

/** A list states the highest version of each server. Real lists have a word there, or nothing. */
function versionsUpTo(highest: unknown): RoughtimeVersion[] {
  const word = typeof highest === 'string' ? highest.trim() : '';
  const number = /^(\d+|0x[\da-f]+)$/i.test(word) ? Number(word) : highest;
  if (number === 0 || /^google/i.test(word)) return ['google'];
  if (typeof number !== 'number') return ['1', '0x8000000c', 'google'];
  if (number === VERSIONS['0x8000000c'].number) return ['1', '0x8000000c'];
  if (Number.isInteger(number) && number > 0 && number < FIRST_EXPERIMENTAL_VERSION) return ['1'];
  return entry.refuse(unsupportedVersion(describeVersion(number)));
}

function httpsUrl(value: unknown, name: string): string {
  const url = list.text(value, name).trim();
  return /^https:\/\/[!-~]+$/i.test(url)
    ? url
    : list.refuse(`${name} is ${quoted(url)}, not an HTTPS address`);
}
