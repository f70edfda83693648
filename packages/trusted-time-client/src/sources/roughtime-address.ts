import type { TimeSource } from '@suretick/logical-clock';
import type { RoughtimeSourceOptions } from '@suretick/roughtime';
import { parseAddress } from '@suretick/transport';
import { callSafely } from '../call-safely.js';
import type { ClientEvent, TrustedTimeClientOptions } from '../client-options.js';
import { onDemandSource } from './on-demand-source.js';

// The package reads the address. This only lets a mistake throw at once, before the package has loaded.
const KEY = /^key=(?:[\w+/-]|%2b|%2f){43}(?:=|%3d)?$/i;
const VERSIONS = /^version=(?:(?:1|0x8000000c|google)(?:,(?!$)|%2c(?!$)|$))+$/i;

/** The source of a `roughtime://` address. */
export function sourceForRoughtime(
  name: string,
  { onEvent }: Pick<TrustedTimeClientOptions, 'onEvent'>,
): TimeSource {
  const { path = '' } = parseAddress(name);
  const parameters = path.startsWith('/?') ? path.slice(2).split('&').filter(Boolean) : [];
  const others = parameters.filter((parameter) => !KEY.test(parameter));
  if (parameters.length - others.length !== 1)
    throw new RangeError(
      `${name} needs the server's public key, 32 bytes in base64: roughtime://host?key=BASE64`,
    );
  if (others.length > 1 || others.some((parameter) => !VERSIONS.test(parameter)))
    throw new RangeError(
      `${name} has ${others.join('&')}, and takes only a version of 1, 0x8000000c or google`,
    );

  const onMalfeasance: RoughtimeSourceOptions['onMalfeasance'] =
    onEvent && ((report) => callSafely<ClientEvent>(onEvent, { type: 'malfeasance', report }));
  return onDemandSource({ name, isAuthenticated: true }, async () =>
    (await import('@suretick/roughtime')).roughtimeSource(name, { onMalfeasance }),
  );
}
