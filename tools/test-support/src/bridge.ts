/** A network namespace that was made for the purpose. */
export interface Shell {
  readonly pid: number | undefined;
  run(...command: string[]): Promise<{ readonly status: number | null; readonly stderr: string }>;
}

/** A namespace with one link, `eth0`, which is also its default route in both families. */
export type Plugged<Namespace extends Shell> = Namespace & {
  /** 10.77.0.1 for the first host, and so on. The broadcast address is 10.77.0.255. */
  readonly address: string;
  /** fd77::1 for the first host, and so on. */
  readonly ipv6Address: string;
};

export interface Bridge<Namespace extends Shell> {
  readonly hosts: readonly Plugged<Namespace>[];
  /** Cuts these hosts off from the rest. They still reach each other, and their links stay up. */
  partition(side: readonly Plugged<Namespace>[]): Promise<void>;
  heal(): Promise<void>;
}

async function ip(namespace: Shell, ...commands: string[]): Promise<void> {
  const script = commands.map((command) => `ip ${command}`).join('\n');
  const { status, stderr } = await namespace.run('sh', '-ec', script);
  if (status !== 0) throw new Error(`Cannot set up the network: ${stderr}`);
}

async function plugIn<Namespace extends Shell>(
  hub: Shell,
  namespace: Namespace,
  number: number,
): Promise<Plugged<Namespace>> {
  const host = { ...namespace, address: `10.77.0.${number}`, ipv6Address: `fd77::${number}` };
  await ip(
    hub,
    `link add name port${number} type veth peer name eth0 netns ${host.pid}`,
    `link set port${number} master main up`,
  );
  await ip(
    host,
    // The kernel's own link-local address would be unusable while it is checked for duplicates.
    'link set eth0 addrgenmode none',
    `address add ${host.address}/24 broadcast + dev eth0`,
    `address add ${host.ipv6Address}/64 dev eth0 nodad`,
    `address add fe80::${number}/64 dev eth0 nodad`,
    'link set eth0 up',
    'route add default dev eth0',
    '-6 route add default dev eth0',
  );
  // The kernel takes up to a second to notice that a link has come up.
  await host.run('sh', '-c', 'until ip link show eth0 | grep -q "state UP"; do sleep 0.05; done');
  await hub.run(
    'sh',
    '-c',
    `until bridge link show dev port${number} | grep -q forwarding; do sleep 0.05; done`,
  );
  return host;
}

/** Joins the namespaces by a bridge inside `hub`. */
export async function wireBridge<Namespace extends Shell>(
  hub: Shell,
  namespaces: readonly Namespace[],
): Promise<Bridge<Namespace>> {
  await ip(hub, ...['main', 'island'].map((name) => `link add name ${name} up type bridge mcast_snooping 0`));
  const hosts = await Promise.all(namespaces.map((namespace, index) => plugIn(hub, namespace, index + 1)));
  const partition = (side: readonly Plugged<Namespace>[]): Promise<void> =>
    ip(
      hub,
      ...hosts.map((host, at) => `link set port${at + 1} master ${side.includes(host) ? 'island' : 'main'}`),
    );
  return { hosts, partition, heal: () => partition([]) };
}
