// Receivers' messages, built by hand.
import { GnssReader } from '../src/index.js';

export const join = (...parts) => Buffer.concat(parts.map((part) => Buffer.from(part)));

export function sentence(body) {
  const sum = Buffer.from(body).reduce((total, byte) => total ^ byte, 0);
  return `$${body}*${sum.toString(16).toUpperCase().padStart(2, '0')}\r\n`;
}

export const rmc = (time, date, status = 'A', talker = 'GP') =>
  sentence(`${talker}RMC,${time},${status},0100.000,N,00200.000,E,0.0,,${date},,`);
export const zda = (time, date) => sentence(`GNZDA,${time},${date},00,00`);
export const gga = (time, quality) => sentence(`GPGGA,${time},,,,,${quality},00,,,M,,M,,`);

export function rmcAt(millis, status = 'A') {
  const [, year, month, day, time] = /^\d\d(\d\d)-(\d\d)-(\d\d)T(.*)\dZ/.exec(new Date(millis).toISOString());
  return rmc(time.replaceAll(':', ''), `${day}${month}${year}`, status);
}

export function ubx(id, length, fill) {
  const frame = Buffer.alloc(length + 8);
  frame.set([0xb5, 0x62, 1, id, length & 0xff, length >> 8]);
  fill(frame.subarray(6));
  for (const byte of frame.subarray(2, -2)) {
    frame[length + 6] += byte;
    frame[length + 7] += frame[length + 6];
  }
  return frame;
}

export const pvt = ([year, ...rest], nanos = 0, { valid = 7, fixType = 3, flags = 1, accuracy = 20 } = {}) =>
  ubx(0x07, 92, (payload) => {
    payload.writeUInt16LE(year, 4);
    payload.set([...rest, valid], 6);
    payload.writeUInt32LE(accuracy, 12);
    payload.writeInt32LE(nanos, 16);
    payload.set([fixType, flags], 20);
  });

export const timeUtc = ([year, ...rest], nanos = 0, valid = 7) =>
  ubx(0x21, 20, (payload) => {
    payload.writeUInt32LE(30, 4);
    payload.writeInt32LE(nanos, 8);
    payload.writeUInt16LE(year, 12);
    payload.set([...rest, valid], 14);
  });

export const timeGps = (week, millis, { nanos = 0, leap = 18, valid = 7, accuracy = 10 } = {}) =>
  ubx(0x20, 16, (payload) => {
    payload.writeUInt32LE(millis, 0);
    payload.writeInt32LE(nanos, 4);
    payload.writeInt16LE(week, 8);
    payload.set([leap, valid], 10);
    payload.writeUInt32LE(accuracy, 12);
  });

export const timeLs = (millis, leap, step = 0, inSeconds = 0) =>
  ubx(0x26, 24, (payload) => {
    payload.writeUInt32LE(millis, 0);
    payload.set([2, leap, 2, step], 8);
    payload.writeInt32LE(inSeconds, 12);
    payload[23] = 3;
  });

export function read(input, options = {}) {
  const reader = new GnssReader(options);
  const epochs = [...[input].flat().flatMap((chunk) => reader.push(chunk)), ...reader.end()];
  const { summary } = reader;
  const skipped = Object.fromEntries(summary.skipped.map(({ reason, count }) => [reason, count]));
  return { epochs, times: epochs.map(({ utc }) => `${utc}`), summary, skipped };
}
