import type { IncomingMessage } from 'node:http';
import type { Socket } from 'node:net';
import type { Timer } from '@suretick/ticks';
import { type WebSocket, WebSocketServer } from 'ws';
import { MAX_MESSAGE_BYTES, TOO_MANY_SOCKETS } from './answers.js';
import type { ConnectionLimit } from './connection-limit.js';
import { headerReader, plainResponseTo, send } from './node-messages.js';
import { type DatagramResponder, replyFrom, type Sender, type WebService } from './web-service.js';

// RFC 6455 section 7.4.1, and IANA's registry for the last.
const CloseCode = { goingAway: 1001, unsupportedData: 1003, tryAgainLater: 1013 } as const;
// Clients open a socket for each poll, which lasts 8 s at most.
const IDLE_TIMEOUT = '30s';
const MAX_UNREAD_BYTES = 65_536;
const SOCKET_OPTIONS = {
  noServer: true,
  clientTracking: false,
  maxPayload: MAX_MESSAGE_BYTES,
  closeTimeout: 1000,
  autoPong: false,
};

/** Answers each binary message of a WebSocket as a datagram. */
export class WebSockets {
  readonly #service: WebService;
  readonly #limit: ConnectionLimit;
  readonly #server = new WebSocketServer(SOCKET_OPTIONS);

  constructor(service: WebService, limit: ConnectionLimit) {
    this.#service = service;
    this.#limit = limit;
  }

  accept(
    request: IncomingMessage,
    socket: Socket,
    head: Buffer,
    sender: Sender,
    respond?: DatagramResponder,
  ): void {
    const refusal =
      this.#service.judgeWithOrigin(sender, headerReader(request)) ??
      (this.#limit.take(socket, sender) ? null : TOO_MANY_SOCKETS);
    if (refusal) send(plainResponseTo(request, socket), refusal);
    else
      this.#server.handleUpgrade(request, socket, head, (accepted) => this.#serve(accepted, sender, respond));
  }

  close(): void {
    this.#server.close();
    this.#limit.endAll();
  }

  #serve(socket: WebSocket, sender: Sender, respond: DatagramResponder | undefined): void {
    const service = this.#service;
    const awaitIdle = (): Timer =>
      service.ticker.schedule(IDLE_TIMEOUT, () => socket.close(CloseCode.goingAway, 'Idle.'), {
        keepAlive: false,
      });
    const admitsFrame = (): boolean => {
      if (socket.bufferedAmount > MAX_UNREAD_BYTES) socket.terminate();
      if (socket.readyState !== socket.OPEN) return false;
      const refusal = service.judge(sender);
      if (refusal) socket.close(CloseCode.tryAgainLater, refusal.body.trim());
      return !refusal;
    };
    let idle = awaitIdle();
    const send = (reply: Uint8Array | null): void => {
      if (!reply || socket.readyState !== socket.OPEN) return;
      socket.send(reply);
      idle.cancel();
      idle = awaitIdle();
    };
    socket.on('message', (bytes: Buffer, isBinary) => {
      if (!admitsFrame()) return;
      if (!isBinary) return socket.close(CloseCode.unsupportedData, 'Send requests as binary messages.');
      if (respond) void replyFrom(respond, bytes).then(send);
      else send(service.exchange(bytes, sender));
    });
    socket.on('ping', (bytes) => admitsFrame() && socket.pong(bytes));
    socket.on('pong', admitsFrame);
    socket.on('close', () => idle.cancel());
    // ws has closed the socket by then, with the code that fits.
    socket.on('error', () => {});
  }
}
