import { createRequire } from 'node:module';
import { systemTicker, type Ticks } from '@suretick/ticks';
import type { Logger } from 'pino';

export const LOG_LEVELS = ['info', 'warn', 'error'] as const;
export const LOG_FORMATS = ['text', 'json'] as const;
type Level = (typeof LOG_LEVELS)[number];

export interface LogSettings {
  readonly level: Level;
  readonly format: (typeof LOG_FORMATS)[number];
}

/** For programs to match on, since a message's words may change. */
export interface LogFields {
  readonly event: string;
  /** Default: `info`. */
  readonly level?: Level;
  readonly [name: string]: string | number | undefined;
}

export type Log = (message: string, fields: LogFields) => void;

// A peer can bring about a line, so lines are rationed. Each event has its own share, so a flood hides no other.
const BURST_LINES = 100;
const MILLIS_PER_LINE = 10_000;
const MAX_MESSAGE_LENGTH = 2000;
// Beyond this, lines that the log's reader has not taken are dropped.
const MAX_UNWRITTEN_BYTES = 1 << 20;

interface TokenBucket {
  lines: number;
  dropped: number;
  at: Ticks;
}

const buckets = new Map<string, TokenBucket>();
let lowestLevel: Level = 'info';
let json: Logger | null = null;

/** Makes sure that no reader of the log, stalled or gone, can stop the server. */
export function detachLogFromReader(): void {
  process.stderr.on('error', () => {});
  // Node writes to a terminal synchronously, so Ctrl-S or a dead SSH session would block the main thread.
  const { _handle: handle } = process.stderr as { _handle?: { setBlocking?(isBlocking: boolean): void } };
  if (process.platform !== 'win32') handle?.setBlocking?.(false);
}

export function configureLog({ level, format }: LogSettings): void {
  lowestLevel = level;
  // Loaded only if it is wanted, and at once, so that no line is written in the other format meanwhile.
  const load = (): typeof import('pino').pino => createRequire(import.meta.url)('pino');
  json =
    format === 'json'
      ? load()({ base: null, formatters: { level: (label) => ({ level: label }) } }, process.stderr)
      : null;
}

/** Writes one line to stderr. Messages can quote a peer, so no control character gets through. */
export function log(message: string, { level = 'info', ...fields }: LogFields): void {
  if (LOG_LEVELS.indexOf(level) < LOG_LEVELS.indexOf(lowestLevel)) return;
  const dropped = takeLine(fields.event);
  if (dropped === null) return;
  const text = message.slice(0, MAX_MESSAGE_LENGTH).replace(/\p{C}/gu, '\ufffd');
  if (json) json[level]({ ...fields, dropped: dropped || undefined }, '%s', text);
  else process.stderr.write(`${text}${dropped > 0 ? ` (${dropped} more like this were not logged)` : ''}\n`);
}

/** How many lines of this event were dropped since its last, or `null` if this one must be dropped too. */
function takeLine(event: string): number | null {
  const now = systemTicker().ticks();
  const bucket = buckets.get(event) ?? { lines: BURST_LINES, dropped: 0, at: now };
  const earned = Math.max(0, bucket.at.millisUntil(now)) / MILLIS_PER_LINE;
  const lines = Math.min(BURST_LINES, bucket.lines + earned);
  const isDropped = lines < 1 || process.stderr.writableLength > MAX_UNWRITTEN_BYTES;
  buckets.set(
    event,
    isDropped ? { lines, dropped: bucket.dropped + 1, at: now } : { lines: lines - 1, dropped: 0, at: now },
  );
  return isDropped ? null : bucket.dropped;
}
