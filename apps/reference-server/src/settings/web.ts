import { parseCredentials } from '@suretick/nts';
import type { Endpoint } from '@suretick/transport';
import { Option } from 'commander';
import { blame, readSmallFile } from '../system/files.js';
import { append, endpointParser, parseCountUpTo } from './parsers.js';
import type { Section } from './section.js';

interface WebFlags {
  readonly http?: Endpoint;
  readonly httpCert?: string;
  readonly httpKey?: string;
  readonly httpOrigin?: string[];
  readonly httpProxy?: string[];
  readonly httpMaxConnections?: number;
}

export interface HttpsCertificate {
  readonly certificatePath: string;
  readonly keyPath: string;
  readonly credentials: { readonly cert: string; readonly key: string };
}

export interface WebSettings {
  readonly listen: Endpoint;
  readonly certificate: HttpsCertificate | undefined;
  readonly origins: readonly string[] | undefined;
  readonly proxies: readonly string[] | undefined;
  readonly maxConnections: number | undefined;
}

export const webSection: Section<WebFlags, WebSettings | undefined> = {
  heading: 'Serving HTTP',
  options: () => [
    new Option('--http <ADDR:PORT>', 'serve a page, /ntp, /status, /metrics, /healthz and /readyz').argParser(
      endpointParser(80),
    ),
    new Option('--http-cert <FILE>', 'serve https:// and wss:// with this PEM chain; reread when it changes'),
    new Option('--http-key <FILE>', "the certificate's private key, in PEM"),
    new Option(
      '--http-origin <ORIGIN>',
      "let only these sites' pages ask, beside its own (repeatable; default: all)",
    ).argParser(append),
    new Option(
      '--http-proxy <PREFIX>',
      'believe the X-Forwarded-For of these reverse proxies (repeatable)',
    ).argParser(append),
    new Option('--http-max-connections <N>', 'open connections in all (default: 4096)').argParser(
      parseCountUpTo(1_000_000),
    ),
  ],
  read: (flags) => {
    const {
      http: listen,
      httpOrigin: origins,
      httpProxy: proxies,
      httpMaxConnections: maxConnections,
    } = flags;
    if (listen) return { listen, certificate: certificateOf(flags), origins, proxies, maxConnections };
    if (origins || proxies || maxConnections || flags.httpCert || flags.httpKey)
      throw new RangeError('The flags that begin with --http- need --http ADDR:PORT');
    return undefined;
  },
};

function certificateOf({
  httpCert: certificatePath,
  httpKey: keyPath,
}: WebFlags): HttpsCertificate | undefined {
  if (certificatePath === undefined && keyPath === undefined) return undefined;
  if (!certificatePath || !keyPath) throw new RangeError('--http-cert FILE and --http-key FILE go together');
  return readHttpsCertificate({ certificatePath, keyPath });
}

export function readHttpsCertificate({
  certificatePath,
  keyPath,
}: Omit<HttpsCertificate, 'credentials'>): HttpsCertificate {
  const certificate = readSmallFile('--http-cert', certificatePath);
  const key = readSmallFile('--http-key', keyPath);
  const credentials = blame(`--http-cert ${certificatePath} and --http-key ${keyPath}`, () =>
    parseCredentials({ certificate, key }),
  );
  return { certificatePath, keyPath, credentials };
}
