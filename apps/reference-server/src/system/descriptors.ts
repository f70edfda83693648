import { readFileSync } from 'node:fs';

let limit: number | undefined;

/** How many files and sockets this process may have open. Only Linux says so; elsewhere it is `Infinity`. */
export function descriptorLimit(): number {
  try {
    limit ??= Number(
      /^Max open files +(\d+)/m.exec(readFileSync('/proc/self/limits', 'utf8'))?.[1] ?? Infinity,
    );
  } catch {
    limit = Infinity;
  }
  return limit;
}
