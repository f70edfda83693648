// What Linux says of its clocks in /proc. Elsewhere each gives `null`.

// An `import` of node:fs would load Node's streams and promises too, which slows the start.
const fs = (): typeof import('node:fs') => process.getBuiltinModule('node:fs');

let uptimeDescriptor: number | null | undefined;

function orNull<Result>(read: () => Result): Result | null {
  try {
    return read();
  } catch {
    return null;
  }
}

/**
 * Reads the seconds since boot, to 10 ms. The file stays open: `os.uptime()` opens it each time, and while
 * the process is out of descriptors it gives whole seconds, whose steps would pass for sleep.
 */
export function procUptimeReader(): (() => number | null) | null {
  uptimeDescriptor ??= orNull(() => fs().openSync('/proc/uptime', 'r'));
  const descriptor = uptimeDescriptor;
  if (descriptor === null) return null;
  const buffer = Buffer.alloc(64);
  const readText = (): string =>
    buffer.toString('latin1', 0, fs().readSync(descriptor, buffer, 0, buffer.length, 0));
  return () => Number.parseFloat(orNull(readText) ?? '') || null;
}

/** One word, the same in all processes whose counters agree. A time namespace shifts them within one boot. */
export function readBootId(): string | null {
  const bootId = orNull(() => fs().readFileSync('/proc/sys/kernel/random/boot_id', 'utf8').trim());
  const offsets = orNull(() => fs().readFileSync('/proc/self/timens_offsets', 'utf8').trim()) ?? '';
  return bootId && /\s-?[1-9]/.test(offsets) ? `${bootId}/${offsets.replace(/\s+/g, '/')}` : bootId;
}
