import { type Bridge, wireBridge } from '@suretick/test-support';
import { createNamespace, type Namespace } from './namespace.js';

export type Lan = Bridge<Namespace>;

/** Hosts on a bridge, which has a namespace of its own: nothing that they send can leave it. */
export async function createLan(hostCount: number): Promise<Lan> {
  const namespaces = await Promise.all(Array.from({ length: hostCount }, createNamespace));
  return wireBridge(await createNamespace(), namespaces);
}
