import { join } from 'node:path';
import { expect, test } from 'vitest';
import { keyOf } from '../src/settings/config/apply-config.js';
import { ConfigFile } from '../src/settings/config/config-file.js';
import { keysOf } from '../src/settings/keys.js';
import { describeCommand } from '../src/settings/settings.js';
import { loadChecked } from '../src/wiring/run.js';
import { configFile, leapSecondsList } from './config-file.js';
import { launch, openSocket, REQUEST } from './daemon.js';

const load = (text, ...flags) => loadChecked(['--config', configFile(text).path, ...flags]);

const TEXT = `# Ours.
version = 1

server = ["127.0.0.1:9", "127.0.0.2:9"]
listen = "127.0.0.1:1123"
allow = [
  "10.0.0.0/8",
]
workers = 2
smear = true
interleaved = false
rate-limit = false
time-scale = ["127.0.0.1:9=smeared"]
`;
const FLAGS =
  '--server 127.0.0.1:9 --server 127.0.0.2:9 --listen 127.0.0.1:1123 --allow 10.0.0.0/8 --workers 2 --smear --no-rate-limit --time-scale 127.0.0.1:9=smeared';

test.each([
  ['as it is', TEXT],
  ['with a BOM and CRLF', `\ufeff${TEXT.replaceAll('\n', '\r\n')}`],
  ['in UTF-16', Buffer.from(`\ufeff${TEXT}`, 'utf16le')],
  ['without its version', TEXT.replace('version = 1', '')],
])('a config %s gives what its flags give', async (_, text) => {
  expect(await load(text)).toEqual(await loadChecked(FLAGS.split(' ')));
});

test.each([
  [String.raw`"a#b\"#" # c`, 'a#b"#'],
  [String.raw`"a\\" # "`, 'a\\'],
  [String.raw`'a#\' # '`, 'a#\\'],
  ['"""\na#\n\n#b"""" # "', 'a#\n\n#b"'],
  ["'''a#'#''' # '", "a#'#"],
])('the comment after %s is told from a # inside it', (written, value) => {
  expect(new ConfigFile(configFile(`a = ${written}\n`).path).entries.get('a')).toBe(value);
});

test.each([
  ['2020-06-28', /expired on 2020-06-28\. It is older than the built-in table/],
  ['2100-06-28', /^$/],
])('a leap-second list that lasts until %s warns with %s', async (date, warning) => {
  const { path, write } = configFile('local = true\nleap-seconds = "list"');
  write(leapSecondsList(date), join(path, '../list'));
  expect((await loadChecked(['--config', path, '--check'])).warnings.join()).toMatch(warning);
});

test('a choice may be in any case', async () => {
  expect((await load('local = true\nlog-format = "JSON"')).settings.log.format).toBe('json');
});

test('a flag replaces its key, and leaves the others', async () => {
  const { settings } = await load(TEXT, '--allow', '::1');
  expect(settings).toMatchObject({ ntp: { workers: 2, access: { allow: ['::1'] } }, leaps: { smear: true } });
});

test("a path is relative to the config's folder", async () => {
  const { path, write } = configFile('local = true\nkeys = "ntp.keys"');
  write('7 MD5 tulip', join(path, '../ntp.keys'));
  const { settings } = await loadChecked(['--config', path]);
  expect([...keysOf(settings.keys.file).keys.keys()]).toEqual([7]);
});

const keys = describeCommand()
  .options.map(keyOf)
  .filter((key) => !['config', 'check', 'version'].includes(key));
test.each(keys)('%s is a key', async (key) => {
  await expect(
    load(`local = true\n"${key}" = 2026-01-01`.replace(/^local = true\n(?="local")/, '\n')),
  ).rejects.toThrow(`.toml:2: ${key}: It must be`);
});

