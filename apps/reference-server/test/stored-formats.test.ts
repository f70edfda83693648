// What users have stored. Never change or regenerate a fixture: a new format adds one of its own.
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { applyConfig } from '../src/settings/config/apply-config.js';
import { ConfigFile } from '../src/settings/config/config-file.js';
import { describeCommand } from '../src/settings/settings.js';
import { loadChecked } from '../src/wiring/run.js';
import { configFile } from './config-file.js';

// Between them, these have every key of version 1. None is started, so nothing is sent or opened.
const FOLLOWING_V1 = `version = 1
server = ["127.0.0.2", "127.0.0.3:1123"]
listen = ["10.0.0.1:123", "::1"]
allow = ["10.0.0.0/8"]
deny = "10.9.0.0/16"
rate-limit = false
transport = "dgram"
workers = 2
interleaved = true
smear = true
time-scale = ["127.0.0.2=smeared"]
log-format = "json"
log-level = "warn"
keys = "ntp.keys"
keys-format = "ntp"
key = ["127.0.0.2=7", "broadcast=7"]
allow-unauthenticated-fallback = true
gnss = ["gpsd://127.0.0.1:9"]
gnss-baud = 4800
gnss-offset = "120ms"
gnss-error = "gpsd://127.0.0.1:9=40ms"
gnss-pulse-error = "5us"
gnss-pivot = "2026-06-01"
peer = ["127.0.0.4"]
broadcast = ["10.0.0.255"]
broadcast-interval = "32s"
broadcast-hops = 2
broadcast-client = ["224.0.1.1:1124"]
broadcast-interface = "eth0"
control = true
control-allow = ["10.1.0.0/16"]
control-key = 7
http = "127.0.0.1:8123"
http-origin = ["https://app.example"]
http-proxy = ["10.2.0.0/16"]
http-max-connections = 100
`;
const LOCAL_WITH_FILES_V1 = `version = 1
local = true
stratum = 3
leap-seconds = "leap-seconds.list"
ca = "tls/ca.pem"
nts-listen = "::1"
nts-cert = "tls/nts.pem"
nts-key = "tls/nts.key"
nts-secret = "secret"
nts-advertise = "time.example:1123"
http-cert = "tls/http.pem"
http-key = "tls/http.key"
`;

test('a config of version 1 gives its settings', async () => {
  const { path, write } = configFile(FOLLOWING_V1);
  write('7 MD5 tulip', join(dirname(path), 'ntp.keys'));
  const { settings } = await loadChecked(['--config', path]);
  expect(settings).toMatchObject({
    sources: {
      servers: ['127.0.0.2', '127.0.0.3:1123'],
      peers: ['127.0.0.4'],
      timeScales: { '127.0.0.2': 'smeared' },
      polling: { interleaved: true },
      voting: { allowUnauthenticatedFallback: true },
    },
    ntp: {
      listen: [
        { host: '10.0.0.1', port: 123 },
        { host: '::1', port: 123 },
      ],
      access: { allow: ['10.0.0.0/8'], deny: ['10.9.0.0/16'] },
      rateLimit: false,
      transport: 'dgram',
      workers: 2,
    },
    leaps: { smear: true },
    log: { format: 'json', level: 'warn' },
    keys: { file: { format: 'ntp' } },
    gnss: [
      {
        address: 'gpsd://127.0.0.1:9',
        baudRate: 4800,
        options: {
          calibration: { offset: 'PT0.12S', error: 'PT0.04S' },
          pulseError: 'PT0.000005S',
          pivot: expect.stringMatching(/^2026-06-01T00:00:00(\.0+)?Z$/),
        },
      },
    ],
    broadcast: {
      destinations: [{ host: '10.0.0.255', port: 123 }],
      interval: 'PT32S',
      hopLimit: 2,
      clientEndpoints: [{ host: '224.0.1.1', port: 1124 }],
      interface: 'eth0',
    },
    control: { allow: ['10.1.0.0/16'], keyId: 7 },
    web: {
      listen: { host: '127.0.0.1', port: 8123 },
      origins: ['https://app.example'],
      proxies: ['10.2.0.0/16'],
      maxConnections: 100,
    },
  });
  expect([...settings.keys.chosen].map(([holder, { id }]) => `${holder}=${id}`).sort()).toEqual([
    '127.0.0.2=7',
    'broadcast=7',
  ]);
  // A class with private fields would compare as equal to any other, and a reload would miss its change.
  expect(structuredClone(settings)).toStrictEqual(settings);
});

test('a config of version 1 names files beside itself', () => {
  const { path } = configFile(LOCAL_WITH_FILES_V1);
  const command = describeCommand();
  applyConfig(command, new ConfigFile(path));
  const beside = (name) => join(dirname(path), name);
  expect(command.opts()).toMatchObject({
    local: true,
    stratum: 3,
    leapSeconds: beside('leap-seconds.list'),
    ca: beside('tls/ca.pem'),
    ntsListen: { host: '::1', port: 4460 },
    ntsCert: beside('tls/nts.pem'),
    ntsKey: beside('tls/nts.key'),
    ntsSecret: beside('secret'),
    ntsAdvertise: { host: 'time.example', port: 1123 },
    httpCert: beside('tls/http.pem'),
    httpKey: beside('tls/http.key'),
  });
});
