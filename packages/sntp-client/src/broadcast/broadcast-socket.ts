import type { Timer } from '@suretick/ticks';
import {
  type BoundSocket,
  type Endpoint,
  isMulticast,
  type PeerReceiver,
  parseAddress,
  parseIpAddress,
  type Transport,
} from '@suretick/transport';

const NTP_PORT = 123;
// An interface may come up after we do.
const RETRY_INTERVAL = '8s';

export function parseListenAddress(text: string): Endpoint {
  const { scheme, host, port = NTP_PORT, path } = parseAddress(text);
  if (scheme === 'ntp' && path === undefined && port !== 0 && parseIpAddress(host)) return { host, port };
  throw new RangeError(
    `Broadcasts are heard at an IP address, such as 0.0.0.0, 192.168.1.255, 224.0.1.1 or [ff05::101]:123, got "${text}"`,
  );
}

/** Keeps a socket open at one broadcast or multicast address. Returns how to close it. */
export function keepListening(
  transport: Required<Pick<Transport, 'bind' | 'ticker'>>,
  { host, port }: Endpoint,
  interfaceName: string | undefined,
  receiver: PeerReceiver,
): () => void {
  const [address = host, zone = interfaceName] = host.split('%');
  const isGroup = isMulticast(address);
  const options = { shared: true, ...(isGroup && { groups: [address], interface: zone }) };
  const bind = (local: string): Promise<BoundSocket> =>
    transport.bind({ host: local, port }, receiver, options);
  let socket: BoundSocket | undefined;
  let retry: Timer | undefined;
  let isClosed = false;

  const open = async (): Promise<void> => {
    try {
      // A socket on the group's own address takes no unicast from a server on the same port. Windows has none.
      socket = await bind(zone && address.includes(':') ? `${address}%${zone}` : address).catch((error) =>
        isGroup ? bind(address.includes(':') ? '::' : '0.0.0.0') : Promise.reject(error),
      );
      if (isClosed) socket?.close();
    } catch (error) {
      if (isClosed) return;
      retry = transport.ticker.schedule(RETRY_INTERVAL, () => void open(), { keepAlive: false });
      receiver.onError(error as Error);
    }
  };
  void open();
  return () => {
    isClosed = true;
    retry?.cancel();
    socket?.close();
  };
}
