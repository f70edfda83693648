import type { IncomingMessage } from 'node:http';
import type { Socket } from 'node:net';
import { parseIpAddress } from '@suretick/transport';
import type { AccessList } from '../admission/access-list.js';
import { proxyListOf } from '../admission/connection-guard.js';
import type { Sender } from './web-service.js';

/** Finds who is asking, through the reverse proxies that are trusted to say. */
export class Senders {
  readonly #proxies: AccessList;

  constructor(proxies: readonly string[] = []) {
    this.#proxies = proxyListOf(proxies);
  }

  /** `null` for a proxy, whose connections are many clients'. */
  ofConnection(socket: Socket): Sender {
    const peer = peerOf(socket);
    return peer && this.#proxies.admits(peer) ? null : peer;
  }

  ofRequest({ socket, headers }: IncomingMessage): Sender {
    let sender = peerOf(socket);
    // Each proxy appends its peer, so whatever is left of the first stranger is that stranger's claim.
    const hops = String(headers['x-forwarded-for'] ?? '')
      .split(',')
      .filter(Boolean);
    while (sender && hops.length > 0 && this.#proxies.admits(sender)) sender = parseHop(hops.pop() ?? '');
    return sender;
  }
}

function peerOf(socket: Socket): Sender {
  return parseIpAddress(socket.remoteAddress ?? '');
}

/** Some proxies add the client's port. */
function parseHop(hop: string): Sender {
  return parseIpAddress(hop.trim().replace(/^\[(.*)\](?::\d+)?$|^([\d.]+):\d+$/, '$1$2'));
}
