import { existsSync } from 'node:fs';
import { cookieSecretOf, loadCookieSecret } from '@suretick/nts';
import { type Endpoint, parseAddress } from '@suretick/transport';
import { InvalidArgumentError, Option } from 'commander';
import { blame, readSmallFile } from '../system/files.js';
import { type Advertised, advertisingProblems } from './advertised.js';
import { endpointParser, listenOrDefault, NTP_PORT } from './parsers.js';
import type { Section } from './section.js';

interface NtsFlags {
  readonly ntsListen?: Endpoint;
  readonly ntsCert?: string;
  readonly ntsKey?: string;
  readonly ntsSecret?: string;
  readonly ntsCookieFormat?: '1' | '2';
  readonly ntsAdvertise?: Advertised;
  readonly listen?: Endpoint[];
}

export interface NtsCertificate {
  readonly certificatePath: string;
  readonly keyPath: string;
  readonly credentials: { readonly certificate: Uint8Array; readonly key: Uint8Array };
  /** The cookie secret that follows from the key. */
  readonly derivedSecret: Uint8Array;
}

export interface NtsSettings {
  readonly listen: Endpoint;
  readonly certificate: NtsCertificate;
  /** From `--nts-secret`. */
  readonly cookieSecret: Uint8Array | undefined;
  readonly cookieFormat: 1 | 2 | undefined;
  readonly advertised: Advertised | undefined;
}

export const ntsSection: Section<NtsFlags, NtsSettings | undefined> = {
  heading: 'Serving NTS',
  options: () => [
    new Option('--nts-listen <ADDR:PORT>', 'serve NTS key exchanges here, usually on port 4460').argParser(
      endpointParser(4460),
    ),
    new Option('--nts-cert <FILE>', 'the certificate and its issuers, in PEM; reread when it changes'),
    new Option('--nts-key <FILE>', "the certificate's private key, in PEM"),
    new Option(
      '--nts-secret <FILE>',
      'the secret behind cookies, made if missing (default: derived from --nts-key)',
    ),
    new Option(
      '--nts-cookie-format <N>',
      'give 1 while a server of the first release shares the secret (default: 2)',
    ).choices(['1', '2']),
    new Option(
      '--nts-advertise <HOST:PORT>',
      'where NTS clients are sent for the time (default: --listen)',
    ).argParser(parseAdvertised),
  ],
  read: (
    {
      ntsListen: listen,
      ntsCert,
      ntsKey,
      ntsSecret,
      ntsCookieFormat,
      ntsAdvertise: advertised,
      listen: ntpListen,
    },
    { isOnlyChecked, warn },
  ) => {
    if (!listen && !ntsCert && !ntsKey && !ntsSecret && !ntsCookieFormat && !advertised) return undefined;
    if (!listen || !ntsCert || !ntsKey)
      throw new RangeError('Serving NTS needs all of --nts-listen, --nts-cert and --nts-key');
    const certificate = readNtsCertificate({ certificatePath: ntsCert, keyPath: ntsKey });
    // A check must not make the file, which might then belong to another user than the daemon's.
    const isLoaded = ntsSecret !== undefined && (!isOnlyChecked || existsSync(ntsSecret));
    const cookieSecret = isLoaded ? blame('--nts-secret', () => loadCookieSecret(ntsSecret)) : undefined;
    const cookieFormat = ntsCookieFormat && (ntsCookieFormat === '1' ? 1 : 2);
    for (const problem of advertisingProblems(listen, listenOrDefault(ntpListen), advertised)) warn(problem);
    return { listen, certificate, cookieSecret, cookieFormat, advertised };
  },
};

export function readNtsCertificate({
  certificatePath,
  keyPath,
}: Pick<NtsCertificate, 'certificatePath' | 'keyPath'>): NtsCertificate {
  const credentials = {
    certificate: readSmallFile('--nts-cert', certificatePath),
    key: readSmallFile('--nts-key', keyPath),
  };
  const derivedSecret = blame(`--nts-cert ${certificatePath} and --nts-key ${keyPath}`, () =>
    cookieSecretOf(credentials),
  );
  return { certificatePath, keyPath, credentials, derivedSecret: new Uint8Array(derivedSecret) };
}

function parseAdvertised(text: string): Advertised {
  try {
    const { scheme, host, port = NTP_PORT, path } = parseAddress(text.replace(/^:(?=\d+$)/, '0.0.0.0:'));
    if (scheme === 'ntp' && path === undefined && port > 0)
      return { host: host === '0.0.0.0' ? undefined : host, port };
  } catch {
    // The message below fits every cause.
  }
  throw new InvalidArgumentError('It must be HOST, HOST:PORT or :PORT.');
}