test('each flag that the help calls repeatable takes a list', async () => {
  const repeatable = describeCommand().options.filter(({ description }) =>
    description.includes('repeatable'),
  );
  for (const key of repeatable.map(keyOf))
    await expect(load(`${key} = [true]`)).rejects.toThrow('or a list of them');
  expect(repeatable.length).toBeGreaterThan(10);
});

test.each([
  ['local = true\n\nlisen = "::1"', ':3: lisen: There is no such key. Did you mean listen?'],
  ['servers = ["a"]', ':1: servers: There is no such key. Did you mean server?'],
  ['rateLimit = false', 'Did you mean rate-limit?'],
  ['no-rate-limit = true', 'Did you mean rate-limit?'],
  ['LOCAL = true', 'Did you mean local?'],
  ['local = true\n[nts]\ncert = "x"', ':2: nts: There is no such key. Keys are the flags'],
  ['check = true', ':1: check: There is no such key'],
  ['local = "yes"', ':1: local: It must be true or false'],
  ['local = true\nworkers = 0', ':2: workers: It must be a whole number from 1 to 256'],
  ['local = true\nworkers = [1, 2]', ':2: workers: It must be one value: N'],
  ['local = true\ntransport = "tcp"', ':2: transport: Allowed choices are native, dgram'],
  ['local = true\nlisten = [\n"::1",\n"nowhere",\n]', ':4: listen: It must be an IP address and a port'],
  ['local = true\nlisten = 127.0.0.1:123', ':2: listen: This is not TOML'],
  ['local = true\nlocal = true', ':2: local: This is not TOML'],
  ['local = true\nallow = []', ':2: allow: It must have an entry'],
  ['local = true\nallow = ["10.0.0.0/8"]\ndeny = [\n"10.0.0.0/8",\n"10.0.0.0/88"]', ':5: deny: '],
  ['server = [\n"a.example",\n"gopher://b.example"]', ':3: server: '],
  ['server = "a.example"\ntime-scale = "b.example=utc"', ':2: time-scale: '],
  ['server = "a.example"\nlocal = true', ':1: server: It cannot be used with local'],
  ['local = true\nkeys = "missing"', ':2: keys: ENOENT'],
  ['local = true\nnts-listen = "::1"', ':2: nts-listen: Serving NTS needs all of'],
  ['local = true\nhttp = "::1"\nhttp-origin = "app.example"', ':3: http-origin: The origin'],
  ['local = true\nversion = 2', ':2: version: It must be 1'],
  ['', '.toml: say where the time comes from'],
  [`a = ${'['.repeat(1000)}`, ':1: a: This is not TOML'],
  [`${'a.'.repeat(100_000)}a = 1`, ':1: By this line it has more keys or values'],
  ['[[a]]\n'.repeat(100_000), ':1001: By this line it has more keys or values'],
  [`a = [${'1,'.repeat(300_000)}]`, ':1: By this line it has more keys or values'],
  [`server = "${'a'.repeat(9000)}"`, ':1: server: A value must have at most 8192 characters'],
  [`${'# a.b = [\r\n\r\n'.repeat(100_000)}lisen = 1`, ':200001: lisen: There is no such key'],
])('bad config %# is placed and explained', async (text, message) => {
  await expect(load(text)).rejects.toThrow(message);
});

test('--check sends nothing, needs no free port, and has an exit status', async () => {
  const socket = await openSocket();
  const address = `127.0.0.1:${socket.address().port}`;
  const { path, write } = configFile(`server = "${address}"\nlisten = "${address}"`);
  const first = new Promise((resolve) => socket.once('message', resolve));
  expect(await launch('--config', path, '--check').ended).toEqual({
    status: 0,
    stdout: 'The configuration is valid.\n',
    stderr: '',
  });
  socket.send(REQUEST, socket.address().port, '127.0.0.1');
  expect(await first).toEqual(REQUEST);

  write('\nloca1 = true');
  expect(await launch('--config', path, '--check').ended).toEqual({
    status: 2,
    stdout: '',
    stderr: `error: ${path}:2: loca1: There is no such key. Did you mean local?\n`,
  });
});
