import type { KeyFile } from './key-file.js';
import type { SymmetricKey } from './symmetric-key.js';

/**
 * The key of each server that has one, for a client's `authenticators`. A choice is `SERVER=ID`, or a bare `ID`
 * for every other server that is not `nts://`, `roughtime://` or `chrony://`.
 */
export function assignKeys(
  { keys, skipped }: KeyFile,
  choices: readonly string[],
  servers: readonly string[],
): Record<string, SymmetricKey> {
  const chosen = new Map<string | undefined, SymmetricKey>();
  for (const choice of choices) {
    const [, server, digits] = /^(?:(.+)=)?(\d{1,10})$/.exec(choice.trim()) ?? [];
    // It is not quoted, because people put the key itself here.
    if (digits === undefined)
      throw new RangeError('A key is chosen as ID or SERVER=ID, by its number in the key file');
    const key = keys.get(Number(digits));
    if (!key) throw new RangeError(skipped.get(Number(digits)) ?? `The key file has no key ${digits}`);
    if (chosen.has(server)) throw new RangeError(`Two keys are chosen for ${server ?? 'all servers'}`);
    if (server !== undefined && (!servers.includes(server) || takesNoKey(server)))
      throw new RangeError(
        `${server} must be one of the servers, and not an nts://, roughtime:// or chrony:// one`,
      );
    chosen.set(server, key);
  }
  return Object.fromEntries(
    servers.flatMap((server) => {
      const key = takesNoKey(server) ? undefined : (chosen.get(server) ?? chosen.get(undefined));
      return key ? [[server, key]] : [];
    }),
  );
}

function takesNoKey(server: string): boolean {
  return /^\s*(nts|roughtime|chrony):\/\//i.test(server);
}
