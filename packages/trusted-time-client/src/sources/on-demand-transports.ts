import type { Transport, TransportFactory } from '@suretick/transport';
import type { WebTransportOptions } from '@suretick/transport/http';

type Load = () => Promise<(options: WebTransportOptions) => Transport>;

/** The web's schemes for Node. Most clients there never use one, so each loads at its first connection. */
export function onDemandWebTransports(ca?: string | Uint8Array): Record<string, TransportFactory> {
  const onDemand =
    (name: string, defaultPort: number, load: Load): TransportFactory =>
    ({ ticker }) => ({
      name,
      ticker,
      defaultPort,
      connect: async (remote, receiver) => (await load())({ ticker, ca }).connect(remote, receiver),
    });
  return {
    ws: onDemand('ws', 80, async () => (await import('@suretick/transport/websocket')).wsTransport),
    wss: onDemand('wss', 443, async () => (await import('@suretick/transport/websocket')).wssTransport),
    http: onDemand('http', 80, async () => (await import('@suretick/transport/http')).httpTransport),
    https: onDemand('https', 443, async () => (await import('@suretick/transport/http')).httpsTransport),
  };
}
