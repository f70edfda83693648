import type { SourceContext, TimeSource } from '@suretick/logical-clock';

/** A source whose code is loaded when it starts, so that clients without such an address never load it. */
export function onDemandSource(
  traits: Pick<TimeSource, 'name' | 'timeScale' | 'isAuthenticated'>,
  load: () => Promise<TimeSource>,
): TimeSource {
  let source: TimeSource | undefined;
  let started: Promise<void> | undefined;
  let isStopped = false;
  const start = async (context: SourceContext): Promise<void> => {
    try {
      const loaded = await load();
      if (isStopped) return;
      source = loaded;
      source.start(context);
    } catch (error) {
      if (!isStopped) context.reportError(error as Error);
    }
  };
  return {
    ...traits,
    start: (context) => {
      started = start(context);
    },
    refresh: async () => {
      await started;
      await source?.refresh?.();
    },
    stop: () => {
      isStopped = true;
      source?.stop?.();
    },
  };
}
