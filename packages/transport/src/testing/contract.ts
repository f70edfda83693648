import { ContractRig, check, type TransportFixture } from './contract-rig.js';

/** One rule that every transport must keep. Pass it to a test runner as `test(name, run)`. */
export interface ContractCase {
  /** The rule, in words. */
  readonly name: string;
  /** Rejects if the transport breaks the rule. */
  run(): Promise<void>;
}

// Long enough for a datagram that must not come to have come.
const QUIET_MILLIS = 50;
// A reading as a number of milliseconds has lost a few nanoseconds.
const ROUNDING_MILLIS = 1e-4;

const datagram = (length: number, mark = 0): Uint8Array =>
  Uint8Array.from({ length }, (_, at) => at * 7 + mark);
const same = (left: Uint8Array | undefined, right: Uint8Array): boolean => left?.join() === right.join();

const RULES: Record<string, (rig: ContractRig) => Promise<void>> = {
  async 'carries datagrams whole, both ways'(rig) {
    const { connection, received } = await rig.echoPeer();
    for (const [index, length] of [48, 1, 1200].entries()) {
      await connection.send(datagram(length + 3).subarray(3));
      await rig.until(() => received[index], `no echo of ${length} bytes`);
      check(
        same(received[index]?.bytes, datagram(length + 3).subarray(3)),
        `${length} bytes came back changed`,
      );
    }
    check(same(received[0]?.bytes, datagram(51).subarray(3)), 'a later datagram overwrote an earlier one');
  },

  async 'stamps no departure late and no arrival early'(rig) {
    const { ticker } = rig.fixture.client;
    const server = { arrivedMillis: 0, handledMillis: 0 };
    const listener = await rig.listen((request) => {
      server.arrivedMillis = request.receivedAtMillis;
      server.handledMillis = ticker.oscillator.readMillis();
      request.reply(request.bytes);
    });
    const { connection, received } = await rig.connect(listener);
    await rig.wait(QUIET_MILLIS);
    const beforeMillis = ticker.oscillator.readMillis();
    const sentAt = await connection.send(datagram(48));
    await rig.until(() => received[0], 'no reply');
    const receivedAt = received[0]?.receivedAt;
    check(ticker.owns(sentAt) && ticker.owns(receivedAt), "Ticks are not from the transport's ticker");
    const moments = Object.entries({
      'the call to send': beforeMillis,
      "the request's departure": Number(sentAt.nanoseconds) / 1e6,
      "the request's arrival": server.arrivedMillis,
      'the handler': server.handledMillis,
      "the reply's arrival": Number(receivedAt.nanoseconds) / 1e6,
      'its delivery': ticker.oscillator.readMillis(),
    });
    moments.reduce((earlier, later) => {
      check(later[1] >= earlier[1] - ROUNDING_MILLIS, `${later[0]} is stamped before ${earlier[0]}`);
      return later;
    });
  },

  async 'gives each connection its own replies'(rig) {
    const listener = await rig.listen((request) => request.reply(request.bytes));
    const peers = [await rig.connect(listener), await rig.connect(listener)];
    await Promise.all(peers.map(({ connection }, mark) => connection.send(datagram(48, mark))));
    await rig.until(() => peers.every(({ received }) => received.length > 0), 'a connection got no reply');
    await rig.wait(QUIET_MILLIS);
    for (const [mark, { received }] of peers.entries()) {
      check(
        received.every(({ bytes }) => same(bytes, datagram(48, mark))),
        "a connection got another's reply",
      );
    }
  },

  async 'copies a reply, and names its sender in 16 bytes'(rig) {
    let senderBytes = 0;
    const listener = await rig.listen((request) => {
      const reused = datagram(48);
      senderBytes = request.senderAddress.length;
      request.reply(reused);
      reused.fill(0);
    });
    const { connection, received } = await rig.connect(listener);
    await connection.send(datagram(48));
    await rig.until(() => received[0], 'no reply');
    check(same(received[0]?.bytes, datagram(48)), 'the reply changed when its buffer was reused');
    check(senderBytes === 16, `senderAddress has ${senderBytes} bytes`);
  },

  async 'sends a deferred reply to whoever asked, if it can defer'(rig) {
    const replies: (() => void)[] = [];
    const listener = await rig.listen((request) => {
      const bytes = Uint8Array.from(request.bytes);
      const reply = request.defer?.();
      if (!reply) request.reply(bytes);
      replies.push(() => reply?.(bytes));
    });
    const peers = [await rig.connect(listener), await rig.connect(listener)];
    await Promise.all(peers.map(({ connection }, mark) => connection.send(datagram(48, mark))));
    await rig.until(() => replies[1], 'a request did not arrive');
    for (const reply of replies) reply();
    await rig.until(() => peers.every(({ received }) => received[0]), 'a deferred reply did not arrive');
    for (const [mark, { received }] of peers.entries())
      check(same(received[0]?.bytes, datagram(48, mark)), "a connection got another's deferred reply");
    await listener.close();
    for (const reply of replies) reply();
  },

  async 'goes on after a request that gets no reply'(rig) {
    const listener = await rig.listen((request) => request.bytes[0] === 1 && request.reply(request.bytes));
    const { connection, received } = await rig.connect(listener);
    await connection.send(datagram(48, 0));
    await connection.send(datagram(48, 1));
    await rig.until(() => received[0], 'the second request got no reply');
    check(same(received[0]?.bytes, datagram(48, 1)), 'a reply was invented');
  },

  async 'is silent after a connection closes, and refuses to send'(rig) {
    const { connection, received } = await rig.echoPeer();
    const sending = connection.send(datagram(48)).catch(() => {});
    connection.close();
    connection.close();
    const countAtClose = received.length;
    await sending;
    await rig.wait(QUIET_MILLIS);
    check(received.length === countAtClose, 'a datagram was delivered after close()');
    const wasRefused = await connection.send(datagram(48)).then(
      () => false,
      () => true,
    );
    check(wasRefused, 'send() after close() did not reject');
  },

  async 'stops handling when a listener closes'(rig) {
    let handled = 0;
    const listener = await rig.listen(() => handled++);
    const { connection } = await rig.connect(listener);
    await listener.close();
    await listener.close();
    await connection.send(datagram(48)).catch(() => {});
    await rig.wait(QUIET_MILLIS);
    check(handled === 0, 'a request was handled after close()');
  },
};

/**
 * The rules that every transport must keep, for any test runner:
 * `for (const { name, run } of transportContract(createFixture)) test(name, run)`.
 */
export function transportContract(
  createFixture: () => TransportFixture | Promise<TransportFixture>,
): ContractCase[] {
  return Object.entries(RULES).map(([name, rule]) => ({
    name,
    run: async () => {
      const rig = new ContractRig(await createFixture());
      try {
        await rule(rig);
      } finally {
        await rig.closeAll();
      }
    },
  }));
}
