import {
  assignKeys,
  type KeyFile,
  type KeyFileFormat,
  parseKeyFile,
  type SymmetricKey,
} from '@suretick/ntp-wire/keys';
import { parseIpAddress } from '@suretick/transport';
import { Option } from 'commander';
import { blame, readSmallFile } from '../system/files.js';
import { append } from './parsers.js';
import type { Section } from './section.js';

interface KeyFlags {
  readonly keys?: string;
  readonly keysFormat?: KeyFileFormat;
  readonly key?: string[];
  readonly server?: string[];
  readonly peer?: string[];
  readonly broadcast?: unknown;
  readonly broadcastClient?: unknown;
  readonly controlKey?: number;
}

export interface KeyFileSettings {
  readonly path: string;
  readonly bytes: Uint8Array;
  readonly format: KeyFileFormat | undefined;
}

/** One key of the file. Two choices are equal only if the keys' secrets are. */
export interface KeyChoice {
  readonly id: number;
  readonly fingerprint: Uint8Array;
}

export interface KeySettings {
  readonly file: KeyFileSettings | undefined;
  /** By server, by peer, or for `BROADCAST`. */
  readonly chosen: ReadonlyMap<string, KeyChoice>;
}

/** Stands for a server in `--key broadcast=ID`. */
export const BROADCAST = 'broadcast';

const parsedFiles = new WeakMap<Uint8Array, KeyFile>();

export const keySection: Section<KeyFlags, KeySettings> = {
  heading: 'Symmetric keys',
  options: () => [
    new Option(
      '--keys <FILE>',
      'an ntp.keys or chrony.keys file; requests signed with its keys are answered',
    ),
    new Option('--keys-format <FORMAT>', 'needed only if the file could be either').choices([
      'ntp',
      'chrony',
    ]),
    new Option(
      '--key <[SERVER=]ID>',
      'the key of one server, or of all plain NTP ones (repeatable)',
    ).argParser(append),
  ],
  read: (flags) => {
    const { keys: path, keysFormat: format, key: choices = [], server = [], peer = [], controlKey } = flags;
    if (path === undefined) {
      if (choices.length > 0 || format) throw new RangeError('--key and --keys-format need --keys FILE');
      return { file: undefined, chosen: new Map() };
    }
    const file = readKeyFile(path, format);
    const keyFile = keysOf(file);
    if (controlKey !== undefined && !keyFile.keys.has(controlKey))
      throw new RangeError(
        `--control-key: ${keyFile.skipped.get(controlKey) ?? `${path} has no key ${controlKey}`}`,
      );
    const holders = [...server, ...peer, ...(flags.broadcast || flags.broadcastClient ? [BROADCAST] : [])];
    const assigned = Object.entries(blame('--key', () => assignKeys(keyFile, choices, holders)));
    return { file, chosen: new Map(assigned.map(([name, key]) => [name.trim(), choiceOf(key)])) };
  },
};

/** Reads and checks it. */
export function readKeyFile(path: string, format: KeyFileFormat | undefined): KeyFileSettings {
  const file = { path, bytes: readSmallFile('--keys', path), format };
  blame(`--keys ${path}`, () => {
    for (const { id, senders = [] } of keysOf(file).keys.values()) {
      if (senders.some((sender) => !parseIpAddress(sender.replace(/\/\d+$/, ''))))
        throw new RangeError(`Key ${id} is limited to something that is not an IP address`);
    }
  });
  return file;
}

export function keysOf({ bytes, format }: KeyFileSettings): KeyFile {
  const keyFile = parsedFiles.get(bytes) ?? parseKeyFile(bytes, { format });
  parsedFiles.set(bytes, keyFile);
  return keyFile;
}

/** The key that `--key` chose for this server, peer or `BROADCAST`. */
export function keyFor({ file, chosen }: KeySettings, holder: string): SymmetricKey | undefined {
  const choice = chosen.get(holder);
  return file && choice && keysOf(file).keys.get(choice.id);
}

function choiceOf(key: SymmetricKey): KeyChoice {
  return { id: key.id, fingerprint: new Uint8Array(key.sign(new Uint8Array(48))) };
}
