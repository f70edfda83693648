/** Why chronyd gave no time. */
export class ChronyError extends Error {
  override readonly name = 'ChronyError';
  readonly code: 'TIMEOUT' | 'REFUSED' | 'BAD_REPLY' | 'UNSYNCHRONISED' | 'CLOCK_JUMPED';

  /** @param problem Continues a sentence that begins with the source's name. */
  constructor(code: ChronyError['code'], source: string, problem: string) {
    super(`${source} ${problem}`);
    this.code = code;
  }
}
