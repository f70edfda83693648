import { requireAddon } from './addon.js';
import { systemError } from './native-socket.js';

/**
 * Sends one datagram to a Unix socket, which Node itself cannot. A path that begins with `@` names an abstract
 * socket. It never waits: it throws an error whose `code` is the system's, such as `ENOENT`, or `EAGAIN` if the
 * receiver's queue is full. It also throws if the addon is not available.
 */
export function sendUnixDatagram(path: string, bytes: Uint8Array): void {
  if (typeof path !== 'string' || path.includes('\0'))
    throw new TypeError('path must be a string without a null character');
  if (!(bytes instanceof Uint8Array)) throw new TypeError('bytes must be a Uint8Array');
  const errno = requireAddon().sendUnix(Buffer.from(path.replace(/^@/, '\0')), bytes);
  if (errno < 0) throw systemError(errno);
}
