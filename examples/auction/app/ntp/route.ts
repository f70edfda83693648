import { createFetchTimeHandler } from '@suretick/ntp-server/fetch';
import { serverClock } from '../server-clock';

const serveTime = await createFetchTimeHandler(serverClock);
export const POST = (request: Request): Promise<Response> => serveTime(request);
