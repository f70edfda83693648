import type { Endpoint, Receiver, Transport } from '@suretick/transport';

/** Keeps the datagrams that reach a sleeping host, and hands them over when it wakes. */
export class SleepBacklog {
  readonly #isAsleep: () => boolean;
  readonly #queued: (() => void)[] = [];

  constructor(isAsleep: () => boolean) {
    this.#isAsleep = isAsleep;
  }

  deliver(): void {
    for (const deliver of this.#queued.splice(0)) deliver();
  }

  /** @param onReply Is called when a reply reaches the host, before the client gets it. */
  wrap(host: Required<Transport>, onReply: (bytes: Uint8Array, from: Endpoint) => void): Required<Transport> {
    const { ticker } = host;
    const connect: Transport['connect'] = async (remote, receiver) => {
      let isOpen = true;
      const onDatagram: Receiver['onDatagram'] = (bytes, receivedAt) => {
        onReply(bytes, remote);
        if (this.#isAsleep()) this.#queued.push(() => isOpen && receiver.onDatagram(bytes, ticker.ticks()));
        else receiver.onDatagram(bytes, receivedAt);
      };
      const connection = await host.connect(remote, {
        onDatagram,
        onError: (error) => receiver.onError(error),
      });
      const close = (): void => {
        isOpen = false;
        connection.close();
      };
      return { send: (bytes) => connection.send(bytes), close };
    };
    const listen: Transport['listen'] = (local, handler) =>
      host.listen(local, (request) => {
        if (!this.#isAsleep()) handler(request);
        else
          this.#queued.push(() => handler({ ...request, receivedAtMillis: ticker.oscillator.readMillis() }));
      });
    return { ...host, connect, listen };
  }
}
