import type { ControlKeys } from '@suretick/ntp-server/control';
import type { SymmetricKey } from '@suretick/ntp-wire/keys';
import { keysOf, readKeyFile } from '../../settings/keys.js';
import type { ServedKeys } from '../ntp/keyring.js';
import type { NtpService } from '../ntp/ntp-service.js';

/** The keys of `--keys`, as the NTP service holds them. All are trusted until a request says otherwise. */
export class LiveKeys implements ControlKeys {
  readonly #ntp: NtpService;
  readonly #trustedByFile = new WeakMap<ServedKeys, ReadonlyMap<number, SymmetricKey>>();

  constructor(ntp: NtpService) {
    this.#ntp = ntp;
  }

  get trusted(): ReadonlyMap<number, SymmetricKey> {
    const file = this.#ntp.keyFile;
    if (!file) return new Map();
    const trusted =
      this.#trustedByFile.get(file) ??
      new Map([...keysOf(file).keys].filter(([id]) => !file.untrustedIds?.includes(id)));
    this.#trustedByFile.set(file, trusted);
    return trusted;
  }

  async setTrusted(id: number, isTrusted: boolean): Promise<boolean> {
    const file = this.#ntp.keyFile;
    if (!file || !keysOf(file).keys.has(id)) return false;
    const others = file.untrustedIds?.filter((other) => other !== id) ?? [];
    await this.#ntp.setPolicy({ keyFile: { ...file, untrustedIds: isTrusted ? others : [...others, id] } });
    return true;
  }

  /** If the file is bad, the old keys stay. */
  async reread(): Promise<void> {
    const file = this.#ntp.keyFile;
    if (!file) throw new Error('There is no --keys file');
    await this.#ntp.setPolicy({ keyFile: { ...file, ...readKeyFile(file.path, file.format) } });
  }
}
