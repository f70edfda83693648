import { readFileSync, statSync, unwatchFile, watchFile } from 'node:fs';

const MAX_FILE_BYTES = 4 << 20;
const WATCH_INTERVAL_MILLIS = 1000;

// The machine is at fault, and the same flags may work later.
const FAILURES_OF_THE_MACHINE = ['ENOSPC', 'EDQUOT', 'EFBIG', 'EIO', 'EMFILE', 'ENFILE', 'ENOMEM'];

/** Runs `read`. Whatever it throws becomes a mistake in the flag, unless it is a failure such as a full disk. */
export function blame<Result>(flag: string, read: () => Result): Result {
  try {
    return read();
  } catch (cause) {
    const { code = '', message } = cause as NodeJS.ErrnoException;
    throw new (FAILURES_OF_THE_MACHINE.includes(code) ? Error : RangeError)(`${flag}: ${message}`, { cause });
  }
}

export function readSmallFile(flag: string, path: string): Uint8Array {
  return blame(flag, () => {
    const stats = statSync(path);
    if (!stats.isFile() || stats.size > MAX_FILE_BYTES)
      throw new Error(`${path} must be a regular file under 4 MiB`);
    return new Uint8Array(readFileSync(path));
  });
}

/** Returns how to stop. Polling follows a symbolic link that is swapped, as certbot and Kubernetes do; inotify would not. */
export function watchFiles(paths: readonly string[], onChange: () => void): () => void {
  const distinct = new Set(paths);
  for (const path of distinct)
    watchFile(path, { interval: WATCH_INTERVAL_MILLIS, persistent: false }, onChange);
  return () => {
    for (const path of distinct) unwatchFile(path, onChange);
  };
}
