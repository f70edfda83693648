import { readUint16 } from '../bytes.js';
import { FIELD_HEAD_BYTES, FieldType, fieldLengthAt } from '../fields.js';
import { COOKIE_BYTES } from './cookie-jar.js';

/** Where the last field of one type begins, its length with its head, and how many there were. */
class Found {
  at = 0;
  length = 0;
  count = 0;

  add(at: number, length: number): void {
    this.at = at;
    this.length = length;
    this.count++;
  }
}

/** The NTS fields in a run of extension fields. It is reused, so that reading a request allocates nothing. */
export class RequestFields {
  readonly uniqueId: Found = new Found();
  readonly cookie: Found = new Found();
  readonly authenticator: Found = new Found();
  /** Only those with room for a cookie of ours. */
  placeholderCount = 0;

  /** Stops after an authenticator, and at the first field that is not well formed. */
  read(bytes: Uint8Array, from: number, end: number): void {
    this.uniqueId.count = this.cookie.count = this.authenticator.count = this.placeholderCount = 0;
    for (let at = from; this.authenticator.count === 0; ) {
      const length = fieldLengthAt(bytes, at, end);
      if (length === 0) return;
      const type = readUint16(bytes, at);
      if (type === FieldType.uniqueId) this.uniqueId.add(at, length);
      else if (type === FieldType.cookie) this.cookie.add(at, length);
      else if (type === FieldType.authenticator) this.authenticator.add(at, length);
      else if (type === FieldType.placeholder && length === FIELD_HEAD_BYTES + COOKIE_BYTES)
        this.placeholderCount++;
      at += length;
    }
  }
}
