import { SourceSet } from '@suretick/logical-clock';
import { ManualTicker } from '@suretick/ticks';
import { expect } from 'vitest';
import { ReceiverSource } from '../src/index.js';
import { rmcAt } from './messages.js';

export const START = Date.parse('2026-03-01T12:00:00Z');

/** A world whose true time is START plus the ticker. Every step checks the promise. */
export function world(...sources) {
  const ticker = new ManualTicker();
  const errors = [];
  const messages = [];
  const set = new SourceSet({
    ticker,
    onEvent: (event) => {
      if (event.error || event.reason) errors.push(event.error?.code ?? event.reason);
      if (event.error) messages.push(event.error.message);
    },
  });
  set.add(...sources);
  const nowMillis = () => START + Number(ticker.ticks().nanoseconds) / 1e6;
  const check = () => {
    const reading = set.clock.now();
    if (!reading) return;
    expect(reading.earliest.since(nowMillis()).sign).toBeLessThan(1);
    expect(reading.latest.since(nowMillis()).sign).toBeGreaterThan(-1);
  };
  const pass = (millis) => {
    check();
    ticker.advance(millis);
    check();
  };
  const widthMillis = () =>
    set.clock.now()?.earliest.until(set.clock.now().latest).total('milliseconds') ?? null;
  return { ticker, set, errors, messages, nowMillis, pass, widthMillis };
}

export function receiverWorld(options = {}, { isLocalGpsd = false, others = [] } = {}) {
  const port = { isPlugged: true, opened: 0, closed: 0, send: (_) => {}, fail: (_) => {} };
  const open = (onData, onFailure) => {
    if (!port.isPlugged) throw new Error('no such device');
    Object.assign(port, {
      opened: port.opened + 1,
      send: (text) => onData(Buffer.from(text)),
      fail: onFailure,
    });
    return () => port.closed++;
  };
  const source = new ReceiverSource({ name: 'port', isLocalGpsd, open }, options);
  const base = world(source, ...others);
  const run = (seconds, { delayMillis = 300, message = (millis) => rmcAt(millis) } = {}) => {
    for (let second = 0; second < seconds; second++) {
      const label = base.nowMillis();
      base.pass(delayMillis);
      port.send(message(label));
      base.pass(1000 - delayMillis);
    }
  };
  return { ...base, port, source, run };
}
