import { equalBytes } from '@noble/ciphers/utils.js';
import { loadAddon } from '@suretick/ticks/machine';
import { type AesSiv, JAVASCRIPT_AES_SIV } from './aes-siv.js';

let loaded: AesSiv | string | undefined;

function sampleOf({ encrypt }: AesSiv): Uint8Array {
  const bytes = Uint8Array.from({ length: 160 }, (_, index) => index);
  encrypt(bytes.buffer, 0, 32, 40, 100, 72, 28);
  return bytes;
}

function load(): AesSiv | string {
  const addon = loadAddon('@suretick/nts', import.meta.url) as AesSiv | string;
  if (typeof addon === 'string') return addon;
  // The addon finds OpenSSL by name as it loads, so it may meet one that it was never tested with.
  return equalBytes(sampleOf(addon), sampleOf(JAVASCRIPT_AES_SIV)) ? addon : 'it failed its self-test';
}

/** The addon of native/ if it can be used, and JavaScript otherwise. Both give the same bytes. */
export function fastestAesSiv(): AesSiv {
  loaded ??= load();
  return typeof loaded === 'string' ? JAVASCRIPT_AES_SIV : loaded;
}

/**
 * Why a server cannot use this package's addon for AES-SIV, or `null` if it can. Without the addon it gives
 * the same replies, for about ten times the CPU time.
 */
export function nativeCipherProblem(): string | null {
  loaded ??= load();
  return typeof loaded === 'string' ? loaded : null;
}
