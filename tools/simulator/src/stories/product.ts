import { type NtpServer, type NtpServerOptions, startNtpServer } from '@suretick/ntp-server';
import {
  createTrustedTimeClient,
  type TrustedTimeClient,
  type TrustedTimeClientOptions,
} from '@suretick/trusted-time-client';

/** The code that the stories try. Tests put faulty versions in its place, to show that a story can fail. */
export interface Product {
  createClient(options: TrustedTimeClientOptions): TrustedTimeClient;
  serve(client: TrustedTimeClient, listen: NtpServerOptions['listen']): Promise<NtpServer>;
}

export const SHIPPED: Product = {
  createClient: createTrustedTimeClient,
  // The rate limiter takes a random seed of its own, which would keep a story from replaying.
  serve: (client, listen) => startNtpServer({ clock: client, listen, rateLimit: false }),
};
