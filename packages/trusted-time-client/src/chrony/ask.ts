import { readSystemClock, type SystemClockReading, type Ticks, type Timer } from '@suretick/ticks';
import type { Connection, Endpoint, Transport, TransportError } from '@suretick/transport';
import { ChronyError } from './chrony-error.js';
import { isReplyTo, readTrackingReport, type TrackingReport, trackingRequest } from './tracking-report.js';

/** A report, and the system clock just before it was asked for and just after it came. */
export interface Answer {
  readonly report: TrackingReport;
  readonly before: SystemClockReading;
  readonly receivedAt: Ticks;
  readonly after: SystemClockReading;
}

const TIMEOUT_SECONDS = 1;

/** Asks chronyd once, from a socket of its own. */
export async function askChronyd(name: string, endpoint: Endpoint, transport: Transport): Promise<Answer> {
  const { ticker } = transport;
  const [sequence = 0] = crypto.getRandomValues(new Uint32Array(1));
  let connection: Connection | undefined;
  let timer: Timer | undefined;
  let before: SystemClockReading | undefined;
  try {
    const { bytes, ...times } = await new Promise<Omit<Answer, 'report'> & { bytes: Uint8Array }>(
      (resolve, reject) => {
        const onDatagram = (bytes: Uint8Array, receivedAt: Ticks): void => {
          if (before && isReplyTo(sequence, bytes))
            resolve({ bytes, before, receivedAt, after: readSystemClock(ticker) });
        };
        const giveUp = (): void =>
          reject(new ChronyError('TIMEOUT', name, `did not answer within ${TIMEOUT_SECONDS} s`));
        const send = (opened: Connection): Promise<Ticks> => {
          connection = opened;
          timer = ticker.schedule(TIMEOUT_SECONDS * 1000, giveUp, { keepAlive: false, afterStall: '1s' });
          const request = trackingRequest(sequence);
          before = readSystemClock(ticker);
          return opened.send(request);
        };
        transport.connect(endpoint, { onDatagram, onError: reject }).then(send).catch(reject);
      },
    );
    return { ...times, report: readTrackingReport(bytes, name) };
  } catch (error) {
    if ((error as TransportError).code !== 'REFUSED') throw error;
    const problem = `does not answer on port ${endpoint.port}. Is chronyd running, and is that its cmdport?`;
    throw new ChronyError('REFUSED', name, problem);
  } finally {
    timer?.cancel();
    connection?.close();
  }
}
