import type { Draw } from '../draw.js';
import type { HostPlan, SourcePlan, Story } from './story.js';

export type Layout = Omit<Story, 'seed' | 'steps'>;

const GROUP_SHARE = 0.2;

const range = (count: number): number[] => Array.from({ length: count }, (_, index) => index);
const upstreamAt = (index: number): string => `192.0.2.${index + 1}`;
const plain = (server: string): SourcePlan => ({ server, mode: 'plain' });

export function drawLayout(draw: Draw): Layout {
  return draw.chance(GROUP_SHARE) ? drawGroup(draw) : drawClient(draw);
}

function drawClient(draw: Draw): Layout {
  const upstreams: string[] = [];
  const names: Record<string, string[]> = {};
  const addUpstream = (): string => upstreamAt(upstreams.push(upstreamAt(upstreams.length)) - 1);
  const keyedShare = draw.pick([0, 0, 0, 0, 1, 0.6]);
  const hasPool = keyedShare === 0 && draw.chance(0.2);
  const sources = range(draw.pick(hasPool ? [1, 1, 2, 3] : [1, 2, 2, 3, 3, 3, 4, 5])).map(
    (index): SourcePlan => {
      const mode = draw.chance(keyedShare) ? 'keyed' : 'plain';
      const isPool = hasPool && index === 0;
      if (!isPool && draw.chance(0.6)) return { server: addUpstream(), mode };
      const server = isPool ? 'pool.example' : `ntp${index}.example`;
      names[server] = range(isPool ? draw.pick([2, 3, 4, 6, 9]) : 1).map(addUpstream);
      return { server, mode };
    },
  );
  const options = draw.pick<HostPlan['options']>([
    ...range(7).map(() => ({})),
    { allowDegraded: false },
    { maxLiars: 0 },
    { accuracy: '20ms' },
  ]);
  const host = { address: '198.51.100.1', sources, hasStore: draw.chance(0.6), options };
  return { kind: 'client', upstreams, names, hosts: [host] };
}

function drawGroup(draw: Draw): Layout {
  const kind = draw.pick(['fleet', 'pair', 'tree'] as const);
  const network = draw.pick(['10.0.0', '198.51.100']);
  const addresses = range(kind === 'pair' ? 2 : draw.pick([2, 3, 3])).map(
    (index) => `${network}.${index + 1}`,
  );
  const upstreams = range(kind === 'pair' ? 2 : draw.pick([1, 1, 2, 3])).map(upstreamAt);
  const mode = draw.pick(['plain', 'peer'] as const);
  const namesItself = draw.chance(0.4);
  const parents = addresses.map((_, index) => (index === 0 ? null : draw.pick(addresses.slice(0, index))));
  const sourcesOf = (address: string, index: number): SourcePlan[] => {
    const others = addresses.filter((other) => namesItself || other !== address);
    const siblings = others.map((server) => ({ server, mode }));
    if (kind === 'fleet') return [...upstreams.map(plain), ...siblings];
    if (kind === 'pair') return [plain(upstreamAt(index)), ...siblings];
    const parent = parents[index];
    const below = others.filter(
      (other) => other === address || parents[addresses.indexOf(other)] === address,
    );
    return [...(parent ? [parent] : upstreams), ...below].map(plain);
  };
  const hosts = addresses.map((address, index) => ({
    address,
    sources: sourcesOf(address, index),
    hasStore: draw.chance(0.5),
    options: {},
  }));
  return { kind, upstreams, names: {}, hosts };
}
