import { dirname, join } from 'node:path';
import type { Namespace } from './namespace.js';
import { scratchFile } from './scratch.js';

// Node cannot receive on a Unix datagram socket.
const PRINT_DATAGRAMS = `
import socket, sys
receiver = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
receiver.bind(sys.argv[1].replace('@', '\\0'))
print('bound', file=sys.stderr, flush=True)
while True:
    print(receiver.recv(4096).hex(), flush=True)
`;

/** A free path, in a folder that ends with the test. */
export function socketPath(): string {
  return join(dirname(scratchFile('empty', '')), 'socket');
}

/** Binds a path, or `@name` in the namespace. The function that it gives returns every datagram so far. */
export async function receiveDatagrams(namespace: Namespace, path: string): Promise<() => Buffer[]> {
  const receiver = namespace.start('python3', '-c', PRINT_DATAGRAMS, path);
  await receiver.logged('bound');
  return () =>
    receiver.output.stdout
      .split('\n')
      .slice(0, -1)
      .map((line) => Buffer.from(line, 'hex'));
}
