/** Why a control request failed. All but the first two are the server's own refusals. */
export type ControlErrorCode =
  'TIMEOUT' | 'MALFORMED_REPLY' | 'NOT_PERMITTED' | 'NOT_SUPPORTED' | 'BAD_REQUEST' | 'NO_DATA';

/** A server refused a control request, or did not answer it. */
export class ControlError extends Error {
  /** Always `ControlError`. */
  override readonly name: string = 'ControlError';
  /** The cause, which stays the same in every release. */
  readonly code: ControlErrorCode;
  /** The server that was asked. */
  readonly server: string;

  /** @internal `problem` completes a sentence that starts with the server. */
  constructor(server: string, code: ControlErrorCode, problem: string) {
    super(`${server} ${problem}`);
    this.code = code;
    this.server = server;
  }
}

type Meaning = readonly [ControlErrorCode, string];

const NOT_PERMITTED: Meaning = [
  'NOT_PERMITTED',
  'denied permission. A change needs its control key, and a time within 10 s of its own',
];
const NOT_SUPPORTED: Meaning = ['NOT_SUPPORTED', 'does not support this request'];
const BAD_REQUEST: Meaning = ['BAD_REQUEST', 'refused the form or the values of this request'];

const MEANINGS: Readonly<Record<6 | 7, Readonly<Record<number, Meaning>>>> = {
  6: {
    1: NOT_PERMITTED,
    3: NOT_SUPPORTED,
    4: ['NO_DATA', 'has no such association'],
    5: ['NO_DATA', 'has no such variable'],
    7: NOT_PERMITTED,
  },
  7: {
    1: NOT_SUPPORTED,
    2: NOT_SUPPORTED,
    4: ['NO_DATA', 'has nothing that fits this request'],
    7: NOT_PERMITTED,
  },
};

export function refusalOf(server: string, mode: 6 | 7, error: number): ControlError {
  const [code, problem] = MEANINGS[mode][error] ?? BAD_REQUEST;
  return new ControlError(server, code, `${problem} (mode ${mode} error ${error})`);
}
