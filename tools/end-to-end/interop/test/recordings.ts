import { existsSync, readFileSync } from 'node:fs';

// Third-party data, so it stays outside the repository.
const PATH = new URL('../../../../../shared/data/control/exchanges.json', import.meta.url);

export const isMissing = !existsSync(PATH);
if (isMissing) console.warn('Skipped the recorded exchanges: ../shared/data/control is missing');

export const { keys, exchanges } = isMissing
  ? { keys: [], exchanges: [] }
  : JSON.parse(readFileSync(PATH, 'utf8'));

export const packetsFrom = (side, { packets }) =>
  packets.filter(({ from }) => from === side).map(({ hex }) => Buffer.from(hex, 'hex'));
