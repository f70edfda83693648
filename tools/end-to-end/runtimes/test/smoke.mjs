// Takes the time in one way while `Date` is a day off, and prints what it read. It must end with no dispose().
import process from 'node:process';
import { createTrustedTimeClient } from '@suretick/trusted-time-client';
import { httpDateSource } from '@suretick/trusted-time-client/http-date';

const trueNow = Date.now;
Date.now = () => trueNow() + 86_400_000;

const { server, site, ca, stopsAtError } = JSON.parse(process.argv[2]);
// A loaded machine is late to renew its Date header.
const options = site ? { sources: [httpDateSource(site, { serverError: '5s' })] } : { servers: [server], ca };
const onEvent = ({ error }) => {
  if (!stopsAtError || !error || error.code === 'TIMEOUT') return;
  console.log(error.message);
  process.exit();
};
const clock = createTrustedTimeClient({ ...options, onEvent });
await clock.ready({ timeout: '1m' });

const beforeMillis = trueNow();
const { earliest, latest } = clock.now();
const millis = clock.computeCurrentUnixEpochMillis();
const afterMillis = trueNow();
const { bun, deno, node } = process.versions;
console.log(
  JSON.stringify({
    version: bun ?? deno ?? node,
    beforeMillis,
    afterMillis,
    earliestMillis: earliest.epochMilliseconds,
    latestMillis: latest.epochMilliseconds,
    millis,
    isAuthenticated: clock.status().isAuthenticated,
  }),
);
