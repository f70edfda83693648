import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import {
  parseServerList,
  RoughtimeError,
  type RoughtimeServerDescription,
  requestProof,
  verifyProof,
  verifyReport,
} from '@suretick/roughtime';
import { loadRoughtimeKey } from '@suretick/roughtime/server';
import type { Duration } from '@suretick/ticks';
import { UsageError } from '../arguments.js';
import { ExitStatus } from '../exit-status.js';
import { printable } from '../report/text-report.js';
import { explainReport, reportAsJson } from './explain-report.js';

const MAX_FILE_BYTES = 4 << 20;
const CAUSES: Readonly<Record<string, string>> = {
  ENOENT: 'there is no such file',
  EACCES: 'permission is denied',
  EISDIR: 'it is a folder',
};

export async function printKey(file: string): Promise<ExitStatus> {
  try {
    console.log(loadRoughtimeKey(file, { create: true }).publicKey);
  } catch (error) {
    throw new UsageError(`${printable(file)}: ${(error as Error).message}`);
  }
  return ExitStatus.success;
}

export async function checkReport(file: string, { json }: { readonly json?: boolean }): Promise<ExitStatus> {
  const findings = await parseFile(file, verifyReport);
  console.log(json ? JSON.stringify(reportAsJson(findings)) : explainReport(findings).join('\n'));
  return findings.isConsistent ? ExitStatus.success : ExitStatus.noResult;
}

export async function printList(file: string): Promise<ExitStatus> {
  const { servers, skipped } = await parseFile(file, parseServerList);
  for (const { name, reason } of skipped) console.error(`suretick: skipped ${name}: ${reason}`);
  for (const server of servers) console.log(addressOf(server));
  return ExitStatus.success;
}

export async function prove(
  file: string,
  server: string,
  { timeout }: { readonly timeout?: Duration },
): Promise<ExitStatus> {
  const proof = await requestProof(await hashOf(file), server, { timeout }).catch(blameUsage);
  console.log(JSON.stringify(proof, null, 2));
  return ExitStatus.success;
}

export async function checkProof(
  proof: string,
  file: string,
  { key }: { readonly key: string },
): Promise<ExitStatus> {
  if (proof === '-' && file === '-') throw new UsageError('only one of the two files can be standard input');
  const claim = { hash: await hashOf(file), publicKey: key };
  const { latest } = await parseFile(proof, (bytes) => verifyProof(bytes, claim)).catch(blameUsage);
  console.log(`The proof holds. If that server is honest, the file existed by ${latest}.`);
  return ExitStatus.success;
}

function blameUsage(error: Error): never {
  throw error instanceof RangeError ? new UsageError(error.message.replace(/^publicKey/, '--key')) : error;
}

function addressOf({ addresses, publicKey, versions }: RoughtimeServerDescription): string {
  return `roughtime://${addresses[0]?.address}?key=${publicKey}${versions ? `&version=${versions.join()}` : ''}`;
}

async function hashOf(file: string): Promise<Uint8Array> {
  const hash = createHash('sha256');
  for await (const chunk of chunksOf(file)) hash.update(chunk);
  return hash.digest();
}

async function parseFile<Result>(file: string, parse: (bytes: Uint8Array) => Result): Promise<Result> {
  const parts: Buffer[] = [];
  let length = 0;
  for await (const chunk of chunksOf(file)) {
    parts.push(chunk);
    length += chunk.length;
    // The reader refuses it by then, so an endless input need not be read on.
    if (length > MAX_FILE_BYTES) break;
  }
  try {
    return parse(Buffer.concat(parts));
  } catch (error) {
    throw error instanceof RoughtimeError ? new Error(`${nameOf(file)}: ${error.message}`) : error;
  }
}

/** The bytes as they are: a proof of an archive must not be about what it unpacks to. */
async function* chunksOf(file: string): AsyncGenerator<Buffer> {
  try {
    yield* file === '-' ? process.stdin : createReadStream(file);
  } catch (error) {
    const { code = '', message } = error as NodeJS.ErrnoException;
    throw new UsageError(`${nameOf(file)}: ${CAUSES[code] ?? printable(message)}`);
  }
}

function nameOf(file: string): string {
  return file === '-' ? 'standard input' : printable(file);
}
