import type { Socket } from 'node:net';
import { concat } from '../common/bytes.js';
import { FRAME_HEADER_BYTES, framedLength, isFramed, MAX_PACKET_BYTES } from '../wire/message.js';

/** Cuts what a socket receives into packets. It destroys the socket at anything that is no packet. */
export function readPackets(socket: Socket, onPacket: (packet: Uint8Array) => void): void {
  let unread: Uint8Array = new Uint8Array();
  socket.on('data', (chunk: Uint8Array) => {
    unread = concat(unread, chunk);
    while (unread.length >= FRAME_HEADER_BYTES && !socket.destroyed) {
      const length = framedLength(unread);
      if (!isFramed(unread) || length > MAX_PACKET_BYTES) {
        socket.destroy(new Error('it sent something that is no Roughtime packet'));
        return;
      }
      if (unread.length < length) return;
      const packet = unread.slice(0, length);
      unread = unread.subarray(length);
      onPacket(packet);
    }
  });
}
