import type { AesSiv } from '../aes-siv/aes-siv.js';

/** Where a workspace holds the keys in use. The session's two lie together, as in a cookie. */
export const KeyOffset = { cookie: 0, clientToServer: 32, serverToClient: 64, end: 96 } as const;

/** One buffer for all that the cipher reads and writes: the keys first, and then the caller's own bytes. */
export class Workspace {
  readonly cipher: AesSiv;
  readonly buffer: ArrayBuffer;
  readonly bytes: Uint8Array;

  constructor(cipher: AesSiv, bytesAfterKeys: number) {
    this.cipher = cipher;
    this.buffer = new ArrayBuffer(KeyOffset.end + bytesAfterKeys);
    this.bytes = new Uint8Array(this.buffer);
  }

  wipeKeys(): void {
    this.bytes.fill(0, 0, KeyOffset.end);
  }
}
