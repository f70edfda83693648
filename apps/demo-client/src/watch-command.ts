import { Duration, type Timer } from '@suretick/ticks';
import { fileStore } from '@suretick/trusted-time-client/file-store';
import { createClient } from './arguments.js';
import { ExitStatus } from './exit-status.js';
import { findingsOf } from './report/findings.js';
import { jsonReport } from './report/json-report.js';
import { LiveScreen } from './report/live-screen.js';
import { liveLine, liveView, printable } from './report/text-report.js';
import { keepReport } from './roughtime/malfeasance.js';
import { clientOptionsOf, type ServerFlags } from './server-flags.js';

export interface WatchFlags extends ServerFlags {
  readonly json?: boolean;
  readonly interval?: Duration;
  readonly duration?: Duration;
  readonly accuracy?: Duration;
  readonly interleaved?: boolean;
  readonly state?: string;
}

const MAX_NOTICES = 3;

export async function runWatch(servers: readonly string[], flags: WatchFlags): Promise<ExitStatus> {
  const screen =
    process.stdout.isTTY && !flags.json && process.env.TERM !== 'dumb'
      ? new LiveScreen(process.stdout)
      : null;
  const { interval = Duration.from(screen ? '100ms' : '1s') } = flags;
  let notices: string[] = [];
  const notify = (message: string): void => {
    if (screen) notices = [...notices, printable(message)].slice(-MAX_NOTICES);
    else console.error(`suretick: ${printable(message)}`);
  };
  const client = createClient({
    ...clientOptionsOf(servers, flags),
    accuracy: flags.accuracy,
    interleaved: flags.interleaved,
    store: flags.state === undefined ? undefined : fileStore(flags.state),
    onEvent: (event) => {
      if (event.type === 'withdrawn') notify(`Time withdrawn: ${event.message}`);
      else if (event.type === 'malfeasance') notify(keepReport(event.report, flags.roughtimeReport));
      // The screen shows each source's error by itself.
      else if (event.type === 'store-error' || (event.type === 'source-error' && !screen))
        notify(event.error.message);
    },
  });

  const start = client.ticker.ticks();
  let next: Timer | undefined;
  const show = (): void => {
    // A reader that has stopped reading must not make us hoard lines.
    if (!process.stdout.writableNeedDrain) {
      const findings = findingsOf(client, start, flags);
      if (screen) screen.draw([...liveView(findings, screen.width), ...notices]);
      else
        console.log(
          flags.json
            ? JSON.stringify({ ...jsonReport(findings, false), floor: client.floor?.instant ?? null })
            : liveLine(findings),
        );
    }
    next = client.ticker.schedule(interval, show);
  };
  show();
  await new Promise<void>((stop) => {
    for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, stop);
    if (flags.duration) client.ticker.schedule(flags.duration, stop);
  });
  next?.cancel();
  const hasTime = client.now() !== null;
  await client.dispose();
  return hasTime ? ExitStatus.success : ExitStatus.noResult;
}
