import { spawnSync } from 'node:child_process';
import { unpackPeers } from '@suretick/test-support';

export function setup(): void {
  const succeeds = (file: string, ...args: string[]): boolean => spawnSync(file, args).status === 0;
  if (!succeeds('apt-get', '--version') || !succeeds('unshare', '--net', 'true')) {
    throw new Error('These tests need Debian, and root with the right to make network namespaces');
  }
  unpackPeers();
}
