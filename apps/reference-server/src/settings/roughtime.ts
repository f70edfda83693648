import { existsSync } from 'node:fs';
import { generateRoughtimeKey, loadRoughtimeKey, type RoughtimeKey } from '@suretick/roughtime/server';
import type { Endpoint } from '@suretick/transport';
import { Option } from 'commander';
import { blame } from '../system/files.js';
import { endpointListParser } from './parsers.js';
import type { ReadContext, Section } from './section.js';

interface RoughtimeFlags {
  readonly roughtimeListen?: Endpoint[];
  readonly roughtimeKey?: string;
  readonly roughtimeReport?: string;
  readonly http?: Endpoint;
}

export interface RoughtimeSettings {
  /** With `--roughtime-key`. If `listen` is empty, only the web's route is served. */
  readonly server: { readonly listen: readonly Endpoint[]; readonly key: RoughtimeKey } | undefined;
  readonly reportPath: string | undefined;
}

const ROUGHTIME_PORT = 5319;

export const roughtimeSection: Section<RoughtimeFlags, RoughtimeSettings> = {
  heading: 'Roughtime',
  options: () => [
    new Option(
      '--roughtime-listen <ADDR:PORT>',
      'serve signed time over UDP and TCP, usually on port 5319 (repeatable)',
    ).argParser(endpointListParser(ROUGHTIME_PORT)),
    new Option('--roughtime-key <FILE>', 'the long-term key, made if missing; --http then serves /roughtime'),
    new Option(
      '--roughtime-report <FILE>',
      'save the evidence here if roughtime:// servers contradict each other',
    ),
  ],
  read: ({ roughtimeListen: listen, roughtimeKey: keyPath, roughtimeReport: reportPath, http }, context) => {
    if (keyPath === undefined) {
      if (listen) throw new RangeError('--roughtime-listen needs --roughtime-key FILE');
      return { server: undefined, reportPath };
    }
    if (!listen && !http) throw new RangeError('--roughtime-key needs --roughtime-listen or --http');
    return { server: { listen: listen ?? [], key: readKey(keyPath, context) }, reportPath };
  },
};

function readKey(path: string, { isOnlyChecked, warn }: ReadContext): RoughtimeKey {
  const isMissing = !existsSync(path);
  // A check must not make the file, which might then belong to another user than the daemon's.
  const key =
    isMissing && isOnlyChecked
      ? generateRoughtimeKey()
      : blame(`--roughtime-key ${path}`, () => loadRoughtimeKey(path, { create: true }));
  if (isMissing) {
    const outcome = isOnlyChecked
      ? 'is missing, so a new key will be made'
      : 'was missing, so a new key was made';
    warn(`--roughtime-key ${path} ${outcome}. Clients that have another key will get no time`);
  }
  return key;
}
