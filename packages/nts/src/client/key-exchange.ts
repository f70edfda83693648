import type { X509Certificate } from 'node:crypto';
import { once } from 'node:events';
import { connect, type TLSSocket } from 'node:tls';
import { readSystemClock, type Ticker } from '@suretick/ticks';
import { parseIpAddress } from '@suretick/transport';
import type { SessionKeys } from '../aead.js';
import { NtsError } from '../nts-error.js';
import { encodeRequest, type Grant, RecordReader, readResponse } from '../records.js';
import { ALPN, exportKeys, TLS_OPTIONS } from '../tls-session.js';
import type { Validity } from '../x509/validity.js';
import { MAX_SENT_CERTIFICATES, verifyChain } from '../x509/verify-chain.js';
import { defaultRoots } from './default-roots.js';

export interface KeyServer {
  readonly name: string;
  readonly host: string;
  readonly port: number;
  /** `undefined` for Node's own. */
  readonly roots: readonly X509Certificate[] | undefined;
}

export interface KeyExchange extends Grant {
  /** Any time that the server gives must lie in this. */
  readonly validity: Validity;
  /** What the device's clock said, which may be wrong. */
  readonly deviceMillis: number;
  readonly keys: SessionKeys;
  readonly address: string;
  readonly identity: string;
}

const TIMEOUT = '10s';
const MAX_RESPONSE_BYTES = 65_536;
const CONNECT_PROBLEMS: Readonly<Record<string, string>> = {
  ENOTFOUND: 'there is no such name',
  EAI_AGAIN: 'the name server did not answer',
  ECONNREFUSED: 'nothing listens on that port',
};

/** RFC 8915 section 4. It keeps no process alive, and always ends by itself. */
export async function exchangeKeys(
  server: KeyServer,
  ticker: Ticker,
  signal: AbortSignal,
): Promise<KeyExchange> {
  const { name, host, port } = server;
  const socket = connect({
    ...TLS_OPTIONS,
    host,
    port,
    servername: parseIpAddress(host) ? undefined : host,
    // The verdict of `node:tls` depends on the device's clock. The chain is verified below, before anything is sent.
    ca: [],
    rejectUnauthorized: false,
    // Node's default gives each address 250 ms, which a distant server misses.
    ...{ autoSelectFamily: true, autoSelectFamilyAttemptTimeout: 2000 },
  }).unref();
  let isConnected = false;
  socket.once('connect', () => {
    isConnected = true;
  });
  // Each step below hears of errors by itself. This is for those that come between them.
  socket.on('error', () => {});
  const stop = (): void =>
    void socket.destroy(
      new Error(signal.aborted ? 'it was stopped' : `there was no answer within ${TIMEOUT}`),
    );
  const deadline = ticker.schedule(TIMEOUT, stop, { keepAlive: false, afterStall: '1s' });
  signal.addEventListener('abort', stop);
  try {
    await once(socket, 'secureConnect');
    if (socket.alpnProtocol !== ALPN)
      throw new NtsError('NTS_PROTOCOL', `${name} is not an NTS server: it did not agree to ${ALPN}`);
    const chain = sentCertificates(socket);
    const address = socket.remoteAddress ?? host;
    const keys = exportKeys(socket);
    const validity = verifyServer(server, chain);
    socket.write(encodeRequest());
    const grant = await readGrant(socket);
    if (typeof grant === 'string') throw new NtsError('NTS_PROTOCOL', `${name} ${grant}`);
    // Not left to the server, which may never close its side.
    socket.end(() => socket.destroy());
    const deviceMillis = readSystemClock(ticker).instant.epochMilliseconds;
    return {
      ...grant,
      validity,
      deviceMillis,
      keys,
      address,
      identity: `${chain[0]?.fingerprint256} ${address} ${port}`,
    };
  } catch (cause) {
    if (cause instanceof NtsError) throw cause;
    const { code = '', reason, message } = cause as NodeJS.ErrnoException & { reason?: string };
    const problem = `Cannot exchange keys with ${name}: ${CONNECT_PROBLEMS[code] ?? reason ?? (message || code)}`;
    throw new NtsError(isConnected ? 'NTS_PROTOCOL' : 'NTS_UNREACHABLE', problem, { cause });
  } finally {
    deadline.cancel();
    signal.removeEventListener('abort', stop);
    if (!socket.writableEnded) socket.destroy();
  }
}

/** All of them, in the server's order. `getPeerCertificate` gives only those that it links by name. */
function sentCertificates(socket: TLSSocket): X509Certificate[] {
  const chain: X509Certificate[] = [];
  let next = socket.getPeerX509Certificate();
  for (; next && chain.length <= MAX_SENT_CERTIFICATES; next = next.issuerCertificate) chain.push(next);
  return chain;
}

function verifyServer({ name, host, roots }: KeyServer, chain: readonly X509Certificate[]): Validity {
  const trusted = roots ?? defaultRoots();
  const verdict =
    typeof trusted === 'string'
      ? `${trusted}. Pass the roots to trust as the option ca, or with --ca`
      : verifyChain(chain, trusted, host);
  if (typeof verdict !== 'string') return verdict;
  throw new NtsError(
    'NTS_CERTIFICATE',
    `${name} has a certificate that cannot be trusted: ${verdict.slice(0, 200)}`,
  );
}

async function readGrant(socket: TLSSocket): Promise<Grant | string> {
  const reader = new RecordReader(MAX_RESPONSE_BYTES);
  for await (const chunk of socket.iterator({ destroyOnReturn: false })) {
    const records = reader.add(chunk);
    if (records === 'too-long') return `sent more than ${MAX_RESPONSE_BYTES} bytes`;
    if (records !== 'incomplete') return readResponse(records);
  }
  return 'closed the key exchange before the end of its response';
}
