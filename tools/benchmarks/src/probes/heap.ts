import { getHeapStatistics } from 'node:v8';

/** Returns how to ask what has been allocated since. */
export function watchHeap(): () => number {
  globalThis.gc?.();
  const startBytes = getHeapStatistics().used_heap_size;
  return () => getHeapStatistics().used_heap_size - startBytes;
}
