/** Lowest first. A package may use only the packages of the layers before its own. */
const LAYERS: Readonly<Record<string, readonly string[]>> = {
  // It imports no other package, so that the tests of each can use it.
  'Test support': ['test-support'],
  Values: ['ticks'],
  Parts: ['ntp-wire', 'logical-clock', 'transport'],
  'Plug-ins': ['transport-native', 'nts'],
  Roles: ['sntp-client', 'ntp-server', 'roughtime', 'gnss-clock', 'common-clock'],
  Product: ['trusted-time-client'],
  Bindings: ['react'],
  Apps: ['reference-server', 'demo-client'],
  Examples: ['message-port'],
  Tools: ['benchmarks', 'checks', 'end-to-end', 'release', 'simulator'],
};

export const SCOPE = '@suretick/';

export interface Layer {
  readonly name: string;
  readonly rank: number;
}

export function layerOf(packageName: string): Layer | undefined {
  for (const [rank, [name, members]] of Object.entries(LAYERS).entries()) {
    if (members.some((member) => SCOPE + member === packageName)) return { name, rank };
  }
  return undefined;
}

/** Why `user` may not use `used`, if the layers forbid it. */
export function layerFault(user: string, used: string): string | undefined {
  const [userLayer, usedLayer] = [layerOf(user), layerOf(used)];
  if (!userLayer || !usedLayer || usedLayer.rank < userLayer.rank) return undefined;
  return `its layer (${usedLayer.name}) does not come before ${userLayer.name}`;
}
