import type { Ticker, Ticks, Timer } from '@suretick/ticks';
import { type Connection, type Endpoint, type Receiver, TransportError } from '@suretick/transport';
import { socketError } from '@suretick/transport/udp';
import { Role } from './addon.js';
import { NativeSocket, systemError } from './native-socket.js';

const SLOTS = 4;
// A stamp is late when the datagram waits in a queue or for a neighbour's address, and some drivers give none.
const STAMP_WAIT = '20ms';

export function connectNative(ticker: Ticker, remote: Endpoint, receiver: Receiver): Connection {
  const { oscillator } = ticker;
  const onReadable = (): void => {
    const count = socket.receive();
    if (count < 0) receiver.onError(socketError('reach', remote, systemError(count)));
    for (const slot of socket.slots.slice(0, Math.max(0, count))) {
      const bytes = slot.received();
      const millis = socket.arrivals.arrivalMillis(slot.arrivalStamp) + oscillator.sleptMillis;
      if (bytes && socket.isOpen)
        receiver.onDatagram(bytes.slice(), ticker.ticksAt(BigInt(Math.ceil(millis * 1e6))));
    }
  };

  let socket: NativeSocket;
  try {
    socket = new NativeSocket({
      oscillator,
      endpoint: remote,
      role: Role.connect,
      slotCount: SLOTS,
      onReadable,
    });
  } catch (cause) {
    throw cause instanceof RangeError ? cause : socketError('reach', remote, cause);
  }

  const send = (bytes: Uint8Array): Promise<Ticks> =>
    new Promise((resolve, reject) => {
      if (!socket.isOpen) throw new TransportError('CLOSED', 'The connection is closed');
      const before = ticker.ticks();
      let fallback: Timer | null | undefined;
      const onDeparture = (_tag: number, millis: number): void => {
        fallback?.cancel();
        fallback = null;
        // After a break, only the reading from before it belongs to the right run.
        resolve(oscillator.run === before.run ? ticker.ticksAt(BigInt(Math.floor(millis * 1e6))) : before);
      };
      socket.queue(bytes, 0, { onDeparture }, 0);
      const errno = socket.flush();
      if (errno < 0) reject(socketError('reach', remote, systemError(errno)));
      else if (fallback === undefined) fallback = ticker.schedule(STAMP_WAIT, () => resolve(before));
    });
  return { send, close: () => socket.close() };
}
