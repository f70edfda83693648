import { viewOf } from './result.js';
import { asciiBytesOf, latin1Of } from './text.js';

/** A peer's place in the selection, by its number. `ntpq -p` shows them as ` x.-+#*o`. */
export const SELECTIONS = [
  'rejected',
  'falseticker',
  'excess',
  'outlier',
  'candidate',
  'backup',
  'systemPeer',
  'ppsPeer',
] as const;

/** What mode 6 says about one of a server's sources. */
export interface PeerStatus {
  /** The number by which requests name this source. */
  readonly association: number;
  /** Whether the source was named in the settings, rather than discovered. */
  readonly isConfigured: boolean;
  /** Whether its packets must be authenticated. */
  readonly isAuthenticated: boolean;
  /** Whether it has answered lately. */
  readonly isReachable: boolean;
  /** What the server made of it when it chose among its sources. */
  readonly selection: (typeof SELECTIONS)[number];
}

const [CONFIGURED, HAS_KEY, AUTHENTIC, REACHABLE] = [0x8000, 0x4000, 0x2000, 0x1000];
const LINE_CHARACTERS = 72;

/** Packs a source's status into its 16 bits. */
export function peerStatusWord({
  isConfigured,
  isAuthenticated,
  isReachable,
  selection,
}: PeerStatus): number {
  const authentication = isAuthenticated ? HAS_KEY | (isReachable ? AUTHENTIC : 0) : 0;
  const bits = (isConfigured ? CONFIGURED : 0) | authentication | (isReachable ? REACHABLE : 0);
  return bits | (SELECTIONS.indexOf(selection) << 8);
}

/** Unpacks a source's 16-bit status word. */
export function peerStatusOf(association: number, word: number): PeerStatus {
  return {
    association,
    isConfigured: (word & CONFIGURED) !== 0,
    isAuthenticated: (word & HAS_KEY) !== 0,
    isReachable: (word & REACHABLE) !== 0,
    selection: SELECTIONS[(word >> 8) & 7] ?? 'rejected',
  };
}

/** The data of a reply to `readStatus` for association 0. */
export function readPeerStatuses(data: Uint8Array): PeerStatus[] {
  const view = viewOf(data);
  return Array.from({ length: data.length >> 2 }, (_, index) =>
    peerStatusOf(view.getUint16(index * 4), view.getUint16(index * 4 + 2)),
  );
}

/** The reverse of `readPeerStatuses`. */
export function writePeerStatuses(peers: readonly PeerStatus[]): Uint8Array {
  const words = peers.flatMap((peer) => [peer.association, peerStatusWord(peer)]);
  return Uint8Array.from(words.flatMap((word) => [word >> 8, word & 0xff]));
}

/** The `name=value` list of a whole message, without quotes. A bare name has the value `''`. */
export function readVariables(data: Uint8Array): Map<string, string> {
  // A quote counts only at the start of a value, since some servers send stray bytes inside one.
  const entries =
    latin1Of(data)
      .replaceAll('\0', '')
      .match(/(?:[^,=]*=\s*"[^"]*")?[^,]*/g) ?? [];
  const variables = new Map<string, string>();
  for (const entry of entries) {
    const [name = '', ...rest] = entry.split('=');
    const value = rest.join('=').trim();
    if (name.trim()) variables.set(name.trim(), /^".*"$/s.test(value) ? value.slice(1, -1) : value);
  }
  return variables;
}

/** Values go out as they are, so quote any that can hold a comma. */
export function writeVariables(variables: Iterable<readonly [name: string, value: string]>): Uint8Array {
  const lines: string[] = [];
  for (const [name, value] of variables) {
    const entry = `${name}=${value}`;
    const fits = lines.length > 0 && `${lines.at(-1)}, ${entry}`.length <= LINE_CHARACTERS;
    lines.push(fits ? `${lines.pop()}, ${entry}` : entry);
  }
  return asciiBytesOf(`${lines.join(',\r\n')}\r\n`);
}
