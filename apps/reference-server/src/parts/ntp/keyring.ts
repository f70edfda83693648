import type { ReadonlyClock } from '@suretick/logical-clock';
import type { OpenedRequest, ServerAuthenticator } from '@suretick/ntp-wire';
import { type KeyFileFormat, keyAuthenticator, parseKeyFile } from '@suretick/ntp-wire/keys';
import { CookieJar, ntsServerAuthenticator } from '@suretick/nts';

/** The symmetric keys that requests may be signed with. */
export interface ServedKeys {
  readonly path: string;
  readonly bytes: Uint8Array;
  readonly format: KeyFileFormat | undefined;
  /** A control request has taken these out of use. */
  readonly untrustedIds?: readonly number[];
}

export interface CookieSettings {
  readonly secret: Uint8Array;
  readonly format: 1 | 2 | undefined;
}

/** Plain data, which can be posted to a thread. `null` takes a secret away, and one that is left out stays. */
export interface Secrets {
  readonly cookies?: CookieSettings | null;
  readonly keyFile?: ServedKeys | null;
}

export function cookieJarOn(clock: ReadonlyClock, cookies: CookieSettings): CookieJar {
  // It is read for each request, so it allocates nothing.
  const reading = {
    tickerMillis: Number.NaN,
    epochSeconds: Number.NaN,
    nanoseconds: Number.NaN,
    errorNanos: Number.NaN,
    leapWarning: 0,
  };
  const nowMillis = (): number | null => {
    reading.tickerMillis = clock.ticker.oscillator.readMillis();
    return clock.readInto(reading) ? reading.epochSeconds * 1000 : null;
  };
  return new CookieJar({ ...cookies, nowMillis });
}

/** Opens requests with secrets that can change while the server runs. */
export class Keyring implements ServerAuthenticator {
  readonly #clock: ReadonlyClock;
  #nts: ServerAuthenticator | null = null;
  #keys: ServerAuthenticator | null = null;

  constructor(clock: ReadonlyClock) {
    this.#clock = clock;
  }

  update({ cookies, keyFile }: Secrets): void {
    if (cookies !== undefined)
      this.#nts = cookies && ntsServerAuthenticator(cookieJarOn(this.#clock, cookies));
    if (keyFile !== undefined) this.#keys = keyFile && authenticatorOf(keyFile);
  }

  open(request: Uint8Array): OpenedRequest | 'refused' | null {
    return this.#nts?.open(request) ?? this.#keys?.open(request) ?? null;
  }
}

function authenticatorOf({ bytes, format, untrustedIds = [] }: ServedKeys): ServerAuthenticator {
  const keys = [...parseKeyFile(bytes, { format }).keys.values()];
  return keyAuthenticator(keys.filter(({ id }) => !untrustedIds.includes(id)));
}
