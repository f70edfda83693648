/** One entry in a host's list of sources. */
export interface SourcePlan {
  /** An IP address, or one of the story's `names`. */
  readonly server: string;
  readonly mode: 'plain' | 'keyed' | 'peer';
}

/** A machine that runs the shipped client. In a group it also serves its time. */
export interface HostPlan {
  readonly address: string;
  readonly sources: readonly SourcePlan[];
  readonly hasStore: boolean;
  readonly options: {
    readonly allowDegraded?: boolean;
    readonly maxLiars?: number;
    readonly accuracy?: string;
  };
}

export type UpstreamCondition = 'honest' | 'dead' | 'unsynchronised' | 'lossy' | 'rate-kiss' | 'deny-kiss';
export type DnsCondition = 'working' | 'slow' | 'hung' | 'failing' | 'blocked';
export type HostAction = 'refresh' | 'restart' | 'crash' | 'reboot' | 'stop' | 'disconnect' | 'reconnect';

export type Step =
  | { readonly type: 'wait'; readonly seconds: number }
  | { readonly type: UpstreamCondition; readonly upstream: string }
  | { readonly type: 'lie'; readonly upstream: string; readonly seconds: number }
  | { readonly type: 'dns'; readonly condition: DnsCondition }
  | { readonly type: HostAction; readonly host: string }
  /** A host notices a sleep, and does not notice a pause. */
  | { readonly type: 'sleep' | 'pause'; readonly hosts: readonly string[]; readonly seconds: number };

export const STORY_KINDS = ['client', 'fleet', 'pair', 'tree'] as const;

/** Who follows whom, and what goes wrong. It is plain data, so that it can be printed and shortened. */
export interface Story {
  /** Decides the links, the crystals and the jitter. */
  readonly seed: number;
  readonly kind: (typeof STORY_KINDS)[number];
  /** The addresses of the servers that have a reference clock of their own. */
  readonly upstreams: readonly string[];
  /** A name with several addresses is a pool. */
  readonly names: Readonly<Record<string, readonly string[]>>;
  readonly hosts: readonly HostPlan[];
  /** The hosts start at the first step that is not about an upstream or the DNS. */
  readonly steps: readonly Step[];
}

export function describeStory({ names, hosts, steps }: Story): string[] {
  const describeHost = ({ address, sources, hasStore, options }: HostPlan): string => {
    const list = sources.map(({ server, mode }) => (mode === 'plain' ? server : `${server} (${mode})`));
    return `${address} follows ${list.join(', ')} with ${JSON.stringify({ ...options, hasStore })}`;
  };
  return [
    ...Object.entries(names).map(([name, addresses]) => `${name} is ${addresses.join(', ')}`),
    ...hosts.map(describeHost),
    ...steps.map((step) => `- ${Object.values(step).join(' ')}${'seconds' in step ? ' s' : ''}`),
  ];
}
