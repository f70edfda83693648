// systemd's notification protocol, which sd_notify(3) describes.
import { execFile } from 'node:child_process';
import { nativeProblem, sendUnixDatagram } from '@suretick/transport-native';

export interface ServiceManager {
  readonly socket: string;
  /** It restarts a service that is silent for this long. */
  readonly watchdogMillis: number | undefined;
}

const COMMAND_TIMEOUT_MILLIS = 10_000;

/** The manager that started this process and wants to hear from it, if there is one. */
export function serviceManager(): ServiceManager | undefined {
  const { NOTIFY_SOCKET: socket, WATCHDOG_USEC: micros, WATCHDOG_PID: pid } = process.env;
  if (!socket) return undefined;
  const isWatched = Number(micros) > 0 && (pid === undefined || Number(pid) === process.pid);
  return { socket, watchdogMillis: isWatched ? Number(micros) / 1000 : undefined };
}

/** Sends assignments such as `READY=1`. Without the addon, systemd's own command sends them. */
export async function notify({ socket }: ServiceManager, assignments: readonly string[]): Promise<void> {
  // A line break in a status would begin another assignment.
  const lines = assignments.map((assignment) => assignment.replace(/\p{C}/gu, '\ufffd'));
  if (nativeProblem() === null) return sendUnixDatagram(socket, Buffer.from(lines.join('\n')));
  await new Promise<void>((resolve, reject) => {
    execFile('systemd-notify', lines, { timeout: COMMAND_TIMEOUT_MILLIS }, (error) =>
      error ? reject(error) : resolve(),
    );
  });
}
