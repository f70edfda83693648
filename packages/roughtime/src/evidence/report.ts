// Malfeasance reports: RFC 10049, section 8.4.
import type { Duration } from '@suretick/ticks';
import { toBase64 } from '../common/bytes.js';
import { RoughtimeError } from '../common/roughtime-error.js';
import { type JsonInput, JsonReader } from '../formats/json.js';
import { decodeRequest } from '../wire/request.js';
import { type Exchange, PUBLIC_KEY_BYTES, type SignedTime, verifyResponse } from '../wire/verify.js';
import { contradicts, isChained } from './nonce-chain.js';

/** Evidence that a server signed a wrong time. `JSON.stringify` turns it into the RFC's report format. */
export interface MalfeasanceReport {
  /** In the order in which they were received. All values are in base64. */
  readonly responses: readonly {
    readonly publicKey: string;
    readonly rand?: string;
    readonly request: string;
    readonly response: string;
  }[];
}

/** What one response of a report shows. */
export interface ResponseFinding {
  /** The key that the report gives for its server, in base64. Whose key that is, the report cannot show. */
  readonly publicKey: string;
  /** What the server signed, or `null` if the response is not valid. */
  readonly time: SignedTime | null;
  /** Why the response is not valid, or `null` if it is. */
  readonly problem: string | null;
  /** Whether its nonce was made from the response before it, which proves their order. True of the first. */
  readonly isChained: boolean;
}

/** Two valid responses of which at least one has a wrong time. */
export interface Contradiction {
  /** The index of the response that was made first. */
  readonly earlier: number;
  /** The index of the response that was made afterwards, and yet has an earlier time. */
  readonly later: number;
  /** How far apart their intervals are. */
  readonly gap: Duration;
}

/** What a report shows. */
export interface ReportFindings {
  /** One for each response, in the report's order. */
  readonly responses: readonly ResponseFinding[];
  /** Only those whose order an unbroken chain of nonces proves. */
  readonly contradictions: readonly Contradiction[];
  /** Whether every response is valid and chained, and none contradicts another. */
  readonly isConsistent: boolean;
}

export interface ChainedExchange extends Exchange {
  /** The random bytes that went into the nonce, beside the previous response. */
  readonly rand: Uint8Array | undefined;
}

const MAX_RESPONSES = 256;
const reader: JsonReader = new JsonReader('report');

export function toReport(exchanges: readonly ChainedExchange[]): MalfeasanceReport {
  return {
    responses: exchanges.map(({ publicKey, rand, request, response }, index) => ({
      publicKey: toBase64(publicKey),
      ...(rand && index > 0 && { rand: toBase64(rand) }),
      request: toBase64(request),
      response: toBase64(response),
    })),
  };
}

/**
 * Checks each response of a report, the chain of nonces, and the order of the times. It needs no network and no
 * clock. It throws a RoughtimeError only if the file cannot be read as a report of 1 to 256 responses.
 */
export function verifyReport(report: JsonInput): ReportFindings {
  const exchanges = readExchanges(report);
  const responses = exchanges.map((exchange, index) => examine(exchange, exchanges[index - 1]));
  const contradictions: Contradiction[] = [];
  for (const [earlier, { time: first }] of responses.entries()) {
    for (let later = earlier + 1; first && responses[later]?.isChained; later++) {
      const second = responses[later]?.time;
      // A response that is not valid may have been made before its request, so it proves no order.
      if (!second) break;
      if (contradicts(first, second))
        contradictions.push({ earlier, later, gap: first.earliest.since(second.latest) });
    }
  }
  const isSound = responses.every(({ time, isChained }) => time && isChained);
  return { responses, contradictions, isConsistent: isSound && contradictions.length === 0 };
}

function readExchanges(report: JsonInput): ChainedExchange[] {
  const entries = reader.array(reader.root(report).responses, '"responses"', MAX_RESPONSES);
  if (entries.length === 0) reader.refuse('it has no responses');
  return entries.map((value, index) => {
    const name = `response ${index + 1}`;
    const { publicKey, rand, request, response } = reader.object(value, name);
    const hasRand = index > 0 && rand !== undefined && rand !== null;
    return {
      publicKey: reader.bytes(publicKey, `"publicKey" of ${name}`, PUBLIC_KEY_BYTES),
      rand: hasRand ? reader.bytes(rand, `"rand" of ${name}`) : undefined,
      request: reader.bytes(request, `"request" of ${name}`),
      response: reader.bytes(response, `"response" of ${name}`),
    };
  });
}

function examine(exchange: ChainedExchange, previous: ChainedExchange | undefined): ResponseFinding {
  const finding = {
    publicKey: toBase64(exchange.publicKey),
    isChained: !previous || follows(exchange, previous),
  };
  try {
    return { ...finding, time: verifyResponse(exchange), problem: null };
  } catch (error) {
    if (error instanceof RoughtimeError) return { ...finding, time: null, problem: error.message };
    throw error;
  }
}

function follows({ request: packet, rand }: ChainedExchange, previous: ChainedExchange): boolean {
  const request = decodeRequest(packet);
  return (
    typeof request !== 'string' && rand !== undefined && isChained(request.nonce, previous.response, rand)
  );
}
