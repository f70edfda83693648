/** A way to a receiver's bytes, such as a serial port. The source opens it again whenever it fails. */
export interface ReceiverLink {
  /** Names the receiver in status and errors. */
  readonly name: string;
  /** Whether the other end is a gpsd on this machine, whose readings of the system clock can be used. */
  readonly isLocalGpsd?: boolean;
  /** Hands on each chunk at once, and says once if the link fails or ends. Returns how to close it. */
  open(onData: (chunk: Uint8Array) => void, onFailure: (error: Error) => void): () => void;
}
