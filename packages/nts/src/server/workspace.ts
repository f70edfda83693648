import type { AesSiv } from '../aes-siv/aes-siv.js';

/** Where a workspace holds the keys in use. The session's two lie together, as in a cookie. */
export const KeyOffset = { cookie: 0, clientToServer: 32, serverToClient: 64, end: 96 } as const;

/** One buffer for all that the cipher reads and writes: the keys first, and then the caller's own bytes. */
export class Workspace {
  readonly cipher: AesSiv;
  readonly buffer: ArrayBuffer;
  readonly bytes: Uint8Array;
  readonly view: DataView;
  #keptKey: Uint8Array | null = null;

  constructor(cipher: AesSiv, bytesAfterKeys: number) {
    this.cipher = cipher;
    this.buffer = new ArrayBuffer(KeyOffset.end + bytesAfterKeys);
    this.bytes = new Uint8Array(this.buffer);
    this.view = new DataView(this.buffer);
  }

  /** Tells the cipher that the cookie key, which is now in place, will be used again and again. */
  keepCookieKey(key: Uint8Array): void {
    if (key !== this.#keptKey) this.cipher.keepKey?.(this.buffer, KeyOffset.cookie);
    this.#keptKey = key;
  }

  wipeKeys(): void {
    // `fill` is a call into the runtime, which takes longer than this.
    for (let at = 0; at < KeyOffset.end; at += 8) this.view.setFloat64(at, 0);
  }
}
