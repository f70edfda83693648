import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { ntsAuthenticator } from '@suretick/nts';
import { issueCertificate } from '@suretick/test-support/certificates';
import { systemTicker } from '@suretick/ticks';
import { CACHE, chrony, median, type Row, SERVER_PORT, suretickd } from './rig.js';
import { microsPerReply } from './throughput.js';

const KEY_EXCHANGE_PORT = 4460;
const ROUNDS = 5;
const TARGET = 1;
const NTP_EPOCH_SECONDS = 2_208_988_800;

/** The NTP port answers a moment before the key exchange listens. */
async function untilListening(port: number, tries = 100): Promise<void> {
  const socket = connect(port, '127.0.0.1');
  try {
    await once(socket, 'connect');
  } catch (error) {
    if (tries === 0) throw error;
    await sleep(100);
    await untilListening(port, tries - 1);
  } finally {
    socket.destroy();
  }
}

export async function measureNts(): Promise<Row[]> {
  const { certificate, key } = await issueCertificate({ hosts: ['127.0.0.1'] });
  const [certificatePath, keyPath] = [join(CACHE, 'certificate.pem'), join(CACHE, 'key.pem')];
  writeFileSync(certificatePath, certificate);
  writeFileSync(keyPath, key, { mode: 0o600 });

  const planLoad = async (): Promise<{ request: Uint8Array }> => {
    const authenticator = ntsAuthenticator('nts://127.0.0.1', { ca: certificate });
    await untilListening(KEY_EXCHANGE_PORT);
    const context = { ticker: systemTicker(), floor: async () => null };
    await authenticator.prepare?.(context);
    const header = Buffer.alloc(48).fill(0x23, 0, 1);
    header.writeUInt32BE((Math.floor(Date.now() / 1000) + NTP_EPOCH_SECONDS) >>> 0, 40);
    return { request: authenticator.seal(header).bytes };
  };
  const theirs = [
    ...chrony(SERVER_PORT),
    `ntsservercert ${certificatePath}`,
    `ntsserverkey ${keyPath}`,
    'ntsprocesses 0',
  ];
  const ours = suretickd(
    '--local',
    '--no-rate-limit',
    '--nts-listen',
    `127.0.0.1:${KEY_EXCHANGE_PORT}`,
    '--nts-cert',
    certificatePath,
    '--nts-key',
    keyPath,
  );
  const rounds: Record<'theirs' | 'ours', number>[] = [];
  for (let round = 0; round < ROUNDS; round++)
    rounds.push({
      theirs: await microsPerReply(theirs, planLoad),
      ours: await microsPerReply(ours, planLoad),
    });

  const ratio = median(rounds.map((round) => round.theirs / round.ours));
  const micros = (name: 'theirs' | 'ours'): string => median(rounds.map((round) => round[name])).toFixed(1);
  const result = `${ratio.toFixed(2)}x chrony (${micros('ours')} and ${micros('theirs')} µs a reply)`;
  return [{ measure: 'NTS replies per CPU second', result, target: `${TARGET}x`, isMet: ratio >= TARGET }];
}
