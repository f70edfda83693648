import {
  bareServer,
  chrony,
  type LoadPlan,
  median,
  type Row,
  runLoad,
  SERVER_CORE,
  SERVER_PORT,
  suretickd,
  UPSTREAM_PORT,
  withServer,
  withUpstream,
} from './rig.js';

const ROUNDS = 5;

/** As a public server runs: behind an upstream, with access lists and the rate limit. */
export function guardedServer(...flags: string[]): string[] {
  const lists = ['--allow', '192.0.2.0/24', '--allow', '127.0.0.0/8', '--deny', '127.255.0.0/16'];
  return suretickd('--server', `127.0.0.1:${UPSTREAM_PORT}`, ...lists, ...flags);
}

export function microsPerReply(
  command: readonly string[],
  planLoad: () => Promise<Omit<LoadPlan, 'seconds'>> = async () => ({}),
): Promise<number> {
  return withServer([...SERVER_CORE, ...command], async (server) => {
    const plan = await planLoad();
    await runLoad(server, { ...plan, seconds: 1 });
    const { replies, refusals, wrong, serverCpuSeconds } = await runLoad(server, { ...plan, seconds: 1 });
    if (wrong > 0 || refusals > 0)
      throw new Error(`${wrong} wrong replies and ${refusals} refusals from ${command.join(' ')}`);
    return (serverCpuSeconds * 1e6) / replies;
  });
}

/** Each round runs every server in turn, so that a ratio is between neighbours in time. */
export async function measureThroughput(): Promise<Row[]> {
  const rounds: Record<'chrony' | 'bare C' | 'native' | 'dgram' | 'guarded', number>[] = [];
  await withUpstream(async () => {
    for (let round = 0; round < ROUNDS; round++) {
      rounds.push({
        chrony: await microsPerReply(chrony(SERVER_PORT)),
        native: await microsPerReply(suretickd('--local', '--no-rate-limit', '--transport', 'native')),
        'bare C': await microsPerReply(bareServer()),
        guarded: await microsPerReply(guardedServer('--transport', 'native'), async () => ({
          addresses: 100_000,
        })),
        dgram: await microsPerReply(suretickd('--local', '--no-rate-limit', '--transport', 'dgram')),
      });
    }
  });
  type Name = keyof (typeof rounds)[number];
  const micros = (name: Name): string => median(rounds.map((round) => round[name])).toFixed(2);
  const row = (measure: string, ours: Name, theirs: Name, least: number): Row => {
    const ratio = median(rounds.map((round) => round[theirs] / round[ours]));
    const result = `${ratio.toFixed(2)}x ${theirs} (${micros(ours)} and ${micros(theirs)} µs a reply)`;
    return { measure, result, target: `${least}x`, isMet: ratio >= least };
  };
  return [
    row('Replies per CPU second, native', 'native', 'chrony', 1),
    row('The same beside a bare C loop', 'native', 'bare C', 0.95),
    row('Replies per CPU second, node:dgram', 'dgram', 'chrony', 0.33),
    row('Native with an upstream, lists, the limiter and 100,000 addresses', 'guarded', 'native', 0.85),
  ];
}
