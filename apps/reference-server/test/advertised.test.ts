import { parseAddress } from '@suretick/transport';
import { expect, test } from 'vitest';
import { advertisingProblems, timeEndpointFor } from '../src/settings/advertised.js';

const endpoints = (list) => list.split(' ').map((text) => parseAddress(text));

test.each([
  ['::1', '0.0.0.0:1 [::1]:2', { port: 2 }],
  ['::ffff:192.0.2.1', '[::]:1 0.0.0.0:2', { port: 2 }],
  ['2001:db8::1', '0.0.0.0:1 [::]:2', { port: 2 }],
  ['192.0.2.2', '0.0.0.0:1 192.0.2.2:2', { port: 2 }],
  ['192.0.2.1', '127.0.0.1:1 [2001:db8::1]:2 192.0.2.2:3', { host: '192.0.2.2', port: 3 }],
  ['2001:db8::1', '[::1]:1 [fe80::1%eth0]:2 192.0.2.2:3', { host: '192.0.2.2', port: 3 }],
  ['::1', '0.0.0.0:1', { host: '127.0.0.1', port: 1 }],
  ['192.0.2.1', '127.0.0.1:1', { port: 1 }],
])('a client that reached %s is sent to the right one of %s', (local, list, place) => {
  expect(timeEndpointFor(local, endpoints(list))).toEqual(place);
});

test.each([
  ['[::]:4460', '0.0.0.0:123 [::]:123', undefined, []],
  ['127.0.0.1:4460', '127.0.0.1:123', undefined, []],
  ['[::]:4460', '0.0.0.0:123', { host: 'a.example' }, []],
  ['[::]:4460', '0.0.0.0:123', undefined, ['no time is served on IPv6. Add --listen [::]:123']],
  ['[::]:4460', '[::]:123', { port: 123 }, ['no time is served on IPv4. Add --listen 0.0.0.0:123']],
  ['0.0.0.0:4460', '127.0.0.1:123', undefined, ['only to loopback']],
  ['[::]:4460', '0.0.0.0:123 [::]:123', { host: '192.0.2.1' }, ['is no IPv6 address']],
])('%# keys on %s and time on %s', (keys, list, advertised, problems) => {
  expect(advertisingProblems(parseAddress(keys), endpoints(list), advertised)).toEqual(
    problems.map((text) => expect.stringContaining(text)),
  );
});
