import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { networkInterfaces } from 'node:os';
import type { Endpoint, Transport } from '@suretick/transport';
import { canReach, isIpv6, isWildcard } from '../../system/addresses.js';
import type { NtpService } from '../ntp/ntp-service.js';

/** A transport whose announcements leave from the service's own socket, since listeners ask where they came from. */
export function throughService(service: NtpService, to: Endpoint): Transport {
  const { transport } = service;
  return {
    ...transport,
    bind: async (local, receiver, options = {}) => {
      // This refuses an interface that is not there.
      (await transport.bind?.(local, receiver, options))?.close();
      const { interface: name, hopLimit } = options;
      let routed = await routedAddress(to, name);
      return {
        local,
        send: async (bytes) => {
          const sentAt = transport.ticker.ticks();
          const from = senderAmong(service.endpoints, to, routed) ?? local;
          try {
            await service.announce({ bytes, from, to, interface: name, hopLimit });
          } finally {
            // For the next one: asking first would hold up a packet that is already stamped.
            routed = await routedAddress(to, name);
          }
          return sentAt;
        },
        close: () => {},
      };
    },
  };
}

function senderAmong(
  endpoints: readonly Endpoint[],
  to: Endpoint,
  routed: string | null,
): Endpoint | undefined {
  // A group on one link has no route unless the link is named.
  const isRouted = (host: string): boolean =>
    routed === null ? host.includes('%') === /^ff.2:/i.test(to.host) : host === routed;
  const rank = ({ host, port }: Endpoint): number =>
    (isRouted(host) || isWildcard(host) ? 2 : 0) + (port === to.port ? 1 : 0);
  return endpoints.filter(({ host }) => canReach(host, to)).sort((a, b) => rank(b) - rank(a))[0];
}

/** The address that the system would send from, or `null` while it has no route. Nothing is sent. */
async function routedAddress(
  { host, port }: Endpoint,
  interfaceName: string | undefined,
): Promise<string | null> {
  const socket = createSocket(isIpv6(host) ? 'udp6' : 'udp4').unref();
  try {
    await once(socket.bind(), 'listening');
    socket.setBroadcast(true);
    if (interfaceName) {
      const ipv4 = networkInterfaces()[interfaceName]?.findLast(({ family }) => family === 'IPv4');
      socket.setMulticastInterface(isIpv6(host) ? `::%${interfaceName}` : (ipv4?.address ?? ''));
    }
    const connected = once(socket, 'connect');
    socket.connect(port, host);
    await connected;
    return socket.address().address;
  } catch {
    return null;
  } finally {
    socket.close();
  }
}
