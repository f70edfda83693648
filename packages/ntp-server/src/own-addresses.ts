import type { Endpoint } from '@suretick/transport';

let machineAddresses: readonly string[] = [];

/** The addresses at which others reach a server that listens on these endpoints. */
export function ownAddresses(listening: readonly Endpoint[]): string[] {
  const hosts = listening.map(({ host }) => host);
  if (!hosts.includes('0.0.0.0') && !hosts.includes('::')) return hosts;
  try {
    // Not imported, since this entry also runs where there is no Node.
    const interfaces = globalThis.process?.getBuiltinModule?.('node:os').networkInterfaces() ?? {};
    machineAddresses = Object.values(interfaces).flatMap((entries = []) =>
      entries.map(({ address }) => address),
    );
  } catch {
    // Listing throws while the process is out of descriptors. The last list stands.
  }
  return [...hosts, ...machineAddresses];
}
