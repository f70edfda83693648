import { broadcastPart } from '../parts/broadcast/broadcast.js';
import { chronyFeedPart } from '../parts/chrony/chrony-feed.js';
import { controlPart } from '../parts/control/control.js';
import { ntpPart, sourcesPart } from '../parts/core-parts.js';
import type { DaemonPart } from '../parts/daemon.js';
import { sourceLogPart } from '../parts/monitoring/source-log.js';
import { systemdPart } from '../parts/monitoring/systemd.js';
import { keyExchangePart } from '../parts/nts/key-exchange.js';
import { roughtimeReportPart } from '../parts/roughtime/report.js';
import { roughtimePart } from '../parts/roughtime/roughtime.js';
import { webPart } from '../parts/web/web.js';
import type { Settings } from '../settings/settings.js';

/** They are started and updated in this order, and closed in the opposite one. */
export const PARTS: readonly DaemonPart<unknown>[] = [
  sourcesPart,
  ntpPart,
  keyExchangePart,
  roughtimePart,
  roughtimeReportPart,
  broadcastPart,
  controlPart,
  webPart,
  chronyFeedPart,
  // Last, so that their first words follow those of the other parts.
  sourceLogPart,
  systemdPart,
];

/** Throws what starting the parts would throw for wrong usage. It opens no socket and sends nothing. */
export async function checkParts(settings: Settings): Promise<void> {
  for (const definition of PARTS) {
    const own = definition.select(settings);
    if (own !== undefined) await definition.check?.(own, settings);
  }
}
