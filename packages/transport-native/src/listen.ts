import type { Ticker } from '@suretick/ticks';
import type {
  DepartureObserver,
  DropObserver,
  Endpoint,
  IncomingRequest,
  Listener,
  RequestHandler,
} from '@suretick/transport';
import { socketError } from '@suretick/transport/udp';
import type { Role } from './addon.js';
import type { Slot } from './arena.js';
import { NativeSocket, systemError } from './native-socket.js';

const SLOTS = 64;
// Under a flood, timers and other sockets get their turn after this many batches.
const MAX_BATCHES_PER_TURN = 16;
// Keeps the window of an idle socket short, since a stamp is only as sure as the clocks are steady across it.
const IDLE_READ_INTERVAL = '1s';

class BatchedRequest implements IncomingRequest {
  bytes: Uint8Array = new Uint8Array();
  receivedAtMillis: number = Number.NaN;
  batchReadAtMillis: number = Number.NaN;
  senderAddress: Uint8Array = new Uint8Array(16);
  slotIndex = 0;
  readonly #socket: NativeSocket;

  constructor(socket: NativeSocket) {
    this.#socket = socket;
  }

  reply(bytes: Uint8Array, observer?: DepartureObserver, tag = 0): void {
    this.#socket.queue(bytes, this.slotIndex, observer, tag);
  }

  defer(): (bytes: Uint8Array) => void {
    return this.#socket.defer(this.slotIndex);
  }
}

export function listenNative(
  ticker: Ticker,
  local: Endpoint,
  role: Role,
  handler: RequestHandler,
  drops?: DropObserver,
): Listener {
  const { oscillator } = ticker;
  const handleBatch = (count: number): void => {
    const { slots, arrivals } = socket;
    const { sleptMillis } = oscillator;
    request.batchReadAtMillis = socket.readAtMillis;
    for (let index = 0; index < count && socket.isOpen; index++) {
      const slot = slots[index] as Slot;
      const bytes = slot.received();
      if (!bytes) {
        if (slot.isOversized) drops?.onOversized();
        continue;
      }
      request.bytes = bytes;
      request.receivedAtMillis = arrivals.arrivalMillis(slot.arrivalStamp) + sleptMillis;
      request.senderAddress = slot.sender;
      request.slotIndex = index;
      handler(request);
    }
  };
  const onReadable = (): void => {
    for (let batches = 0; batches < MAX_BATCHES_PER_TURN; batches++) {
      const count = socket.receive();
      try {
        handleBatch(count);
      } finally {
        // Queued replies name slots of this batch, so none may outlive it.
        socket.flush();
      }
      // After a lone request another read would nearly always find nothing.
      if (count <= 1) return;
    }
  };

  let socket: NativeSocket;
  try {
    socket = new NativeSocket({ oscillator, endpoint: local, role, slotCount: SLOTS, drops, onReadable });
  } catch (cause) {
    throw cause instanceof RangeError ? cause : socketError('listen on', local, cause);
  }
  const request = new BatchedRequest(socket);
  const readIdly = (): void => {
    idleTimer = ticker.schedule(IDLE_READ_INTERVAL, readIdly, { keepAlive: false });
    onReadable();
  };
  let idleTimer = ticker.schedule(IDLE_READ_INTERVAL, readIdly, { keepAlive: false });

  return {
    endpoints: [{ host: local.host, port: socket.port }],
    announce: async (announcement) => {
      const errno = socket.announce(announcement);
      if (errno < 0) throw socketError('reach', announcement.to, systemError(errno));
    },
    close: async () => {
      idleTimer.cancel();
      socket.close();
    },
  };
}
