import type { ReceiverLink } from '@suretick/gnss-clock';

/** A serial port, which is only ever read. */
export function serialLink(path: string, baudRate: number): ReceiverLink {
  return {
    name: path,
    open: (onData, onFailure) => {
      // Loaded here, so that a daemon without a receiver never pays for the addon.
      const opening = import('serialport').then(async ({ SerialPort }) => {
        const port = new SerialPort({ path, baudRate, autoOpen: false });
        await new Promise<void>((resolve, reject) =>
          port.open((error) => (error ? reject(error) : resolve())),
        );
        port.on('error', onFailure);
        port.on('close', () => onFailure(new Error('it was unplugged')));
        return port.on('data', onData);
      });
      opening.catch((error: Error) => onFailure(new Error(error.message.replace(/^Error:? /, ''))));
      const ignore = (): void => {};
      return () => void opening.then((port) => port.close(ignore), ignore);
    },
  };
}
