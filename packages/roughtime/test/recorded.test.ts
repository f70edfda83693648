import { createPrivateKey, createPublicKey } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { parseServerList, verifyReport, verifyResponse } from '../src/index.js';
import { decodePacket } from '../src/wire/message.js';
import { decodeRequest } from '../src/wire/request.js';

// Third-party data, so it stays outside the repository.
const FOLDER = new URL('../../../../shared/data/roughtime/', import.meta.url);
const isMissing = !existsSync(FOLDER);
if (isMissing) console.warn('Skipped the recorded Roughtime exchanges: ../shared/data/roughtime is missing');
const read = (name) => readFileSync(new URL(name, FOLDER));

describe.skipIf(isMissing)('recordings of other implementations', () => {
  it("verifies the erratum's report, whose third response contradicts the others", () => {
    const { responses, contradictions, isConsistent } = verifyReport(read('ietf/erratum-9238-report.json'));
    expect(responses.map(({ time, isChained }) => [time.version, isChained])).toEqual(
      Array(3).fill(['1', true]),
    );
    expect(contradictions.map(({ earlier, later }) => [earlier, later])).toEqual([
      [0, 2],
      [1, 2],
    ]);
    expect(isConsistent).toBe(false);
  });

  it('refuses Appendix B as it was published', () => {
    const { responses, contradictions } = verifyReport(read('ietf/appendix-b-as-published.json'));
    expect(responses.map(({ problem }) => problem)).toEqual(
      Array(3).fill(expect.stringContaining('"RoughTime"')),
    );
    expect(contradictions).toEqual([]);
  });

  it.each([
    ['001', 1],
    ['010', 10],
  ])("verifies Cloudflare's batch %s of Google's variant", (name, count) => {
    const { root_key: seed, request, replies } = JSON.parse(read(`cloudflare/roughtime_google_${name}.json`));
    const pkcs8 = Buffer.from(`302e020100300506032b657004220420${seed}`, 'hex');
    const publicKey = createPublicKey(createPrivateKey({ key: pkcs8, format: 'der', type: 'pkcs8' }))
      .export({ format: 'der', type: 'spki' })
      .subarray(-32);
    const check = (asked, answered) =>
      verifyResponse({
        publicKey,
        request: Buffer.from(asked, 'hex'),
        response: Buffer.from(answered, 'hex'),
      });
    expect(replies.map((reply, index) => check(request[index], reply).version)).toEqual(
      Array(count).fill('google'),
    );
    for (const reply of replies.slice(1)) expect(() => check(request[0], reply)).toThrow('another request');
  });

  it("verifies roughenough's exchange, and reads its other packets", () => {
    const time = verifyResponse({
      publicKey: Buffer.from('AW5uAoTSTDfG5NfY1bTh08GUnOqlRb+HVhbJ3ODJvsE=', 'base64'),
      request: read('roughenough/rfc-request.071039e5'),
      response: read('roughenough/rfc-response.071039e5'),
    });
    expect([time.version, time.midpoint.epochMilliseconds, time.radius.seconds]).toEqual([
      '0x8000000c',
      0x682f8402 * 1000,
      5,
    ]);
    expect(decodeRequest(read('roughenough/rfc-request.SRV.417aa962')).keyHash).toHaveLength(32);
    expect(decodePacket(read('roughenough/rfc-response.path8.index2.4c16c619')).PATH).toHaveLength(8 * 32);
  });

  it.each([
    ['cloudflare/ecosystem.json', 4, []],
    ['tannerryan/ecosystem.json', 8, ['time.txryan.com-pq']],
    ['ietf/draft19-appendix-a-server-list.json', 2, []],
  ])('reads the list %s', (name, count, skipped) => {
    const list = parseServerList(read(name));
    expect(list.servers).toHaveLength(count);
    expect(list.skipped.map((entry) => entry.name)).toEqual(skipped);
  });
});
