import { SourceSet } from '@suretick/logical-clock';
import { SimulatedNetwork } from '@suretick/transport/testing';
import { onTestFinished } from 'vitest';
import { roughtimeSource } from '../src/index.js';
import { keyPair, NOON, responseTo } from './hand-built.js';

/** Hand-built servers on a simulated network. A second host stands in for the client's TCP. */
export function simulatedServers() {
  const network = new SimulatedNetwork({ link: { delay: '20ms' } });
  const { ticker } = network;
  const [udp, tcp] = [network.host('10.0.1.1'), network.host('10.0.1.2')];
  const start = ticker.ticks();
  const elapsedSeconds = () => start.millisUntil(ticker.ticks()) / 1000;
  const transports = { udp: () => udp, tcp: () => tcp };
  const [events, reports] = [[], []];
  let count = 0;

  /** `answer` gives the packets to send, from a function that builds one. */
  async function addServer(answer = (build) => [build()]) {
    const [host, key] = [`10.0.0.${++count}`, keyPair()];
    const server = {
      host,
      key,
      answer,
      offsetSeconds: 0,
      requests: [],
      url: `roughtime://${host}?key=${key.base64}`,
    };
    await network.host(host).listen({ host, port: 5319 }, ({ bytes, senderAddress, reply }) => {
      const request = {
        bytes: Buffer.from(bytes),
        isTcp: senderAddress[15] === 2,
        atSeconds: elapsedSeconds(),
      };
      server.requests.push(request);
      const seconds = Math.floor(NOON + elapsedSeconds() + server.offsetSeconds);
      const build = (options) => responseTo(request.bytes, key, { seconds, ...options });
      for (const packet of server.answer(build, request)) reply(packet);
    });
    return server;
  }

  function follow(...servers) {
    const sources = new SourceSet({ ticker, onEvent: (event) => events.push(event) });
    const onMalfeasance = (report) => reports.push(report);
    sources.add(
      ...servers.map((server) => roughtimeSource(server.url ?? server, { transports, onMalfeasance })),
    );
    onTestFinished(() => sources.stop());
    return sources;
  }

  const trueMillis = () => (NOON + elapsedSeconds()) * 1000;
  return { network, transports, addServer, follow, events, reports, trueMillis };
}
