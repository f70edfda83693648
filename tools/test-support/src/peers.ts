import { existsSync, mkdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { machine } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { unpackPackages } from './debian.js';

const PACKAGES = [
  'chrony',
  'ntpsec-ntpdig',
  'ntpsec-ntpdate',
  'python3-ntp',
  'iproute2',
  'ntpsec',
  'libfaketime',
  'nginx',
  'libnginx-mod-stream',
  'prometheus',
  'systemd',
  'gpsd',
  'monitoring-plugins-basic',
  'collectd-core',
  'botan',
];

const ROOT = fileURLToPath(new URL('../../../.cache/peers', import.meta.url));
const ARCHITECTURE = `${machine()}-linux-gnu`;
const PYTHON_MODULES = 'usr/lib/python3/dist-packages';

const inRoot = (...folders: string[]): string => folders.map((folder) => join(ROOT, folder)).join(':');

/** Finds the unpacked programs first, then the system's. */
export const PEER_ENVIRONMENT: NodeJS.ProcessEnv = {
  PATH: `${inRoot('wrappers', 'usr/sbin', 'usr/bin', 'bin', 'usr/lib/nagios/plugins')}:/usr/sbin:/usr/bin:/sbin:/bin`,
  LD_LIBRARY_PATH: inRoot(
    `usr/lib/${ARCHITECTURE}`,
    `usr/lib/${ARCHITECTURE}/faketime`,
    `usr/lib/${ARCHITECTURE}/systemd`,
    `lib/${ARCHITECTURE}`,
  ),
  PYTHONPATH: inRoot(PYTHON_MODULES),
  PEERS_ROOT: ROOT,
  LC_ALL: 'C',
};

export function unpackPeers(): void {
  const stamp = join(ROOT, 'unpacked');
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === PACKAGES.join()) return;
  rmSync(ROOT, { recursive: true, force: true });
  mkdirSync(join(ROOT, 'wrappers'), { recursive: true });
  unpackPackages(PACKAGES, ROOT);
  // These expect their interpreter and their C library at the installed paths.
  for (const name of ['ntpdig', 'ntpq']) {
    const wrapper = `#!/bin/sh\nexec python3 "$PEERS_ROOT/usr/bin/${name}" "$@"\n`;
    writeFileSync(join(ROOT, 'wrappers', name), wrapper, { mode: 0o755 });
  }
  symlinkSync(`../../../${ARCHITECTURE}/ntp/libntpc.so`, join(ROOT, PYTHON_MODULES, 'ntp/libntpc.so'));
  writeFileSync(stamp, PACKAGES.join());
}
