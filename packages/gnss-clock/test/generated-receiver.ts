// A receiver whose messages can be mixed, ordered and shifted in time at will.
import { gga, join, pvt, rmcAt, sentence, timeGps, timeUtc, zda } from './messages.js';

const GPS_EPOCH_MILLIS = Date.UTC(1980, 0, 6);
const WEEK_MILLIS = 604_800_000;
export const UNKNOWN_ACCURACY = 2 ** 32 - 1;

const clockOf = (millis) => new Date(millis).toISOString().slice(11, 22).replaceAll(':', '');
const dateOf = (millis) => new Date(millis).toISOString().slice(0, 10).split('-').reverse().join();
const calendarOf = (millis) => new Date(millis).toISOString().split(/\D/).slice(0, 6).map(Number);
const nanosOf = (millis) => (millis % 1000) * 1e6;

/** Those that report the fix come first, in the order in which they are believed. */
export const MESSAGES = {
  'NAV-PVT': (millis, hasFix, accuracy) =>
    pvt(calendarOf(millis), nanosOf(millis), { fixType: hasFix ? 3 : 0, accuracy }),
  RMC: (millis, hasFix) => rmcAt(millis, hasFix ? 'A' : 'V'),
  GGA: (millis, hasFix) => gga(clockOf(millis), hasFix ? 1 : 0),
  GLL: (millis, hasFix) => sentence(`GPGLL,,,,,${clockOf(millis)},${hasFix ? 'A' : 'V'}`),
  'NAV-TIMEUTC': (millis) => timeUtc(calendarOf(millis), nanosOf(millis)),
  'NAV-TIMEGPS': (millis, _hasFix, accuracy) => {
    const gpsMillis = millis + 18_000 - GPS_EPOCH_MILLIS;
    return timeGps(Math.floor(gpsMillis / WEEK_MILLIS), gpsMillis % WEEK_MILLIS, { accuracy });
  },
  ZDA: (millis) => zda(clockOf(millis), dateOf(millis)),
};

/** Each of `mix` is a message's name, with how many milliseconds it runs ahead, and its accuracy. */
export const burstAt = (millis, mix, hasFix = true) =>
  join(
    ...mix.map(([name, aheadMillis = 0, accuracy]) => MESSAGES[name](millis + aheadMillis, hasFix, accuracy)),
  );
